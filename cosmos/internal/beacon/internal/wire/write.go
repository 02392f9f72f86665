// Package wire writes and reads protobuf in its one valid encoding: fields in order of
// number, shortest varints, no unknown field, and no scalar that has its default value.
//
// A protobuf library accepts much else, and what it accepts may change with a release. Field
// numbers are below 16, so a tag is one byte.
package wire

import "encoding/binary"

// Protobuf's wire types.
const (
	varint    = 0
	delimited = 2
)

func tag(field, kind byte) byte { return field<<3 | kind }

// Message is an encoding so far. Its methods work as append does, and are called in order of field.
type Message []byte

// Number writes an integer, unless it is 0.
func (m Message) Number(field byte, n uint64) Message {
	if n == 0 {
		return m
	}
	return binary.AppendUvarint(append(m, tag(field, varint)), n)
}

// Bytes writes bytes or a string, unless empty.
func (m Message) Bytes(field byte, b []byte) Message {
	if len(b) == 0 {
		return m
	}
	return m.Item(field, b)
}

// Item writes a nested message or an item of a list, even if empty.
func (m Message) Item(field byte, b []byte) Message {
	return append(binary.AppendUvarint(append(m, tag(field, delimited)), uint64(len(b))), b...)
}

// List writes a repeated field.
func (m Message) List(field byte, items [][]byte) Message {
	for _, item := range items {
		m = m.Item(field, item)
	}
	return m
}

// Pack gives the bytes of a repeated number.
func Pack[N int | uint64](numbers []N) (packed []byte) {
	for _, n := range numbers {
		packed = binary.AppendUvarint(packed, uint64(n))
	}
	return packed
}
