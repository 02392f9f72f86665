package round

import (
	"fmt"
	"slices"
)

// MaxSeats is the length of the longest Reed-Solomon codeword over GF(2⁸).
const MaxSeats = 256

// Seating gives each member its run of consecutive seats.
type Seating struct {
	// N is the number of seats, and K how many fill a set or end a round. F is N − K.
	N, F, K int
	// starts holds each member's first seat, and then N.
	starts []int
}

// NewSeating takes the number of seats of each member, and the threshold. A k of 0 stands for
// N − ⌊(N − 1)/3⌋, which is that of a committee that states none.
func NewSeating(seats []int, k int) (*Seating, error) {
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
	if k < 0 || k > s.N {
		return nil, fmt.Errorf("a committee of %d seats cannot have the threshold %d", s.N, k)
	}
	if s.K = k; k == 0 {
		s.K = s.N - (s.N-1)/3
	}
	s.F = s.N - s.K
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

// LongestSet bounds the bytes of a set, with its framing.
func (s *Seating) LongestSet() int { return 200 + s.mostDealers()*s.longestGenerated() }

// LongestPart bounds a member's part of a vote extension: one GENERATED, and a REVEAL for each of
// two open rounds.
func (s *Seating) LongestPart() int { return s.longestGenerated() + 2*(302+32*s.mostDealers()) }

func (s *Seating) longestGenerated() int { return 340 + 32*s.F }

// RoundBytes estimates what a round adds to the blocks: the shortest set, and the fewest REVEALs
// that open it.
func (s *Seating) RoundBytes() int {
	members := s.countToK(s.Queue(0))
	generated, reveal := 280+32*s.F, 250+32*members
	return members * (generated + reveal)
}

// mostDealers is how many of the lightest members it takes to hold k seats.
func (s *Seating) mostDealers() int {
	queue := s.Queue(0)
	slices.Reverse(queue)
	return s.countToK(queue)
}

// countToK is how many members, from the front of a queue, it takes to hold k seats.
func (s *Seating) countToK(queue []int) (count int) {
	for held := 0; held < s.K; count++ {
		held += s.Seats(queue[count])
	}
	return count
}

func (s *Seating) members() int { return len(s.starts) - 1 }

// run gives a member's first seat, and the one after its last.
func (s *Seating) run(member int) (start, end int) { return s.starts[member], s.starts[member+1] }
