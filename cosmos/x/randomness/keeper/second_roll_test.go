package keeper_test

import (
	"testing"

	abci "github.com/cometbft/cometbft/abci/types"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/internal/beacon"
	"randsolomon.example/cosmos/internal/chaintest"
	"randsolomon.example/cosmos/x/randomness"
	"randsolomon.example/cosmos/x/randomness/types"
)

func sendReveal(c *chaintest.Chain, round uint64, key *beacon.Key) *types.MsgSendReveal {
	return &types.MsgSendReveal{Sender: chaintest.User, Reveal: c.Reveal(round, key)}
}

func opens(block chaintest.Block) bool { return len(block.Attributes(types.EventSet, "round")) > 0 }

func TestARoundOutlivesItsCommitteeAndIsNeverSkipped(t *testing.T) {
	c := chaintest.New(t, withParams(shortEpoch))
	first := c.Stall()
	delete(c.Staking.Powers, chaintest.Operator(2))
	delete(c.Staking.Powers, chaintest.Operator(3))
	second := c.Ask()
	c.Run(12)
	status := c.Status()
	require.Equal(t, []uint64{1, 2}, []uint64{status.Open[0].Committee, status.Open[1].Committee})
	require.Empty(t, status.Open[1].Missing)
	require.Equal(t, uint64(2), status.WaitingRequests)

	require.ErrorIs(t, c.Try(sendReveal(c, 1, c.Nodes[0].Key)), types.ErrReveal, "the round has it")
	c.Send(sendReveal(c, 1, c.Nodes[3].Key))
	require.Equal(t, []string{"1", "2"}, c.Next().Attributes(types.EventRound, "round"))
	require.Equal(t, []uint64{1, 2}, []uint64{c.Request(first).Round, c.Request(second).Round})
}

func TestASetIsNotOpenedInItsOwnBlock(t *testing.T) {
	c := chaintest.New(t, chaintest.Config{})
	c.Ask()
	c.Next()
	var reveal *types.MsgSendReveal
	c.Do(func(ctx sdk.Context, n *chaintest.Node) {
		open, err := c.Queries().OpenSet(ctx, &types.QueryOpenSetRequest{Round: 1})
		require.NoError(t, err)
		committee, err := beacon.ParseCommittee(open.Committee)
		require.NoError(t, err)
		reveal = &types.MsgSendReveal{Sender: chaintest.User}
		reveal.Reveal, err = beacon.OpenSet(committee, open.Set, n.Key)
		require.NoError(t, err)
		_, err = n.Msgs.SendReveal(ctx, reveal)
		require.ErrorContains(t, err, beacon.ErrSameBlock.Error())
	})
	require.NoError(t, c.Try(reveal))
}

func TestANewSaltDoesNotForgetThatItsBlockOpenedARound(t *testing.T) {
	c, set := dealt(t, chaintest.Config{})
	twin, _ := dealt(t, chaintest.Config{})
	twin.Decide(set)
	reveal := c.Tx(sendReveal(twin, 1, twin.Nodes[0].Key))
	block := c.Decide([][]byte{c.Tx(resalt("new")), reveal, c.Tx(&types.MsgRequest{Sender: chaintest.User}), set[0]})
	require.Contains(t, block.TxResults[1].Log, beacon.ErrSameBlock.Error())
	c.Settle(2)
	require.EqualValues(t, 1, c.Request(2).Round)
}

func TestAnAbandonedRoundsRequestsPassEveryOpenRound(t *testing.T) {
	c := chaintest.New(t, chaintest.Config{})
	calls := listen(c, "draw", nil)
	ask(t, c, 100_000, "draw")
	c.Run(2)
	c.Nodes[2].Away, c.Nodes[3].Away = true, true
	delete(c.Staking.Powers, chaintest.Operator(3))
	delete(c.Staking.Powers, chaintest.Operator(2))
	ask(t, c, 100_000, "draw")
	c.Run(4)
	require.Empty(t, c.Status().Open[1].Missing, "round 2 is public")
	require.ErrorIs(t, c.Try(&types.MsgAbandonRound{Authority: chaintest.Authority, Round: 2}), types.ErrAbandon)

	parent := c.Export().Parent
	c.Send(&types.MsgAbandonRound{Authority: chaintest.Authority, Round: 1})
	require.Equal(t, parent, c.Export().Parent)
	require.ErrorIs(t, c.Try(&types.MsgAbandonRound{Authority: chaintest.Authority, Round: 2}), types.ErrAbandon, "it is complete")
	c.Settle(1)
	require.Equal(t, []uint64{3, 2}, []uint64{c.Request(1).Round, c.Request(2).Round})
	require.Len(t, *calls, 2)
	require.Equal(t, call{1, c.Height, c.Settle(1)}, (*calls)[1])

	round, err := c.Queries().Round(c.Context(), &types.QueryRoundRequest{Round: 1})
	require.NoError(t, err)
	require.True(t, round.Abandoned)
	require.Empty(t, round.Randomness)
	require.ElementsMatch(t, []string{chaintest.Operator(2), chaintest.Operator(3)}, round.Withheld)
	require.Len(t, c.Export().Cards, 2, "a member that withheld has kept its card")
}

func TestWhoWithheldARoundHasNoSeatInTheNext(t *testing.T) {
	c := chaintest.New(t, chaintest.Config{})
	id := c.Stall()
	c.Send(&types.MsgAbandonRound{Authority: chaintest.Authority, Round: 1})
	require.Equal(t, []uint32{4, 4, 0, 0}, seats(c))
	c.Settle(id)
}

// dealt gives a chain with a request, and a block with a set for it.
func dealt(t *testing.T, config chaintest.Config) (*chaintest.Chain, [][]byte) {
	c := chaintest.New(t, config)
	c.Ask()
	c.Next()
	return c, c.Propose()
}

func TestASetFromDiscardedBlocksCannotBeReplayed(t *testing.T) {
	_, set := dealt(t, chaintest.Config{})
	twin, _ := dealt(t, chaintest.Config{})
	require.True(t, opens(twin.Decide(set)), "with no new salt the replay works")

	for name, config := range map[string]chaintest.Config{
		"salt":           {Genesis: func(g *types.GenesisState) { g.Salt = "again" }},
		"initial height": {InitialHeight: 2},
	} {
		c, _ := dealt(t, config)
		require.False(t, opens(c.Decide(set)), name)
		c.Settle(1)
	}

	c, _ := dealt(t, chaintest.Config{})
	c.DecideAnd(nil, func(ctx sdk.Context, n *chaintest.Node) {
		require.ErrorIs(t, n.Keeper.Resalt(ctx, nil), types.ErrSalt)
		require.NoError(t, n.Keeper.Resalt(ctx, []byte("after the rollback")))
	})
	require.False(t, opens(c.Decide(set)))
	c.Settle(1)
}

func TestNoSetIsValidInTheBlockOfARestart(t *testing.T) {
	salt := func(ctx sdk.Context, n *chaintest.Node) { require.NoError(t, n.Keeper.Resalt(ctx, []byte("new"))) }
	// Members who know the salt can deal under the new parent beforehand.
	ahead, _ := dealt(t, chaintest.Config{})
	ahead.DecideAnd(nil, salt)
	ahead.Next()
	set := ahead.Propose()
	require.True(t, opens(ahead.Decide(set)))

	restarting := false
	c, _ := dealt(t, chaintest.Config{Host: func(n *chaintest.Node) randomness.Handlers {
		return randomness.Handlers{PreBlocker: func(ctx sdk.Context, _ *abci.RequestFinalizeBlock) (*sdk.ResponsePreBlock, error) {
			if restarting {
				salt(ctx, n)
			}
			return &sdk.ResponsePreBlock{}, nil
		}}
	}})
	restarting = true
	require.False(t, opens(c.Decide(set)))
}

func TestTheGenesisTimeAndTheChainIDAreInTheSalt(t *testing.T) {
	parents := map[string]bool{}
	for _, change := range []func(sdk.Context) sdk.Context{
		func(ctx sdk.Context) sdk.Context { return ctx },
		func(ctx sdk.Context) sdk.Context { return ctx.WithBlockTime(ctx.BlockTime().Add(1)) },
		func(ctx sdk.Context) sdk.Context { return ctx.WithBlockTime(ctx.BlockTime().AddDate(0, 0, 1)) },
		func(ctx sdk.Context) sdk.Context { return ctx.WithChainID("test-2") },
	} {
		c := chaintest.New(t, chaintest.Config{Powers: []int64{1}, InitChain: func(ctx sdk.Context, n *chaintest.Node) error {
			return n.Keeper.InitGenesis(change(ctx), types.DefaultGenesis())
		}})
		parents[string(c.Export().Parent)] = true
	}
	require.Len(t, parents, 4)
}

func TestAForkInPlaceLosesItsCardsAndItsParent(t *testing.T) {
	c, set := dealt(t, chaintest.Config{})
	ctx, k := c.Context().WithChainID("rehearsal").WithBlockHeight(c.Height+1), c.Nodes[0].Keeper
	require.NoError(t, k.PreBlock(ctx, set[0]))
	require.NoError(t, k.EndBlock(ctx))
	fork, err := k.ExportGenesis(ctx)
	require.NoError(t, err)
	require.Empty(t, fork.Open)
	require.Empty(t, fork.Cards)
	require.Zero(t, fork.Committee)
	require.NotEqual(t, c.Export().Parent, fork.Parent)
}
