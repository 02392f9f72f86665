package keeper

import (
	"context"
	"fmt"
	"slices"

	"cosmossdk.io/collections"

	"randsolomon.example/cosmos/internal/beacon"
	"randsolomon.example/cosmos/x/randomness/types"
)

// outline gives the rounds without their committees, sets or REVEALs, which is enough to number them.
func outline(s *types.State) *beacon.Rounds {
	rounds := &beacon.Rounds{Ended: s.Ended, Parent: beacon.Hash(s.Parent), LastSetHeight: s.LastSetHeight}
	for _, head := range s.Open {
		rounds.Open = append(rounds.Open, beacon.OpenRound{Round: head.Round, Height: head.Height, SetHash: beacon.Hash(head.SetHash)})
		rounds.OpenedAt = openedAt(head)
	}
	return rounds
}

// openedAt is the height of a round's set, or 0 if the round came from an export or from version 1,
// as its lack of a salt shows. The heights in an export may be any.
func openedAt(head types.OpenRoundHead) uint64 {
	if len(head.Salt) == 0 {
		return 0
	}
	return head.Height
}

// loadRounds gives the rounds with all of those. What is stored was checked when it was added.
func (k *Keeper) loadRounds(ctx context.Context, s *types.State) (rounds *beacon.Rounds, err error) {
	// The committee in force, the replaced one and those of the open rounds are most often the same.
	loaded := map[uint64]*beacon.Committee{}
	committee := func(number uint64) *beacon.Committee {
		if err == nil && loaded[number] == nil {
			loaded[number], err = k.committee(ctx, number)
		}
		return loaded[number]
	}
	rounds = outline(s)
	rounds.Committee, rounds.Replaced = committee(s.Seating.Committee), committee(s.Seating.Replaced)
	for i, head := range s.Open {
		rounds.Open[i].Committee = committee(head.Committee)
	}
	if err != nil {
		return nil, err
	}
	for i, head := range s.Open {
		stored, err := k.openRound(ctx, head)
		if err != nil {
			return nil, err
		}
		open := &rounds.Open[i]
		open.Set = stored.Set
		for _, r := range stored.Reveals {
			open.Reveals = append(open.Reveals, beacon.Reveal{Revealer: int(r.Revealer), Height: r.Height, Sent: r.Sent, Transaction: r.Transaction})
		}
	}
	return rounds, nil
}

func (k *Keeper) openRound(ctx context.Context, head types.OpenRoundHead) (open types.OpenRound, err error) {
	open = types.OpenRound{Round: head.Round, Height: head.Height, Committee: head.Committee, SetHash: head.SetHash}
	if open.Set, err = k.sets.Get(ctx, head.Round); err != nil {
		return open, fmt.Errorf("the stored set of round %d: %w", head.Round, err)
	}
	for i := uint32(0); i < head.Reveals; i++ {
		reveal, err := k.reveals.Get(ctx, collections.Join(head.Round, i))
		if err != nil {
			return open, fmt.Errorf("a stored REVEAL of round %d: %w", head.Round, err)
		}
		open.Reveals = append(open.Reveals, reveal)
	}
	return open, nil
}

// storeRounds writes what the rounds have gained since they were loaded from s, and deletes what they have lost.
func (k *Keeper) storeRounds(ctx context.Context, s *types.State, rounds *beacon.Rounds) error {
	var heads []types.OpenRoundHead
	for _, head := range s.Open {
		if head.Round > rounds.Ended {
			heads = append(heads, head)
		} else if err := k.deleteOpenRound(ctx, head); err != nil {
			return err
		}
	}
	for i, open := range rounds.Open {
		if i == len(heads) {
			number := open.Committee.Number()
			heads = append(heads, types.OpenRoundHead{Round: open.Round, Height: open.Height, Committee: number, SetHash: open.SetHash[:], Salt: s.Salt})
			s.Seating.Unused = slices.DeleteFunc(s.Seating.Unused, func(unused uint64) bool { return unused == number })
			if err := k.sets.Set(ctx, open.Round, open.Set); err != nil {
				return err
			}
		}
		for _, r := range open.Reveals[heads[i].Reveals:] {
			reveal := types.Reveal{Revealer: uint32(r.Revealer), Height: r.Height, Sent: r.Sent, Transaction: r.Transaction}
			if err := k.reveals.Set(ctx, collections.Join(open.Round, heads[i].Reveals), reveal); err != nil {
				return err
			}
			heads[i].Reveals++
		}
	}
	s.Ended, s.Parent, s.LastSetHeight, s.Open = rounds.Ended, rounds.Parent[:], rounds.LastSetHeight, heads
	return nil
}

func (k *Keeper) deleteOpenRound(ctx context.Context, head types.OpenRoundHead) error {
	for i := uint32(0); i < head.Reveals; i++ {
		if err := k.reveals.Remove(ctx, collections.Join(head.Round, i)); err != nil {
			return err
		}
	}
	return k.sets.Remove(ctx, head.Round)
}
