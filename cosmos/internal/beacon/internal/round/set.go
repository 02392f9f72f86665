package round

import (
	"errors"

	"randsolomon.example/cosmos/internal/beacon/internal/cipher"
	"randsolomon.example/cosmos/internal/beacon/internal/transcript"
)

// Why valid GENERATED do not make a set.
var (
	ErrOrder   = errors.New("the dealers of a set are distinct and ascending")
	ErrDealers = errors.New("a set's dealers hold k seats, with no dealer to spare")
)

// Set is the paper's RNL, and has passed its valid predicate. Once it is decided the round's output
// is fixed, though nobody knows it yet. It must not be changed.
type Set struct {
	Round uint64
	// Hash covers the committee, the parent, the dealers and every ciphertext.
	Hash transcript.Hash

	roster    *Roster
	generated []*Message
	statement cipher.Statement
}

// Check is the valid predicate, but for one thing: the caller must check that the first GENERATED
// names the round and the parent that are due.
func (p *Proposed) Check(roster *Roster) (*Set, error) {
	// This comes first as it is cheap, and bounds the rest.
	if err := roster.checkDealers(p.Generated); err != nil {
		return nil, err
	}
	dealt := make([]*Dealt, len(p.Generated))
	for i, m := range roster.authenticateTogether(p.Generated) {
		var err error
		if dealt[i], err = roster.CheckGenerated(m); err != nil {
			return nil, err
		}
	}
	return NewSet(roster, dealt)
}

// NewSet is [Proposed.Check] for GENERATED that have been checked.
func NewSet(roster *Roster, dealt []*Dealt) (*Set, error) {
	s := &Set{roster: roster}
	var digests [][]byte
	for _, one := range dealt {
		s.generated = append(s.generated, one.Message)
		s.statement.Dealings = append(s.statement.Dealings, one.dealing)
		digests = append(digests, one.digest[:])
	}
	if err := roster.checkDealers(s.generated); err != nil {
		return nil, err
	}
	s.Round = dealt[0].Round
	s.Hash = transcript.New(transcript.Set, roster.ChainID, s.Round).List(digests).Hash()
	s.statement.ChainID, s.statement.Round, s.statement.Set = roster.ChainID, s.Round, s.Hash
	return s, nil
}

// Transaction is the set as a carrier holds it.
func (s *Set) Transaction() []byte { return EncodeSet(s.generated) }

// checkDealers checks all that the headers of a set say.
func (r *Roster) checkDealers(generated []*Message) error {
	held, lightest := 0, MaxSeats
	for i, m := range generated {
		switch first := generated[0]; {
		case m.Committee != r.Hash:
			return m.Blame(ErrOtherCommittee)
		case m.Round != first.Round || m.Set != first.Set:
			return m.Blame(ErrOtherSet)
		case m.Signer >= len(r.Members):
			return m.Blame(ErrNoSuchMember)
		case i > 0 && m.Signer <= generated[i-1].Signer:
			return m.Blame(ErrOrder)
		}
		seats := r.Seating.Seats(m.Signer)
		held, lightest = held+seats, min(lightest, seats)
	}
	if held < r.Seating.K || held-lightest >= r.Seating.K {
		return ErrDealers
	}
	return nil
}
