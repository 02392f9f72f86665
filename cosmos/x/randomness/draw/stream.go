// Package draw turns a request's value into unbiased integers, shuffles and picks, by the algorithm of
// docs/draws.md. It is deterministic on every machine, so a callback may use it.
//
// It takes no gas. A shuffle costs one SHA-256 for each four items, so bound what users can make it do.
package draw

import (
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
)

// ErrInvalid is in every error of this package. A call that fails takes nothing from its stream.
var ErrInvalid = errors.New("invalid draw")

const streamTag = "randsolomon/v1/draw"

// A Stream is the words of one value, each used once. So the same calls in the same order give the same
// results. It is not safe for concurrent use.
type Stream struct {
	planHash, value [32]byte
	block           [32]byte
	taken           uint64
}

// New starts the stream of a value. Streams of one value under different labels are independent.
// Fix the label before you make the request, like all else that the value decides.
func New(value [32]byte, label string) *Stream {
	return FromPlan(sha256.Sum256([]byte(label)), value)
}

// FromPlan starts the stream that docs/draws.md gives a plan with this hash.
func FromPlan(planHash, value [32]byte) *Stream {
	return &Stream{planHash: planHash, value: value}
}

// Uint64 is the next word.
func (s *Stream) Uint64() uint64 {
	const wordsPerBlock = 4
	if s.taken%wordsPerBlock == 0 {
		var input []byte
		for _, field := range [][]byte{[]byte(streamTag), s.planHash[:], s.value[:]} {
			input = append(binary.BigEndian.AppendUint64(input, uint64(len(field))), field...)
		}
		s.block = sha256.Sum256(binary.BigEndian.AppendUint64(input, s.taken/wordsPerBlock))
	}
	word := binary.BigEndian.Uint64(s.block[8*(s.taken%wordsPerBlock):])
	s.taken++
	return word
}

// Below is a uniform number from 0 to n − 1.
func (s *Stream) Below(n uint64) (uint64, error) {
	if n == 0 {
		return 0, fmt.Errorf("%w: no number is below 0", ErrInvalid)
	}
	return s.upTo(n - 1), nil
}

// Between is a uniform integer from low to high, with both ends included. Call it again for dice.
func (s *Stream) Between(low, high int64) (int64, error) {
	span, err := spanOf(low, high)
	if err != nil {
		return 0, err
	}
	return low + int64(s.upTo(span)), nil
}

// spanOf is high − low, which may not fit in an int64. Adding up to that to low wraps to the right integer.
func spanOf(low, high int64) (uint64, error) {
	if low > high {
		return 0, fmt.Errorf("%w: no integer is from %d to %d", ErrInvalid, low, high)
	}
	return uint64(high - low), nil
}

// upTo is below(last + 1) of the specification, also where that is 2⁶⁴.
func (s *Stream) upTo(last uint64) uint64 {
	if last == math.MaxUint64 {
		return s.Uint64()
	}
	n := last + 1
	// -n % n is 2⁶⁴ mod n. So many of the highest words would favour the lowest results.
	for highest := math.MaxUint64 - -n%n; ; {
		if word := s.Uint64(); word <= highest {
			return word % n
		}
	}
}
