package beacon_test

import (
	"cmp"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/internal/beacon"
	"randsolomon.example/cosmos/internal/beacon/internal/vectors"
)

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

func TestSeatsAndCoalitionsAgainstBruteForce(t *testing.T) {
	keys, rng := newKeys(8, 1), rand.New(vectors.Seeded(1))
	verdicts := map[error]int{}
	for range 400 {
		// Small powers make ties, and large ones make products that overflow and differ by little.
		base, spread := []uint64{0, 0, 1 << 59}[rng.IntN(3)], []uint64{4, 1000}[rng.IntN(2)]
		var bonded []beacon.Validator
		var total uint64
		for _, i := range rng.Perm(len(keys))[:1+rng.IntN(len(keys))] {
			v := bond(keys[i:], base>>rng.IntN(2)+rng.Uint64N(spread))[0]
			if rng.IntN(4) == 0 {
				v.Card = nil
			}
			bonded, total = append(bonded, v), total+v.Power
		}
		seats := 1 + rng.IntN([]int{12, 256}[rng.IntN(2)])
		choice, err := beacon.Choose(bonded, seats, maxTxBytes)
		won, f := highestQuotients(bonded, seats), (seats-1)/3
		require.Equal(t, won, seatsByOperator(choice))
		require.Equal(t, total, choice.Total)

		expected := beacon.ErrNoCards
		if len(won) > 0 {
			require.Equal(t, cheapestOfAll(bonded, won, seats-f), choice.Predict)
			require.Equal(t, cheapestOfAll(bonded, won, f+1), choice.Stall)
			require.True(t, must(beacon.NewCommittee(1, choice.Members)).SameAs(choice.Members))
			if expected = nil; 3*choice.Predict <= total {
				expected = beacon.ErrTooLittleStake
			}
		}
		require.ErrorIs(t, err, expected)
		verdicts[expected]++
	}
	require.Len(t, verdicts, 3)
}

func TestExactlyAThirdOfAllBondedStakeIsTooLittle(t *testing.T) {
	bonded := append(bond(newKeys(1, 1), 10), beacon.Validator{Operator: "cardless", Power: 20})
	require.ErrorIs(t, failure(beacon.Choose(bonded, 4, maxTxBytes)), beacon.ErrTooLittleStake)
	bonded[1].Power--
	require.NoError(t, failure(beacon.Choose(bonded, 4, maxTxBytes)))
}

func TestChooseRefusesWhatIsOutOfRange(t *testing.T) {
	keys := newKeys(2, 1)
	for _, seats := range []int{-1, 0, 257} {
		require.ErrorContains(t, failure(beacon.Choose(bond(keys, 1), seats, maxTxBytes)), "1 to 256 seats")
	}
	require.ErrorContains(t, failure(beacon.Choose(bond(keys, math.MaxUint64, 1), 4, maxTxBytes)), "64 bits")
	require.ErrorIs(t, failure(beacon.Choose(bond(keys, 1), 4, -1)), beacon.ErrNoRoom)
}
