package keeper_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/internal/chaintest"
	"randsolomon.example/cosmos/x/randomness/keeper"
)

// All that a validator does for the beacon in a block of an idle chain.
func BenchmarkIdleBlock(b *testing.B) {
	c := chaintest.New(b, chaintest.Config{})
	c.Next()
	k := c.Nodes[0].Keeper
	node := keeper.NewNode(k, c.Nodes[0].Home)
	b.ResetTimer()
	for i := 0; i < b.N; i++ {
		ctx := c.Context()
		require.Empty(b, node.Extend(ctx, c.Height, nil))
		require.NoError(b, k.PreBlock(ctx, nil))
		require.NoError(b, k.EndBlock(ctx))
	}
}
