// Package cipher is hashed ElGamal in ristretto255, with one point R = ρ·G for a whole dealing, and
// the Ed25519 signatures that go with it.
//
// A seat's pad is a hash of ρ·X, which its holder finds as x·R. The data shares are the pads
// themselves, so only the parity is sent. The data shares in turn unlock ρ, with which anyone can
// retrace the dealing at the seats that stayed silent.
//
// A secret scalar meets only Mul, MulBasepoint and scalar arithmetic, which take constant time.
// The library's methods that read bytes fail only for a wrong length, which array types rule out.
package cipher

import (
	"errors"
	"io"

	"github.com/oasisprotocol/curve25519-voi/curve"
	"github.com/oasisprotocol/curve25519-voi/curve/scalar"

	"randsolomon.example/cosmos/internal/beacon/internal/transcript"
)

// Size is the length of a share, and of the encoding of a point or a scalar.
const Size = 32

// Why a key, a dealing or a member's openings are refused.
var (
	ErrLength   = errors.New("a part is missing or has the wrong length")
	ErrEncoding = errors.New("a point or a scalar is not canonical, or a point is the identity")
	ErrProof    = errors.New("its proof does not hold")
)

type (
	// Encoding is that of a point or a scalar.
	Encoding = [Size]byte
	// Scalar is a number modulo the group's order.
	Scalar = scalar.Scalar
)

// Point is an element of the group, with its encoding.
type Point struct {
	Element  curve.RistrettoPoint
	Encoding Encoding
}

// NewPoint encodes an element.
func NewPoint(element *curve.RistrettoPoint) *Point { return &Point{*element, encode(element)} }

// PointOf is secret·G.
func PointOf(secret *Scalar) *Point { return NewPoint(timesBase(secret)) }

// decode refuses an encoding that is not canonical, and the identity.
func (p *Point) decode(encoding Encoding) bool {
	p.Encoding = encoding
	_, err := p.Element.SetCompressed((*curve.CompressedRistretto)(&p.Encoding))
	return err == nil && encoding != Encoding{}
}

// times is secret·p.
func (p *Point) times(secret *Scalar) *Point {
	return NewPoint(new(curve.RistrettoPoint).Mul(&p.Element, secret))
}

func timesBase(secret *Scalar) *curve.RistrettoPoint {
	return new(curve.RistrettoPoint).MulBasepoint(curve.RISTRETTO_BASEPOINT_TABLE, secret)
}

func encode(element *curve.RistrettoPoint) Encoding {
	var compressed curve.CompressedRistretto
	return *compressed.SetRistrettoPoint(element)
}

// RandomScalar draws a secret. It is never 0, which only a broken generator would give.
func RandomScalar(rand io.Reader) (*Scalar, error) {
	var wide [2 * Size]byte
	if _, err := io.ReadFull(rand, wide[:]); err != nil {
		return nil, err
	}
	secret := reduce(wide)
	if secret.Equal(scalar.New()) == 1 {
		return nil, errors.New("the random generator gave zeros")
	}
	return secret, nil
}

// EncodeScalar gives the little-endian bytes.
func EncodeScalar(s *Scalar) (encoding Encoding) {
	_ = s.ToBytes(encoding[:])
	return encoding
}

// decodeScalar refuses a number that is not below the group's order.
func decodeScalar(encoding Encoding) (s *Scalar, ok bool) {
	s, err := scalar.NewFromCanonicalBytes(encoding[:])
	return s, err == nil
}

// hashToScalar is the scalar of a transcript.
func hashToScalar(t *transcript.Transcript) *Scalar { return reduce([2 * Size]byte(t.Expand(2))) }

// shortScalars gives 128-bit scalars: the first half of each block of a transcript's expansion.
func shortScalars(t *transcript.Transcript, count int) []Scalar {
	scalars, blocks := make([]Scalar, count), t.Expand(count)
	for i := range scalars {
		block := blocks[i*Size:][:Size]
		clear(block[Size/2:])
		_, _ = scalars[i].SetBits(block)
	}
	return scalars
}

func reduce(wide [2 * Size]byte) *Scalar {
	s, _ := scalar.NewFromBytesModOrderWide(wide[:])
	return s
}
