package beacon

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"

	"randsolomon.example/cosmos/internal/beacon/internal/round"
)

// Outcome is what a block did to the rounds.
type Outcome struct {
	// Ended holds the rounds that finished, in order.
	Ended []Record
	// Opened tells that the block's set opened a round.
	Opened bool
	// Refused tells why any of the carrier changed nothing. It is for a log: its texts are no part
	// of consensus.
	Refused []error
}

// Apply adds the carrier's REVEALs, finishes the complete rounds, and opens the carrier's set.
//
// Call it once for every block, before the block's other transactions, with nil if there is no
// carrier: a REVEAL that was sent may have completed a round.
func (r *Rounds) Apply(height uint64, carrier []byte) Outcome {
	set, refused := r.addReveals(height, carrier)
	outcome := Outcome{Refused: refused}
	for len(r.Open) > 0 && r.Open[0].Complete() {
		record, err := r.Open[0].finish()
		if err != nil {
			outcome.Refused = append(outcome.Refused, fmt.Errorf("round %d cannot finish: %w", r.Open[0].Round, err))
			break
		}
		outcome.Ended = append(outcome.Ended, record)
		r.endOldest()
	}
	if set != nil {
		if err := r.addSet(height, set); err != nil {
			outcome.Refused = append(outcome.Refused, fmt.Errorf("the set is refused: %w", err))
		} else {
			outcome.Opened = true
		}
	}
	r.Replaced = nil
	return outcome
}

// foresee is Apply without the cost of making any value.
func (r *Rounds) foresee(height uint64, carrier []byte) {
	set, _ := r.addReveals(height, carrier)
	r.skipComplete()
	if set != nil {
		_ = r.addSet(height, set) // Apply reports it, if the block is decided.
	}
}

func (r *Rounds) skipComplete() {
	for len(r.Open) > 0 && r.Open[0].Complete() {
		r.endOldest()
	}
}

// addReveals is step 1 of a block. It returns the carrier's set, if there is one to judge.
func (r *Rounds) addReveals(height uint64, carrier []byte) (set *round.Proposed, refused []error) {
	if len(carrier) == 0 {
		return nil, nil
	}
	reveals, set, err := r.readCarrier(carrier)
	if err != nil {
		return nil, []error{fmt.Errorf("%w: %w", ErrMalformedCarrier, err)}
	}
	r.Open = slices.Clone(r.Open)
	for i := range r.Open {
		refused = append(refused, r.Open[i].add(reveals[i], height, false)...)
	}
	return set, refused
}

// readCarrier sorts a carrier's REVEALs under the open rounds. A carrier pays no gas, so these rules
// bound its cost, and take no curve arithmetic.
func (r *Rounds) readCarrier(carrier []byte) (reveals [][]*round.Message, set *round.Proposed, err error) {
	transactions, err := decodeCarrier(carrier)
	if err != nil {
		return nil, nil, err
	}
	if last := len(transactions) - 1; round.IsSet(transactions[last]) {
		if set, err = round.DecodeSet(transactions[last]); err != nil {
			return nil, nil, err
		}
		transactions = transactions[:last]
	}
	reveals = make([][]*round.Message, len(r.Open))
	var previous *round.Message
	for _, transaction := range transactions {
		reveal, err := round.DecodeReveal(transaction)
		if err != nil {
			return nil, nil, err
		}
		index := r.indexOf(reveal.Round)
		switch {
		case index < 0:
			return nil, nil, reveal.Blame(ErrNotOpen)
		case reveal.Signer >= len(r.Open[index].Committee.members):
			return nil, nil, reveal.Blame(round.ErrNoSuchMember)
		case previous != nil && inCarrierOrder(previous, reveal) >= 0:
			return nil, nil, reveal.Blame(errors.New("it is out of order"))
		}
		reveals[index], previous = append(reveals[index], reveal), reveal
	}
	return reveals, set, nil
}

func inCarrierOrder(a, b *round.Message) int {
	if a.Round != b.Round {
		return cmp.Compare(a.Round, b.Round)
	}
	return cmp.Compare(a.Signer, b.Signer)
}

// addSet is step 3 of a block.
func (r *Rounds) addSet(height uint64, proposed *round.Proposed) error {
	if len(r.Open) >= maxOpen {
		return ErrTooManyOpen
	}
	if r.Committee == nil {
		return ErrNoCommittee
	}
	if len(proposed.Generated) == 0 {
		return round.ErrDealers
	}
	// A valid set's messages all name what its first does.
	first := proposed.Generated[0]
	committee := r.dealtTo(first.Committee)
	if committee == nil {
		return first.Blame(round.ErrOtherCommittee)
	}
	if first.Round != r.Next() || first.Set != r.Parent {
		return first.Blame(round.ErrOtherSet)
	}
	set, err := checkSet(committee, proposed.Transaction)
	if err != nil {
		return err
	}
	opened := OpenRound{set.Round, height, committee, bytes.Clone(proposed.Transaction), set.Hash, nil}
	r.Open = append(slices.Clip(r.Open), opened)
	r.Parent, r.LastSetHeight, r.OpenedAt = set.Hash, height, height
	return nil
}
