package beacon

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"

	"randsolomon.example/cosmos/internal/beacon/internal/round"
	"randsolomon.example/cosmos/internal/beacon/internal/transcript"
	"randsolomon.example/cosmos/internal/beacon/internal/wire"
)

// MaxSeats is the length of the longest Reed-Solomon codeword over GF(2⁸).
const MaxSeats = round.MaxSeats

// Member is a card with its number of seats.
type Member struct {
	Card  *Card
	Seats int
}

// Committee is those who deal and reveal a round. It is valid, and never changes. A dealer or a
// revealer is an index into its [Committee.Members].
type Committee struct {
	number   uint64
	members  []Member
	roster   *round.Roster
	encoding []byte
	// statesK is false for a committee that was chosen under version 1 of the rules.
	statesK bool
}

// NewCommittee seats members, which may come in any order, with the threshold k. Committees count
// from 1. A k of 0 gives a committee of version 1, which states none and has N − ⌊(N − 1)/3⌋.
func NewCommittee(number uint64, members []Member, k int) (*Committee, error) {
	if number == 0 {
		return nil, errors.New("committees count from 1")
	}
	if slices.ContainsFunc(members, func(m Member) bool { return m.Card == nil }) {
		return nil, errors.New("a member has no card")
	}
	members = slices.Clone(members)
	slices.SortFunc(members, bySigningKey)
	seating, err := seatingOf(members, k)
	if err != nil {
		return nil, err
	}
	if err := checkDistinct(members); err != nil {
		return nil, err
	}

	roster := &round.Roster{ChainID: members[0].Card.chainID, Seating: seating}
	hash := transcript.New(transcript.HostedCommittee, roster.ChainID, 0).Number(number).Int(len(members))
	encoding := wire.Message{}.Number(1, number)
	for _, m := range members {
		if m.Card.chainID != roster.ChainID {
			return nil, fmt.Errorf("a committee has cards for both %s and %s", roster.ChainID, m.Card.chainID)
		}
		roster.Members = append(roster.Members, m.Card.keys)
		hash.Bytes(m.Card.hash[:]).Int(m.Seats)
		encoding = encoding.Item(2, wire.Message{}.Bytes(1, m.Card.encoding).Number(2, uint64(m.Seats)))
	}
	if k != 0 {
		hash.Int(k)
		encoding = encoding.Number(3, uint64(k))
	}
	roster.Hash = hash.Hash()
	return &Committee{number, members, roster, encoding, k != 0}, nil
}

// ParseCommittee reads an encoded HostedCommittee and checks it. Reading the same bytes again costs
// one hash, so a host need not keep the result.
func ParseCommittee(encoding []byte) (*Committee, error) {
	return recall(committees, sha256.Sum256(encoding), func() (*Committee, error) {
		committee, err := checkCommittee(encoding)
		if err != nil {
			return nil, fmt.Errorf("invalid committee: %w", err)
		}
		return committee, nil
	})
}

// Bytes is the encoded HostedCommittee.
func (c *Committee) Bytes() []byte { return bytes.Clone(c.encoding) }

// Hash is what every message of the committee names.
func (c *Committee) Hash() Hash { return c.roster.Hash }

// Number counts from 1.
func (c *Committee) Number() uint64 { return c.number }

// ChainID is that of all its cards.
func (c *Committee) ChainID() string { return c.roster.ChainID }

// Members ascend by signing key.
func (c *Committee) Members() []Member { return slices.Clone(c.members) }

// Seats gives their number, how many a round can do without, and how many fill a set or end a round.
func (c *Committee) Seats() (n, f, k int) {
	seating := c.roster.Seating
	return seating.N, seating.F, seating.K
}

// RoundBytes estimates the bytes that one of its rounds adds to the host's blocks.
func (c *Committee) RoundBytes() int { return c.roster.Seating.RoundBytes() }

// IndexOf finds the member who has this card.
func (c *Committee) IndexOf(card *Card) (index int, found bool) {
	index = slices.IndexFunc(c.members, func(m Member) bool { return m.Card.hash == card.hash })
	return index, index >= 0
}

// SameAs tells whether members, in ascending order of signing key, have this committee's cards and
// seats, and k is its threshold.
func (c *Committee) SameAs(members []Member, k int) bool {
	return k == c.roster.Seating.K && slices.EqualFunc(c.members, members, func(ours, theirs Member) bool {
		return theirs.Card != nil && ours.Card.hash == theirs.Card.hash && ours.Seats == theirs.Seats
	})
}

func checkCommittee(encoding []byte) (*Committee, error) {
	r := wire.Read(encoding)
	number, items, k := r.Uint64(1), r.List(2, MaxSeats), r.Index(3)
	if err := r.Finish(); err != nil {
		return nil, err
	}
	members := make([]Member, len(items))
	for i, item := range items {
		r := wire.Read(item)
		encodedCard, seats := r.Bytes(1), r.Index(2)
		if err := r.Finish(); err != nil {
			return nil, fmt.Errorf("member %d: %w", i, err)
		}
		card, err := ParseCard(encodedCard)
		if err != nil {
			return nil, fmt.Errorf("member %d: %w", i, err)
		}
		members[i] = Member{card, seats}
	}
	if !slices.IsSortedFunc(members, bySigningKey) {
		return nil, errors.New("its members do not ascend by signing key")
	}
	return NewCommittee(number, members, k)
}

// checkDistinct refuses a shared key, as its second holder's seats would keep no secret of their own.
func checkDistinct(members []Member) error {
	type claim struct{ what, value string }
	holders := make(map[claim]string, 3*len(members))
	for _, m := range members {
		signing, encryption := m.Card.SigningKey(), m.Card.EncryptionKey()
		for _, c := range []claim{
			{"operator", m.Card.operator},
			{"signing key", string(signing[:])},
			{"encryption key", string(encryption[:])},
		} {
			if other, taken := holders[c]; taken {
				return fmt.Errorf("the cards of %s and %s have the same %s", other, m.Card.operator, c.what)
			}
			holders[c] = m.Card.operator
		}
	}
	return nil
}

func bySigningKey(a, b Member) int {
	left, right := a.Card.SigningKey(), b.Card.SigningKey()
	return bytes.Compare(left[:], right[:])
}

func seatingOf(members []Member, k int) (*round.Seating, error) {
	seats := make([]int, len(members))
	for i, m := range members {
		seats[i] = m.Seats
	}
	return round.NewSeating(seats, k)
}
