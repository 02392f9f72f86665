package keeper

import (
	"context"
	"encoding/hex"
	"slices"

	"cosmossdk.io/collections"

	"randsolomon.example/cosmos/x/randomness/types"
)

// announcedPerBlock bounds a block's work on the events of values. The rest wait for the next block.
const announcedPerBlock = 1000

// queueEvent has a request's value announced once round has ended.
func (k *Keeper) queueEvent(ctx context.Context, s *types.State, round, id uint64) error {
	s.Unannounced++
	return k.unannounced.Set(ctx, collections.Join(round, id))
}

// announceValues emits an event for each request that has settled, by round and then by id.
func (k *Keeper) announceValues(ctx context.Context, s *types.State) error {
	if s.Unannounced == 0 {
		return nil
	}
	var due []collections.Pair[uint64, uint64]
	err := k.unannounced.Walk(ctx, nil, func(key collections.Pair[uint64, uint64]) (bool, error) {
		if key.K1() > s.Ended {
			return true, nil
		}
		due = append(due, key)
		return len(due) == announcedPerBlock, nil
	})
	if err != nil {
		return err
	}
	var round types.Round
	for _, key := range due {
		if round.Round != key.K1() {
			if round, err = k.rounds.Get(ctx, key.K1()); err != nil {
				return err
			}
		}
		s.Unannounced--
		if err := k.unannounced.Remove(ctx, key); err != nil {
			return err
		}
		id := key.K2()
		if !round.Abandoned() {
			value := valueOf(&round, id)
			emit(ctx, types.EventValue, "id", id, "round", round.Round, "value", hex.EncodeToString(value[:]))
		} else if err := k.queueEvent(ctx, s, round.MovedTo, id); err != nil {
			return err
		}
	}
	return nil
}

// queueWaitingEvents is for a store of version 1, which has no such events. Only the requests that still
// wait get one. They are among the newest.
func (k *Keeper) queueWaitingEvents(ctx context.Context, s *types.State) error {
	s.Unannounced = 0 // A request that this block has made already is counted again below.
	for id := s.Requests; id > 0 && s.Unannounced < waitingRequests(s); id-- {
		request, round, err := k.lookUp(ctx, id)
		if err == nil && round == nil {
			err = k.queueEvent(ctx, s, request.Round, id)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// settledUnannounced is for an export. An import finds the requests that still wait by itself.
func (k *Keeper) settledUnannounced(ctx context.Context) (ids []uint64, err error) {
	err = k.unannounced.Walk(ctx, nil, func(key collections.Pair[uint64, uint64]) (bool, error) {
		_, round, err := k.lookUp(ctx, key.K2())
		if round != nil {
			ids = append(ids, key.K2())
		}
		return false, err
	})
	slices.Sort(ids)
	return ids, err
}
