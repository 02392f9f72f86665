package cipher

import (
	"bytes"
	"errors"

	"github.com/oasisprotocol/curve25519-voi/curve"
	"github.com/oasisprotocol/curve25519-voi/primitives/ed25519"

	"randsolomon.example/cosmos/internal/beacon/internal/transcript"
)

// ErrSigningKey is for a key under which anyone, or nobody, could sign.
var ErrSigningKey = errors.New("its signing key is no point of the curve, or is of small order")

// zip215 has the rules on which every implementation can agree. They are not the library's default.
var zip215 = &ed25519.Options{Verify: ed25519.VerifyOptionsZIP_215}

// Signature is Ed25519's, over a hash.
type Signature = [ed25519.SignatureSize]byte

// Verifier is an Ed25519 public key for which only its owner can sign.
type Verifier struct {
	encoding [32]byte
	expanded *ed25519.ExpandedPublicKey
}

// NewVerifier refuses a key of small order, under which one signature fits every message.
func NewVerifier(encoding [32]byte) (*Verifier, error) {
	point, err := new(curve.EdwardsPoint).SetCompressedY((*curve.CompressedEdwardsY)(&encoding))
	if err != nil || point.IsSmallOrder() {
		return nil, ErrSigningKey
	}
	expanded, err := ed25519.NewExpandedPublicKey(encoding[:])
	if err != nil {
		return nil, ErrSigningKey
	}
	return &Verifier{encoding, expanded}, nil
}

// Encoding is the key as it was given.
func (v *Verifier) Encoding() [32]byte { return v.encoding }

// Verifies checks a signature by the rules of ZIP 215.
func (v *Verifier) Verifies(hash transcript.Hash, signature Signature) bool {
	return ed25519.VerifyExpandedWithOptions(v.expanded, hash[:], signature[:], zip215)
}

// Signed is a hash, and the signature that a key is said to have given it.
type Signed struct {
	Key       *Verifier
	Hash      transcript.Hash
	Signature Signature
}

// AllVerify tells whether [Verifier.Verifies] holds for each of one or more signatures. It tests one weighted
// sum, which ZIP 215 allows. The weights hash the whole batch, so no verdict draws on a random generator.
func AllVerify(batch []Signed) bool {
	sum, weights := ed25519.NewBatchVerifierWithCapacity(len(batch)), transcript.Tagged(transcript.Batch)
	for i := range batch {
		one := &batch[i]
		sum.AddExpandedWithOptions(one.Key.expanded, one.Hash[:], one.Signature[:], zip215)
		weights.Bytes(one.Key.encoding[:]).Bytes(one.Hash[:]).Bytes(one.Signature[:])
	}
	seed := weights.Hash()
	return sum.VerifyBatchOnly(bytes.NewReader(seed[:]))
}

// Signer is an Ed25519 secret key.
type Signer struct{ key ed25519.PrivateKey }

// NewSigner derives a key as RFC 8032 does.
func NewSigner(seed [32]byte) *Signer { return &Signer{ed25519.NewKeyFromSeed(seed[:])} }

// Seed is the secret.
func (s *Signer) Seed() [32]byte { return [32]byte(s.key[:ed25519.SeedSize]) }

// Public is the encoding of the key's [Verifier].
func (s *Signer) Public() [32]byte { return [32]byte(s.key[ed25519.SeedSize:]) }

// Sign is deterministic.
func (s *Signer) Sign(hash transcript.Hash) Signature { return Signature(ed25519.Sign(s.key, hash[:])) }
