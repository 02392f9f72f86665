package cipher

import (
	"crypto/subtle"
	"errors"
	"sync"

	"github.com/oasisprotocol/curve25519-voi/curve"
	"github.com/oasisprotocol/curve25519-voi/curve/scalar"

	"randsolomon.example/cosmos/internal/beacon/internal/transcript"
)

// PublicKey is a point X whose logarithm its owner has proved to know.
type PublicKey struct {
	point Point
	// table is some 40 kB of multiples, which every round uses once for each dealer.
	table func() *curve.RistrettoBasepointTable
}

// NewPublicKey checks the key that the holder of the signing key owner claims.
//
// Without the proof a member could claim another's key, plain or blinded, and then follow that
// member's REVEALs with its own, for seats that hold no secret of their own.
func NewPublicKey(chainID string, owner [32]byte, encoding Encoding, proof Proof) (*PublicKey, error) {
	key, err := ProvedKey(encoding)
	if err != nil {
		return nil, err
	}
	if err := checkProof(ownership(chainID, owner, encoding), &key.point, proof); err != nil {
		return nil, err
	}
	return key, nil
}

// ProvedKey reads a key whose proof has been checked before.
func ProvedKey(encoding Encoding) (*PublicKey, error) {
	key := new(PublicKey)
	if !key.point.decode(encoding) {
		return nil, ErrEncoding
	}
	key.table = sync.OnceValue(func() *curve.RistrettoBasepointTable {
		return curve.NewRistrettoBasepointTable(&key.point.Element)
	})
	return key, nil
}

// Encoding is that of X.
func (k *PublicKey) Encoding() Encoding { return k.point.Encoding }

// Shared is the encoding of ρ·X.
func (k *PublicKey) Shared(rho *Scalar) Encoding {
	var shared curve.RistrettoPoint
	return encode(shared.MulBasepoint(k.table(), rho))
}

// PrivateKey is a member's scalar x.
type PrivateKey struct {
	secret *Scalar
	public Encoding
}

// NewPrivateKey takes a canonical scalar other than 0.
func NewPrivateKey(encoding Encoding) (*PrivateKey, error) {
	// The library's own test for a canonical scalar does not take constant time.
	secret, _ := scalar.NewFromBytesModOrder(encoding[:])
	if !sameSecret(EncodeScalar(secret), encoding) || sameSecret(encoding, Encoding{}) {
		return nil, errors.New("a decryption key is a canonical scalar other than 0")
	}
	return &PrivateKey{secret, PointOf(secret).Encoding}, nil
}

// Secret is the encoding of x.
func (k *PrivateKey) Secret() Encoding { return EncodeScalar(k.secret) }

// Public is the encoding of X.
func (k *PrivateKey) Public() Encoding { return k.public }

// Prove gives the proof that goes on the card of owner.
func (k *PrivateKey) Prove(chainID string, owner [32]byte) Proof {
	return prove(ownership(chainID, owner, k.public), k.secret)
}

func ownership(chainID string, owner [32]byte, key Encoding) *transcript.Transcript {
	return transcript.New(transcript.KeyProof, chainID, 0).Bytes(owner[:]).Bytes(key[:])
}

func sameSecret(a, b Encoding) bool { return subtle.ConstantTimeCompare(a[:], b[:]) == 1 }
