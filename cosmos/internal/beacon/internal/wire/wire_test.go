//go:build go1.26

package wire

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"
)

// rewrite reads a message with a field of each kind, and writes it again.
func rewrite(encoding []byte) ([]byte, error) {
	r := Read(encoding)
	r.Version(1)
	m := Message{}.Number(1, 1).Number(2, r.Uint64(2)).Number(3, uint64(r.Index(3))).Bytes(4, r.Bytes(4)).
		Bytes(5, r.Fixed(5, 2)).List(6, r.List(6, 2)).Bytes(7, Pack(r.Packed(7, 2)))
	return m, r.Finish()
}

const (
	version = "\x08\x01"
	fixed   = "\x2a\x02ab"
)

var malformed = map[string]string{
	"nothing":                 "",
	"no version":              fixed,
	"a missing field":         version,
	"a long varint":           version + "\x10\x81\x00" + fixed,
	"a long tag":              version + "\x90\x00\x01" + fixed,
	"a long length":           version + "\x2a\x82\x00ab",
	"a varint of 65 bits":     version + "\x10\xff\xff\xff\xff\xff\xff\xff\xff\xff\x02" + fixed,
	"a uint32 of 33 bits":     version + "\x18\x80\x80\x80\x80\x10" + fixed,
	"a written zero":          version + "\x10\x00" + fixed,
	"written empty bytes":     version + "\x22\x00" + fixed,
	"a repeated field":        version + "\x10\x01\x10\x01" + fixed,
	"fields out of order":     version + fixed + "\x10\x01",
	"another wire type":       version + "\x12\x01\x01" + fixed,
	"an unknown field":        version + fixed + "\x78\x01",
	"a wrong fixed length":    version + "\x2a\x03abc",
	"a length past the end":   version + fixed + "\x32\x02a",
	"a huge length":           version + fixed + "\x32\xff\xff\xff\xff\xff\xff\xff\xff\xff\x01",
	"too many items":          version + fixed + "\x32\x00\x32\x00\x32\x00",
	"a list in two runs":      version + fixed + "\x32\x00\x3a\x01\x01\x32\x00",
	"numbers not packed":      version + fixed + "\x38\x01",
	"a long packed varint":    version + fixed + "\x3a\x02\x81\x00",
	"too many packed numbers": version + fixed + "\x3a\x03\x01\x02\x03",
}

func full() []byte {
	return Message{}.Number(1, 1).Number(2, math.MaxUint64).Number(3, 300).Bytes(4, []byte("x")).
		Bytes(5, []byte("ab")).List(6, [][]byte{nil, {1}}).Bytes(7, Pack([]int{0, 128}))
}

func TestAMessageHasOneEncoding(t *testing.T) {
	for _, valid := range [][]byte{[]byte(version + fixed), full()} {
		again, err := rewrite(valid)
		require.NoError(t, err)
		require.Equal(t, valid, again)
	}
	for why, encoding := range malformed {
		_, err := rewrite([]byte(encoding))
		require.ErrorIs(t, err, ErrEncoding, why)
	}
}

func TestANewerVersionIsNotCalledDamaged(t *testing.T) {
	_, err := rewrite([]byte("\x08\x02\x78\x01"))
	require.ErrorIs(t, err, ErrVersion)
}

func FuzzReader(f *testing.F) {
	f.Add(full())
	for _, encoding := range malformed {
		f.Add([]byte(encoding))
	}
	f.Fuzz(func(t *testing.T, encoding []byte) {
		if again, err := rewrite(encoding); err == nil {
			require.Equal(t, encoding, again)
		}
	})
}
