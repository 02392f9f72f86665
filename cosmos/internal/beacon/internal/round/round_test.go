//go:build go1.26

package round

import (
	"bytes"
	"math/bits"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/internal/beacon/internal/cipher"
	"randsolomon.example/cosmos/internal/beacon/internal/transcript"
	"randsolomon.example/cosmos/internal/beacon/internal/vectors"
	"randsolomon.example/cosmos/internal/beacon/internal/wire"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// table is a committee with its secrets.
type table struct {
	*Roster
	secrets []SecretKeys
}

func newTable(seats ...int) table {
	t, rng := table{Roster: &Roster{ChainID: "test", Hash: transcript.Hash{1}, Seating: must(NewSeating(seats, 0))}}, vectors.Seeded(1)
	for member := range seats {
		signer := cipher.NewSigner([32]byte{byte(member)})
		secret := must(cipher.NewPrivateKey(cipher.EncodeScalar(must(cipher.RandomScalar(rng)))))
		t.secrets = append(t.secrets, SecretKeys{signer, secret})
		t.Members = append(t.Members, PublicKeys{must(cipher.NewVerifier(signer.Public())), must(cipher.ProvedKey(secret.Public()))})
	}
	return t
}

func (t table) header(dealer int) Header {
	return Header{Generated, 1, t.Hash, transcript.Hash{2}, dealer}
}

// deal alters the shares of some seats before it seals.
func (t table) deal(h Header, altered ...int) *Message {
	draft := t.Draft(h, must(cipher.RandomScalar(vectors.Seeded(uint64(100+h.Signer)))))
	for _, seat := range altered {
		draft.Shares[seat*cipher.Size] ^= 1
	}
	return t.sign(h, draft.Seal().Parts())
}

func (t table) sign(h Header, parts [][]byte) *Message {
	return Sign(t.ChainID, h, parts, t.secrets[h.Signer%len(t.secrets)].Signing)
}

func (t table) dealAll(dealers ...int) (generated []*Message) {
	for _, dealer := range dealers {
		generated = append(generated, t.deal(t.header(dealer)))
	}
	return generated
}

func (t table) check(generated ...*Message) (*Set, error) {
	return must(DecodeSet(EncodeSet(generated))).Check(t.Roster)
}

func (t table) reveals(set *Set) (reveals []*Message) {
	for member, keys := range t.secrets {
		reveals = append(reveals, set.Open(member, keys))
	}
	return reveals
}

func nullified(contributions []Contribution) []int {
	dealers := []int{}
	for _, c := range contributions {
		if c.Nullified() {
			dealers = append(dealers, c.Dealer)
		}
	}
	return dealers
}

// A wrong share lies at a seat that is decoded from, revealed and not decoded from, or hidden,
// depending on who reveals. One among the data makes the lock false.
func TestEveryQuorumFindsEveryWrongShareAndTheSameValue(t *testing.T) {
	table := newTable(1, 2, 1, 4, 2)
	for wrong := -1; wrong < table.Seating.N; wrong++ {
		generated, cheats := table.dealAll(1, 3, 4), []int{}
		if wrong >= 0 {
			generated[1], cheats = table.deal(table.header(3), wrong), []int{3}
		}
		set := must(table.check(generated...))
		all := table.reveals(set)
		expected := must(set.Retrace(all))
		require.Equal(t, cheats, nullified(expected))

		for subset := range 1 << len(all) {
			held := 0
			reveals := slices.DeleteFunc(slices.Clone(all), func(m *Message) bool { return subset>>m.Signer&1 == 0 })
			for _, reveal := range reveals {
				held += table.Seating.Seats(reveal.Signer)
			}
			contributions, err := set.Retrace(reveals)
			if held < table.Seating.K {
				require.ErrorIs(t, err, ErrTooFewReveals)
			} else {
				require.Equal(t, expected, contributions, "seat %d, revealers %b", wrong, subset)
			}
		}
	}
}

func TestTheSmallestAndLargestCommitteesFinish(t *testing.T) {
	for _, seats := range [][]int{{1}, {3}, {256}, {200, 56}, {56, 200}} {
		table := newTable(seats...)
		heaviest := table.Seating.Queue(0)[0]
		set := must(table.check(table.dealAll(heaviest)...))
		reveals := table.reveals(set)[heaviest:][:1]
		require.Equal(t, []error{nil}, set.CheckReveals(reveals))
		contributions := must(set.Retrace(reveals))
		require.Empty(t, nullified(contributions))
		require.Len(t, Combine("test", 1, table.Seating.K, contributions), 32*max(1, table.Seating.K/2))
		require.LessOrEqual(t, len(set.Transaction()), table.Seating.LongestSet())
	}
}

func TestASetIsAMinimalQuorumOfOneRoundInOrder(t *testing.T) {
	table := newTable(1, 2, 1, 4, 2)
	first := func(change func(*Header)) []*Message {
		header := table.header(1)
		change(&header)
		return append([]*Message{table.deal(header)}, table.dealAll(3, 4)...)
	}
	honest := table.dealAll(1, 3, 4)
	for why, c := range map[string]struct {
		generated []*Message
		fault     error
	}{
		"valid":             {honest, nil},
		"empty":             {nil, ErrDealers},
		"too few seats":     {table.dealAll(1, 3), ErrDealers},
		"a dealer to spare": {table.dealAll(0, 1, 3, 4), ErrDealers},
		"out of order":      {table.dealAll(3, 1, 4), ErrOrder},
		"a dealer twice":    {table.dealAll(3, 3), ErrOrder},
		"no member":         {table.dealAll(1, 3, 4, 5), ErrNoSuchMember},
		"another round":     {first(func(h *Header) { h.Round++ }), ErrOtherSet},
		"another parent":    {first(func(h *Header) { h.Set[0]++ }), ErrOtherSet},
		"another committee": {first(func(h *Header) { h.Committee[0]++ }), ErrOtherCommittee},
		"a copied R":        {[]*Message{table.sign(table.header(1), honest[1].Parts), honest[1], honest[2]}, cipher.ErrProof},
		"a forged dealer":   {[]*Message{Sign("test", table.header(1), honest[0].Parts, table.secrets[0].Signing), honest[1], honest[2]}, ErrSignature},
	} {
		_, err := table.check(c.generated...)
		require.ErrorIs(t, err, c.fault, why)
	}
}

func TestABatchBlamesOnlyTheFalseReveals(t *testing.T) {
	table := newTable(1, 1, 1, 1)
	set := must(table.check(table.dealAll(0, 1, 2)...))
	honest := table.reveals(set)
	lie := func(change func(*Header)) *Message {
		header := honest[1].Header
		change(&header)
		return table.sign(header, honest[1].Parts)
	}
	for _, c := range []struct {
		reveal *Message
		fault  error
	}{
		{honest[1], nil},
		{table.sign(honest[1].Header, honest[0].Parts), cipher.ErrProof},
		{table.sign(honest[1].Header, honest[1].Parts[:1]), cipher.ErrLength},
		{Sign("test", honest[1].Header, honest[1].Parts, table.secrets[0].Signing), ErrSignature},
		{Sign("other", honest[1].Header, honest[1].Parts, table.secrets[1].Signing), ErrSignature},
		{lie(func(h *Header) { h.Round++ }), ErrOtherSet},
		{lie(func(h *Header) { h.Set[0]++ }), ErrOtherSet},
		{lie(func(h *Header) { h.Committee[0]++ }), ErrOtherCommittee},
		{lie(func(h *Header) { h.Signer = 4 }), ErrNoSuchMember},
	} {
		verdicts := set.CheckReveals([]*Message{honest[0], c.reveal, honest[2]})
		require.NoError(t, verdicts[0])
		require.ErrorIs(t, verdicts[1], c.fault)
		require.NoError(t, verdicts[2])
		require.ErrorIs(t, set.CheckReveals([]*Message{c.reveal})[0], c.fault)
	}
}

func TestAnAuthenticMessageIsSparedOnlyItsSignature(t *testing.T) {
	table := newTable(1, 1, 1, 1)
	set := must(table.check(table.dealAll(0, 1, 2)...))
	honest := table.reveals(set)
	liar := must(table.Authenticate(table.sign(honest[0].Header, honest[1].Parts)))
	require.ErrorIs(t, set.CheckReveals([]*Message{liar})[0], cipher.ErrProof)

	signed := must(table.Authenticate(honest[0]))
	require.NoError(t, set.CheckReveals([]*Message{signed})[0])
	changed := signed.Clone()
	changed.attempt++
	require.ErrorIs(t, set.CheckReveals([]*Message{changed})[0], ErrSignature)

	table.Hash[0]++
	_, err := table.Authenticate(signed)
	require.ErrorIs(t, err, ErrOtherCommittee)
}

func TestTheLimitsOfAnEncoding(t *testing.T) {
	table := newTable(1, 1)
	// The header and the signature are five fields, and a transaction has two of its own.
	padded := func(kind Kind, parts int) *Message {
		return table.sign(Header{kind, 1, table.Hash, table.Hash, 1}, make([][]byte, parts))
	}
	for extra, fault := range []error{nil, wire.ErrEncoding} {
		_, err := DecodeReveal(padded(Reveal, 776-7+extra).Transaction())
		require.ErrorIs(t, err, fault)
		_, err = DecodeSet(EncodeSet([]*Message{padded(Generated, 776-5+extra)}))
		require.ErrorIs(t, err, fault)
		_, err = DecodeSet(EncodeSet(slices.Repeat([]*Message{padded(Generated, 0)}, 256+extra)))
		require.ErrorIs(t, err, fault)
	}
	_, err := DecodeReveal(padded(Generated, 2).Transaction())
	require.ErrorIs(t, err, wire.ErrEncoding)
}

func TestTheLongestSetAgainstEveryQuorum(t *testing.T) {
	for _, seats := range [][]int{{1}, {1, 1, 1, 1}, {1, 2, 1, 4, 2}, {9, 1, 1, 1, 1, 1, 1, 1}, {5, 5, 3, 3, 2, 1, 1}} {
		seating, most := must(NewSeating(seats, 0)), 0
		for subset := range uint(1) << len(seats) {
			held, lightest := 0, MaxSeats
			for member, own := range seats {
				if subset>>member&1 == 1 {
					held, lightest = held+own, min(lightest, own)
				}
			}
			if held >= seating.K && held-lightest < seating.K {
				most = max(most, bits.OnesCount(subset))
			}
		}
		require.GreaterOrEqual(t, seating.mostDealers(), most, "%v", seats)
	}
}

func TestTheQueueTurnsAmongEquals(t *testing.T) {
	seating := must(NewSeating([]int{1, 2, 1, 4, 2}, 0))
	require.Equal(t, []int{3, 1, 4, 0, 2}, seating.Queue(5))
	require.Equal(t, []int{3, 4, 1, 2, 0}, seating.Queue(7))
}

func FuzzTransaction(f *testing.F) {
	table := newTable(1, 1, 2)
	generated := table.dealAll(1, 2)
	set := must(table.check(generated...))
	reveal := table.reveals(set)[0]
	f.Add(set.Transaction())
	f.Add(generated[0].Transaction())
	f.Add(reveal.Transaction())
	f.Fuzz(func(t *testing.T, transaction []byte) {
		if m, err := DecodeMessage(transaction); err == nil {
			require.Equal(t, transaction, wrap(byte(m.Kind), m.Clone().encodeBody()))
			valid := m.Kind == Reveal && set.CheckReveals([]*Message{m})[0] == nil
			require.Equal(t, bytes.Equal(transaction, reveal.Transaction()), valid)
		}
		if proposed, err := DecodeSet(transaction); err == nil {
			require.True(t, IsSet(transaction))
			require.Equal(t, transaction, EncodeSet(proposed.Generated))
			for _, m := range proposed.Generated {
				require.Equal(t, m.body, m.encodeBody())
			}
			_, err := proposed.Check(table.Roster)
			require.Equal(t, bytes.Equal(transaction, set.Transaction()), err == nil)
		}
	})
}

// FuzzParts signs what it is given, and so reaches the decoders of points and scalars.
func FuzzParts(f *testing.F) {
	table := newTable(1, 1, 2)
	generated := table.dealAll(1, 2)
	set := must(table.check(generated...))
	dealt, reveal := generated[0], table.reveals(set)[0]
	f.Add(dealt.Parts[0], dealt.Parts[1], dealt.Parts[2], dealt.Parts[3])
	f.Add(reveal.Parts[0], reveal.Parts[1], []byte{}, []byte{})
	f.Fuzz(func(t *testing.T, a, b, c, d []byte) {
		parts := [][]byte{a, b, c, d}
		_, err := table.CheckGenerated(table.sign(dealt.Header, parts))
		require.Equal(t, slices.EqualFunc(parts, dealt.Parts, bytes.Equal), err == nil)
		err = set.CheckReveals([]*Message{table.sign(reveal.Header, parts[:2])})[0]
		require.Equal(t, slices.EqualFunc(parts[:2], reveal.Parts, bytes.Equal), err == nil)
	})
}
