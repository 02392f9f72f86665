package beacon

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"randsolomon.example/cosmos/internal/beacon/internal/round"
	"randsolomon.example/cosmos/internal/beacon/internal/transcript"
)

// maxOpen is the most rounds that are open after any block.
const maxOpen = 2

// Why a message or an act of governance changes nothing.
var (
	ErrMalformedCarrier = errors.New("the carrier is malformed")
	ErrNotOpen          = errors.New("the round is not open")
	ErrNotNeeded        = errors.New("the round is complete, or has that member's REVEAL")
	ErrSameBlock        = errors.New("a set is not opened in its own block")
	ErrTooManyOpen      = errors.New("two rounds are open")
	ErrNoCommittee      = errors.New("no committee is in force")
	ErrNotOldest        = errors.New("an earlier round is open")
	ErrComplete         = errors.New("the round is complete, and will finish")
)

// Rounds is where the rounds stand after a block. It is plain data that a host stores and rebuilds.
// What is in it was checked when it was added.
//
// No method writes to a slice that it finds there, so a copy of the struct is a snapshot.
type Rounds struct {
	// Ended counts the rounds that have finished or were abandoned.
	Ended uint64
	// Parent is the hash that the next set must name.
	Parent Hash
	// LastSetHeight is 0 if there has been no set since genesis or a restart.
	LastSetHeight uint64
	// OpenedAt is the height of the block that opened the newest open round. Unlike LastSetHeight it
	// outlasts a new salt. It is 0 for a round from an export, whose heights may come again.
	OpenedAt uint64
	// Open holds at most two rounds, in order.
	Open []OpenRound
	// Committee is the one in force. With nil, no set is valid.
	Committee *Committee
	// Replaced is the committee that the last block replaced. The next block may still hold its
	// set, and applying that block clears it.
	Replaced *Committee
}

// Next is the round that the next set opens.
func (r *Rounds) Next() uint64 { return r.Ended + uint64(len(r.Open)) + 1 }

// RoundFor is the round of a request that is made in the block at height, after [Rounds.Apply].
// Nobody can know its value yet.
func (r *Rounds) RoundFor(height uint64) uint64 {
	if last := r.Next() - 1; r.openedAt(last, height) {
		return last
	}
	return r.Next()
}

// Send adds a REVEAL that came as an ordinary transaction of the block at height. A round that it
// completes finishes in the next block.
func (r *Rounds) Send(height uint64, reveal []byte) error {
	message, err := round.DecodeReveal(reveal)
	if err != nil {
		return err
	}
	index := r.indexOf(message.Round)
	if index < 0 {
		return message.Blame(ErrNotOpen)
	}
	if r.openedAt(message.Round, height) {
		return message.Blame(ErrSameBlock)
	}
	open := r.Open[index]
	if refused := open.add([]*round.Message{message}, height, true); len(refused) > 0 {
		return refused[0]
	}
	r.Open = slices.Clone(r.Open)
	r.Open[index] = open
	return nil
}

// Abandon ends the oldest open round with no value, if it is incomplete. That is a second roll for
// whoever withheld it, so only governance may ask for it. The host must take the cards of
// [Record.Withheld], and move the round's requests to [Rounds.Next].
func (r *Rounds) Abandon(number uint64) (Record, error) {
	var err error
	switch index := r.indexOf(number); {
	case index < 0:
		err = ErrNotOpen
	case index > 0:
		err = ErrNotOldest
	case r.Open[0].Complete():
		err = ErrComplete
	}
	if err != nil {
		return Record{}, fmt.Errorf("round %d cannot be abandoned: %w", number, err)
	}
	record := r.Open[0].record()
	record.Abandoned, record.Withheld = true, r.Open[0].Missing()
	r.endOldest()
	return record, nil
}

// Salt is for genesis, and for any restart that discards decided blocks. Without a new salt, a
// proposer could replay a set that has been opened.
func (r *Rounds) Salt(chainID string, salt []byte) {
	r.Parent = transcript.New(transcript.Salt, chainID, 0).Bytes(r.Parent[:]).Bytes(salt).Hash()
	r.LastSetHeight, r.Replaced = 0, nil
}

// Check verifies all of it again, for a state that comes from a file.
func (r *Rounds) Check() error {
	switch {
	case len(r.Open) > maxOpen:
		return fmt.Errorf("%d rounds are open, and at most %d can be", len(r.Open), maxOpen)
	case r.Ended > math.MaxInt64:
		return fmt.Errorf("no chain has had the blocks to end %d rounds", r.Ended)
	case r.Replaced != nil && r.Committee == nil:
		return errors.New("a committee has been replaced by none")
	}
	for i, open := range r.Open {
		if expected := r.Ended + uint64(i) + 1; open.Round != expected {
			return fmt.Errorf("round %d is open in the place of round %d", open.Round, expected)
		}
		if err := open.check(); err != nil {
			return fmt.Errorf("open round %d: %w", open.Round, err)
		}
	}
	return nil
}

// indexOf gives the place of a round in r.Open, or -1.
func (r *Rounds) indexOf(number uint64) int {
	return slices.IndexFunc(r.Open, func(open OpenRound) bool { return open.Round == number })
}

// openedAt tells whether a round is open, and its set is in the block at height.
// Height 0 is genesis, and no block.
func (r *Rounds) openedAt(number, height uint64) bool {
	return len(r.Open) > 0 && number == r.Next()-1 && r.OpenedAt == height && height != 0
}

// dealtTo finds the committee with this hash, if the next block may hold its set.
func (r *Rounds) dealtTo(hash Hash) *Committee {
	for _, committee := range r.dealers() {
		if committee.Hash() == hash {
			return committee
		}
	}
	return nil
}

// dealers lists the committees whose set the next block may hold.
func (r *Rounds) dealers() []*Committee {
	switch {
	case r.Committee == nil:
		return nil
	case r.Replaced == nil:
		return []*Committee{r.Committee}
	}
	return []*Committee{r.Committee, r.Replaced}
}

// header is what a member's GENERATED for the next round starts with.
func (r *Rounds) header(committee *Committee, member int) round.Header {
	return round.Header{Kind: round.Generated, Round: r.Next(), Committee: committee.Hash(), Set: r.Parent, Signer: member}
}

func (r *Rounds) endOldest() {
	r.Ended++
	r.Open = r.Open[1:]
}
