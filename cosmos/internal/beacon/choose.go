package beacon

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"slices"
	"sort"

	"randsolomon.example/cosmos/internal/beacon/internal/round"
)

// Why no committee can be seated.
var (
	ErrNoCards        = errors.New("no bonded validator has a card in effect")
	ErrTooLittleStake = errors.New("no committee would be safe from a third of the bonded stake")
	ErrNoRoom         = errors.New("no safe committee has messages that fit in a block and in a vote")
)

const (
	// fewestSeats is the size at which the search for a committee starts.
	fewestSeats = 16
	// carrierAllowance is the room that the rules keep for the carrier around a set.
	carrierAllowance = 64
)

// Limits are what a choice of seats depends on, beside the stake.
type Limits struct {
	// Seats is the most that a committee may have.
	Seats int
	// MaxTxBytes is the least room for transactions that a block of the host can have.
	MaxTxBytes int64
	// Started tells that the beacon has had a committee before, and so may go on degraded.
	Started bool
}

// Choice is the members of a committee, its threshold, and the power that it takes to harm it.
type Choice struct {
	// Members ascend by signing key.
	Members []Member
	// K seats fill a set, and end a round.
	K int
	// Degraded tells that 35% of the power may be able to stall this committee.
	Degraded bool
	Shares
}

// Choose fits the number of seats and the threshold to the stake. bonded lists each validator once,
// in any order. With one of this package's errors, the choice still has Total and Cardless.
func Choose(bonded []Validator, limits Limits) (Choice, error) {
	best, err := search(bonded, limits, func(v Validator) bool { return v.Card != nil })
	choice := Choice{Degraded: best.degraded, Shares: best.Shares}
	if err != nil {
		return choice, err
	}
	for _, c := range best.elected {
		choice.Members = append(choice.Members, Member{c.Card, c.seats})
	}
	slices.SortFunc(choice.Members, bySigningKey)
	choice.K = best.seating.K
	return choice, nil
}

// PowerNeedingCards says how much more power must get cards before [Choose] finds a committee, if
// the largest validators get theirs first. It is 0 if cards for all of them would not be enough.
func PowerNeedingCards(bonded []Validator, limits Limits) (power uint64) {
	cardless := slices.DeleteFunc(slices.Clone(bonded), func(v Validator) bool { return v.Card != nil })
	slices.SortFunc(cardless, func(a, b Validator) int {
		if a.Power != b.Power {
			return cmp.Compare(b.Power, a.Power)
		}
		return cmp.Compare(a.Operator, b.Operator)
	})
	// Bisection keeps a query cheap. Whatever count it finds has been tried, and is enough.
	count := sort.Search(len(cardless)+1, func(count int) bool {
		_, err := search(bonded, limits, func(v Validator) bool { return v.Card != nil || slices.Contains(cardless[:count], v) })
		return err == nil
	})
	if count > len(cardless) {
		return 0
	}
	for _, v := range cardless[:count] {
		power += v.Power
	}
	return power
}

// RoundBytesWithAllCards is [Committee.RoundBytes] for the committee that would be chosen if every
// validator had a card and blocks had room. It is 0 if there would be none even then.
func RoundBytesWithAllCards(bonded []Validator, seats int) int {
	best, err := search(bonded, Limits{seats, math.MaxInt64, true}, func(Validator) bool { return true })
	if err != nil {
		return 0
	}
	return best.seating.RoundBytes()
}

// A plan is one number of seats, shared out, with a threshold.
type plan struct {
	elected  []candidate
	seating  *round.Seating
	degraded bool
	Shares
}

// search tries each number of seats in turn. Only the validators that hasCard accepts get any.
func search(bonded []Validator, limits Limits, hasCard func(Validator) bool) (plan, error) {
	if limits.Seats < 1 || limits.Seats > MaxSeats {
		return plan{}, fmt.Errorf("a committee has 1 to %d seats, not %d", MaxSeats, limits.Seats)
	}
	var stake Shares
	var candidates []candidate
	for _, v := range bonded {
		if v.Power > math.MaxUint64-stake.Total {
			return plan{}, errors.New("the bonded power does not fit in 64 bits")
		}
		stake.Total += v.Power
		if !hasCard(v) {
			stake.Cardless += v.Power
		} else if v.Power > 0 {
			candidates = append(candidates, candidate{Validator: v})
		}
	}
	if len(candidates) == 0 {
		return plan{Shares: stake}, ErrNoCards
	}

	var sound, degraded plan
	refusal := ErrTooLittleStake
	for n := 1; n <= limits.Seats && sound.Predict <= stake.Total/2; n++ {
		addSeat(candidates)
		if n < min(fewestSeats, limits.Seats) {
			continue
		}
		elected := slices.DeleteFunc(slices.Clone(candidates), func(c candidate) bool { return c.seats == 0 })
		cheapest := cheapestCoalitions(elected, n)
		// It takes over 35% of the power to hold this many seats.
		costly := slices.IndexFunc(cheapest, stake.overMargin)
		if costly < 0 {
			continue
		}
		// consider replaces best if the threshold k is safe, is better, and gives messages that fit.
		consider := func(best *plan, k int, isDegraded bool, better func(Shares) bool) {
			shares := stake.with(cheapest, k)
			if k < costly || !shares.Safe(isDegraded) || !better(shares) {
				return
			}
			if seating, fits := fit(elected, k, limits.MaxTxBytes); fits {
				*best = plan{elected, seating, isDegraded, shares}
			} else {
				refusal = ErrNoRoom
			}
		}
		consider(&sound, n+1-costly, false, func(s Shares) bool { return s.Predict > sound.Predict })
		if limits.Started {
			consider(&degraded, costly, true, func(s Shares) bool { return s.Stall > degraded.Stall })
		}
	}
	switch {
	case sound.seating != nil:
		return sound, nil
	case degraded.seating != nil:
		return degraded, nil
	}
	return plan{Shares: stake}, refusal
}

// fit tells whether the longest set fits in half of a block, and a member's messages in its vote.
func fit(elected []candidate, k int, maxTxBytes int64) (*round.Seating, bool) {
	seats := make([]int, len(elected))
	for i, c := range elected {
		seats[i] = c.seats
	}
	seating, err := round.NewSeating(seats, k)
	return seating, err == nil && int64(seating.LongestSet()+carrierAllowance) <= maxTxBytes/2 && seating.LongestPart() <= MaxPart
}

type candidate struct {
	Validator
	seats int
}

// addSeat is one step of D'Hondt's method: the highest power ÷ (seats + 1) gets the next seat.
func addSeat(candidates []candidate) {
	best := &candidates[0]
	for i := range candidates {
		if candidates[i].outbids(best) {
			best = &candidates[i]
		}
	}
	best.seats++
}

// outbids tells whether c has the better claim to the next seat.
func (c *candidate) outbids(other *candidate) bool {
	high, low := bits.Mul64(c.Power, uint64(other.seats+1))
	otherHigh, otherLow := bits.Mul64(other.Power, uint64(c.seats+1))
	if high != otherHigh {
		return high > otherHigh
	}
	return low > otherLow || low == otherLow && c.Operator < other.Operator
}
