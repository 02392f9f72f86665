package beacon

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"slices"
)

// Why no committee can be seated.
var (
	ErrNoCards        = errors.New("no bonded validator has a card in effect")
	ErrTooLittleStake = errors.New("a third of the bonded stake, or less, could predict the values")
	ErrNoRoom         = errors.New("the longest set does not fit in half of a block")
)

// carrierAllowance is the room that the rules keep for the carrier around a set.
const carrierAllowance = 64

// Validator is a bonded validator of the host.
type Validator struct {
	Operator string
	Power    uint64
	// Card is nil if none is in effect.
	Card *Card
}

// Choice is the members of a committee, and the power that it takes to harm it.
type Choice struct {
	// Members ascend by signing key.
	Members []Member
	// Predict is the least power that holds k seats, and so could know a value early.
	Predict uint64
	// Stall is the least power that holds over f seats, and so could make the beacon wait.
	Stall uint64
	// Total is all bonded power, with or without a card.
	Total uint64
}

// Choose shares out seats by D'Hondt. bonded lists each validator once, in any order, and maxTxBytes
// is the least that the host can have.
//
// With [ErrTooLittleStake] or [ErrNoRoom] it also gives the choice that failed, so that a status can
// say by how much.
func Choose(bonded []Validator, seats int, maxTxBytes int64) (Choice, error) {
	if seats < 1 || seats > MaxSeats {
		return Choice{}, fmt.Errorf("a committee has 1 to %d seats, not %d", MaxSeats, seats)
	}
	var choice Choice
	var candidates []candidate
	for _, v := range bonded {
		if v.Power > math.MaxUint64-choice.Total {
			return Choice{}, errors.New("the bonded power does not fit in 64 bits")
		}
		choice.Total += v.Power
		if v.Power > 0 && v.Card != nil {
			candidates = append(candidates, candidate{Validator: v})
		}
	}
	if len(candidates) == 0 {
		return choice, ErrNoCards
	}

	elected := dHondt(candidates, seats)
	for _, c := range elected {
		choice.Members = append(choice.Members, Member{c.Card, c.seats})
	}
	slices.SortFunc(choice.Members, bySigningKey)
	seating, err := seatingOf(choice.Members)
	if err != nil {
		return Choice{}, err
	}
	cheapest := cheapestCoalitions(elected, seats)
	choice.Predict, choice.Stall = cheapest[seating.K], cheapest[seating.F+1]

	if choice.Predict <= choice.Total/3 {
		return choice, fmt.Errorf("%w: %d of %d", ErrTooLittleStake, choice.Predict, choice.Total)
	}
	if needed := int64(seating.LongestSet() + carrierAllowance); needed > maxTxBytes/2 {
		return choice, fmt.Errorf("%w: it needs %d bytes of %d", ErrNoRoom, needed, maxTxBytes/2)
	}
	return choice, nil
}

type candidate struct {
	Validator
	seats int
}

// outbids tells whether c has the better claim to the next seat.
func (c *candidate) outbids(other *candidate) bool {
	high, low := bits.Mul64(c.Power, uint64(other.seats+1))
	otherHigh, otherLow := bits.Mul64(other.Power, uint64(c.seats+1))
	order := cmp.Or(cmp.Compare(high, otherHigh), cmp.Compare(low, otherLow))
	return order > 0 || order == 0 && c.Operator < other.Operator
}

// dHondt gives out the seats, and returns those who got any.
func dHondt(candidates []candidate, seats int) []candidate {
	for range seats {
		best := &candidates[0]
		for i := range candidates {
			if candidates[i].outbids(best) {
				best = &candidates[i]
			}
		}
		best.seats++
	}
	return slices.DeleteFunc(candidates, func(c candidate) bool { return c.seats == 0 })
}

// cheapestCoalitions solves the knapsack: item s is the least power that holds at least s seats.
func cheapestCoalitions(elected []candidate, seats int) []uint64 {
	cheapest := make([]uint64, 1, seats+1)
	for _, c := range elected {
		reached := len(cheapest) - 1
		cheapest = cheapest[:len(cheapest)+c.seats]
		for s := len(cheapest) - 1; s > 0; s-- {
			if with := cheapest[max(0, s-c.seats)] + c.Power; s > reached || with < cheapest[s] {
				cheapest[s] = with
			}
		}
	}
	return cheapest
}
