package round

import (
	"fmt"
	"slices"
)

// MaxSeats is the length of the longest Reed-Solomon codeword over GF(2⁸).
const MaxSeats = 256

// Seating gives each member its run of consecutive seats.
type Seating struct {
	// N is the number of seats, F how many may be faulty, and K how many fill a set or end a round.
	N, F, K int
	// starts holds each member's first seat, and then N.
	starts []int
}

// NewSeating takes the number of seats of each member.
func NewSeating(seats []int) (*Seating, error) {
	if len(seats) == 0 {
		return nil, fmt.Errorf("a committee has 1 to %d seats, and this has no member", MaxSeats)
	}
	s := &Seating{starts: []int{0}}
	for _, held := range seats {
		if held < 1 || held > MaxSeats-s.N {
			return nil, fmt.Errorf("every member has a seat, and they have at most %d in all", MaxSeats)
		}
		s.N += held
		s.starts = append(s.starts, s.N)
	}
	s.F = (s.N - 1) / 3
	s.K = s.N - s.F
	return s, nil
}

// Seats is the number that a member holds, or 0 for an index that is no member's.
func (s *Seating) Seats(member int) int {
	if member < 0 || member >= s.members() {
		return 0
	}
	return s.starts[member+1] - s.starts[member]
}

// Queue lists the members as a proposer prefers them: by falling seats, which makes for the fewest
// bytes. Among equals it starts one member later in each round, so that everyone is used.
func (s *Seating) Queue(round uint64) []int {
	queue := make([]int, s.members())
	first := int(round % uint64(len(queue)))
	for turn := range queue {
		queue[turn] = (first + turn) % len(queue)
	}
	slices.SortStableFunc(queue, func(a, b int) int { return s.Seats(b) - s.Seats(a) })
	return queue
}

// LongestSet is the S of docs/protocol.md: no set is longer, with its framing.
func (s *Seating) LongestSet() int { return 200 + s.mostDealers()*(340+32*s.F) }

// mostDealers is how many of the lightest members it takes to hold k seats.
func (s *Seating) mostDealers() (dealers int) {
	held := 0
	for _, member := range slices.Backward(s.Queue(0)) {
		if held < s.K {
			held, dealers = held+s.Seats(member), dealers+1
		}
	}
	return dealers
}

func (s *Seating) members() int { return len(s.starts) - 1 }

// run gives a member's first seat, and the one after its last.
func (s *Seating) run(member int) (start, end int) { return s.starts[member], s.starts[member+1] }
