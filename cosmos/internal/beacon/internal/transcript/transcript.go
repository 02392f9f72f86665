// Package transcript is the one way in which fields are laid out before they are hashed.
package transcript

import (
	"crypto/sha256"
	"encoding"
	"encoding/binary"
	"hash"
)

// Hash is a SHA-256 digest.
type Hash = [sha256.Size]byte

// Tag is a purpose for which the protocol hashes. No two share one.
type Tag string

// The tags of docs/protocol.md.
const (
	Generated    Tag = "generated"
	Set          Tag = "set"
	Reveal       Tag = "reveal"
	Seal         Tag = "seal"
	Contribution Tag = "contribution"
	Randomness   Tag = "randomness"
	KeyProof     Tag = "key-proof"
	Pad          Tag = "pad"
	Lock         Tag = "lock"
	DealingProof Tag = "dealing-proof"
	Openings     Tag = "openings"
	Coefficients Tag = "coefficients"
	OpeningProof Tag = "opening-proof"
)

// The tags of docs/hosted-protocol.md.
const (
	HostedCard      Tag = "hosted-card"
	HostedCommittee Tag = "hosted-committee"
	Salt            Tag = "salt"
	Request         Tag = "request"
)

// The tags that a prover or a verifier uses in private, which other implementations need not share.
const (
	Nonce Tag = "nonce"
	Batch Tag = "batch"
)

// Transcript is a list of fields. Its methods append to it, and return it for chaining.
type Transcript struct{ bytes []byte }

// New starts a transcript that belongs to a chain and a round. What belongs to no round takes 0.
func New(tag Tag, chainID string, round uint64) *Transcript {
	return Tagged(tag).Bytes([]byte(chainID)).Number(round)
}

// Tagged starts with the tag alone.
func Tagged(tag Tag) *Transcript {
	t := &Transcript{make([]byte, 0, 256)}
	return t.Bytes([]byte("randsolomon/v1/" + tag))
}

// Number appends num(n).
func (t *Transcript) Number(n uint64) *Transcript {
	t.bytes = binary.BigEndian.AppendUint64(t.bytes, n)
	return t
}

// Int appends num(n), for a count or an index.
func (t *Transcript) Int(n int) *Transcript { return t.Number(uint64(n)) }

// Bytes appends str(b).
func (t *Transcript) Bytes(b []byte) *Transcript {
	t.Int(len(b))
	t.bytes = append(t.bytes, b...)
	return t
}

// List appends list(items).
func (t *Transcript) List(items [][]byte) *Transcript {
	t.Int(len(items))
	for _, item := range items {
		t.Bytes(item)
	}
	return t
}

// Hash is the SHA-256 of the fields so far.
func (t *Transcript) Hash() Hash { return sha256.Sum256(t.bytes) }

// Expand gives the first blocks of the expansion, joined.
func (t *Transcript) Expand(blocks int) []byte {
	stem, expansion := t.Stem(), make([]byte, 0, blocks*sha256.Size)
	for i := 0; i < blocks; i++ {
		expansion = append(expansion, stem.finish(stem.branch().Int(i))...)
	}
	return expansion
}

// Stem is the start of many transcripts, hashed once. It is not safe for concurrent use.
type Stem struct {
	hasher resumable
	state  []byte
	tail   Transcript
	sum    Hash
}

// resumable is what crypto/sha256 promises of its hashes. Neither method fails on a hash's own state.
type resumable interface {
	hash.Hash
	encoding.BinaryMarshaler
	encoding.BinaryUnmarshaler
}

// Stem fixes the fields so far as a start.
func (t *Transcript) Stem() *Stem {
	hasher := sha256.New().(resumable)
	hasher.Write(t.bytes)
	state, _ := hasher.MarshalBinary()
	return &Stem{hasher: hasher, state: state, tail: Transcript{make([]byte, 0, 48)}}
}

// Hash is that of the start, num(n) and str(b).
func (s *Stem) Hash(n int, b []byte) Hash { return Hash(s.finish(s.branch().Int(n).Bytes(b))) }

func (s *Stem) branch() *Transcript {
	s.tail.bytes = s.tail.bytes[:0]
	return &s.tail
}

func (s *Stem) finish(tail *Transcript) []byte {
	_ = s.hasher.UnmarshalBinary(s.state)
	s.hasher.Write(tail.bytes)
	return s.hasher.Sum(s.sum[:0])
}
