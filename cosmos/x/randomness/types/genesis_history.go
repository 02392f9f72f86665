package types

import (
	"errors"
	"fmt"
	"math"

	"randsolomon.example/cosmos/internal/beacon"
)

// maxCounter keeps an imported counter far from wrapping.
const maxCounter = math.MaxInt64

// next is the first round that is not yet open.
func (g *GenesisState) next() uint64 {
	return uint64(len(g.Rounds)+len(g.Open)) + 1
}

func (g *GenesisState) validateRound(number uint64, r Round, committee *beacon.Committee) error {
	hashSize := len(beacon.Hash{})
	switch {
	case r.Round != number:
		return fmt.Errorf("round %d stands in its place", r.Round)
	case committee == nil:
		return fmt.Errorf("its committee, %d, is missing", r.Committee)
	case r.ChainId != committee.ChainID():
		return fmt.Errorf("its chain id is %q, and its committee's %q", r.ChainId, committee.ChainID())
	case len(r.SetHash) != hashSize:
		return fmt.Errorf("its set hash has %d bytes", len(r.SetHash))
	case r.Height == 0 || r.EndedHeight == 0:
		return errors.New("it lacks a height")
	case !r.Abandoned() && (len(r.Randomness) != hashSize || len(r.Withheld) > 0):
		return errors.New("it is neither finished nor abandoned")
	case r.Abandoned() && len(r.Randomness)+len(r.Nullified) > 0:
		return errors.New("it is both finished and abandoned")
	case r.Abandoned() && (r.MovedTo <= number || r.MovedTo > g.next()):
		return fmt.Errorf("its requests cannot have moved to round %d", r.MovedTo)
	}
	for _, members := range [][]uint32{r.Nullified, r.Withheld} {
		for i, member := range members {
			if uint64(member) >= uint64(len(committee.Members())) || i > 0 && member <= members[i-1] {
				return fmt.Errorf("member %d is out of order, or not in its committee", member)
			}
		}
	}
	return nil
}

func (g *GenesisState) validateOpen(committees map[uint64]*beacon.Committee) error {
	rounds := beacon.Rounds{Ended: uint64(len(g.Rounds)), Parent: beacon.Hash(g.Parent), Committee: committees[g.Committee]}
	for _, o := range g.Open {
		if committees[o.Committee] == nil || len(o.SetHash) != len(beacon.Hash{}) {
			return fmt.Errorf("open round %d lacks its committee or its set's hash", o.Round)
		}
		open := beacon.OpenRound{Round: o.Round, Height: o.Height, Committee: committees[o.Committee], Set: o.Set, SetHash: beacon.Hash(o.SetHash)}
		for _, r := range o.Reveals {
			open.Reveals = append(open.Reveals, beacon.Reveal{Revealer: int(r.Revealer), Height: r.Height, Sent: r.Sent, Transaction: r.Transaction})
		}
		rounds.Open = append(rounds.Open, open)
	}
	return rounds.Check()
}

func (g *GenesisState) validateRequest(id uint64, r Request) error {
	if r.Id != id {
		return fmt.Errorf("request %d stands in its place", r.Id)
	}
	if r.Round < 1 || r.Round > g.next() {
		return fmt.Errorf("it cannot have been given round %d", r.Round)
	}
	if len(r.Data) > MaxData {
		return fmt.Errorf("its data has %d bytes", len(r.Data))
	}
	switch r.CallbackStatus {
	case CallbackNone:
		if r.Callback != "" || r.CallbackGas != 0 {
			return errors.New("its callback has no status")
		}
		return nil
	case CallbackWaiting:
	case CallbackDone, CallbackFailed:
		if !g.settled(r) {
			return errors.New("its callback has run, but it has not settled")
		}
	default:
		return fmt.Errorf("its callback has the unknown status %d", r.CallbackStatus)
	}
	if r.Callback == "" || r.CallbackGas == 0 || r.CallbackGas > maxCounter {
		return errors.New("its callback lacks a name or a gas limit")
	}
	return nil
}

func (g *GenesisState) validateUnannounced() error {
	var last uint64
	for _, id := range g.Unannounced {
		if id <= last || id > uint64(len(g.Requests)) || !g.settled(g.Requests[id-1]) {
			return fmt.Errorf("unannounced request %d is out of order, unknown or not settled", id)
		}
		last = id
	}
	return nil
}

func (g *GenesisState) settled(r Request) bool { return g.RoundOf(r) <= uint64(len(g.Rounds)) }

// RoundOf is the round that gives a request its value, past any that were abandoned. The state must be valid.
func (g *GenesisState) RoundOf(r Request) uint64 {
	round := r.Round
	for round <= uint64(len(g.Rounds)) && g.Rounds[round-1].Abandoned() {
		round = g.Rounds[round-1].MovedTo
	}
	return round
}

// Abandoned says whether governance ended the round with no value.
func (r Round) Abandoned() bool {
	return r.MovedTo != 0
}
