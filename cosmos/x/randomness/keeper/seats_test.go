package keeper_test

import (
	"bytes"
	"strings"
	"testing"

	cmttypes "github.com/cometbft/cometbft/types"
	sdk "github.com/cosmos/cosmos-sdk/types"
	sdkerrors "github.com/cosmos/cosmos-sdk/types/errors"
	stakingtypes "github.com/cosmos/cosmos-sdk/x/staking/types"
	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/internal/beacon"
	"randsolomon.example/cosmos/internal/chaintest"
	"randsolomon.example/cosmos/x/randomness/keeper"
	"randsolomon.example/cosmos/x/randomness/types"
)

func shortEpoch(p *types.Params) { p.Epoch = 5 }

func register(key *beacon.Key) *types.MsgRegisterCard {
	return &types.MsgRegisterCard{Operator: key.Card().Operator(), Card: key.Card().Bytes()}
}

func seats(c *chaintest.Chain) []uint32 {
	seats := make([]uint32, len(c.Nodes))
	for _, member := range c.Committee().Members {
		for i, n := range c.Nodes {
			if n.Operator == member.Operator {
				seats[i] = member.Seats
			}
		}
	}
	return seats
}

func TestAnIdleBlockWritesNothingAndWalksNobody(t *testing.T) {
	for name, config := range map[string]chaintest.Config{
		"with a committee": {},
		"with none":        {Genesis: func(g *types.GenesisState) { g.Cards = g.Cards[:1] }},
	} {
		c := chaintest.New(t, config)
		hash := c.Next().AppHash
		store := c.Nodes[1].Store
		reads, writes, walks := store.Reads.Load(), store.Writes.Load(), c.Staking.Walks.Load()
		for i := 0; i < 8; i++ {
			block := c.Next()
			require.Equal(t, hash, block.AppHash, name)
			require.Empty(t, block.Txs, name)
			require.Empty(t, block.Events, name)
			for _, vote := range c.LastCommit.Votes {
				require.Empty(t, vote.VoteExtension, name)
			}
		}
		require.Equal(t, writes, store.Writes.Load(), name)
		require.Equal(t, walks, c.Staking.Walks.Load(), name)
		require.LessOrEqual(t, store.Reads.Load()-reads, int64(8*7), name)
	}
}

func TestStakeMovesSeatsAtTheEpoch(t *testing.T) {
	c := chaintest.New(t, withParams(shortEpoch))
	c.Next()
	c.Staking.Powers[chaintest.Operator(0)] = 21
	c.Run(3)
	require.Equal(t, []uint32{2, 2, 2, 2}, seats(c))
	before := c.Committee()
	require.Equal(t, []string{"0.7500", "0.5000"}, []string{before.PredictShare, before.StallShare})
	require.Equal(t, []string{"0.5882", "0.3921"}, []string{before.CurrentPredictShare, before.CurrentStallShare})
	require.Equal(t, []string{"2"}, c.Next().Attributes(types.EventCommittee, "committee"))
	require.Equal(t, []uint32{4, 2, 1, 1}, seats(c))
	committee := c.Committee()
	require.Equal(t, []string{"0.6078", "0.3921"}, []string{committee.PredictShare, committee.StallShare})

	writes := c.Nodes[0].Store.Writes.Load()
	c.Run(5)
	require.Equal(t, uint64(2), c.Committee().Number)
	require.Len(t, c.Export().Committees, 1, "no round used the first")
	require.Equal(t, writes+2, c.Nodes[0].Store.Writes.Load(), "forgetting the first is all that is written")
}

func TestSeatsDoNotOutliveStake(t *testing.T) {
	c := chaintest.New(t, chaintest.Config{})
	c.Next()
	// Any two members can stall. Their share is now just over a third, and then exactly a third.
	c.Staking.Powers[chaintest.Operator(0)] = 29
	require.Empty(t, c.Next().Events)
	c.Staking.Powers[chaintest.Operator(0)] = 30
	require.Equal(t, []string{"2"}, c.Next().Attributes(types.EventCommittee, "committee"))
	committee := c.Committee()
	require.Greater(t, 100*committee.CurrentStallPower, 35*committee.CurrentTotalPower)
}

// withdrawn is a chain of ten equal validators, and the block from which four have no card in effect.
func withdrawn(t *testing.T) (*chaintest.Chain, chaintest.Block) {
	config := withParams(func(p *types.Params) { p.Seats, p.Epoch = 256, 2 })
	config.Powers = equalPowers(10)
	c := chaintest.New(t, config)
	var withdrawals []sdk.Msg
	for _, n := range c.Nodes[:4] {
		withdrawals = append(withdrawals, &types.MsgWithdrawCard{Operator: n.Operator})
	}
	c.Send(withdrawals...)
	require.False(t, c.Committee().Degraded)
	return c, c.Next()
}

func TestABeaconThatHasStartedGoesOnDegraded(t *testing.T) {
	c, block := withdrawn(t)
	cardless := []string{chaintest.Operator(0), chaintest.Operator(1), chaintest.Operator(2), chaintest.Operator(3)}
	require.Equal(t, []string{"true"}, block.Attributes(types.EventCommittee, "degraded"))
	require.ElementsMatch(t, cardless, block.Attributes(types.EventCommittee, "without_card"))
	committee, status := c.Committee(), c.Status()
	require.True(t, committee.Degraded && status.Degraded)
	require.Equal(t, []string{"0.4000", "0.3000", "0.4000"}, []string{committee.PredictShare, committee.StallShare, committee.WithoutCardShare})
	require.Equal(t, committee.Seats+1, committee.SeatsToPredict+committee.SeatsToStall)
	require.Contains(t, status.Reason, "degraded")
	require.ElementsMatch(t, cardless, status.WithoutCard)
	c.Settle(c.Ask())

	fresh := chaintest.New(t, chaintest.Config{Powers: equalPowers(10), Genesis: func(g *types.GenesisState) {
		g.Params.Seats, g.Cards = 256, g.Cards[4:]
	}})
	require.Zero(t, fresh.Committee().Number, "a beacon does not start degraded")
	require.EqualValues(t, 10, fresh.Status().PowerNeedingCards)

	c.Send(register(c.Nodes[0].Key))
	c.Run(2)
	require.False(t, c.Committee().Degraded)
}

func TestADegradedCommitteeIsWeighedWithThePowerThatHasNoCard(t *testing.T) {
	c, _ := withdrawn(t)
	c.Send(&types.MsgUpdateParams{Authority: chaintest.Authority, Params: types.DefaultParams()})
	before := c.Committee()
	c.Staking.Powers[chaintest.Operator(0)] = 15
	c.Next()
	require.Equal(t, before.TotalPower, c.Committee().TotalPower, "under a third could stall, and that alone caused a choice")

	// The cheapest k seats are now exactly a third.
	c.Staking.Powers[chaintest.Operator(0)] = 30
	c.Next()
	require.Greater(t, c.Committee().SeatsToPredict*before.Seats, before.SeatsToPredict*c.Committee().Seats)
}

func TestAMemberThatLeavesLosesItsSeatsAtOnce(t *testing.T) {
	c := chaintest.New(t, chaintest.Config{})
	c.Next()
	delete(c.Staking.Powers, chaintest.Operator(3))
	c.Next()
	require.Zero(t, seats(c)[3])
	c.Send(&types.MsgRemoveCard{Authority: chaintest.Authority, Operator: chaintest.Operator(2)})
	require.Equal(t, []uint32{4, 4, 0, 0}, seats(c))
	c.Settle(c.Ask())
}

func TestACardCountsFromTheNextEpoch(t *testing.T) {
	c := chaintest.New(t, withParams(shortEpoch))
	c.Ask()
	// A card that counted at once would void these blocks' dealings.
	for serial := 1; serial <= 3; serial++ {
		c.Send(register(c.NewKey(chaintest.Operator(0), serial)), &types.MsgWithdrawCard{Operator: chaintest.Operator(serial)}, register(c.Nodes[serial].Key))
		require.Equal(t, uint64(1), c.Committee().Number)
	}
	c.Send(&types.MsgWithdrawCard{Operator: chaintest.Operator(1)})
	require.Equal(t, uint64(5), c.Request(1).SettledHeight)
	require.Zero(t, seats(c)[1])
	card, err := c.Queries().Card(c.Context(), &types.QueryCardRequest{Operator: chaintest.Operator(0)})
	require.NoError(t, err)
	require.Equal(t, card.Registered, card.InEffect)
	require.ErrorIs(t, c.Try(&types.MsgWithdrawCard{Operator: chaintest.Operator(1)}), types.ErrNoCard)
}

// relabel gives a key's secrets to another operator.
func relabel(t testing.TB, key *beacon.Key, operator string) *beacon.Key {
	other, err := beacon.ParseKey(bytes.Replace(key.Export(), []byte(key.Card().Operator()), []byte(operator), 1))
	require.NoError(t, err)
	return other
}

func TestAKeyInUseIsRefused(t *testing.T) {
	c := chaintest.New(t, withParams(shortEpoch))
	old, fresh := c.Nodes[0].Key, c.NewKey(chaintest.Operator(0), 1)
	c.Send(register(fresh))
	require.ErrorIs(t, c.Try(register(relabel(t, old, chaintest.Operator(1)))), types.ErrKeyInUse)
	require.ErrorIs(t, c.Try(register(relabel(t, fresh, chaintest.Operator(1)))), types.ErrKeyInUse)
	c.Run(4)
	require.NoError(t, c.Try(register(relabel(t, old, chaintest.Operator(1)))))
}

func TestACardMustNameThisChainAndItsSender(t *testing.T) {
	c := chaintest.New(t, chaintest.Config{})
	operator := chaintest.Operator(0)
	foreign := chaintest.New(t, chaintest.Config{ID: "test-2", Powers: []int64{1}}).Nodes[0].Key
	require.ErrorIs(t, c.Try(register(foreign)), types.ErrCard)
	require.ErrorIs(t, c.Try(&types.MsgRegisterCard{Operator: operator, Card: c.NewKey(chaintest.Operator(1), 1).Card().Bytes()}), types.ErrCard)
	require.ErrorIs(t, c.Try(&types.MsgRegisterCard{Operator: operator}), types.ErrCard)
	require.ErrorIs(t, c.Try(register(c.NewKey(strings.ToUpper(operator), 1))), sdkerrors.ErrInvalidAddress)
	c.Staking.Stranger = chaintest.Operator(9)
	require.ErrorIs(t, c.Try(register(c.NewKey(c.Staking.Stranger, 1))), stakingtypes.ErrNoValidatorFound)
}

func TestWithoutACommitteeRequestsWaitAndLaterSettle(t *testing.T) {
	c := chaintest.New(t, chaintest.Config{Genesis: func(g *types.GenesisState) { g.Cards = nil }})
	id := c.Ask()
	require.Contains(t, c.Status().Reason, "no bonded validator has a card")
	c.Send(register(c.Nodes[0].Key))
	c.Run(4)
	status := c.Status()
	require.Equal(t, "waiting", status.State)
	require.Contains(t, status.Reason, "another 50% of the bonded stake needs cards")
	require.ElementsMatch(t, []string{chaintest.Operator(1), chaintest.Operator(2), chaintest.Operator(3)}, status.WaitingFor)
	require.Equal(t, status.Reason, c.Committee().Reason)

	c.Staking.Powers[chaintest.Operator(0)] = 17
	c.Settle(id)
}

func TestACommitteeIsSeatedOnlyIfItsSetFits(t *testing.T) {
	c := chaintest.New(t, chaintest.Config{})
	c.Consensus.Block.MaxBytes = c.Consensus.Evidence.MaxBytes + keeper.Overhead(4) + 2000
	id := c.Ask()
	require.Contains(t, c.Status().Reason, "does not fit")
	c.Consensus.Block.MaxBytes = 1 // where CometBFT's own arithmetic panics
	c.Run(2)
	c.Consensus.Block.MaxBytes = -1
	c.Settle(id)
}

func TestThePinnedOverheadIsNoLessThanCometBFTs(t *testing.T) {
	for _, validators := range []int{1, 4, 200} {
		require.GreaterOrEqual(t, cmttypes.MaxDataBytes(1<<22, 0, validators), 1<<22-keeper.Overhead(validators))
	}
}

func TestTheStatusSaysForWhomItWaits(t *testing.T) {
	c := chaintest.New(t, chaintest.Config{})
	c.Consensus.Abci.VoteExtensionsEnableHeight = 0
	id := c.Ask()
	require.Contains(t, c.Status().Reason, "vote extensions are off:")
	c.Consensus.Abci.VoteExtensionsEnableHeight = 3
	c.Next()
	require.Contains(t, c.Status().Reason, "off until height 3")

	absent := []string{chaintest.Operator(2), chaintest.Operator(3)}
	c.Nodes[2].Away = true
	c.Nodes[3].LoseKeys()
	c.Run(3)
	require.Equal(t, "round 1 needs the dealings of 6 seats, and this node has seen those of 4", c.Status().Reason)
	require.ElementsMatch(t, absent, c.Status().WaitingFor)

	c.Nodes[2].Away = false
	c.Run(2)
	c.Nodes[2].Away = true
	c.Run(2)
	require.Equal(t, "round 1 has the REVEALs of 4 seats, and needs 6", c.Status().Reason)
	require.ElementsMatch(t, absent, c.Status().WaitingFor)
	c.Nodes[2].Away = false
	c.Settle(id)
}
