//go:build go1.26

package beacon_test

import (
	"bytes"
	"math"
	"slices"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/internal/beacon"
	"randsolomon.example/cosmos/internal/beacon/internal/round"
)

func TestAnIdleChainCarriesNothingAndSettlesARequestInFourBlocks(t *testing.T) {
	c := newChain(t, 5, 4, 4, 3)
	requireIdle := func() {
		for range 3 {
			require.Nil(t, c.propose())
			c.decide(nil)
			require.Empty(t, slices.Concat(c.commit...))
		}
	}
	requireIdle()
	c.request()
	c.run(3)
	require.Empty(t, c.ended)
	c.run(1)
	require.Len(t, c.ended, 1)
	require.Empty(t, slices.Concat(c.commit...), "a vote leaves out what its own block makes needless")
	requireIdle()
}

func TestWithARoundInEachBlockARequestSettlesInTwo(t *testing.T) {
	c := twoOpen(t, 5, 4, 4, 3)
	for range 4 {
		number := c.request()
		c.run(1)
		require.Less(t, c.rounds.Ended, number)
		c.run(1)
		require.Equal(t, number, c.rounds.Ended)
	}
	values := map[beacon.Hash]bool{}
	for _, record := range c.ended {
		values[record.Randomness] = true
	}
	require.Len(t, values, len(c.ended))
	_, _, own := c.players[0].Held()
	require.LessOrEqual(t, own, 4)
}

func TestSetsComeAnIntervalApart(t *testing.T) {
	c := newChain(t, 1, 1, 1, 1)
	c.demand.Interval = 5
	c.run(17)
	require.Len(t, c.ended, 3)
	for i, record := range c.ended {
		require.EqualValues(t, 5*(i+1), record.Height)
	}
	c.demand.Interval = math.MaxUint64
	c.run(1)
	require.Empty(t, slices.Concat(c.commit...))
}

func TestAVoteNeverOpensTheSetOfItsOwnBlock(t *testing.T) {
	c := newChain(t, 1, 1, 1, 1)
	c.demand.Interval = 1
	c.run(1)
	require.Equal(t, []string{"GENERATED 2"}, summary(c.vote(0, c.propose())))
	c.run(1)
	require.Equal(t, []string{"REVEAL 1", "GENERATED 3"}, summary(c.vote(0, c.propose())))
	c.run(1)
	require.Equal(t, []string{"REVEAL 2", "GENERATED 4"}, summary(c.vote(0, c.propose())))

	// That block was not decided, and the next proposal is empty.
	require.Equal(t, []string{"REVEAL 1", "REVEAL 2", "GENERATED 3"}, summary(c.vote(0, nil)))
	// A set with no room does not count.
	require.Equal(t, []string{"REVEAL 1", "REVEAL 2", "GENERATED 3"}, summary(c.vote(0, carry(c.nextSet()))))
}

func TestAnotherParentOrCommitteeGetsFreshShares(t *testing.T) {
	c := newChain(t, 1, 1, 1, 1)
	c.demand.Interval = 1
	c.run(1)
	point := func(carrier []byte) string { return string(beacon.MessagesIn(c.vote(0, carrier))[0].Parts[0]) }
	one, other := c.proposeBy(fresh(), c.commit[1:]...), c.proposeBy(fresh(), c.commit[:3]...)
	first := point(one)
	require.Equal(t, first, point(one), "the same place is dealt to once")
	require.NotEqual(t, first, point(other))

	before := point(nil)
	c.rounds.Committee = must(beacon.NewCommittee(2, c.rounds.Committee.Members(), 0))
	require.NotEqual(t, before, point(nil))
}

func TestANodeUsesWhicheverOfItsKeysIsSeated(t *testing.T) {
	c := opened(t, 1, 1, 1, 1)
	c.demand.Interval = 1
	newer := newKeys(1, 2)
	c.rounds.Committee = must(beacon.NewCommittee(2, seat(newer, 4), 0))
	vote := func(p *beacon.Player, keys ...*beacon.Key) []string {
		return summary(beacon.JoinExtension(nil, p.Extend(c.rounds, c.demand, c.height+1, nil, keys)))
	}
	require.Equal(t, []string{"REVEAL 1", "GENERATED 2"}, vote(fresh(), newer[0], c.keys[0]))
	require.Equal(t, []string{"REVEAL 1"}, vote(fresh(), c.keys[0]))
	require.Equal(t, []string{"GENERATED 2"}, vote(fresh(), newer[0]))
	require.Empty(t, vote(fresh()))
	require.Equal(t, []string{"REVEAL 1"}, vote(beacon.NewPlayer(bytes.NewReader(nil)), newer[0], c.keys[0]), "with no randomness")
}

func TestWithTooManySeatsAwayARoundWaitsAndThenSettles(t *testing.T) {
	c := opened(t, 5, 4, 4, 3)
	c.rewrite = func(member int, vote []byte) []byte {
		if member%3 == 0 {
			return nil
		}
		return vote
	}
	c.run(5)
	require.Empty(t, c.ended)
	require.Equal(t, []int{0, 3}, c.rounds.Open[0].Missing())
	c.rewrite = nil
	c.run(2)
	require.Equal(t, []uint64{4, 9}, c.ended[0].RevealHeights)
}

// The longest part has two REVEALs for the most dealers, and a GENERATED for the most seats.
func TestNoHonestPartIsTooLong(t *testing.T) {
	key := newKeys(1, 1)[0].Secrets().Signing
	header := round.Header{Kind: round.Reveal, Round: math.MaxUint64, Signer: 255}
	reveal := round.Sign(chainID, header, [][]byte{make([]byte, 32*171), make([]byte, 96)}, key).Transaction()
	header.Kind = round.Generated
	generated := round.Sign(chainID, header, [][]byte{make([]byte, 32), make([]byte, 32*85), make([]byte, 32), make([]byte, 64)}, key)
	require.True(t, fresh().Receive(nil, voteOf(reveal, reveal, generated.Transaction())))
}

func TestAPlayerIsSafeForConcurrentUse(t *testing.T) {
	c := twoOpen(t, 5, 4, 4, 3)
	player, carrier := c.players[0], c.propose()
	carriers := make([][]byte, 8)
	var group sync.WaitGroup
	for i := range carriers {
		group.Go(func() {
			player.Receive([]byte{byte(i)}, c.commit[i%4])
			player.Dealers(c.rounds)
			c.vote(0, carrier)
			carriers[i] = c.proposeBy(player, c.commit...)
		})
	}
	group.Wait()
	for _, carrier := range carriers {
		rounds := c.rounds
		outcome := rounds.Apply(c.height+1, carrier)
		require.Empty(t, outcome.Refused)
		require.True(t, outcome.Opened)
	}
}
