package keeper

import (
	"context"

	"randsolomon.example/cosmos/x/randomness/types"
)

// Migrate brings a store of version 1 to version 2, and leaves one of version 2 alone.
//
// An upgrade handler runs it through RunMigrations. PreBlock runs it too, for a chain whose
// validators all change their binary at one height with no upgrade plan.
//
// Every value, open round and waiting request stays. The block opens no round, and ends as an epoch
// does, when staking has been migrated too. A committee that this replaces opens no more rounds.
func (k *Keeper) Migrate(ctx context.Context) error {
	return k.update(ctx, func(s *types.State) error { return k.migrate(ctx, s) })
}

func (k *Keeper) migrate(ctx context.Context, s *types.State) error {
	if s.Version == types.Version {
		return nil
	}
	params, err := k.Params(ctx)
	if err != nil {
		return err
	}
	committee, err := k.committee(ctx, s.Seating.Committee)
	if err != nil {
		return err
	}
	if committee != nil {
		s.Seating.RoundBytes = uint64(committee.RoundBytes())
	}
	s.Version, s.Salt = types.Version, s.Parent
	s.Seating.Restarted = true
	if err := k.queueWaitingEvents(ctx, s); err != nil {
		return err
	}
	return k.params.Set(ctx, params.Migrated())
}
