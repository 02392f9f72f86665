package wire

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
)

// Why bytes are not the encoding of what they should be.
var (
	ErrEncoding = errors.New("not the one valid encoding")
	ErrVersion  = errors.New("a format version that this release does not know")
)

// Reader takes a message's fields, which are asked for in order of number. After a fault it gives
// defaults, and [Reader.Finish] tells the fault. What it gives points into the message.
type Reader struct {
	rest   []byte
	fields int
	err    error
}

// Read starts on a message.
func Read(message []byte) *Reader { return &Reader{rest: message} }

// Finish tells the first fault, or that there is a field that nobody asked for.
func (r *Reader) Finish() error {
	if len(r.rest) > 0 {
		r.fail(r.rest[0]>>3, "is unknown, repeated or out of order")
	}
	return r.err
}

// Fields counts those read so far, with each item of a list as one.
func (r *Reader) Fields() int { return r.fields }

// Has tells whether the next field is this one, and holds bytes.
func (r *Reader) Has(field byte) bool { return r.at(tag(field, delimited)) }

// Version reads field 1, which must be from 1 to newest.
func (r *Reader) Version(newest uint64) uint64 {
	version := r.Uint64(1)
	if version == 0 {
		r.fail(1, "is missing")
	} else if version > newest {
		r.rest, r.err = nil, fmt.Errorf("%w: %d", ErrVersion, version)
	}
	return version
}

// Uint64 reads a uint64.
func (r *Reader) Uint64(field byte) uint64 {
	if !r.at(tag(field, varint)) {
		return 0
	}
	n, rest, ok := CutVarint(r.rest[1:])
	if !ok || n == 0 {
		r.fail(field, "is not the shortest varint of a number above 0")
		return 0
	}
	r.rest = rest
	r.fields++
	return n
}

// Index reads a uint32 that counts seats or names a member. One that an int may not hold becomes
// another that no committee has.
func (r *Reader) Index(field byte) int {
	n := r.Uint64(field)
	if n > math.MaxUint32 {
		r.fail(field, "has over 32 bits")
		return 0
	}
	return int(min(n, math.MaxInt))
}

// Item reads a nested message or an item of a list, which must be there, and may be empty.
func (r *Reader) Item(field byte) []byte {
	if !r.Has(field) {
		r.fail(field, "is missing")
		return nil
	}
	length, rest, ok := CutVarint(r.rest[1:])
	if !ok || length > uint64(len(rest)) {
		r.fail(field, "has a wrong length")
		return nil
	}
	r.rest = rest[length:]
	r.fields++
	return rest[:length:length]
}

// Bytes reads bytes or a string.
func (r *Reader) Bytes(field byte) []byte {
	if !r.Has(field) {
		return nil
	}
	b := r.Item(field)
	if len(b) == 0 {
		r.fail(field, "is written though empty")
	}
	return b
}

// Fixed reads bytes of one length. What it gives has that length, also after a fault.
func (r *Reader) Fixed(field byte, length int) []byte {
	b := r.Item(field)
	if len(b) != length {
		r.fail(field, fmt.Sprintf("does not have %d bytes", length))
		return make([]byte, length)
	}
	return b
}

// List reads a repeated field of at most so many items. An empty item takes two bytes to send, and
// many more to hold.
func (r *Reader) List(field byte, most int) (items [][]byte) {
	for r.Has(field) {
		if len(items) == most {
			r.fail(field, fmt.Sprintf("has over %d items", most))
			return nil
		}
		items = append(items, r.Item(field))
	}
	return items
}

// Packed reads a repeated number of at most so many items.
func (r *Reader) Packed(field byte, most int) (numbers []uint64) {
	for packed := r.Bytes(field); len(packed) > 0; {
		n, rest, ok := CutVarint(packed)
		if !ok || len(numbers) == most {
			r.fail(field, fmt.Sprintf("is not up to %d shortest varints", most))
			return nil
		}
		numbers, packed = append(numbers, n), rest
	}
	return numbers
}

// CutVarint takes a varint off the start of b, if it is the shortest for its number.
func CutVarint(b []byte) (n uint64, rest []byte, ok bool) {
	n, length := binary.Uvarint(b)
	if length <= 0 || length > 1 && b[length-1] == 0 {
		return 0, nil, false
	}
	return n, b[length:], true
}

func (r *Reader) at(tag byte) bool { return len(r.rest) > 0 && r.rest[0] == tag }

func (r *Reader) fail(field byte, fault string) {
	if r.rest = nil; r.err == nil {
		r.err = fmt.Errorf("%w: field %d %s", ErrEncoding, field, fault)
	}
}
