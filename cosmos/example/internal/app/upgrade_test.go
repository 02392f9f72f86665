package app

import (
	"encoding/hex"
	"testing"

	"cosmossdk.io/log/v2"
	abci "github.com/cometbft/cometbft/abci/types"
	cmtproto "github.com/cometbft/cometbft/proto/tendermint/types"
	dbm "github.com/cosmos/cosmos-db"
	"github.com/cosmos/cosmos-sdk/baseapp"
	storetypes "github.com/cosmos/cosmos-sdk/store/v2/types"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/cosmos/cosmos-sdk/types/module"
	genutiltypes "github.com/cosmos/cosmos-sdk/x/genutil/types"
	upgradetypes "github.com/cosmos/cosmos-sdk/x/upgrade/types"
	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/x/randomness"
	"randsolomon.example/cosmos/x/randomness/keeper"
	"randsolomon.example/cosmos/x/randomness/types"
)

// imported starts from what `raffled export` wrote under version 1, with round 2 open and request 3
// waiting for a set. That file never changes.
func imported(t *testing.T) (*App, sdk.Context) {
	genesis, err := genutiltypes.AppGenesisFromFile("testdata/export-v1.json")
	require.NoError(t, err)
	a := newHost(log.NewNopLogger(), dbm.NewMemDB(), t.TempDir(), nil, baseapp.SetChainID(genesis.ChainID))
	a.AddBeacon(randomness.Handlers{})
	_, err = a.Assemble().Load().InitChain(&abci.RequestInitChain{
		ChainId: genesis.ChainID, Time: genesis.GenesisTime, InitialHeight: genesis.InitialHeight,
		AppStateBytes: genesis.AppState, ConsensusParams: new(genesis.Consensus.Params.ToProto()),
	})
	require.NoError(t, err)
	return a, a.NewContextLegacy(false, cmtproto.Header{ChainID: genesis.ChainID, Height: genesis.InitialHeight})
}

func TestAnExportOfVersion1Imports(t *testing.T) {
	a, ctx := imported(t)
	value, err := a.Randomness.Value(ctx, 1)
	require.NoError(t, err)
	require.Equal(t, "84f0b5601d1bf73f8fa6f565f5dc4e35f5914b10299256011ae7f63727c40015", hex.EncodeToString(value[:]))

	queries := keeper.NewQueryServer(a.Randomness)
	status, err := queries.Status(ctx, nil)
	require.NoError(t, err)
	require.EqualValues(t, 2, status.WaitingRequests)
	require.EqualValues(t, 86, status.Open[0].SeatsNeeded)
	committee, err := queries.Committee(ctx, nil)
	require.NoError(t, err)
	require.Equal(t, []uint32{16, 11}, []uint32{committee.Seats, committee.SeatsToPredict})
}

func TestTheUpgradePlanMigratesTheModule(t *testing.T) {
	a, ctx := imported(t)
	// Make the store one of version 1, which had 128 seats and no version in its state.
	old := types.DefaultParams()
	old.Seats = 128
	require.NoError(t, a.Randomness.SetParams(ctx, old))
	keys := a.CommitMultiStore().(interface {
		StoreKeysByName() map[string]storetypes.StoreKey
	}).StoreKeysByName()
	store, stateKey := ctx.KVStore(keys[types.StoreKey]), []byte{1}
	var state types.State
	a.Encodings.Codec.MustUnmarshal(store.Get(stateKey), &state)
	state.Version, state.Salt = 0, nil
	store.Set(stateKey, a.Encodings.Codec.MustMarshal(&state))
	require.NoError(t, a.upgrade.SetModuleVersionMap(ctx, module.VersionMap{types.ModuleName: 1}))

	require.NoError(t, a.upgrade.ApplyUpgrade(ctx, upgradetypes.Plan{Name: RulesUpgradeName, Height: ctx.BlockHeight()}))
	params, err := a.Randomness.Params(ctx)
	require.NoError(t, err)
	require.EqualValues(t, 256, params.Seats)
}
