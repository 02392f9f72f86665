//go:build go1.26

package beacon_test

import (
	"bytes"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/internal/beacon"
	"randsolomon.example/cosmos/internal/beacon/beacontest"
	"randsolomon.example/cosmos/internal/beacon/internal/cipher"
	"randsolomon.example/cosmos/internal/beacon/internal/round"
)

// nextSet is the honest set for the next block.
func (c *chain) nextSet() [][]byte {
	transactions := must(beacon.DecodeCarrier(c.propose()))
	set := transactions[len(transactions)-1:]
	require.True(c.tb, round.IsSet(set[0]))
	return set
}

// resign gives a transaction with another header or other parts, truly signed.
func (c *chain) resign(transaction []byte, change func(*round.Message)) [][]byte {
	m := must(round.DecodeMessage(transaction)).Clone()
	key := c.keys[m.Signer].Secrets().Signing
	change(m)
	return [][]byte{round.Sign(chainID, m.Header, m.Parts, key).Transaction()}
}

func requireRefused(t *testing.T, outcome beacon.Outcome, faults ...error) {
	t.Helper()
	require.Len(t, outcome.Refused, len(faults), "%v", outcome.Refused)
	for i, fault := range faults {
		require.ErrorIs(t, outcome.Refused[i], fault)
	}
}

func TestAMalformedCarrierIsIgnoredWhole(t *testing.T) {
	c := twoOpen(t, 1, 1, 1, 1)
	first, set := c.reveals(1, 0, 1, 2), c.nextSet()
	good := carry(first, set)
	last := c.reveals(2, 3)[0]
	for why, carrier := range map[string][]byte{
		"a REVEAL twice":           carry(first, first[2:], set),
		"revealers out of order":   carry(c.reveals(1, 1, 0, 2), set),
		"rounds out of order":      carry(c.reveals(2, 0), first, set),
		"the set first":            carry(set, first),
		"two sets":                 carry(first, set, set),
		"a round that is not open": carry(first, c.resign(last, func(m *round.Message) { m.Round = 3 }), set),
		"no such member":           carry(first, c.resign(last, func(m *round.Message) { m.Signer = 4 }), set),
		"too many fields":          carry(first, c.resign(last, func(m *round.Message) { m.Parts = make([][]byte, 800) }), set),
		"over 4 MiB":               carry(first, c.resign(last, func(m *round.Message) { m.Parts[0] = make([]byte, 4<<20) }), set),
		"a lone GENERATED":         carry(first, c.resign(last, func(m *round.Message) { m.Kind = round.Generated })),
		"junk":                     carry(first, [][]byte{[]byte("junk")}),
		"an empty transaction":     carry(first, [][]byte{nil}),
		"a damaged set":            carry(first, [][]byte{set[0][:100]}),
		"no transaction":           slices.Concat(good[:20], []byte{2, 8, 1}),
		"a byte too many":          append(bytes.Clone(good), 0),
		"a byte too few":           good[:len(good)-1],
		"a long length":            slices.Concat(good[:21], []byte{good[21] | 0x80, 0}, good[22:]),
		"version 2":                slices.Concat(good[:23], []byte{2}, good[24:]),
		"the prefix alone":         good[:20],
	} {
		t.Run(why, func(t *testing.T) {
			rounds := c.rounds
			requireRefused(t, rounds.Apply(c.height+1, carrier), beacon.ErrMalformedCarrier)
			require.True(t, sameRounds(c.rounds, rounds))
		})
	}
	outcome := c.decide(good)
	require.True(t, outcome.Opened)
	require.Len(t, outcome.Ended, 1)
}

func TestAnInvalidMessageChangesNothingButItself(t *testing.T) {
	c := twoOpen(t, 1, 1, 1, 1)
	lie := must(beacontest.Falsify(beacontest.FalseReveal, c.reveals(1, 0)[0], c.keys[0], nil))
	outcome := c.decide(carry([][]byte{lie}, c.reveals(1, 1, 2, 3), c.reveals(2, 1), [][]byte{round.EncodeSet(nil)}))
	requireRefused(t, outcome, cipher.ErrProof, round.ErrDealers)
	require.Len(t, outcome.Ended, 1)
	require.Equal(t, []int{1}, revealersOf(c.rounds.Open[0]))
}

func TestARevealIsAddedOnceAndOnlyWhileNeeded(t *testing.T) {
	c := twoOpen(t, 1, 1, 1, 1)
	c.decide(carry(c.reveals(2, 0)))
	requireRefused(t, c.decide(carry(c.reveals(2, 0, 1))), beacon.ErrNotNeeded)
	requireRefused(t, c.decide(carry(c.reveals(2, 2, 3))), beacon.ErrNotNeeded)
	require.Equal(t, []int{0, 1, 2}, revealersOf(c.rounds.Open[1]))
}

func TestRoundsFinishInOrderAndTwoAreOpenAtMost(t *testing.T) {
	c := twoOpen(t, 1, 1, 1, 1)
	set := c.nextSet()
	outcome := c.decide(carry(c.reveals(2, 0, 1, 2), set))
	requireRefused(t, outcome, beacon.ErrTooManyOpen)
	require.Empty(t, outcome.Ended)

	outcome = c.decide(carry(c.reveals(1, 1, 2, 3), set))
	require.True(t, outcome.Opened)
	require.Equal(t, []uint64{1, 2}, []uint64{outcome.Ended[0].Round, outcome.Ended[1].Round})
	require.Equal(t, []uint64{5}, outcome.Ended[0].RevealHeights)
	require.Equal(t, []uint64{4}, outcome.Ended[1].RevealHeights)
}

func TestASetCannotBeReplayed(t *testing.T) {
	c := newChain(t, 1, 1, 1, 1)
	c.request()
	c.run(1)
	carrier, restarted := c.propose(), c.rounds
	require.True(t, c.decide(carrier).Opened)
	requireRefused(t, c.decide(carrier), round.ErrOtherSet)

	renumbered := restarted
	renumbered.Ended++
	requireRefused(t, renumbered.Apply(2, carrier), round.ErrOtherSet)
	restarted.Salt(chainID, []byte("again"))
	requireRefused(t, restarted.Apply(2, carrier), round.ErrOtherSet)
}

func TestAReplacedCommitteeHasOneMoreBlock(t *testing.T) {
	c := newChain(t, 1, 1, 1, 1)
	c.request()
	c.run(1)
	old := c.rounds.Committee
	c.rounds.Replaced, c.rounds.Committee = old, must(beacon.NewCommittee(2, seat(c.keys, 2, 1, 1, 1), 0))
	carrier := c.propose()

	late, unseated := c.rounds, c.rounds
	late.Apply(2, nil)
	requireRefused(t, late.Apply(3, carrier), round.ErrOtherCommittee)
	unseated.Committee = nil
	requireRefused(t, unseated.Apply(2, carrier), beacon.ErrNoCommittee)

	// A round finishes under the committee that it opened with, even if there is none now.
	require.True(t, c.decide(carrier).Opened)
	c.rounds.Committee = nil
	c.run(2)
	require.Same(t, old, c.ended[0].Committee)
}

func TestAMemoChangesNoVerdict(t *testing.T) {
	c, other := twoOpen(t, 1, 1, 1, 1), twoOpen(t, 2, 1, 1, 1)
	// These are remembered as true of another set, and so is that set as valid.
	foreign := carry(other.reveals(1, 0, 1, 2), other.nextSet())
	require.Empty(t, other.decide(foreign).Refused)
	for _, carrier := range [][]byte{foreign, carry(c.reveals(1, 0, 1, 2), c.nextSet())} {
		var outcomes []beacon.Outcome
		for _, prepare := range []func(){func() {}, beacon.ForgetMessages, func() {}} {
			prepare()
			rounds := c.rounds
			outcomes = append(outcomes, rounds.Apply(c.height+1, carrier))
		}
		require.Equal(t, outcomes[1], outcomes[0])
		require.Equal(t, outcomes[1], outcomes[2])
		require.Equal(t, bytes.Equal(carrier, foreign), len(outcomes[0].Ended) == 0)
	}
	require.Error(t, failure(beacon.OpenSet(c.rounds.Committee, other.rounds.Open[0].Set, c.keys[0])))
}

func TestNoBytesOfACallerAreKept(t *testing.T) {
	c := twoOpen(t, 1, 1, 1, 1)
	carrier := carry(c.reveals(1, 0, 1, 2), c.reveals(2, 0), c.nextSet())
	beacon.ForgetMessages()
	c.decide(carrier)
	clear(carrier)
	require.NoError(t, c.rounds.Check())
	c.run(2)
	require.Len(t, c.ended, 3)
	require.Empty(t, c.ended[2].Nullified)
}

func TestADamagedStateIsReportedAndHaltsNothing(t *testing.T) {
	c := twoOpen(t, 1, 1, 1, 1)
	carrier := carry(c.reveals(1, 1, 2))
	c.decide(carry(c.reveals(1, 0)))
	for _, damage := range []func(*beacon.OpenRound){
		func(o *beacon.OpenRound) { o.Set = nil },
		func(o *beacon.OpenRound) { o.Set = c.rounds.Open[1].Set },
		func(o *beacon.OpenRound) { o.Reveals[0].Transaction = []byte("junk") },
		func(o *beacon.OpenRound) { o.Reveals[0].Transaction = c.reveals(1, 1)[0] },
	} {
		rounds := deepCopy(c.rounds)
		damage(&rounds.Open[0])
		outcome := rounds.Apply(c.height+1, carrier)
		require.Empty(t, outcome.Ended)
		require.NotEmpty(t, outcome.Refused)
	}
}

func TestACheatingDealerIsNullifiedAndAFalseRevealerPassedOver(t *testing.T) {
	for cheat, nullified := range map[beacontest.Cheat][]int{beacontest.FalseDealing: {0}, beacontest.FalseLock: {0}, beacontest.FalseReveal: nil} {
		c := newChain(t, 5, 4, 4, 3)
		c.rewrite = func(member int, vote []byte) []byte {
			if member != 0 {
				return vote
			}
			lie := must(beacontest.Rewrite(cheat, append([]byte("host"), vote...), c.keys[0], c.rounds.Committee))
			host, _ := beacon.SplitExtension(lie)
			require.Equal(t, "host", string(host))
			return lie
		}
		c.request()
		c.run(3)
		revealers, _ := contents(c.proposeBy(fresh(), c.commit...))
		require.Equal(t, cheat == beacontest.FalseReveal, !slices.Contains(revealers, 0))
		c.run(1)
		require.Equal(t, nullified, c.ended[0].Nullified)
	}
}
