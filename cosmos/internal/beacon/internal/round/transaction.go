package round

import (
	"bytes"
	"errors"
	"fmt"

	"randsolomon.example/cosmos/internal/beacon/internal/cipher"
	"randsolomon.example/cosmos/internal/beacon/internal/transcript"
	"randsolomon.example/cosmos/internal/beacon/internal/wire"
)

const (
	version  = 1
	setField = 2
	// maxFields is the most in a transaction, its own and its body's together, and also in each
	// GENERATED of a set. It decides which messages are malformed and which are only invalid.
	maxFields = 776
	// ownFields are a transaction's version and body.
	ownFields = 2
)

// setPrefix starts every set, as there is one encoding: the version, and then the tag of the body.
var setPrefix = []byte{0x08, version, setField<<3 | 2}

// Proposed is a set that is well encoded. Nothing else about it has been checked.
type Proposed struct {
	Transaction []byte
	Generated   []*Message
}

// IsSet tells whether a transaction, if it decodes at all, is a set.
func IsSet(transaction []byte) bool { return bytes.HasPrefix(transaction, setPrefix) }

// DecodeSet reads a transaction that must hold a set. The result points into it.
func DecodeSet(transaction []byte) (*Proposed, error) {
	outer := wire.Read(transaction)
	outer.Version(version)
	inner := wire.Read(outer.Item(setField))
	bodies := inner.List(1, MaxSeats)
	if err := errors.Join(outer.Finish(), inner.Finish()); err != nil {
		return nil, fmt.Errorf("not a set: %w", err)
	}
	proposed := &Proposed{transaction, make([]*Message, len(bodies))}
	for i, body := range bodies {
		var err error
		if proposed.Generated[i], err = decodeBody(Generated, body, maxFields); err != nil {
			return nil, fmt.Errorf("item %d of a set: %w", i, err)
		}
	}
	return proposed, nil
}

// DecodeReveal reads a transaction that must hold a REVEAL. The result points into it.
func DecodeReveal(transaction []byte) (*Message, error) {
	r := wire.Read(transaction)
	r.Version(version)
	return decodeMessage(Reveal, r, transaction)
}

// DecodeMessage reads a transaction that must hold a GENERATED or a REVEAL. The result points into it.
func DecodeMessage(transaction []byte) (*Message, error) {
	r := wire.Read(transaction)
	r.Version(version)
	if r.Has(byte(Generated)) {
		return decodeMessage(Generated, r, transaction)
	}
	return decodeMessage(Reveal, r, transaction)
}

// EncodeSet makes a transaction of any GENERATED.
func EncodeSet(generated []*Message) []byte {
	var set wire.Message
	for _, m := range generated {
		set = set.Item(1, m.body)
	}
	return wrap(setField, set)
}

func decodeMessage(kind Kind, r *wire.Reader, transaction []byte) (*Message, error) {
	m, err := decodeBody(kind, r.Item(byte(kind)), maxFields-ownFields)
	if err := errors.Join(r.Finish(), err); err != nil {
		return nil, fmt.Errorf("not a %v: %w", kind, err)
	}
	m.transaction = transaction
	return m, nil
}

func decodeBody(kind Kind, body []byte, mostFields int) (*Message, error) {
	r := wire.Read(body)
	m := &Message{
		Header: Header{
			Kind:      kind,
			Round:     r.Uint64(1),
			Committee: transcript.Hash(r.Fixed(2, 32)),
			Set:       transcript.Hash(r.Fixed(3, 32)),
			Signer:    r.Index(4),
		},
		Parts:     r.List(5, mostFields),
		attempt:   r.Uint64(6),
		signature: cipher.Signature(r.Fixed(7, 64)),
		body:      body,
	}
	if err := r.Finish(); err != nil {
		return nil, err
	}
	if r.Fields() > mostFields {
		return nil, fmt.Errorf("%w: it has over %d fields", wire.ErrEncoding, maxFields)
	}
	return m, nil
}

func (m *Message) encodeBody() []byte {
	return wire.Message{}.Number(1, m.Round).Bytes(2, m.Committee[:]).Bytes(3, m.Set[:]).
		Number(4, uint64(m.Signer)).List(5, m.Parts).Number(6, m.attempt).Bytes(7, m.signature[:])
}

func wrap(field byte, body []byte) []byte { return wire.Message{}.Number(1, version).Item(field, body) }
