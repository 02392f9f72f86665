package keeper

import (
	"context"
	"errors"

	cmtproto "github.com/cometbft/cometbft/proto/tendermint/types"

	"randsolomon.example/cosmos/internal/beacon"
	"randsolomon.example/cosmos/x/randomness/types"
)

// What CometBFT 0.40 keeps of a block for itself. The figures are pinned, since they decide who is
// seated, and a new release of the library must not change that silently.
const (
	largestBlock      = 104_857_600
	blockOverhead     = 11 + 626 + 94 // framing, header and commit
	signatureOverhead = 3_360         // for each validator
)

// EndBlock chooses seats if they are due. Otherwise it reads three small records, and writes none.
func (k *Keeper) EndBlock(goCtx context.Context) error {
	ctx := unmetered(goCtx)
	err := k.update(ctx, func(s *types.State) error {
		defer recordState(s)
		s.Seating.Replaced = 0
		noteConsensusParams(s, ctx.ConsensusParams())
		if err := k.reseatIfDue(ctx, s); err != nil {
			return err
		}
		return k.pruneCommittees(ctx, &s.Seating)
	})
	if errors.Is(err, types.ErrNotStarted) {
		return nil
	}
	return err
}

func noteConsensusParams(s *types.State, params cmtproto.ConsensusParams) {
	s.ExtensionsHeight = params.Abci.GetVoteExtensionsEnableHeight()
	bytes := params.Block.GetMaxBytes()
	if bytes <= 0 {
		bytes = largestBlock
	}
	if bytes -= params.Evidence.GetMaxBytes(); bytes != s.Seating.BlockBytes {
		s.Seating.BlockBytes, s.Seating.Stale = bytes, true
	}
}

func (k *Keeper) reseatIfDue(ctx context.Context, s *types.State) error {
	params, err := k.Params(ctx)
	if err != nil {
		return err
	}
	updates, err := k.staking.GetValidatorUpdates(ctx)
	if err != nil {
		return err
	}
	seating := &s.Seating
	if len(updates) > 0 && seating.Committee != 0 {
		if err := k.reweigh(ctx, seating); err != nil {
			return err
		}
	}
	// With no committee, every block ends as an epoch does. But a choice from the same inputs would fail again.
	retry := seating.Committee == 0 && (seating.Stale || len(updates) > 0)
	switch {
	case height(ctx)%params.Epoch == 0 || seating.Restarted || retry:
		err = k.beginEpoch(ctx, seating, params)
	case seating.Reseat:
		err = k.choose(ctx, seating, params)
	}
	seating.Departure = false
	return err
}

// reweigh calls for a choice if the block's changes of power have made the committee unsafe, or
// have unbonded a member.
func (k *Keeper) reweigh(ctx context.Context, seating *types.Seating) error {
	committee, err := k.committee(ctx, seating.Committee)
	if err != nil {
		return err
	}
	bonded, err := k.bonded(ctx)
	if err != nil {
		return err
	}
	left := !committee.AllBonded(bonded)
	if left || !committee.Shares(bonded).Safe(seating.Degraded) {
		seating.Reseat = true
	}
	// Only once between two sets, or two members who are jailed in turns would void every dealing.
	if left && !seating.LeftSinceSet {
		seating.Departure, seating.LeftSinceSet = true, true
	}
	return nil
}

func (k *Keeper) beginEpoch(ctx context.Context, seating *types.Seating, params types.Params) error {
	if err := k.activateCards(ctx); err != nil {
		return err
	}
	err := k.choose(ctx, seating, params)
	seating.Stale, seating.Restarted = false, false
	return err
}

func limits(seating *types.Seating, params types.Params, validators int) beacon.Limits {
	leastMaxTxBytes := max(0, seating.BlockBytes-blockOverhead-signatureOverhead*int64(validators))
	return beacon.Limits{Seats: int(params.Seats), MaxTxBytes: leastMaxTxBytes, Started: seating.Last > 0}
}

// choose seats a committee, keeps the one in force, or leaves none.
func (k *Keeper) choose(ctx context.Context, seating *types.Seating, params types.Params) error {
	bonded, err := k.bonded(ctx)
	if err != nil {
		return err
	}
	current, err := k.committee(ctx, seating.Committee)
	if err != nil {
		return err
	}
	choice, refusal := beacon.Choose(bonded, limits(seating, params, len(bonded)))
	next := current
	if refusal == nil && (current == nil || !current.SameAs(choice.Members, choice.K)) {
		next, refusal = beacon.NewCommittee(seating.Last+1, choice.Members, choice.K)
	}
	wasDegraded := seating.Degraded
	seating.Reseat, seating.Degraded = false, refusal == nil && choice.Degraded
	seating.PredictPower, seating.StallPower, seating.TotalPower = choice.Predict, choice.Stall, choice.Total
	if refusal != nil {
		// A request that waits for a committee will cause a round too, and pays for it now.
		if bytes := beacon.RoundBytesWithAllCards(bonded, int(params.Seats)); bytes > 0 {
			seating.RoundBytes = uint64(bytes)
		}
		vacate(ctx, seating, refusal)
		return nil
	}
	seating.RoundBytes = uint64(next.RoundBytes())
	if next != current || seating.Degraded != wasDegraded {
		announce(ctx, next, seating.Degraded, bonded)
	}
	if next == current {
		return nil
	}
	// Votes on this block have dealt to the old committee, so the next block may hold its set. After
	// a departure, that could hand a round back to a member who withheld one, or who cannot vote.
	if !seating.Departure && !seating.Restarted {
		seating.Replaced = seating.Committee
	}
	seating.Committee, seating.Last = next.Number(), next.Number()
	seating.Vacancy, seating.Unused = types.VacancyNone, append(seating.Unused, next.Number())
	return k.committees.Set(ctx, next.Number(), next.Bytes())
}

func announce(ctx context.Context, committee *beacon.Committee, degraded bool, bonded []beacon.Validator) {
	n, _, threshold := committee.Seats()
	attributes := []any{"committee", committee.Number(), "seats", n, "k", threshold, "degraded", degraded}
	if degraded {
		for _, operator := range withoutCard(bonded) {
			attributes = append(attributes, "without_card", operator)
		}
		logger(ctx).Error("the beacon's committee is degraded: under 35% of the stake may be able to withhold a value", "number", committee.Number(), "without_card", withoutCard(bonded))
	} else {
		logger(ctx).Info("the beacon has chosen a committee", attributes...)
	}
	emit(ctx, types.EventCommittee, attributes...)
}

func vacate(ctx context.Context, seating *types.Seating, refusal error) {
	if vacancy := vacancyOf(refusal); vacancy != seating.Vacancy {
		seating.Committee, seating.Vacancy = 0, vacancy
		emit(ctx, types.EventCommittee, "committee", 0, "reason", refusal)
		logger(ctx).Error("the beacon has no committee, so requests wait", "reason", refusal)
	}
}

func vacancyOf(refusal error) types.Vacancy {
	switch {
	case errors.Is(refusal, beacon.ErrNoCards):
		return types.VacancyNoCards
	case errors.Is(refusal, beacon.ErrTooLittleStake):
		return types.VacancyTooLittleStake
	case errors.Is(refusal, beacon.ErrNoRoom):
		return types.VacancyNoRoom
	}
	return types.VacancyOther
}
