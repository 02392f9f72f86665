package randomness

import (
	"math/rand"

	"github.com/cosmos/cosmos-sdk/baseapp"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/cosmos/cosmos-sdk/types/module"
	simtypes "github.com/cosmos/cosmos-sdk/types/simulation"

	"randsolomon.example/cosmos/x/randomness/types"
)

var _ module.AppModuleSimulation = AppModule{}

// GenerateGenesisState gives the simulator the default genesis. Its validators need no cards.
func (m AppModule) GenerateGenesisState(state *module.SimulationState) {
	state.GenState[types.ModuleName] = m.DefaultGenesis(state.Cdc)
}

// RegisterStoreDecoder lets the simulator show the entries in which two stores differ.
func (m AppModule) RegisterStoreDecoder(registry simtypes.StoreDecoderRegistry) {
	m.keeper.StoreDecoder(registry)
}

// WeightedOperations has one operation, which stands in for the validators' votes and settles every
// request that waits. Its weight is that of a bank send.
func (m AppModule) WeightedOperations(module.SimulationState) []simtypes.WeightedOperation {
	return []simtypes.WeightedOperation{settling{m}}
}

type settling struct{ module AppModule }

func (settling) Weight() int { return 100 }

func (s settling) Op() simtypes.Operation {
	return func(r *rand.Rand, _ *baseapp.BaseApp, ctx sdk.Context, _ []simtypes.Account, _ string) (simtypes.OperationMsg, []simtypes.FutureOperation, error) {
		done, err := s.module.keeper.SimulateRounds(ctx, r)
		var again []simtypes.FutureOperation
		if !done {
			// A queued operation runs before any other of its block.
			again = append(again, simtypes.FutureOperation{BlockHeight: int(ctx.BlockHeight()) + 1, Op: s.Op()})
		}
		return simtypes.NewOperationMsgBasic(types.ModuleName, "settle", "", done, nil), again, err
	}
}
