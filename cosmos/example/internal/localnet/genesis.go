package localnet

import (
	"encoding/json"
	"path/filepath"
	"time"

	"cosmossdk.io/math"
	sdk "github.com/cosmos/cosmos-sdk/types"
	authtypes "github.com/cosmos/cosmos-sdk/x/auth/types"
	banktypes "github.com/cosmos/cosmos-sdk/x/bank/types"
	genutiltypes "github.com/cosmos/cosmos-sdk/x/genutil/types"
	govtypes "github.com/cosmos/cosmos-sdk/x/gov/types"
	govv1 "github.com/cosmos/cosmos-sdk/x/gov/types/v1"
	slashingtypes "github.com/cosmos/cosmos-sdk/x/slashing/types"
	stakingtypes "github.com/cosmos/cosmos-sdk/x/staking/types"
	"github.com/cosmos/gogoproto/proto"

	"randsolomon.example/cosmos/example/internal/app"
	randomnesstypes "randsolomon.example/cosmos/x/randomness/types"
)

// funds are what each account starts with.
const funds = 1_000_000_000_000

// Genesis is a chain's first state while it is put together.
type Genesis struct {
	ChainID    string
	Randomness *randomnesstypes.GenesisState
	Gov        *govv1.GenesisState
	Slashing   *slashingtypes.GenesisState

	chain    *app.App
	accounts authtypes.GenesisAccounts
	bank     *banktypes.GenesisState
	gentxs   []json.RawMessage
}

// newGenesis has periods that a person can wait for.
func newGenesis(chain *app.App, chainID string) *Genesis {
	g := &Genesis{
		ChainID:    chainID,
		Randomness: randomnesstypes.DefaultGenesis(),
		Gov:        govv1.DefaultGenesisState(),
		Slashing:   slashingtypes.DefaultGenesisState(),
		chain:      chain,
		bank:       banktypes.DefaultGenesisState(),
	}
	g.Randomness.Params.Epoch = 10
	g.Gov.Params.VotingPeriod, g.Gov.Params.ExpeditedVotingPeriod = new(20*time.Second), new(10*time.Second)
	// A node that is only slow, on a busy machine, is not jailed.
	g.Slashing.Params.SignedBlocksWindow, g.Slashing.Params.MinSignedPerWindow = 200, math.LegacyNewDecWithPrec(5, 2)
	g.Slashing.Params.DowntimeJailDuration = time.Minute
	return g
}

func (g *Genesis) fund(address sdk.AccAddress) {
	g.accounts = append(g.accounts, authtypes.NewBaseAccount(address, nil, uint64(len(g.accounts)), 0))
	coins := sdk.NewCoins(sdk.NewInt64Coin(sdk.DefaultBondDenom, funds))
	g.bank.Balances = append(g.bank.Balances, banktypes.Balance{Address: address.String(), Coins: coins})
}

// CreateValidator is the message that bonds a home's stake.
func (h Home) CreateValidator(stake int64) (sdk.Msg, error) {
	rate := math.LegacyNewDecWithPrec(1, 1)
	return stakingtypes.NewMsgCreateValidator(h.Account.Operator(), h.ConsensusKey, sdk.NewInt64Coin(sdk.DefaultBondDenom, stake),
		stakingtypes.Description{Moniker: filepath.Base(h.Path)}, stakingtypes.NewCommissionRates(rate, rate, rate), math.OneInt())
}

func (g *Genesis) addValidator(home Home, stake int64) error {
	g.fund(home.Account.Address)
	create, err := home.CreateValidator(stake)
	if err != nil {
		return err
	}
	// At genesis every account signs as number 0.
	signed, err := home.Account.Sign(g.chain.Encodings.WithChainID(g.ChainID), 0, 0, "", create)
	if err != nil {
		return err
	}
	gentx, err := g.chain.Encodings.TxConfig.TxJSONEncoder()(signed)
	g.gentxs = append(g.gentxs, gentx)
	return err
}

func (g *Genesis) state() (_ json.RawMessage, err error) {
	cdc := g.chain.Encodings.Codec
	state := g.chain.Basics.DefaultGenesis(cdc)
	for name, section := range map[string]proto.Message{
		authtypes.ModuleName:       authtypes.NewGenesisState(authtypes.DefaultParams(), g.accounts),
		banktypes.ModuleName:       g.bank,
		genutiltypes.ModuleName:    genutiltypes.NewGenesisState(g.gentxs),
		govtypes.ModuleName:        g.Gov,
		slashingtypes.ModuleName:   g.Slashing,
		randomnesstypes.ModuleName: g.Randomness,
	} {
		if state[name], err = cdc.MarshalJSON(section); err != nil {
			return nil, err
		}
	}
	return json.Marshal(state)
}
