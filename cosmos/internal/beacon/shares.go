package beacon

import (
	"math/bits"
	"slices"
)

// Validator is a bonded validator of the host.
type Validator struct {
	Operator string
	Power    uint64
	// Card is nil if none is in effect.
	Card *Card
}

// Shares are the amounts of bonded power that it takes to harm a committee of n seats with threshold k.
type Shares struct {
	// Predict is the least power that holds k seats, and so could know a value early.
	Predict uint64
	// Stall is the least power that holds over n − k seats, and so could withhold a value.
	Stall uint64
	// Total is all bonded power. Cardless is the part of it that has no card in effect.
	Total, Cardless uint64
}

// Safe tells whether it takes over a third of the power to predict, and also to stall. A degraded
// committee counts the power with no card as if it were already withholding.
func (s Shares) Safe(degraded bool) bool {
	stall := s.Stall
	if degraded {
		stall += min(s.Cardless, s.Total-s.Stall)
	}
	return s.Predict > s.Total/3 && stall > s.Total/3
}

// Shares weighs the committee with the powers of today, which may have moved since it was chosen.
func (c *Committee) Shares(bonded []Validator) Shares {
	var stake Shares
	powers := make(map[string]uint64, len(bonded))
	for _, v := range bonded {
		powers[v.Operator] = v.Power
		stake.Total += v.Power
		if v.Card == nil {
			stake.Cardless += v.Power
		}
	}
	members := make([]candidate, len(c.members))
	for i, m := range c.members {
		members[i] = candidate{Validator{Power: powers[m.Card.operator]}, m.Seats}
	}
	return stake.with(cheapestCoalitions(members, c.roster.Seating.N), c.roster.Seating.K)
}

// AllBonded tells whether every member is still a bonded validator with some power.
func (c *Committee) AllBonded(bonded []Validator) bool {
	for _, m := range c.members {
		if !slices.ContainsFunc(bonded, func(v Validator) bool { return v.Operator == m.Card.operator && v.Power > 0 }) {
			return false
		}
	}
	return true
}

// with fills in Predict and Stall for the threshold k, from the result of cheapestCoalitions.
func (s Shares) with(cheapest []uint64, k int) Shares {
	n := len(cheapest) - 1
	s.Predict, s.Stall = cheapest[k], cheapest[n-k+1]
	return s
}

// overMargin tells whether power is over 35% of the total. A choice aims that far above a third, so
// that small delegations do not force another.
func (s Shares) overMargin(power uint64) bool {
	high, low := bits.Mul64(s.Total, 35)
	margin, _ := bits.Div64(high, low, 100)
	return power > margin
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
