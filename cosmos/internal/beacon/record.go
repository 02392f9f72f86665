package beacon

import (
	"bytes"
	"errors"
	"fmt"
	"math"

	"randsolomon.example/cosmos/internal/beacon/internal/wire"
)

// Record is a round that has ended, with all that an auditor needs beside the blocks.
type Record struct {
	Round     uint64
	Committee *Committee
	// Height is that of the block that held the set.
	Height  uint64
	SetHash Hash
	// Abandoned tells that the round has no value. Randomness is then zero, and must not be used.
	Abandoned  bool
	Randomness Hash
	// RevealHeights are the blocks whose carriers added a REVEAL, in the order in which they came.
	RevealHeights []uint64
	// SentReveals came as ordinary transactions, in this order.
	SentReveals [][]byte
	// Nullified are the dealers who cheated, ascending.
	Nullified []int
	// Withheld are the members who had not revealed when it was abandoned, ascending.
	Withheld []int
}

// newestRecord is the version of a record whose committee states its k. Any other has version 1.
const newestRecord = 2

func (r Record) version() uint64 {
	if r.Committee != nil && r.Committee.statesK {
		return newestRecord
	}
	return 1
}

// Bytes is the encoded HostedRound.
func (r Record) Bytes() []byte {
	m := wire.Message{}.Number(1, r.version()).Number(2, r.Round)
	if r.Committee != nil {
		m = m.Item(3, r.Committee.encoding)
	}
	m = m.Number(4, r.Height).Bytes(5, r.SetHash[:])
	if !r.Abandoned {
		m = m.Bytes(6, r.Randomness[:])
	}
	return m.Bytes(7, wire.Pack(r.RevealHeights)).List(8, r.SentReveals).
		Bytes(9, wire.Pack(r.Nullified)).Bytes(10, wire.Pack(r.Withheld))
}

// ParseRecord reads an encoded HostedRound. It checks the form and the committee, and cannot check
// the value: that takes the blocks.
func ParseRecord(encoding []byte) (Record, error) {
	record, err := decodeRecord(encoding)
	if err != nil {
		return Record{}, fmt.Errorf("invalid record of a round: %w", err)
	}
	return record, nil
}

func decodeRecord(encoding []byte) (record Record, err error) {
	r := wire.Read(bytes.Clone(encoding))
	stated := r.Version(newestRecord)
	record.Round = r.Uint64(2)
	committee := r.Bytes(3)
	record.Height = r.Uint64(4)
	record.SetHash = Hash(r.Fixed(5, 32))
	if record.Abandoned = !r.Has(6); !record.Abandoned {
		record.Randomness = Hash(r.Fixed(6, 32))
	}
	record.RevealHeights = r.Packed(7, MaxSeats)
	record.SentReveals = r.List(8, MaxSeats)
	nullified, withheld := r.Packed(9, MaxSeats), r.Packed(10, MaxSeats)
	if err := r.Finish(); err != nil {
		return record, err
	}

	switch {
	case record.Round == 0 || record.Round > math.MaxInt64:
		return record, fmt.Errorf("there is no round %d", record.Round)
	case record.Abandoned && len(nullified) > 0:
		return record, errors.New("it was abandoned, and so nullified nobody")
	case record.Abandoned != (len(withheld) > 0):
		return record, errors.New("it must have either a value or members who withheld it")
	}
	if record.Committee, err = ParseCommittee(committee); err != nil {
		return record, err
	}
	if stated != record.version() {
		return record, fmt.Errorf("it has version %d, and its committee calls for %d", stated, record.version())
	}
	if len(record.RevealHeights)+len(record.SentReveals) > len(record.Committee.members) {
		return record, errors.New("it has more REVEALs than members")
	}
	if record.Nullified, err = ascendingMembers(nullified, record.Committee); err != nil {
		return record, err
	}
	record.Withheld, err = ascendingMembers(withheld, record.Committee)
	return record, err
}

func ascendingMembers(numbers []uint64, committee *Committee) (members []int, err error) {
	for i, number := range numbers {
		if number >= uint64(len(committee.members)) || i > 0 && number <= numbers[i-1] {
			return nil, fmt.Errorf("member %d does not exist, or is out of order", number)
		}
		members = append(members, int(number))
	}
	return members, nil
}
