//go:build go1.26

package beacon_test

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/internal/beacon"
	"randsolomon.example/cosmos/internal/beacon/beacontest"
	"randsolomon.example/cosmos/internal/beacon/internal/cipher"
	"randsolomon.example/cosmos/internal/beacon/internal/round"
)

func deepCopy(rounds beacon.Rounds) beacon.Rounds {
	rounds.Open = slices.Clone(rounds.Open)
	for i := range rounds.Open {
		rounds.Open[i].Reveals = slices.Clone(rounds.Open[i].Reveals)
	}
	return rounds
}

// sameRounds prints nothing, as a committee's keys fill many screens.
func sameRounds(a, b beacon.Rounds) bool { return reflect.DeepEqual(a, b) }

func TestARequestGetsARoundThatNobodyCanKnow(t *testing.T) {
	c := opened(t, 1, 1, 1, 1)
	require.EqualValues(t, 1, c.rounds.RoundFor(c.height), "the set of its own block")
	require.EqualValues(t, 2, c.rounds.RoundFor(c.height+1))

	restarted := c.rounds
	restarted.Salt(chainID, []byte("again"))
	require.EqualValues(t, 1, restarted.RoundFor(c.height), "a new salt in the same block")
	restarted.OpenedAt = 0
	require.EqualValues(t, 2, restarted.RoundFor(c.height), "the same height, after an import")
	require.EqualValues(t, 2, restarted.RoundFor(0), "at genesis")

	must(c.rounds.Abandon(1))
	require.EqualValues(t, 2, c.rounds.RoundFor(c.height), "the block's set is gone")
}

func TestAnyoneMaySendARevealButNotInTheBlockOfItsSet(t *testing.T) {
	c := opened(t, 1, 1, 1, 1)
	reveals := c.reveals(1, 3, 0, 1, 2)
	require.ErrorIs(t, c.rounds.Send(c.height, reveals[0]), beacon.ErrSameBlock)

	c.decide(carry(reveals[2:3]))
	lie := must(beacontest.Falsify(beacontest.FalseReveal, reveals[0], c.keys[3], nil))
	require.ErrorIs(t, c.rounds.Send(c.height, lie), cipher.ErrProof)
	require.ErrorIs(t, c.rounds.Send(c.height, c.resign(lie, func(m *round.Message) { m.Signer = 9 })[0]), round.ErrNoSuchMember)
	require.Error(t, c.rounds.Send(c.height, c.rounds.Open[0].Set))
	require.NoError(t, c.rounds.Send(c.height, reveals[0]))
	require.ErrorIs(t, c.rounds.Send(c.height, reveals[0]), beacon.ErrNotNeeded)
	require.NoError(t, c.rounds.Send(c.height, reveals[1]))
	require.ErrorIs(t, c.rounds.Send(c.height, reveals[3]), beacon.ErrNotNeeded)

	record := c.decide(nil).Ended[0]
	require.Equal(t, reveals[:2], record.SentReveals)
	require.Equal(t, []uint64{3}, record.RevealHeights)
	require.ErrorIs(t, c.rounds.Send(c.height, reveals[3]), beacon.ErrNotOpen)

	byVotes := opened(t, 1, 1, 1, 1)
	byVotes.run(2)
	require.Equal(t, byVotes.ended[0].Randomness, record.Randomness)
}

func TestOnlyTheOldestIncompleteRoundCanBeAbandoned(t *testing.T) {
	c := twoOpen(t, 1, 1, 1, 1)
	c.decide(carry(c.reveals(1, 1), c.reveals(2, 0, 1, 2)))
	require.ErrorIs(t, failure(c.rounds.Abandon(2)), beacon.ErrNotOldest)
	require.ErrorIs(t, failure(c.rounds.Abandon(3)), beacon.ErrNotOpen)

	parent := c.rounds.Parent
	record := must(c.rounds.Abandon(1))
	require.True(t, record.Abandoned)
	require.Zero(t, record.Randomness)
	require.Equal(t, []int{0, 2, 3}, record.Withheld)
	require.Equal(t, parent, c.rounds.Parent)
	require.EqualValues(t, 3, c.rounds.Next())

	require.ErrorIs(t, failure(c.rounds.Abandon(2)), beacon.ErrComplete)
	require.EqualValues(t, 2, c.decide(nil).Ended[0].Round)
}

func TestACopyIsASnapshot(t *testing.T) {
	c := twoOpen(t, 1, 1, 1, 1, 1, 1, 1)
	c.decide(carry(c.reveals(1, 0, 1, 2)))
	before := deepCopy(c.rounds)
	left, right, sent := c.rounds, c.rounds, c.rounds
	left.Apply(c.height+1, carry(c.reveals(1, 3)))
	right.Apply(c.height+1, carry(c.reveals(1, 4)))
	require.NoError(t, sent.Send(c.height, c.reveals(1, 5)[0]))
	c.vote(0, c.propose())
	require.True(t, sameRounds(before, c.rounds))
	require.Equal(t, []int{0, 1, 2, 3}, revealersOf(left.Open[0]))
	require.Equal(t, []int{0, 1, 2, 4}, revealersOf(right.Open[0]))
}

func TestCheckFindsWhatNoChainCouldHaveStored(t *testing.T) {
	c := twoOpen(t, 1, 1, 1, 1)
	c.decide(carry(c.reveals(1, 0), c.reveals(2, 0, 1, 2)))
	require.NoError(t, c.rounds.Check())
	require.NoError(t, new(beacon.Rounds).Check())

	lie := must(beacontest.Falsify(beacontest.FalseReveal, c.reveals(1, 0)[0], c.keys[0], nil))
	surplus := beacon.Reveal{Revealer: 3, Transaction: c.reveals(2, 3)[0]}
	for why, damage := range map[string]func(*beacon.Rounds){
		"a gap":             func(r *beacon.Rounds) { r.Ended++ },
		"too many ended":    func(r *beacon.Rounds) { r.Ended, r.Open = math.MaxUint64, nil },
		"three open":        func(r *beacon.Rounds) { r.Open = append(r.Open, r.Open[1]) },
		"replaced by none":  func(r *beacon.Rounds) { r.Replaced, r.Committee = r.Committee, nil },
		"no committee":      func(r *beacon.Rounds) { r.Open[0].Committee = nil },
		"another committee": func(r *beacon.Rounds) { r.Open[0].Committee = must(beacon.NewCommittee(2, r.Committee.Members(), 0)) },
		"another set":       func(r *beacon.Rounds) { r.Open[0].Set = r.Open[1].Set },
		"another hash":      func(r *beacon.Rounds) { r.Open[0].SetHash[0]++ },
		"a false REVEAL":    func(r *beacon.Rounds) { r.Open[0].Reveals[0].Transaction = lie },
		"junk":              func(r *beacon.Rounds) { r.Open[0].Reveals[0].Transaction = nil },
		"another revealer":  func(r *beacon.Rounds) { r.Open[0].Reveals[0].Revealer = -1 },
		"a REVEAL twice":    func(r *beacon.Rounds) { r.Open[1].Reveals[1] = r.Open[1].Reveals[0] },
		"a REVEAL too many": func(r *beacon.Rounds) { r.Open[1].Reveals = append(r.Open[1].Reveals, surplus) },
	} {
		rounds := deepCopy(c.rounds)
		damage(&rounds)
		require.Error(t, rounds.Check(), why)
	}
}

func TestASetIsOpenedByHandOnlyIfValidAndByAMember(t *testing.T) {
	c := opened(t, 1, 1, 1, 1)
	open := c.rounds.Open[0]
	require.ErrorIs(t, failure(beacon.OpenSet(open.Committee, open.Set, newKeys(1, 2)[0])), beacon.ErrNotMember)

	// A dealer who copies another's R would have the member open it.
	generated := must(round.DecodeSet(open.Set)).Generated
	thief := generated[0]
	generated[0] = round.Sign(chainID, thief.Header, generated[1].Parts, c.keys[thief.Signer].Secrets().Signing)
	require.ErrorIs(t, failure(beacon.OpenSet(open.Committee, round.EncodeSet(generated), c.keys[0])), cipher.ErrProof)
}
