package draw

import (
	"fmt"
	"math/bits"
	"slices"
)

const (
	// MaxDistinct is the most integers that Distinct gives at once.
	MaxDistinct = 1_000_000
	// MaxWeight is the highest sum of weights, 2⁵³ − 1, which JavaScript can still check exactly.
	MaxWeight = 1<<53 - 1
)

// Distinct gives count different integers from low to high, with both ends included, in the order drawn.
// Its cost depends on count alone, so it also picks from a list that is too long to load.
func (s *Stream) Distinct(low, high int64, count int) ([]int64, error) {
	span, err := spanOf(low, high)
	if err != nil {
		return nil, err
	}
	if count < 0 || count > MaxDistinct || count > 0 && uint64(count-1) > span {
		return nil, fmt.Errorf("%w: %d different integers from %d to %d, where the most at once is %d", ErrInvalid, count, low, high, MaxDistinct)
	}
	// A Fisher-Yates shuffle of the offsets from low, which stores only those that have moved.
	moved := make(map[uint64]uint64, count)
	at := func(i uint64) uint64 {
		if offset, found := moved[i]; found {
			return offset
		}
		return i
	}
	drawn := make([]int64, count)
	for i := uint64(0); i < uint64(count); i++ {
		j := i + s.upTo(span-i)
		drawn[i], moved[j] = low+int64(at(j)), at(i)
	}
	return drawn, nil
}

// Shuffle gives the items in a uniformly random order. It leaves the argument as it is.
func Shuffle[T any](s *Stream, items []T) []T {
	return shuffleFirst(s, items, len(items))
}

// Pick gives count of the items, from first place on. None is picked twice.
func Pick[T any](s *Stream, items []T, count int) ([]T, error) {
	if err := checkCount(count, len(items)); err != nil {
		return nil, err
	}
	return shuffleFirst(s, items, count), nil
}

func shuffleFirst[T any](s *Stream, items []T, count int) []T {
	items = slices.Clone(items)
	for i := 0; i < count; i++ {
		j := i + int(s.upTo(uint64(len(items)-1-i)))
		items[i], items[j] = items[j], items[i]
	}
	return items[:count]
}

// PickWeighted is Pick, where each place goes to one of the remaining items in exact proportion to its
// weight. Every weight must be at least 1, and their sum at most MaxWeight.
func PickWeighted[T any](s *Stream, items []T, weights []uint64, count int) ([]T, error) {
	if len(weights) != len(items) {
		return nil, fmt.Errorf("%w: %d weights for %d items", ErrInvalid, len(weights), len(items))
	}
	if err := checkCount(count, len(items)); err != nil {
		return nil, err
	}
	var total uint64
	remaining := make(prefixSums, len(items)+1)
	for i, weight := range weights {
		if weight == 0 {
			return nil, fmt.Errorf("%w: item %d has weight 0, so leave it out", ErrInvalid, i)
		}
		if weight > MaxWeight-total {
			return nil, fmt.Errorf("%w: the weights add up to 2^53 or more", ErrInvalid)
		}
		total += weight
		remaining.add(i, weight)
	}
	picked := make([]T, count)
	for place := range picked {
		i := remaining.firstOver(s.upTo(total - 1))
		picked[place], total = items[i], total-weights[i]
		remaining.add(i, -weights[i])
	}
	return picked, nil
}

func checkCount(count, items int) error {
	if count < 0 || count > items {
		return fmt.Errorf("%w: %d picks from %d items", ErrInvalid, count, items)
	}
	return nil
}

// prefixSums is a Fenwick tree, so that a pick need not walk the whole list. Its element 0 is unused.
type prefixSums []uint64

// add wraps around, so adding −w takes w away.
func (p prefixSums) add(item int, weight uint64) {
	for i := item + 1; i < len(p); i += i & -i {
		p[i] += weight
	}
}

// firstOver is the first item at which the sum of the weights exceeds x.
func (p prefixSums) firstOver(x uint64) (item int) {
	for step := 1 << bits.Len(uint(len(p))); step > 0; step >>= 1 {
		if next := item + step; next < len(p) && p[next] <= x {
			item, x = next, x-p[next]
		}
	}
	return item
}
