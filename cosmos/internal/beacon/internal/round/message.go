package round

import (
	"bytes"
	"fmt"

	"randsolomon.example/cosmos/internal/beacon/internal/cipher"
	"randsolomon.example/cosmos/internal/beacon/internal/transcript"
)

// Kind is the number of the field that holds a message in a Transaction.
type Kind byte

// The two messages of a member.
const (
	Reveal    Kind = 3
	Generated Kind = 4
)

func (k Kind) String() string {
	if k == Reveal {
		return "REVEAL"
	}
	return "GENERATED"
}

// Header is who says a message, and where it belongs.
type Header struct {
	Kind      Kind
	Round     uint64
	Committee transcript.Hash
	// Set is for GENERATED the hash of the set before its own, and for REVEAL that of the
	// set that it opens.
	Set    transcript.Hash
	Signer int
}

// Label is that of the dealing in a GENERATED with this header.
func (h Header) Label(chainID string) cipher.Label {
	return cipher.Label{ChainID: chainID, Round: h.Round, Committee: h.Committee, Parent: h.Set, Dealer: h.Signer}
}

// Blame says whose message a fault is in, or whose it claims to be.
func (h Header) Blame(fault error) error {
	return fmt.Errorf("the %v of member %d for round %d: %w", h.Kind, h.Signer, h.Round, fault)
}

// Message is a GENERATED or a REVEAL that is well encoded. Nothing else about it has been checked.
// It must not be changed.
type Message struct {
	Header
	// Parts are the ciphertexts or the openings.
	Parts [][]byte

	// attempt makes a message new bytes to a mempool. Ours travel in votes, so we sign with 0.
	attempt   uint64
	signature cipher.Signature
	// authentic tells that the signature holds under the committee that the header names.
	authentic bool
	// body is the encoded message. transaction is the Transaction around it, if it came in one.
	body, transaction []byte
}

// Sign makes a message of any parts.
func Sign(chainID string, h Header, parts [][]byte, key *cipher.Signer) *Message {
	m := &Message{Header: h, Parts: parts}
	m.signature = key.Sign(m.sealed(chainID, m.digest(chainID)))
	m.body = m.encodeBody()
	m.transaction = wrap(byte(h.Kind), m.body)
	return m
}

// Transaction is the message as a vote or a carrier holds it.
func (m *Message) Transaction() []byte {
	if m.transaction == nil {
		return wrap(byte(m.Kind), m.body)
	}
	return m.transaction
}

// Clone gives a message that shares no bytes with those that m was read from. Its signature
// counts as unchecked.
func (m *Message) Clone() *Message {
	clone := *m
	clone.authentic = false
	clone.transaction = bytes.Clone(m.Transaction())
	clone.body = clone.transaction[len(clone.transaction)-len(m.body):]
	clone.Parts = make([][]byte, len(m.Parts))
	for i, part := range m.Parts {
		clone.Parts[i] = bytes.Clone(part)
	}
	return &clone
}

// digest is the hash of the header and the parts.
func (m *Message) digest(chainID string) transcript.Hash {
	tag := transcript.Generated
	if m.Kind == Reveal {
		tag = transcript.Reveal
	}
	return transcript.New(tag, chainID, m.Round).
		Bytes(m.Committee[:]).Bytes(m.Set[:]).Int(m.Signer).List(m.Parts).Hash()
}

// sealed is the hash that is signed.
func (m *Message) sealed(chainID string, digest transcript.Hash) transcript.Hash {
	return transcript.New(transcript.Seal, chainID, m.Round).Bytes(digest[:]).Number(m.attempt).Hash()
}
