package keeper_test

import (
	"testing"

	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/internal/chaintest"
	"randsolomon.example/cosmos/x/randomness/types"
)

// oldSetOpens has a request wait, and runs a block whose votes deal to a committee that the block replaces.
// It tells whether the next block can open a round with those dealings.
func oldSetOpens(t *testing.T, c *chaintest.Chain, replace func()) bool {
	before := c.Committee().Number
	replace()
	require.Greater(t, c.Committee().Number, before)
	opened := c.Next().Attributes(types.EventSet, "committee")
	return len(opened) > 0
}

func leave(c *chaintest.Chain, node int) func() {
	return func() {
		delete(c.Staking.Powers, chaintest.Operator(node))
		c.Decide(nil)
	}
}

func TestAReplacedCommitteeHasOneMoreBlock(t *testing.T) {
	for late, want := range []bool{true, false} {
		c := chaintest.New(t, chaintest.Config{})
		c.Ask()
		c.Staking.Powers[chaintest.Operator(0)] = 1000
		c.Next()
		require.Zero(t, seats(c)[1], "losing a seat is no departure")
		oldSet := c.Propose()
		require.Len(t, oldSet, 1)
		for i := 0; i < late; i++ {
			c.Decide(nil)
		}
		require.Equal(t, want, opens(c.Decide(oldSet)))
		c.Settle(1)
	}
}

func TestAReplacedCommitteeOpensNoRoundAfterADeparture(t *testing.T) {
	for name, test := range map[string]struct {
		msg   sdk.Msg
		opens bool
	}{
		"a withdrawal is none": {&types.MsgWithdrawCard{Operator: chaintest.Operator(3)}, true},
		"a removal":            {&types.MsgRemoveCard{Authority: chaintest.Authority, Operator: chaintest.Operator(3)}, false},
	} {
		c := chaintest.New(t, withParams(func(p *types.Params) { p.Epoch = 2 }))
		c.Ask()
		require.Equal(t, test.opens, oldSetOpens(t, c, func() { c.Send(test.msg) }), name)
		c.Settle(1)
	}
}

func TestOnlyOneMemberThatLeavesBetweenTwoSetsVoidsTheDealings(t *testing.T) {
	c := chaintest.New(t, chaintest.Config{Powers: []int64{10, 10, 10, 10, 10}})
	c.Ask()
	require.False(t, oldSetOpens(t, c, leave(c, 4)))
	require.True(t, oldSetOpens(t, c, leave(c, 3)))
	c.Settle(1)

	c.Ask()
	require.False(t, oldSetOpens(t, c, leave(c, 2)), "a set renews the rule")
	c.Settle(2)
}

func TestAnAbandonedRequestDoesNotReturnToTheWithholdersCommittee(t *testing.T) {
	c := chaintest.New(t, chaintest.Config{})
	first := c.Stall()
	c.Ask()
	// The withholders come back to deal for round 2, in their votes on the block that abandons round 1.
	c.Nodes[2].Away, c.Nodes[3].Away = false, false
	abandon := c.Tx(&types.MsgAbandonRound{Authority: chaintest.Authority, Round: 1})
	require.False(t, oldSetOpens(t, c, func() { c.Decide([][]byte{abandon}) }))
	c.Settle(first)
	require.Equal(t, c.Committee().Number, c.Export().Rounds[1].Committee)
}

func TestAbandoningIsADepartureEvenIfNobodyLosesACard(t *testing.T) {
	c := chaintest.New(t, chaintest.Config{})
	c.Stall()
	c.Send(
		&types.MsgRemoveCard{Authority: chaintest.Authority, Operator: chaintest.Operator(2)},
		&types.MsgRemoveCard{Authority: chaintest.Authority, Operator: chaintest.Operator(3)},
	)
	c.Ask()
	c.Staking.Powers[chaintest.Operator(0)] = 1000
	require.False(t, oldSetOpens(t, c, func() { c.Send(&types.MsgAbandonRound{Authority: chaintest.Authority, Round: 1}) }))
}
