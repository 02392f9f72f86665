package keeper

import (
	"context"
	"encoding/hex"
	"errors"
	"slices"
	"time"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"randsolomon.example/cosmos/internal/beacon"
	"randsolomon.example/cosmos/x/randomness/types"
)

// PreBlock is ApplyBlock and then RunCallbacks, for a caller that has no BeginBlocker to run between them.
func (k *Keeper) PreBlock(ctx context.Context, carrier []byte) error {
	if applied, err := k.ApplyBlock(ctx, carrier); err != nil || !applied.CallbacksWait {
		return err
	}
	return k.RunCallbacks(ctx)
}

// Applied is what ApplyBlock tells of a block.
type Applied struct {
	// Carrier tells that there was one, and that all of it counted.
	Carrier bool
	// CallbacksWait tells that the block must also call RunCallbacks.
	CallbacksWait bool
}

// ApplyBlock applies a block's carrier, which may be nil, finishes rounds, and announces values.
// randomness.Install calls it after the chain's PreBlocker.
func (k *Keeper) ApplyBlock(goCtx context.Context, carrier []byte) (applied Applied, err error) {
	ctx := unmetered(goCtx)
	err = k.update(ctx, func(s *types.State) error {
		if err := k.migrate(ctx, s); err != nil {
			return err
		}
		// A fork made in place, as for a rehearsal, must not open sets that its original could use.
		if ctx.ChainID() != s.ChainId {
			if err := k.restart(ctx, s, genesisSalt(ctx, "")); err != nil {
				return err
			}
		}
		if carrier != nil || len(s.Open) > 0 {
			whole, err := k.apply(ctx, s, carrier)
			if err != nil {
				return err
			}
			applied.Carrier = carrier != nil && whole
		}
		applied.CallbacksWait = s.Callbacks > 0
		return k.announceValues(ctx, s)
	})
	if errors.Is(err, types.ErrNotStarted) {
		return Applied{}, nil
	}
	return applied, err
}

func (k *Keeper) apply(ctx context.Context, s *types.State, carrier []byte) (whole bool, err error) {
	defer recordApply(s, time.Now())
	rounds, err := k.loadRounds(ctx, s)
	if err != nil {
		return false, err
	}
	if s.Seating.Restarted || s.Seating.Departure {
		rounds.Committee = nil // No set is valid until seats have been chosen again.
	}
	outcome := rounds.Apply(height(ctx), carrier)
	if len(outcome.Refused) > 0 {
		logger(ctx).Info("a proposer included what changes nothing", "height", height(ctx), "refused", len(outcome.Refused), "first", outcome.Refused[0])
	}
	for _, record := range outcome.Ended {
		if err := k.finish(ctx, s, record); err != nil {
			return false, err
		}
	}
	if outcome.Opened {
		s.Seating.LeftSinceSet = false
		opened := rounds.Open[len(rounds.Open)-1]
		emit(ctx, types.EventSet, "round", opened.Round, "committee", opened.Committee.Number())
	}
	return len(outcome.Refused) == 0, k.storeRounds(ctx, s, rounds)
}

// finish settles a round's requests.
func (k *Keeper) finish(ctx context.Context, s *types.State, record beacon.Record) error {
	attributes := []any{"round", record.Round, "randomness", hex.EncodeToString(record.Randomness[:]), "requests", takeWaiting(s, record.Round)}
	for _, operator := range operators(record.Committee, record.Nullified) {
		attributes = append(attributes, "nullified", operator)
	}
	emit(ctx, types.EventRound, attributes...)
	return k.rounds.Set(ctx, record.Round, storedRound(record, height(ctx)))
}

// send adds a REVEAL from an ordinary transaction, which pays before any curve arithmetic is done.
func (k *Keeper) send(ctx context.Context, s *types.State, reveal []byte) error {
	if len(reveal) > beacon.MaxPart {
		return types.ErrReveal.Wrapf("it has %d bytes, which no REVEAL has", len(reveal))
	}
	if len(s.Open) == 0 {
		return types.ErrReveal.Wrap("no round is open")
	}
	rounds, err := k.loadRounds(ctx, s)
	if err != nil {
		return err
	}
	dealers := 0
	for _, open := range rounds.Open {
		dealers = max(dealers, len(open.Committee.Members()))
	}
	sdk.UnwrapSDKContext(ctx).GasMeter().ConsumeGas(gasPerReveal+gasPerDealer*uint64(dealers), "randomness: verify a REVEAL")
	if err := rounds.Send(height(ctx), reveal); err != nil {
		return types.ErrReveal.Wrap(err.Error())
	}
	for i, open := range rounds.Open {
		for _, added := range open.Reveals[s.Open[i].Reveals:] {
			emit(ctx, types.EventReveal, "round", open.Round, "operator", open.Committee.Members()[added.Revealer].Card.Operator())
		}
	}
	return k.storeRounds(ctx, s, rounds)
}

// abandon gives a round's requests to the first round that is not open, since an open one may be public already.
func (k *Keeper) abandon(ctx context.Context, s *types.State, number uint64) error {
	rounds, err := k.loadRounds(ctx, s)
	if err != nil {
		return err
	}
	record, err := rounds.Abandon(number)
	if err != nil {
		return types.ErrAbandon.Wrap(err.Error())
	}
	round := storedRound(record, height(ctx))
	round.MovedTo, s.Seating.Departure = rounds.Next(), true
	requests := takeWaiting(s, number)
	if requests > 0 {
		addWaiting(s, round.MovedTo, requests, height(ctx))
	}
	if err := k.moveCallbacks(ctx, number, round.MovedTo); err != nil {
		return err
	}
	attributes := []any{"round", number, "moved_to", round.MovedTo, "requests", requests}
	for _, operator := range operators(record.Committee, record.Withheld) {
		attributes = append(attributes, "withheld", operator)
		if err := k.remove(ctx, s, operator); err != nil {
			return err
		}
	}
	emit(ctx, types.EventAbandon, attributes...)
	if err := k.rounds.Set(ctx, number, round); err != nil {
		return err
	}
	return k.storeRounds(ctx, s, rounds)
}

// storedRound names the committee by its number, where a record holds it whole.
func storedRound(r beacon.Record, endedHeight uint64) types.Round {
	round := types.Round{
		Round: r.Round, Committee: r.Committee.Number(), ChainId: r.Committee.ChainID(),
		Height: r.Height, EndedHeight: endedHeight, SetHash: r.SetHash[:],
		RevealHeights: r.RevealHeights, SentReveals: r.SentReveals,
		Nullified: convert[uint32](r.Nullified), Withheld: convert[uint32](r.Withheld),
	}
	if !r.Abandoned {
		round.Randomness = r.Randomness[:]
	}
	return round
}

func recordOf(r types.Round, committee *beacon.Committee) beacon.Record {
	record := beacon.Record{
		Round: r.Round, Committee: committee, Height: r.Height, SetHash: beacon.Hash(r.SetHash), Abandoned: r.Abandoned(),
		RevealHeights: r.RevealHeights, SentReveals: r.SentReveals,
		Nullified: convert[int](r.Nullified), Withheld: convert[int](r.Withheld),
	}
	copy(record.Randomness[:], r.Randomness)
	return record
}

func convert[To, From int | uint32](members []From) (converted []To) {
	for _, member := range members {
		converted = append(converted, To(member))
	}
	return converted
}

// operators names members, in ascending order.
func operators(committee *beacon.Committee, indices []int) (names []string) {
	members := committee.Members()
	for _, i := range indices {
		names = append(names, members[i].Card.Operator())
	}
	slices.Sort(names)
	return names
}
