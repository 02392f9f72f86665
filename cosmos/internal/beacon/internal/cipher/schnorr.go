package cipher

import (
	"github.com/oasisprotocol/curve25519-voi/curve"
	"github.com/oasisprotocol/curve25519-voi/curve/scalar"

	"randsolomon.example/cosmos/internal/beacon/internal/transcript"
)

// Proof is Schnorr's, of the logarithm of a point P: a commitment A and a response s, with
// s·G = A + e·P. The challenge e hashes a statement, which must cover P, and then A.
type Proof = [2 * Size]byte

// prove uses up statement.
func prove(statement *transcript.Transcript, secret *Scalar) Proof {
	t := nonce(statement, secret)
	a := PointOf(t).Encoding
	s := EncodeScalar(respond(t, hashToScalar(statement.Bytes(a[:])), secret))
	return Proof(append(a[:], s[:]...))
}

// checkProof uses up statement.
func checkProof(statement *transcript.Transcript, point *Point, proof Proof) error {
	var a Point
	s, canonical := decodeScalar(Encoding(proof[Size:]))
	if !canonical || !a.decode(Encoding(proof[:Size])) {
		return ErrEncoding
	}
	e := hashToScalar(statement.Bytes(a.Encoding[:]))
	// This is s·G − e·P − A times an invertible scalar, which the library picks to halve the doublings.
	var difference curve.RistrettoPoint
	if !difference.TripleScalarMulBasepointVartime(e.Neg(e), &point.Element, s, &a.Element).IsIdentity() {
		return ErrProof
	}
	return nil
}

// nonce follows from the secret and the statement, as in Ed25519, so that no failure of a random
// generator can give one nonce two challenges.
func nonce(statement *transcript.Transcript, secret *Scalar) *Scalar {
	encoding, hash := EncodeScalar(secret), statement.Hash()
	return hashToScalar(transcript.Tagged(transcript.Nonce).Bytes(encoding[:]).Bytes(hash[:]))
}

// respond is t + e·secret.
func respond(t, e, secret *Scalar) *Scalar {
	s := scalar.New().Mul(e, secret)
	return s.Add(s, t)
}
