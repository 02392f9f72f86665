//go:build go1.26

package keeper_test

import (
	"fmt"
	"math/rand"
	"testing"

	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/cosmos/cosmos-sdk/types/module"
	simtypes "github.com/cosmos/cosmos-sdk/types/simulation"
	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/internal/chaintest"
	"randsolomon.example/cosmos/x/randomness"
	"randsolomon.example/cosmos/x/randomness/keeper"
	"randsolomon.example/cosmos/x/randomness/types"
)

func simulate(ctx sdk.Context, n *chaintest.Node) (simtypes.OperationMsg, []simtypes.FutureOperation, error) {
	operations := randomness.NewAppModule(n.Keeper).WeightedOperations(module.SimulationState{})
	return operations[0].Op()(rand.New(rand.NewSource(1)), n.App, ctx, nil, ctx.ChainID())
}

func TestTheSimulatorSettlesRequestsWithNoVotesAndLeavesAValidState(t *testing.T) {
	for name, genesis := range map[string]func(*types.GenesisState){
		"no cards":        func(g *types.GenesisState) { g.Cards = nil },
		"two open rounds": importing(genesisFixture(t)),
	} {
		c := chaintest.New(t, chaintest.Config{Genesis: genesis})
		c.Consensus.Abci.VoteExtensionsEnableHeight = 0
		listen(c, "draw", nil)
		var id uint64
		c.Do(func(ctx sdk.Context, n *chaintest.Node) {
			id, _ = n.Keeper.Request(ctx, "draw", 100_000)
			outcome, later, err := simulate(ctx, n)
			require.NoError(t, err)
			require.False(t, outcome.OK, "a request settled in its own block")
			require.EqualValues(t, ctx.BlockHeight()+1, later[0].BlockHeight)
		})
		c.Do(func(ctx sdk.Context, n *chaintest.Node) {
			_, later, err := simulate(ctx, n)
			require.NoError(t, err)
			require.Empty(t, later)
		})
		require.Contains(t, announced(t, c, 1), fmt.Sprint(id), name)
		require.Equal(t, types.CallbackDone, c.Request(id).CallbackStatus, name)
		require.Zero(t, c.Status().WaitingRequests, name)
		require.NoError(t, c.Export().Validate(), name)
	}
}

func TestARealNodeCannotSimulateARound(t *testing.T) {
	c := chaintest.New(t, alone)
	c.Ask()
	*keeper.BuiltByGoTest = false
	defer func() { *keeper.BuiltByGoTest = true }()
	c.Do(func(ctx sdk.Context, n *chaintest.Node) {
		_, _, err := simulate(ctx, n)
		require.ErrorContains(t, err, "only under `go test`")
	})
	require.Empty(t, c.Request(1).Value)
}
