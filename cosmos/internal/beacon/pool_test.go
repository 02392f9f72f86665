//go:build go1.26

package beacon_test

import (
	"bytes"
	"encoding/binary"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/internal/beacon"
	"randsolomon.example/cosmos/internal/beacon/beacontest"
	"randsolomon.example/cosmos/internal/beacon/internal/round"
)

// dealing is a chain whose last commit holds everyone's GENERATED for round 1.
func dealing(tb testing.TB, seats ...int) *chain {
	c := newChain(tb, seats...)
	c.request()
	c.run(1)
	return c
}

// padded is a vote with a part of this length, which still holds its one message.
func padded(vote []byte, length int) []byte {
	message := beacon.MessagesIn(vote)[0].Transaction()
	for padding := length; ; padding-- {
		if vote := voteOf(message, make([]byte, padding)); len(vote) <= length {
			return vote
		}
	}
}

func TestAProposerTakesThoseWithTheMostSeats(t *testing.T) {
	c := dealing(t, 1, 5, 1, 4, 2, 1, 2)
	proposer := fresh()
	_, dealers := contents(c.proposeBy(proposer, c.commit...))
	require.Equal(t, []int{1, 3, 4}, dealers)
	_, pooled, _ := proposer.Held()
	require.Equal(t, len(dealers), pooled, "the others need no check")
	c.run(2)
	revealers, _ := contents(c.propose())
	require.Equal(t, []int{1, 3, 4}, revealers)
}

func TestAPoolFillsASetOverSeveralCommits(t *testing.T) {
	c, proposer := dealing(t, 1, 1, 1, 1), fresh()
	for member := range 2 {
		require.Nil(t, c.proposeBy(proposer, c.commit[member]))
		c.decide(nil)
	}
	require.Equal(t, []int{0, 1}, proposer.Dealers(c.rounds))
	require.True(t, c.decide(c.proposeBy(proposer, c.commit[3])).Opened)

	c.proposeBy(proposer)
	_, pooled, _ := proposer.Held()
	require.Zero(t, pooled, "what is decided is dropped")
}

func TestVotesOutsideTheCommitCountAndSoDoesOnesOwn(t *testing.T) {
	c := dealing(t, 1, 1, 1, 1)
	proposer, vote := c.players[0], bytes.Clone(c.commit[1])
	require.True(t, proposer.Receive([]byte("one"), vote))
	clear(vote)
	// Its next vote is on a block that is not decided, and deals for the round after.
	c.demand.Interval = 1
	require.True(t, proposer.Receive([]byte("one"), c.vote(1, c.proposeBy(fresh(), c.commit...))))
	require.Equal(t, []int{0, 1}, proposer.Dealers(c.rounds))

	_, dealers := contents(c.proposeBy(proposer, c.commit[2]))
	require.Equal(t, []int{0, 1, 2}, dealers)
}

func TestOnlyAnOverLongPartIsRejectedAndALateOneIsSkipped(t *testing.T) {
	c := dealing(t, 1, 1, 1, 1)
	longest, tooLong := padded(c.commit[0], beacon.MaxPart), padded(c.commit[0], beacon.MaxPart+1)
	require.Len(t, longest, beacon.MaxPart)
	require.Len(t, tooLong, beacon.MaxPart+1)
	hostBytes := make([]byte, 10*beacon.MaxPart)
	for _, vote := range [][]byte{nil, hostBytes, slices.Concat(hostBytes, longest), beacon.JoinExtension(nil, []byte("junk"))} {
		require.True(t, fresh().Receive(nil, vote))
	}
	proposer := fresh()
	require.False(t, proposer.Receive(nil, tooLong))
	require.Nil(t, c.proposeBy(proposer, tooLong, c.commit[1], c.commit[2]))
	require.NotNil(t, c.proposeBy(proposer, slices.Concat(hostBytes, longest)))
}

func TestAFloodIsBoundedAndCannotPushOutTheLastCommit(t *testing.T) {
	c, proposer := twoOpen(t, 1, 1, 1, 1), fresh()
	expected := c.proposeBy(fresh(), c.commit...)
	honest := beacon.MessagesIn(c.commit[0])
	for i := range 2000 {
		// Member 0 signs for any member, any round, and with any parts.
		var flood [][]byte
		for _, m := range honest {
			header := m.Header
			header.Signer, header.Round = i%6, header.Round+uint64(i%5/3*i)
			parts := [][]byte{binary.AppendUvarint(nil, uint64(i))}
			flood = append(flood, round.Sign(chainID, header, parts, c.keys[0].Secrets().Signing).Transaction())
		}
		require.True(t, proposer.Receive(binary.AppendUvarint(nil, uint64(i%700)), voteOf(flood...)))
	}
	require.Empty(t, proposer.Dealers(c.rounds))
	require.Equal(t, expected, c.proposeBy(proposer, c.commit...))
	senders, pooled, _ := proposer.Held()
	require.Equal(t, 2*beacon.MaxSeats, senders)
	require.LessOrEqual(t, pooled, 3*len(c.keys))
}

func TestAForgeryDisplacesNobodyAndOneSenderNoOther(t *testing.T) {
	c, proposer := twoOpen(t, 1, 1, 1, 1), fresh()
	var forgeries [][]byte
	for member, vote := range c.commit {
		proposer.Receive([]byte{byte(member)}, vote)
		for _, m := range beacon.MessagesIn(vote) {
			stranger := newKeys(1, 2)[0].Secrets().Signing
			forgeries = append(forgeries, voteOf(round.Sign(chainID, m.Header, m.Parts, stranger).Transaction()))
		}
	}
	for i := range 2000 {
		proposer.Receive([]byte("flooder"), forgeries[i%len(forgeries)])
	}
	require.Equal(t, c.proposeBy(fresh(), c.commit...), c.proposeBy(proposer, forgeries...))
}

func TestFalseRevealsAreReplacedByTheNextInTheQueue(t *testing.T) {
	c := opened(t, 3, 2, 2, 2, 2, 1, 1, 1, 1, 1)
	c.run(1)
	for _, member := range []int{0, 5} {
		c.commit[member] = must(beacontest.Rewrite(beacontest.FalseReveal, c.commit[member], c.keys[member], nil))
	}
	carrier := c.proposeBy(fresh(), c.commit...)
	revealers, _ := contents(carrier)
	require.Equal(t, []int{1, 2, 3, 4, 6, 7, 8}, revealers)
	outcome := c.decide(carrier)
	require.Empty(t, outcome.Refused)
	require.Len(t, outcome.Ended, 1)
}

func TestACarrierTakesAtMostHalfOfABlock(t *testing.T) {
	c, proposer := twoOpen(t, 5, 4, 4, 3), fresh()
	whole := c.proposeBy(proposer, c.commit...)
	lengths := map[int]bool{}
	for limit := 0; limit < 2*len(whole)+100; limit += 3 {
		carrier := proposer.Propose(c.rounds, c.demand, c.height+1, nil, int64(limit))
		if !lengths[len(carrier)] {
			rounds := c.rounds
			require.Empty(t, rounds.Apply(c.height+1, carrier).Refused)
		}
		lengths[len(carrier)] = true
		if carrier != nil {
			// CometBFT counts a tag and a length for each transaction.
			require.LessOrEqual(t, 1+len(binary.AppendUvarint(nil, uint64(len(carrier))))+len(carrier), limit/2)
		}
	}
	require.Len(t, lengths, 5, "nothing, one to three REVEALs, and those with the set")
	require.True(t, lengths[len(whole)])
	for _, limit := range []int64{-1, math.MinInt64} {
		require.Nil(t, proposer.Propose(c.rounds, c.demand, c.height+1, nil, limit))
	}
}

func TestACommitteeThatIsSeatedMakesProgressInTheLeastRoom(t *testing.T) {
	keys := newKeys(7, 1)
	var bonded []beacon.Validator
	for _, key := range keys {
		bonded = append(bonded, beacon.Validator{Operator: key.Card().Operator(), Power: 1, Card: key.Card()})
	}
	least := int64(2 * (200 + 5*(340+32*4) + 64))
	require.ErrorIs(t, failure(beacon.Choose(bonded, beacon.Limits{Seats: 14, MaxTxBytes: least - 1})), beacon.ErrNoRoom)
	c := chosen(t, keys, must(beacon.Choose(bonded, beacon.Limits{Seats: 14, MaxTxBytes: least})))
	c.demand.Interval = 1
	for range 12 {
		require.Empty(t, c.decide(fresh().Propose(c.rounds, c.demand, c.height+1, c.commit, least)).Refused)
	}
	require.GreaterOrEqual(t, len(c.ended), 4)
}

func TestNoSetIsProposedUnlessWantedAndThereIsRoomForIt(t *testing.T) {
	c := dealing(t, 1, 1, 1, 1)
	c.demand = beacon.Demand{}
	require.Nil(t, c.propose())

	c = twoOpen(t, 1, 1, 1, 1)
	var dealingsAlone [][]byte
	for _, vote := range c.commit {
		dealingsAlone = append(dealingsAlone, voteOf(beacon.MessagesIn(vote)[1].Transaction()))
	}
	require.Nil(t, c.proposeBy(fresh(), dealingsAlone...))
}

func TestALongRevealDoesNotHoldUpThoseBehindIt(t *testing.T) {
	c := opened(t, 5, 4, 4, 3)
	c.run(1)
	// One is longer than the room, and the other would leave none.
	for _, length := range []int{8000, 1700} {
		long := c.resign(c.reveals(1, 0)[0], func(m *round.Message) { m.Parts[0] = make([]byte, length) })
		c.commit[0] = voteOf(long...)
		revealers, _ := contents(fresh().Propose(c.rounds, c.demand, c.height+1, c.commit, 4400))
		require.Equal(t, []int{1, 2, 3}, revealers)
	}
}
