package keeper

import (
	"context"
	"encoding/binary"
	"encoding/hex"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"randsolomon.example/cosmos/internal/beacon"
	"randsolomon.example/cosmos/x/randomness/types"
)

// Resalt is for a restart that discards decided blocks without a new genesis, such as a rollback by all
// validators. Without a new salt, a proposer could replay a set that was opened in the discarded
// blocks, and so choose a value that is known.
//
// Governance does this by MsgResalt. A chain may also call it once, in the first block after the
// restart, from its PreBlocker or an upgrade handler. The salt must not have been used before.
//
// Open rounds and waiting requests stay. A request whose set was discarded gets another value.
// Seats are chosen at the block's end, as at an epoch.
func (k *Keeper) Resalt(ctx context.Context, salt []byte) error {
	if len(salt) == 0 {
		return types.ErrSalt.Wrap("it is empty")
	}
	return k.update(ctx, func(s *types.State) error {
		if err := k.migrate(ctx, s); err != nil {
			return err
		}
		err := k.restart(sdk.UnwrapSDKContext(ctx), s, salt)
		emit(ctx, types.EventSalt, "salt_hash", hex.EncodeToString(s.Salt))
		return err
	})
}

func (k *Keeper) restart(ctx sdk.Context, s *types.State, salt []byte) error {
	if ctx.ChainID() != s.ChainId {
		s.ChainId, s.Seating.Committee = ctx.ChainID(), 0
		if err := k.dropForeignCards(ctx); err != nil {
			return err
		}
	}
	rounds := outline(s)
	rounds.Salt(s.ChainId, salt)
	s.Salt, s.Parent, s.LastSetHeight = rounds.Parent[:], rounds.Parent[:], rounds.LastSetHeight
	s.Seating.Replaced, s.Seating.Restarted = 0, true
	return nil
}

// dropForeignCards keeps only the cards that name this chain, which a genesis may have added to an export.
func (k *Keeper) dropForeignCards(ctx sdk.Context) error {
	iterator, err := k.cards.Iterate(ctx, nil)
	if err != nil {
		return err
	}
	all, err := iterator.KeyValues()
	if err != nil {
		return err
	}
	for _, entry := range all {
		kept := entry.Value
		for _, slot := range []**types.Card{&kept.Registered, &kept.InEffect} {
			if *slot == nil {
				continue
			}
			card, err := beacon.ParseCard((*slot).Encoded)
			if err != nil {
				return err
			}
			if card.ChainID() != ctx.ChainID() {
				*slot = nil
			}
		}
		if err := k.changeCards(ctx, entry.Key, func(cards *types.Cards) { *cards = kept }); err != nil {
			return err
		}
	}
	return nil
}

// genesisSalt is the block's Unix seconds, its nanoseconds and its height, each in 8 big-endian bytes,
// and then the text. The chain id is in the transcript that hashes it.
func genesisSalt(ctx sdk.Context, text string) []byte {
	salt := binary.BigEndian.AppendUint64(nil, uint64(ctx.BlockTime().Unix()))
	salt = binary.BigEndian.AppendUint64(salt, uint64(ctx.BlockTime().Nanosecond()))
	salt = binary.BigEndian.AppendUint64(salt, height(ctx))
	return append(salt, text...)
}
