package cipher

import (
	"bytes"

	"github.com/oasisprotocol/curve25519-voi/curve"
	"github.com/oasisprotocol/curve25519-voi/curve/scalar"

	"randsolomon.example/cosmos/internal/beacon/internal/transcript"
)

// Statement is a set that is to be opened.
//
// A member gives Dⱼ = x·Rⱼ for all its dealers, under one Chaum-Pedersen proof. With M = Σ cⱼ·Rⱼ and
// Z = Σ cⱼ·Dⱼ, that shows X = x·G and Z = x·M for one x.
type Statement struct {
	ChainID  string
	Round    uint64
	Set      transcript.Hash
	Dealings []*Dealing
}

// Claim is a member's points and their proof: commitments A and B and a response s, with
// s·G = A + e·X and s·M = B + e·Z. It is well formed, and may be false.
type Claim struct {
	key    *PublicKey
	points []Point
	a, b   Point
	s      *Scalar
	seed   transcript.Hash
}

// Open gives the parts of a REVEAL: the points, joined, and the proof.
//
// The set must be decided, as this applies the secret key to whatever it holds.
func (st *Statement) Open(key *PrivateKey) [][]byte {
	points := make([]byte, 0, len(st.Dealings)*Size)
	for _, dealing := range st.Dealings {
		points = append(points, dealing.r.times(key.secret).Encoding[:]...)
	}
	return [][]byte{points, st.prove(key, points)}
}

// prove takes the steps of the proof, be the points true or not.
func (st *Statement) prove(key *PrivateKey, points []byte) []byte {
	seed := st.seed(key.public, points)
	var sum combination
	coefficients := st.coefficients(seed)
	for j, dealing := range st.Dealings {
		sum.add(&coefficients[j], &dealing.r.Element)
	}
	m := NewPoint(sum.total())
	// With M in the nonce, a fault in computing it cannot give one nonce two challenges.
	t := nonce(st.start(transcript.OpeningProof).Bytes(seed[:]).Bytes(m.Encoding[:]), key.secret)
	a, b := PointOf(t).Encoding, m.times(t).Encoding
	s := EncodeScalar(respond(t, st.challenge(seed, a, b), key.secret))
	return bytes.Join([][]byte{a[:], b[:], s[:]}, nil)
}

// Points gives the points in the parts of a REVEAL, still encoded and joined.
func (st *Statement) Points(parts [][]byte) ([]byte, error) {
	if len(parts) != 2 || len(parts[0]) != len(st.Dealings)*Size || len(parts[1]) != 3*Size {
		return nil, ErrLength
	}
	return parts[0], nil
}

// ReadClaim reads the parts of a REVEAL by the holder of key.
func (st *Statement) ReadClaim(key *PublicKey, parts [][]byte) (*Claim, error) {
	points, err := st.Points(parts)
	if err != nil {
		return nil, err
	}
	claim, proof := &Claim{key: key, points: make([]Point, len(st.Dealings))}, parts[1]
	var ok bool
	claim.s, ok = decodeScalar(Encoding(proof[2*Size:]))
	ok = ok && claim.a.decode(Encoding(proof)) && claim.b.decode(Encoding(proof[Size:]))
	for j := range claim.points {
		ok = ok && claim.points[j].decode(Encoding(points[j*Size:]))
	}
	if !ok {
		return nil, ErrEncoding
	}
	claim.seed = st.seed(key.Encoding(), points)
	return claim, nil
}

// AreTrue tells whether every one of claims is true.
//
// It tests the sum of u·(A + e·X − s·G) + v·(B + e·Z − s·M) over them, where all share G and each Rⱼ.
func (st *Statement) AreTrue(claims ...*Claim) bool {
	var sum combination
	var ofG, product Scalar
	ofR := make([]Scalar, len(st.Dealings))
	weights := st.weights(claims)
	for i, claim := range claims {
		u, v := &weights[2*i], &weights[2*i+1]
		e := st.challenge(claim.seed, claim.a.Encoding, claim.b.Encoding)
		ofG.Sub(&ofG, product.Mul(u, claim.s))
		sum.add(u, &claim.a.Element)
		sum.add(scalar.New().Mul(u, e), &claim.key.point.Element)
		sum.add(v, &claim.b.Element)

		var ve, minusVS Scalar
		ve.Mul(v, e)
		minusVS.Neg(product.Mul(v, claim.s))
		coefficients := st.coefficients(claim.seed)
		for j := range coefficients {
			c := &coefficients[j]
			ofR[j].Add(&ofR[j], product.Mul(&minusVS, c))
			sum.add(c.Mul(c, &ve), &claim.points[j].Element)
		}
	}
	sum.add(&ofG, curve.RISTRETTO_BASEPOINT_POINT)
	for j, dealing := range st.Dealings {
		sum.add(&ofR[j], &dealing.r.Element)
	}
	return sum.total().IsIdentity()
}

// weights gives u and v for each claim. They hash the whole batch, responses too, so errors cannot
// be made to cancel, and no verdict draws on a random generator.
func (st *Statement) weights(claims []*Claim) []Scalar {
	batch := st.start(transcript.Batch)
	for _, claim := range claims {
		s := EncodeScalar(claim.s)
		batch.Bytes(claim.seed[:]).Bytes(claim.a.Encoding[:]).Bytes(claim.b.Encoding[:]).Bytes(s[:])
	}
	return shortScalars(batch, 2*len(claims))
}

// seed is the hash from which every cⱼ follows.
//
// It covers both lists whole. If cⱼ hashed only its own pair, a member could search each place
// apart, by Wagner's algorithm, for false points whose errors cancel in Z.
func (st *Statement) seed(key Encoding, points []byte) transcript.Hash {
	t := st.start(transcript.Openings).Bytes(st.Set[:]).Bytes(key[:]).Int(len(st.Dealings))
	for _, dealing := range st.Dealings {
		t.Bytes(dealing.r.Encoding[:])
	}
	t.Int(len(points) / Size)
	for ; len(points) > 0; points = points[Size:] {
		t.Bytes(points[:Size])
	}
	return t.Hash()
}

func (st *Statement) coefficients(seed transcript.Hash) []Scalar {
	return shortScalars(st.start(transcript.Coefficients).Bytes(seed[:]), len(st.Dealings))
}

func (st *Statement) challenge(seed transcript.Hash, a, b Encoding) *Scalar {
	return hashToScalar(st.start(transcript.OpeningProof).Bytes(seed[:]).Bytes(a[:]).Bytes(b[:]))
}

func (st *Statement) start(tag transcript.Tag) *transcript.Transcript {
	return transcript.New(tag, st.ChainID, st.Round)
}

// combination is a sum of multiples of points. It takes variable time, and so no secret.
type combination struct {
	scalars []*Scalar
	points  []*curve.RistrettoPoint
}

func (c *combination) add(s *Scalar, point *curve.RistrettoPoint) {
	c.scalars, c.points = append(c.scalars, s), append(c.points, point)
}

func (c *combination) total() *curve.RistrettoPoint {
	return new(curve.RistrettoPoint).MultiscalarMulVartime(c.scalars, c.points)
}
