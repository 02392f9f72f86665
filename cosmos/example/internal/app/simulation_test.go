package app

import (
	"fmt"
	"io"
	"math/rand"
	"testing"

	"cosmossdk.io/log/v2"
	dbm "github.com/cosmos/cosmos-db"
	"github.com/cosmos/cosmos-sdk/baseapp"
	"github.com/cosmos/cosmos-sdk/testutil/sims"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/cosmos/cosmos-sdk/types/module"
	simtypes "github.com/cosmos/cosmos-sdk/types/simulation"
	"github.com/cosmos/cosmos-sdk/x/auth"
	authkeeper "github.com/cosmos/cosmos-sdk/x/auth/keeper"
	authsims "github.com/cosmos/cosmos-sdk/x/auth/simulation"
	authtypes "github.com/cosmos/cosmos-sdk/x/auth/types"
	vestingtypes "github.com/cosmos/cosmos-sdk/x/auth/vesting/types"
	"github.com/cosmos/cosmos-sdk/x/simulation"
	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/example/internal/raffle"
	"randsolomon.example/cosmos/x/randomness"
	randomnesstypes "randsolomon.example/cosmos/x/randomness/types"
)

// simulateRaffles runs the SDK's simulator, in which each operation but the beacon's draws a raffle.
func simulateRaffles(t *testing.T) (raffles raffle.GenesisState, appHash []byte) {
	config := simtypes.Config{ChainID: "simulated", Seed: 7, InitialBlockHeight: 1, NumBlocks: 12, BlockSize: 5, Commit: true, Lean: true, GenesisTime: 1_800_000_000}
	a := newHost(log.NewNopLogger(), dbm.NewMemDB(), t.TempDir(), nil, baseapp.SetChainID(config.ChainID))
	a.AddBeacon(randomness.Handlers{})
	a.Assemble().Load()
	cdc := a.Encodings.Codec
	vestingtypes.RegisterInterfaces(a.Encodings.InterfaceRegistry) // for the simulator's accounts
	manager := module.NewSimulationManagerFromAppModules(a.manager.Modules, map[string]module.AppModuleSimulation{
		authtypes.ModuleName: auth.NewAppModule(cdc, authkeeper.AccountKeeper{}, authsims.RandomGenesisAccounts),
	})

	var id uint64
	drawOne := func(_ *rand.Rand, _ *baseapp.BaseApp, ctx sdk.Context, accounts []simtypes.Account, _ string) (simtypes.OperationMsg, []simtypes.FutureOperation, error) {
		id++
		user := accounts[0].Address.String()
		for _, msg := range []sdk.Msg{&raffle.MsgOpen{Organizer: user}, &raffle.MsgEnter{Entrant: user, Raffle: id}, &raffle.MsgDraw{Organizer: user, Raffle: id}} {
			if _, err := a.MsgServiceRouter().Handler(msg)(ctx, msg); err != nil {
				return simtypes.OperationMsg{}, nil, fmt.Errorf("%T: %w", msg, err)
			}
		}
		return simtypes.NewOperationMsgBasic(raffle.ModuleName, "draw", "", true, nil), nil, nil
	}
	operations := a.manager.Modules[randomnesstypes.ModuleName].(module.AppModuleSimulation).WeightedOperations(module.SimulationState{})
	operations = append(operations, simulation.NewWeightedOperation(100, drawOne))
	_, _, err := simulation.SimulateFromSeed(t, io.Discard, a.BaseApp, sims.AppStateFn(cdc, manager, a.Basics.DefaultGenesis(cdc)),
		simtypes.RandomAccounts, operations, nil, config, cdc)
	require.NoError(t, err)

	exported, err := a.manager.ExportGenesisForModules(a.NewContext(true), cdc, []string{raffle.ModuleName, randomnesstypes.ModuleName})
	require.NoError(t, err)
	require.NoError(t, randomness.AppModule{}.ValidateGenesis(cdc, nil, exported[randomnesstypes.ModuleName]))
	require.NoError(t, cdc.UnmarshalJSON(exported[raffle.ModuleName], &raffles))
	return raffles, a.LastCommitID().Hash
}

func TestRafflesGetWinnersUnderTheSDKsSimulator(t *testing.T) {
	raffles, hash := simulateRaffles(t)
	require.Greater(t, len(raffles.Raffles), 5)
	for _, entry := range raffles.Raffles[:len(raffles.Raffles)/2] {
		require.NotEmpty(t, entry.Raffle.Winner, "raffle %d", entry.Raffle.Id)
	}
	_, again := simulateRaffles(t)
	require.Equal(t, hash, again, "one seed gave two histories")
}
