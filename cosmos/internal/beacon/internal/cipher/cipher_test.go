//go:build go1.26

package cipher

import (
	"bytes"
	"crypto/subtle"
	"slices"
	"testing"

	"github.com/oasisprotocol/curve25519-voi/curve"
	"github.com/oasisprotocol/curve25519-voi/curve/scalar"
	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/internal/beacon/internal/transcript"
	"randsolomon.example/cosmos/internal/beacon/internal/vectors"
)

// table is four members with a seat each, of whom three have dealt.
type table struct {
	secrets    []*PrivateKey
	recipients []Recipient
	drafts     []*Draft
	Statement
}

const k, f = 3, 1

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func newTable() *table {
	t, rng := &table{Statement: Statement{ChainID: "test", Round: 1, Set: transcript.Hash{9}}}, vectors.Seeded(1)
	for range k + f {
		secret := must(NewPrivateKey(EncodeScalar(must(RandomScalar(rng)))))
		t.secrets, t.recipients = append(t.secrets, secret), append(t.recipients, Recipient{must(ProvedKey(secret.Public())), 1})
	}
	for dealer := range k {
		draft := NewDraft(Label{"test", 1, transcript.Hash{1}, transcript.Hash{2}, dealer}, t.recipients, k, must(RandomScalar(rng)))
		t.drafts, t.Dealings = append(t.drafts, draft), append(t.Dealings, draft.Seal())
	}
	return t
}

func (t *table) claim(member int, parts [][]byte) *Claim {
	return must(t.ReadClaim(t.recipients[member].Key, parts))
}

// shifted is the encoding of point + s·G.
func shifted(point []byte, s *Scalar) []byte {
	var p Point
	p.decode(Encoding(point))
	return NewPoint(p.Element.Add(&p.Element, timesBase(s))).Encoding[:]
}

// shiftedProof would hold for P + G, if the challenge did not cover P.
func shiftedProof(statement *transcript.Transcript, proof Proof) Proof {
	s, _ := decodeScalar(Encoding(proof[Size:]))
	response := EncodeScalar(s.Add(s, hashToScalar(statement.Bytes(proof[:Size]))))
	return Proof(slices.Concat(proof[:Size], response[:]))
}

// proofOfIdentity holds for the identity, whatever the challenge.
func proofOfIdentity() []byte {
	one := EncodeScalar(scalar.One())
	return slices.Concat(PointOf(scalar.One()).Encoding[:], one[:])
}

// badPoints are the identity, and four ways not to be canonical or a point.
func badPoints(good []byte) [][]byte {
	highBit := bytes.Clone(good[:Size])
	highBit[31] |= 0x80
	modulus := slices.Concat([]byte{0xED}, bytes.Repeat([]byte{0xFF}, 30), []byte{0x7F})
	return [][]byte{make([]byte, Size), highBit, modulus, (&Encoding{1})[:], (&Encoding{2})[:]}
}

// with gives parts in which some bytes are overwritten.
func with(parts [][]byte, part, offset int, b []byte) [][]byte {
	parts = slices.Clone(parts)
	parts[part] = bytes.Clone(parts[part])
	copy(parts[part][offset:], b)
	return parts
}

// misshapen gives parts with one too many, one too few, and each of a wrong length.
func misshapen(parts [][]byte) (all [][][]byte) {
	all = append(all, nil, parts[1:], append(slices.Clone(parts), nil))
	for i, part := range parts {
		for _, wrong := range [][]byte{nil, part[1:], slices.Concat(part, []byte{0}), slices.Concat(part, part[:Size])} {
			all = append(all, slices.Replace(slices.Clone(parts), i, i+1, wrong))
		}
	}
	return all
}

func TestADealingCannotBeCopiedToAnotherPlace(t *testing.T) {
	dealing := newTable().Dealings[0]
	_, err := CheckDealing(dealing.label, dealing.Parts(), f)
	require.NoError(t, err)
	for _, move := range []func(*Label){
		func(l *Label) { l.Dealer++ },
		func(l *Label) { l.Round++ },
		func(l *Label) { l.Parent[0]++ },
		func(l *Label) { l.Committee[0]++ },
		func(l *Label) { l.ChainID = "other" },
	} {
		label := dealing.label
		move(&label)
		_, err := CheckDealing(label, dealing.Parts(), f)
		require.ErrorIs(t, err, ErrProof)
	}
}

func TestADealingCannotBeBlindedOrAltered(t *testing.T) {
	dealing := newTable().Dealings[0]
	parts, proof := dealing.Parts(), shiftedProof(dealing.statement(), dealing.proof)
	blinded := with(parts, 0, 0, shifted(parts[0], scalar.One()))
	for _, parts := range [][][]byte{blinded, with(blinded, 3, 0, proof[:]), with(parts, 1, 0, parts[2]), with(parts, 2, 0, parts[1])} {
		_, err := CheckDealing(dealing.label, parts, f)
		require.ErrorIs(t, err, ErrProof)
	}
}

func TestADealingIsCanonicalAndOfItsLength(t *testing.T) {
	dealing := newTable().Dealings[0]
	parts := dealing.Parts()
	refused := [][][]byte{with(parts, 3, Size, vectors.Unreduced(parts[3][Size:]))}
	for _, bad := range badPoints(parts[0]) {
		refused = append(refused, with(with(parts, 0, 0, bad), 3, 0, proofOfIdentity()), with(parts, 3, 0, bad))
	}
	for _, parts := range refused {
		_, err := CheckDealing(dealing.label, parts, f)
		require.ErrorIs(t, err, ErrEncoding)
	}
	for _, parts := range misshapen(parts) {
		_, err := CheckDealing(dealing.label, parts, f)
		require.ErrorIs(t, err, ErrLength)
	}
}

func TestALockOpensOnlyToItsCanonicalRho(t *testing.T) {
	draft := newTable().drafts[0]
	data, rho := draft.Shares[:k*Size], EncodeScalar(draft.rho)
	opened, ok := draft.Seal().Unlock(data)
	require.True(t, ok)
	require.Equal(t, rho, EncodeScalar(opened))

	_, ok = draft.Seal().Unlock(draft.Shares[Size:])
	require.False(t, ok, "other data")
	for why, content := range map[string][]byte{"another scalar": (&Encoding{1})[:], "ρ + ℓ": vectors.Unreduced(rho[:])} {
		dealing := draft.Seal()
		subtle.XORBytes(content, content, rho[:])
		subtle.XORBytes(dealing.lock[:], dealing.lock[:], content)
		_, ok := dealing.Unlock(data)
		require.False(t, ok, why)
	}
}

func TestOpeningsAreTrueOfOneKeyAndOneSet(t *testing.T) {
	table := newTable()
	parts := table.Open(table.secrets[0])
	require.True(t, table.AreTrue(table.claim(0, parts)))
	require.False(t, table.AreTrue(table.claim(1, parts)))

	// Both equations count: here the points are those of the key that proves, which is not the card's.
	impostor := &PrivateKey{table.secrets[1].secret, table.secrets[0].public}
	require.False(t, table.AreTrue(table.claim(0, table.Open(impostor))))

	table.Set[0]++
	require.False(t, table.AreTrue(table.claim(0, parts)))
}

func TestFalsePointsCannotCancelInOneClaim(t *testing.T) {
	table := newTable()
	parts := table.Open(table.secrets[0])
	c, one := table.coefficients(table.claim(0, parts).seed), scalar.One()
	// The first pair cancels under the true points' coefficients, and the second under equal ones.
	for _, offsets := range [][2]*Scalar{{&c[1], &c[0]}, {one, one}} {
		points := slices.Concat(shifted(parts[0], offsets[0]), shifted(parts[0][Size:], scalar.New().Neg(offsets[1])), parts[0][2*Size:])
		for _, proof := range [][]byte{parts[1], table.prove(table.secrets[0], points)} {
			require.False(t, table.AreTrue(table.claim(0, [][]byte{points, proof})))
		}
	}
}

func TestFalseResponsesCannotCancelInABatch(t *testing.T) {
	table := newTable()
	parts := table.Open(table.secrets[0])
	batch := func() []*Claim { return []*Claim{table.claim(0, parts), table.claim(0, parts), table.claim(0, parts)} }
	require.True(t, table.AreTrue(batch()...))

	// The cross product of the u and the v is orthogonal to both, so it would cancel under these weights.
	claims := batch()
	w := table.weights(claims)
	for i, claim := range claims {
		next, last := 2*((i+1)%3), 2*((i+2)%3)
		claim.s.Add(claim.s, scalar.New().Mul(&w[next], &w[last+1])).Sub(claim.s, scalar.New().Mul(&w[last], &w[next+1]))
	}
	require.False(t, table.AreTrue(claims...))

	// These would cancel under equal weights.
	claims = batch()
	claims[0].s.Add(claims[0].s, scalar.One())
	claims[1].s.Sub(claims[1].s, scalar.One())
	require.False(t, table.AreTrue(claims...))
}

func TestOpeningsAreCanonicalAndOfTheirLength(t *testing.T) {
	table := newTable()
	parts, key := table.Open(table.secrets[0]), table.recipients[0].Key
	refused := [][][]byte{with(parts, 1, 2*Size, vectors.Unreduced(parts[1][2*Size:]))}
	for _, at := range [][2]int{{0, 0}, {0, 2 * Size}, {1, 0}, {1, Size}} {
		for _, bad := range badPoints(parts[at[0]][at[1]:]) {
			refused = append(refused, with(parts, at[0], at[1], bad))
		}
	}
	for _, parts := range refused {
		_, err := table.ReadClaim(key, parts)
		require.ErrorIs(t, err, ErrEncoding)
	}
	for _, parts := range misshapen(parts) {
		_, err := table.ReadClaim(key, parts)
		require.ErrorIs(t, err, ErrLength)
	}
}

func TestAKeyCannotBeClaimedByAnother(t *testing.T) {
	secret, owner := newTable().secrets[0], [32]byte{1}
	point, proof := secret.Public(), secret.Prove("test", owner)
	refusal := func(_ *PublicKey, err error) error { return err }
	require.NoError(t, refusal(NewPublicKey("test", owner, point, proof)))
	require.ErrorIs(t, refusal(NewPublicKey("test", [32]byte{2}, point, proof)), ErrProof)
	require.ErrorIs(t, refusal(NewPublicKey("other", owner, point, proof)), ErrProof)

	blinded := Encoding(shifted(point[:], scalar.One()))
	require.ErrorIs(t, refusal(NewPublicKey("test", owner, blinded, shiftedProof(ownership("test", owner, point), proof))), ErrProof)
	for _, bad := range badPoints(point[:]) {
		require.ErrorIs(t, refusal(NewPublicKey("test", owner, Encoding(bad), Proof(proofOfIdentity()))), ErrEncoding)
	}
}

func TestASecretIsCanonicalAndNotZero(t *testing.T) {
	one := Encoding{1}
	for _, bad := range []Encoding{{}, Encoding(vectors.Unreduced(one[:])), Encoding(vectors.Unreduced(make([]byte, Size)))} {
		_, err := NewPrivateKey(bad)
		require.Error(t, err)
	}
	for _, broken := range [][]byte{make([]byte, 64), {1, 2, 3}} {
		_, err := RandomScalar(bytes.NewReader(broken))
		require.Error(t, err)
	}
}

func TestNoTwoStatementsShareANonce(t *testing.T) {
	table := newTable()
	secret, statement := table.secrets[0], ownership("test", [32]byte{}, Encoding{})
	here, there := secret.Prove("a", [32]byte{}), secret.Prove("b", [32]byte{})
	require.NotEqual(t, here[:Size], there[:Size])
	require.NotEqual(t, nonce(statement, secret.secret), nonce(statement, scalar.One()), "anyone knows it")

	parts := table.Open(secret)
	rotated := slices.Concat(parts[0][Size:], parts[0][:Size])
	require.NotEqual(t, parts[1][:Size], table.prove(secret, rotated)[:Size])
}

func TestASigningKeyIsAPointOfLargeOrder(t *testing.T) {
	refused := [][32]byte{{2}, {0: 1, 31: 0x80}}
	for _, point := range curve.EIGHT_TORSION {
		refused = append(refused, *new(curve.CompressedEdwardsY).SetEdwardsPoint(point))
	}
	for _, key := range refused {
		_, err := NewVerifier(key)
		require.ErrorIs(t, err, ErrSigningKey)
	}
}

func TestSignaturesFollowZIP215(t *testing.T) {
	seed, hash := [32]byte{1}, transcript.Hash{7}
	signer := NewSigner(seed)
	verifier, signature := must(NewVerifier(signer.Public())), signer.Sign(hash)
	require.True(t, verifier.Verifies(hash, signature))
	require.False(t, verifier.Verifies(transcript.Hash{8}, signature))
	require.False(t, verifier.Verifies(hash, Signature(slices.Concat(signature[:32], vectors.Unreduced(signature[32:])))))
	for _, r := range vectors.SmallOrder {
		require.True(t, verifier.Verifies(hash, vectors.SignOddly(seed, hash, r)), "R = %x", r)
	}
}

func TestABatchOfSignaturesGetsTheVerdictOfEach(t *testing.T) {
	seed, hash := [32]byte{1}, transcript.Hash{7}
	signer := NewSigner(seed)
	sound := Signed{must(NewVerifier(signer.Public())), hash, signer.Sign(hash)}
	signatures := []Signature{
		sound.Signature, signer.Sign(transcript.Hash{8}), {}, {2},
		Signature(slices.Concat(sound.Signature[:32], vectors.Unreduced(sound.Signature[32:]))),
	}
	for _, r := range vectors.SmallOrder {
		signatures = append(signatures, vectors.SignOddly(seed, hash, r))
	}
	// The library takes another way from 95 signatures on.
	for _, others := range []int{1, 100} {
		for _, signature := range signatures {
			batch := append(slices.Repeat([]Signed{sound}, others), Signed{sound.Key, hash, signature})
			require.Equal(t, sound.Key.Verifies(hash, signature), AllVerify(batch), "%x", signature)
		}
	}

	// These two errors cancel in a sum with equal weights.
	high, low := sound, sound
	high.Signature[40]++
	low.Signature[40]--
	require.False(t, AllVerify([]Signed{high, low}))
}
