//go:build go1.26

package beacon_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/internal/beacon"
	"randsolomon.example/cosmos/internal/beacon/internal/vectors"
)

// voter is one node's throttle, on a chain whose proposers a and b hold exactly half of the power.
type voter struct {
	beacon.Throttle
	height uint64
}

// vote tells whether an extension of this length goes out at the next height.
func (v *voter) vote(length int, hasTurn bool) bool {
	v.height++
	return len(v.Join(v.height, nil, beacon.EncodeExtension([][]byte{make([]byte, length)}), func() bool { return hasTurn })) > 0
}

func (v *voter) commit(proposer string, signed bool) {
	powers := map[string]uint64{"a": 30, "b": 20, "c": 1, "d": 49}
	v.Observe(beacon.Commit{Height: v.height, Proposer: proposer, Powers: powers, Signed: signed})
}

func TestItTakesProposersWithOverHalfOfThePowerToCauseABackOff(t *testing.T) {
	var v voter
	for _, proposer := range slices.Repeat([]string{"a", "b", "a", "a", "b"}, 10) {
		require.True(t, v.vote(100, false))
		v.commit(proposer, false)
	}
	require.True(t, v.vote(100, false))
	v.commit("d", true)
	for _, proposer := range append(slices.Repeat([]string{"c", "a"}, 10), "b") {
		require.Zero(t, v.BackOff(), "a success starts the count again")
		require.True(t, v.vote(100, false))
		v.commit(proposer, false)
	}

	var gaps []uint64
	for last := v.height; len(gaps) < 9; {
		sent := v.vote(100, false)
		// A vote with nothing of ours is signed, and that is no success.
		if v.commit("a", !sent); sent {
			gaps, last = append(gaps, v.height-last), v.height
		}
	}
	require.Equal(t, []uint64{4, 6, 10, 18, 34, 66, 130, 258, 258}, gaps)
	for !v.vote(100, false) {
	}
	v.commit("a", true)
	require.Zero(t, v.BackOff())
	require.True(t, v.vote(100, false))
}

func TestANodeThatIsOnlyLateDoesNotBackOff(t *testing.T) {
	var v voter
	for range 3 {
		for _, proposer := range slices.Repeat([]string{"a", "b", "d"}, 5) {
			require.True(t, v.vote(790, false))
			v.commit(proposer, false)
			v.commit(proposer, false)
		}
		require.Zero(t, v.BackOff())
		require.True(t, v.vote(790, false))
		v.commit("c", true)
	}
	for _, proposer := range []string{"a", "d"} {
		require.True(t, v.vote(1100, true))
		v.commit(proposer, false)
	}
	require.NotZero(t, v.BackOff(), "a length that was never signed gets no such patience")
}

func TestALongerExtensionThanWasEverSignedWaitsForItsTurn(t *testing.T) {
	var v voter
	require.False(t, v.vote(1100, true), "a restart must get a node past the height that it is stuck at")
	require.True(t, v.vote(800, false))
	v.commit("a", true)
	require.False(t, v.vote(1100, false))
	require.True(t, v.vote(1100, true))
	v.commit("a", false)
	require.False(t, v.vote(1100, false))
	require.True(t, v.vote(1100, true))
	v.commit("a", true)
	require.True(t, v.vote(1800, false))
	require.False(t, v.vote(1900, false), "a signer may stop at 2,048 bytes")
}

func TestOffItsTurnANodeSendsTheMessagesThatFit(t *testing.T) {
	var throttle beacon.Throttle
	reveal, dealing := make([]byte, 435), make([]byte, 495)
	sent := throttle.Join(1, nil, beacon.EncodeExtension([][]byte{reveal, dealing}), func() bool { return false })
	require.Equal(t, voteOf(reveal), sent)
}

func TestThoseWhoShareATurnHoldASixthAtMostAndEveryoneGetsOne(t *testing.T) {
	rng := rand.New(vectors.Seeded(1))
	for range 50 {
		bonded := make([]beacon.Validator, 1+rng.IntN(30))
		var total uint64
		for i := range bonded {
			bonded[i] = beacon.Validator{Operator: fmt.Sprint(i), Power: 1 + rng.Uint64N(1<<rng.IntN(12))}
			total += bonded[i].Power
		}
		served := map[string]bool{}
		start := rng.Uint64N(1000)
		for height := start; height < start+24; height++ {
			var count, power uint64
			for _, v := range bonded {
				if beacon.HasTurn(bonded, v.Operator, height) {
					served[v.Operator], count, power = true, count+1, power+v.Power
				}
			}
			require.True(t, count == 1 || 6*power <= total)
		}
		require.Len(t, served, len(bonded))
		for height := range uint64(24) {
			require.False(t, beacon.HasTurn(bonded, "not bonded", height))
		}
	}
}
