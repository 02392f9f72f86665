//go:build go1.26

package beacon_test

import (
	"cmp"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/internal/beacon"
	"randsolomon.example/cosmos/internal/beacon/internal/vectors"
)

var roomy = beacon.Limits{Seats: beacon.MaxSeats, MaxTxBytes: maxTxBytes}

func bond(keys []*beacon.Key, powers ...uint64) (bonded []beacon.Validator) {
	for i, power := range powers {
		bonded = append(bonded, beacon.Validator{Operator: keys[i].Card().Operator(), Power: power, Card: keys[i].Card()})
	}
	return bonded
}

func seatsByOperator(choice beacon.Choice) map[string]int {
	seats := map[string]int{}
	for _, member := range choice.Members {
		seats[member.Card.Operator()] = member.Seats
	}
	return seats
}

// highestQuotients is D'Hondt by its other definition: list every quotient, and take the highest.
func highestQuotients(bonded []beacon.Validator, seats int) map[string]int {
	type quotient struct {
		value    *big.Rat
		operator string
	}
	var all []quotient
	for _, v := range bonded {
		for divisor := 1; divisor <= seats && v.Card != nil && v.Power > 0; divisor++ {
			all = append(all, quotient{big.NewRat(int64(v.Power), int64(divisor)), v.Operator})
		}
	}
	slices.SortFunc(all, func(a, b quotient) int { return cmp.Or(b.value.Cmp(a.value), cmp.Compare(a.operator, b.operator)) })
	won := map[string]int{}
	for _, q := range all[:min(seats, len(all))] {
		won[q.operator]++
	}
	return won
}

func cheapestOfAll(bonded []beacon.Validator, won map[string]int, needed int) uint64 {
	cheapest := uint64(math.MaxUint64)
	for subset := range 1 << len(bonded) {
		power, seats := uint64(0), 0
		for i, v := range bonded {
			if subset>>i&1 == 1 {
				power, seats = power+v.Power, seats+won[v.Operator]
			}
		}
		if seats >= needed {
			cheapest = min(cheapest, power)
		}
	}
	return cheapest
}

// over tells whether power is over numerator/denominator of total.
func over(power, total uint64, numerator, denominator int64) bool {
	share := new(big.Rat).SetFrac(new(big.Int).SetUint64(power), new(big.Int).SetUint64(total))
	return share.Cmp(big.NewRat(numerator, denominator)) > 0
}

type outcome struct {
	seats          map[string]int
	k              int
	predict, stall uint64
	degraded       bool
}

// byTheBook follows the specification's text, with every coalition listed. No limit on size binds here.
func byTheBook(bonded []beacon.Validator, limits beacon.Limits, total, cardless uint64) (best outcome) {
	var fallback outcome
	for n := min(16, limits.Seats); n <= limits.Seats; n++ {
		won := highestQuotients(bonded, n)
		if len(won) == 0 {
			return outcome{}
		}
		var sound, degraded outcome
		for k := 1; k <= n; k++ {
			o := outcome{won, k, cheapestOfAll(bonded, won, k), cheapestOfAll(bonded, won, n-k+1), false}
			if over(o.stall, total, 35, 100) {
				sound = o
			}
			if degraded.k == 0 && over(o.predict, total, 35, 100) {
				degraded, degraded.degraded = o, true
			}
		}
		if over(sound.predict, total, 1, 2) {
			return sound
		}
		if over(sound.predict, total, 35, 100) && sound.predict > best.predict {
			best = sound
		}
		if degraded.stall > fallback.stall {
			fallback = degraded
		}
	}
	if best.k == 0 && limits.Started && fallback.k > 0 && over(fallback.stall+cardless, total, 1, 3) {
		fallback.degraded = true
		return fallback
	}
	return best
}

func TestTheChoiceAgainstBruteForce(t *testing.T) {
	keys, rng := newKeys(7, 1), rand.New(vectors.Seeded(1))
	verdicts := map[string]int{}
	for range 400 {
		// Small powers make ties, and large ones make products that overflow and differ by little.
		base, spread := []uint64{0, 0, 1 << 59}[rng.IntN(3)], []uint64{4, 1000}[rng.IntN(2)]
		var bonded []beacon.Validator
		var total, cardless uint64
		for _, i := range rng.Perm(len(keys))[:1+rng.IntN(len(keys))] {
			v := bond(keys[i:], base>>rng.IntN(2)+rng.Uint64N(spread))[0]
			if rng.IntN(4) == 0 {
				v.Card, cardless = nil, cardless+v.Power
			}
			bonded, total = append(bonded, v), total+v.Power
		}
		limits := beacon.Limits{Seats: 1 + rng.IntN(30), MaxTxBytes: maxTxBytes, Started: rng.IntN(2) == 0}
		choice, err := beacon.Choose(bonded, limits)
		require.Equal(t, []uint64{total, cardless}, []uint64{choice.Total, choice.Cardless})
		want := byTheBook(bonded, limits, total, cardless)
		require.Equal(t, want.k > 0, err == nil, "%v: %v", bonded, err)
		if err == nil {
			require.Equal(t, want, outcome{seatsByOperator(choice), choice.K, choice.Predict, choice.Stall, choice.Degraded})
			require.Equal(t, choice.Shares, must(beacon.NewCommittee(1, choice.Members, choice.K)).Shares(bonded))
		}
		verdicts[fmt.Sprint(err, choice.Degraded)]++
	}
	require.Len(t, verdicts, 4, "sound, degraded, no cards and too little stake: %v", verdicts)
}

func falling(count int, power func(rank float64) float64) (powers []uint64) {
	for rank := range count {
		powers = append(powers, uint64(power(float64(rank+1))))
	}
	return powers
}

func TestSeatsAndThresholdFollowTheStake(t *testing.T) {
	// Ties go to the lower operator, who here is the larger validator.
	keys := slices.SortedFunc(slices.Values(newKeys(180, 1)), func(a, b *beacon.Key) int { return cmp.Compare(a.Card().Operator(), b.Card().Operator()) })
	for want, powers := range map[string][]uint64{
		"n 16, k 11, predict 69.0, stall 42.0":   {31, 27, 23, 19},
		"n 43, k 26, predict 52.0, stall 36.0":   slices.Repeat([]uint64{1}, 50),
		"n 68, k 40, predict 50.1, stall 35.4":   falling(50, func(rank float64) float64 { return 1e6 / math.Sqrt(rank) }),
		"n 255, k 135, predict 39.4, stall 35.2": falling(180, func(rank float64) float64 { return 1e6 / (rank + 2) }),
	} {
		choice := must(beacon.Choose(bond(keys, powers...), roomy))
		n, _, k := must(beacon.NewCommittee(1, choice.Members, choice.K)).Seats()
		percent := 100 / float64(choice.Total)
		require.Equal(t, want, fmt.Sprintf("n %d, k %d, predict %.1f, stall %.1f", n, k, percent*float64(choice.Predict), percent*float64(choice.Stall)))
	}
}

func TestExactly35PercentOfAllBondedStakeIsTooLittle(t *testing.T) {
	bonded := append(bond(newKeys(1, 1), 35), beacon.Validator{Operator: "cardless", Power: 65})
	require.ErrorIs(t, failure(beacon.Choose(bonded, roomy)), beacon.ErrTooLittleStake)
	bonded[1].Power--
	require.NoError(t, failure(beacon.Choose(bonded, roomy)))
}

func TestThePowerThatNeedsCardsIsEnoughAndNoMore(t *testing.T) {
	all := bond(newKeys(20, 1), slices.Repeat([]uint64{5}, 20)...)
	carded := func(count int) []beacon.Validator {
		bonded := slices.Clone(all)
		for i := count; i < len(bonded); i++ {
			bonded[i].Card = nil
		}
		return bonded
	}
	require.EqualValues(t, 55, beacon.PowerNeedingCards(carded(4), roomy))
	require.Error(t, failure(beacon.Choose(carded(14), roomy)))
	require.NoError(t, failure(beacon.Choose(carded(15), roomy)))
	require.Zero(t, beacon.PowerNeedingCards(carded(4), beacon.Limits{Seats: 8, MaxTxBytes: maxTxBytes}), "eight seats are never enough")
}

func TestNoCommitteeIsChosenWhoseVotesWouldBeRejected(t *testing.T) {
	// With 256 members and one seat each, k is 167.
	keys := newKeys(256, 1)
	choice := must(beacon.Choose(bond(keys, slices.Repeat([]uint64{1}, 256)...), roomy))
	_, f, k := must(beacon.NewCommittee(1, choice.Members, choice.K)).Seats()
	require.Less(t, 32*f+2*32*k, beacon.MaxPart)
}

func TestRoundsRunAtAnyThresholdAndCostWhatWasEstimated(t *testing.T) {
	keys := newKeys(12, 1)
	for _, k := range []int{1, 5, 13, 24} {
		c := chosen(t, keys, beacon.Choice{Members: seat(keys, slices.Repeat([]int{2}, 12)...), K: k})
		c.request()
		carried := 0
		for range 4 {
			carrier := c.propose()
			require.Empty(t, c.decide(carrier).Refused)
			carried += len(carrier)
		}
		require.Len(t, c.ended, 1, "k = %d", k)
		require.Empty(t, c.ended[0].Nullified)
		require.InEpsilon(t, carried, c.rounds.Committee.RoundBytes(), 0.08, "k = %d", k)
	}
}

func TestChooseRefusesWhatIsOutOfRange(t *testing.T) {
	keys := newKeys(2, 1)
	for _, seats := range []int{-1, 0, 257} {
		require.ErrorContains(t, failure(beacon.Choose(bond(keys, 1), beacon.Limits{Seats: seats})), "1 to 256 seats")
	}
	require.ErrorContains(t, failure(beacon.Choose(bond(keys, math.MaxUint64, 1), roomy)), "64 bits")
	require.ErrorIs(t, failure(beacon.Choose(bond(keys, 1), beacon.Limits{Seats: 4, MaxTxBytes: -1})), beacon.ErrNoRoom)
}
