package beacon

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"randsolomon.example/cosmos/internal/beacon/internal/round"
)

// ErrNotMember says that a key is not that of any member of a committee.
var ErrNotMember = errors.New("the key has no seat in the committee")

// OpenRound is a round whose set is decided, and whose value is not yet made.
type OpenRound struct {
	// Height is that of the block that held the set.
	Round, Height uint64
	// Committee is the one that the round opened with, and finishes under.
	Committee *Committee
	// Set is the encoded transaction.
	Set     []byte
	SetHash Hash
	// Reveals are in order of arrival.
	Reveals []Reveal
}

// Reveal is a valid REVEAL of an open round.
type Reveal struct {
	Revealer int
	// Height is that of the block that added it.
	Height uint64
	// Sent tells that it came as an ordinary transaction, and not in a carrier.
	Sent        bool
	Transaction []byte
}

// OpenSet makes the REVEAL of a set by hand, for a member that has no vote.
//
// The set must be decided, so take it from no node but your own.
func OpenSet(committee *Committee, set []byte, key *Key) (reveal []byte, err error) {
	index, found := committee.IndexOf(key.card)
	if !found {
		return nil, ErrNotMember
	}
	valid, err := checkSet(committee, set)
	if err != nil {
		return nil, err
	}
	return valid.Open(index, key.secrets).Transaction(), nil
}

// Complete tells whether the revealers hold k seats. The round then finishes once those before it
// have.
func (o *OpenRound) Complete() bool { return o.lacking() <= 0 }

// Missing lists the members who have not revealed, ascending.
func (o *OpenRound) Missing() []int {
	var missing []int
	for member := range o.Committee.members {
		if !o.has(member) {
			missing = append(missing, member)
		}
	}
	return missing
}

// lacking is the number of seats that must still reveal.
func (o *OpenRound) lacking() int {
	seating := o.Committee.roster.Seating
	lacking := seating.K
	for _, reveal := range o.Reveals {
		lacking -= seating.Seats(reveal.Revealer)
	}
	return lacking
}

func (o *OpenRound) has(member int) bool {
	return slices.ContainsFunc(o.Reveals, func(r Reveal) bool { return r.Revealer == member })
}

func (o *OpenRound) needs(member int) bool { return !o.Complete() && !o.has(member) }

// header is what a member's REVEAL of this round starts with.
func (o *OpenRound) header(member int) round.Header {
	return round.Header{Kind: round.Reveal, Round: o.Round, Committee: o.Committee.Hash(), Set: o.SetHash, Signer: member}
}

// add takes each of reveals in turn, if it is needed and valid, and tells why it left any out. They
// are of distinct members.
//
// It checks together as many as would complete the round. The round cannot be complete before the
// last of those, so the verdicts are those of taking them one by one.
func (o *OpenRound) add(reveals []*round.Message, height uint64, sent bool) (refused []error) {
	o.Reveals = slices.Clip(o.Reveals)
	for len(reveals) > 0 {
		var batch []*round.Message
		for lacking := o.lacking(); len(reveals) > 0 && (lacking > 0 || len(batch) == 0); reveals = reveals[1:] {
			if next := reveals[0]; lacking > 0 && !o.has(next.Signer) {
				batch = append(batch, next)
				lacking -= o.Committee.roster.Seating.Seats(next.Signer)
			} else {
				refused = append(refused, next.Blame(ErrNotNeeded))
			}
		}
		if len(batch) == 0 {
			break
		}
		set, err := o.set()
		if err != nil {
			return append(refused, err)
		}
		for i, err := range checkReveals(set, batch) {
			if err != nil {
				refused = append(refused, err)
				continue
			}
			o.Reveals = append(o.Reveals, Reveal{batch[i].Signer, height, sent, bytes.Clone(batch[i].Transaction())})
		}
	}
	return refused
}

// finish retraces and combines a complete round. It fails only if the host's state is damaged.
func (o *OpenRound) finish() (Record, error) {
	set, err := o.set()
	if err != nil {
		return Record{}, err
	}
	reveals := make([]*round.Message, len(o.Reveals))
	for i, reveal := range o.Reveals {
		if reveals[i], err = round.DecodeReveal(reveal.Transaction); err != nil {
			return Record{}, err
		}
	}
	contributions, err := set.Retrace(reveals)
	if err != nil {
		return Record{}, err
	}
	record, roster := o.record(), o.Committee.roster
	output := round.Combine(roster.ChainID, o.Round, roster.Seating.K, contributions)
	record.Randomness = round.Randomness(roster.ChainID, o.Round, output)
	for _, contribution := range contributions {
		if contribution.Nullified() {
			record.Nullified = append(record.Nullified, contribution.Dealer)
		}
	}
	return record, nil
}

// record holds what is known of a round however it ends.
func (o *OpenRound) record() Record {
	record := Record{Round: o.Round, Committee: o.Committee, Height: o.Height, SetHash: o.SetHash}
	for _, reveal := range o.Reveals {
		if reveal.Sent {
			record.SentReveals = append(record.SentReveals, reveal.Transaction)
		} else {
			record.RevealHeights = append(record.RevealHeights, reveal.Height)
		}
	}
	record.RevealHeights = slices.Compact(record.RevealHeights)
	return record
}

func (o *OpenRound) set() (*round.Set, error) {
	set, err := checkSet(o.Committee, o.Set)
	if err != nil {
		return nil, fmt.Errorf("the stored set of round %d: %w", o.Round, err)
	}
	if set.Round != o.Round || set.Hash != o.SetHash {
		return nil, fmt.Errorf("the stored set of round %d has another round or hash", o.Round)
	}
	return set, nil
}

// check adds the REVEALs again, to a round that has none.
func (o *OpenRound) check() error {
	if o.Committee == nil {
		return errors.New("it has no committee")
	}
	if _, err := o.set(); err != nil {
		return err
	}
	replay := *o
	replay.Reveals = nil
	for _, reveal := range o.Reveals {
		message, err := round.DecodeReveal(reveal.Transaction)
		if err != nil {
			return err
		}
		if message.Signer != reveal.Revealer {
			return fmt.Errorf("the REVEAL of member %d is listed under member %d", message.Signer, reveal.Revealer)
		}
		if refused := replay.add([]*round.Message{message}, reveal.Height, reveal.Sent); len(refused) > 0 {
			return refused[0]
		}
	}
	return nil
}
