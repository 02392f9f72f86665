package raffle

import (
	"os"
	"strings"
	"testing"

	"github.com/cosmos/cosmos-sdk/codec"
	"github.com/cosmos/cosmos-sdk/codec/address"
	codectypes "github.com/cosmos/cosmos-sdk/codec/types"
	"github.com/cosmos/cosmos-sdk/runtime"
	storetypes "github.com/cosmos/cosmos-sdk/store/v2/types"
	"github.com/cosmos/cosmos-sdk/testutil"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/x/randomness/randomnesstest"
)

var cdc = codec.NewProtoCodec(codectypes.NewInterfaceRegistry())

func fixture(t *testing.T) (text []byte, genesis GenesisState) {
	text, err := os.ReadFile("testdata/genesis-v1.json")
	require.NoError(t, err)
	require.NoError(t, cdc.UnmarshalJSON(text, &genesis))
	return text, genesis
}

func imported(t *testing.T, genesis *GenesisState) (sdk.Context, *Keeper) {
	key := storetypes.NewKVStoreKey(StoreKey)
	ctx := testutil.DefaultContext(key, storetypes.NewTransientStoreKey("transient"))
	store := runtime.NewKVStoreService(key)
	k := NewKeeper(cdc, store, address.NewBech32Codec(sdk.Bech32MainPrefix), randomnesstest.NewKeeper(store))
	require.NoError(t, k.initGenesis(ctx, genesis))
	return ctx, k
}

func TestAGenesisOfVersion1IsExportedAsItWasImported(t *testing.T) {
	text, genesis := fixture(t)
	ctx, k := imported(t, &genesis)
	require.JSONEq(t, string(text), string(NewAppModule(k).ExportGenesis(ctx, cdc)))
}

func TestTheValuePicksTheTicketWithinThePrepaidGas(t *testing.T) {
	_, genesis := fixture(t)
	for ticket, entrant := range genesis.Raffles[0].Entrants {
		ctx, k := imported(t, &genesis)
		metered := ctx.WithGasMeter(storetypes.NewGasMeter(callbackGas))
		require.NoError(t, k.recordWinner(metered, 7, [32]byte{0: 0xff, 31: byte(ticket)}))
		raffle, err := k.Show(ctx, &QueryShowRequest{Raffle: 1})
		require.NoError(t, err)
		require.Equal(t, entrant, raffle.Winner)
	}
}

func TestADrawFreezesTheEntrantsAndItsCallbackRecordsTheWinner(t *testing.T) {
	_, genesis := fixture(t)
	ctx, k := imported(t, &genesis)
	open := genesis.Raffles[1]
	drawn, err := k.Draw(ctx, &MsgDraw{Organizer: open.Raffle.Organizer, Raffle: 2})
	require.NoError(t, err)
	_, err = k.Enter(ctx, &MsgEnter{Entrant: open.Raffle.Organizer, Raffle: 2})
	require.ErrorIs(t, err, ErrFrozen)

	require.NoError(t, k.randomness.(*randomnesstest.Keeper).Settle(ctx, drawn.Request, [32]byte{}))
	raffle, err := k.Show(ctx, &QueryShowRequest{Raffle: 2})
	require.NoError(t, err)
	require.Equal(t, open.Entrants[0], raffle.Winner)
}

func TestAnotherSpellingOfAnAddressGetsNoSecondTicket(t *testing.T) {
	_, genesis := fixture(t)
	ctx, k := imported(t, &genesis)
	_, err := k.Enter(ctx, &MsgEnter{Entrant: strings.ToUpper(genesis.Raffles[1].Entrants[0]), Raffle: 2})
	require.ErrorIs(t, err, ErrEntered)
}

func TestABrokenGenesisIsRefused(t *testing.T) {
	for message, change := range map[string]func(*GenesisState){
		"version is 2":              func(g *GenesisState) { g.Version = 2 },
		"raffle 1 is missing":       func(g *GenesisState) { g.Raffles[0].Raffle = nil },
		"2 tickets and 0 entrants":  func(g *GenesisState) { g.Raffles[0].Entrants = nil },
		"was drawn with no entrant": func(g *GenesisState) { g.Raffles[0].Entrants, g.Raffles[0].Raffle.Tickets = nil, 0 },
	} {
		_, genesis := fixture(t)
		change(&genesis)
		require.ErrorContains(t, genesis.validate(), message)
	}
}
