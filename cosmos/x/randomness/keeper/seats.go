package keeper

import (
	"context"
	"errors"
	"fmt"
	"slices"

	abci "github.com/cometbft/cometbft/abci/types"
	cmtproto "github.com/cometbft/cometbft/proto/tendermint/types"
	sdk "github.com/cosmos/cosmos-sdk/types"

	"randsolomon.example/cosmos/internal/beacon"
	"randsolomon.example/cosmos/x/randomness/types"
)

// What CometBFT 0.40 keeps of a block for itself. The figures are pinned, since they decide who is
// seated, and a new release of the library must not change that unseen.
const (
	largestBlock      = 104_857_600
	blockOverhead     = 11 + 626 + 94 // framing, header and commit
	signatureOverhead = 3_360         // for each validator
)

// EndBlock chooses seats if they are due. Otherwise it reads three small records, and writes none.
func (k *Keeper) EndBlock(goCtx context.Context) error {
	ctx := unmetered(goCtx)
	if !k.installed.Swap(true) {
		logger(ctx).Error("no round can open: the app has not called randomness.Install, or has set its PreBlocker afterwards")
	}
	err := k.update(ctx, func(s *types.State) error {
		defer k.metrics.record(ctx, s)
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
	// With no committee every block is as an epoch, but a choice from the same inputs would fail again.
	retry := seating.Committee == 0 && (seating.Stale || len(updates) > 0)
	if height(ctx)%params.Epoch == 0 || seating.Restarted || retry {
		return k.beginEpoch(ctx, seating, params)
	}
	due := seating.Reseat
	if !due && slices.ContainsFunc(updates, func(u abci.ValidatorUpdate) bool { return u.Power == 0 }) {
		if due, err = k.memberHasLeft(ctx, seating.Committee); err != nil {
			return err
		}
	}
	if !due {
		return nil
	}
	return k.choose(ctx, seating, params)
}

func (k *Keeper) beginEpoch(ctx context.Context, seating *types.Seating, params types.Params) error {
	if err := k.activateCards(ctx); err != nil {
		return err
	}
	err := k.choose(ctx, seating, params)
	if seating.Restarted { // perhaps to eject members who hold k seats, so they may not deal once more
		seating.Replaced = 0
	}
	seating.Stale, seating.Restarted = false, false
	return err
}

func (k *Keeper) memberHasLeft(ctx context.Context, number uint64) (bool, error) {
	committee, err := k.committee(ctx, number)
	if err != nil || committee == nil {
		return false, err
	}
	bonded, err := k.bonded(ctx)
	return slices.ContainsFunc(committee.Members(), func(m beacon.Member) bool {
		return !slices.ContainsFunc(bonded, func(v beacon.Validator) bool { return v.Operator == m.Card.Operator() })
	}), err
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
	leastMaxTxBytes := max(0, seating.BlockBytes-blockOverhead-signatureOverhead*int64(len(bonded)))
	choice, refusal := beacon.Choose(bonded, int(params.Seats), leastMaxTxBytes)
	seating.Reseat = false
	seating.PredictPower, seating.StallPower, seating.TotalPower = choice.Predict, choice.Stall, choice.Total
	if refusal == nil && current != nil && current.SameAs(choice.Members) {
		return nil
	}
	var next *beacon.Committee
	if refusal == nil {
		next, refusal = beacon.NewCommittee(seating.Last+1, choice.Members)
	}
	if refusal != nil {
		if vacancy := vacancyOf(refusal); vacancy != seating.Vacancy {
			seating.Committee, seating.Vacancy = 0, vacancy
			emit(ctx, types.EventCommittee, "committee", 0, "reason", refusal)
			logger(ctx).Warn("the beacon has no committee, so requests wait", "reason", refusal)
		}
		return nil
	}
	seating.Replaced, seating.Committee, seating.Last = seating.Committee, next.Number(), next.Number()
	seating.Vacancy, seating.Unused = types.VacancyNone, append(seating.Unused, next.Number())
	emit(ctx, types.EventCommittee, "committee", next.Number())
	logger(ctx).Info("the beacon has a new committee", "number", next.Number(), "members", len(choice.Members))
	return k.committees.Set(ctx, next.Number(), next.Bytes())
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

// bonded gives the bonded validators, each with its card in effect.
func (k *Keeper) bonded(ctx context.Context) ([]beacon.Validator, error) {
	var addresses []sdk.ValAddress
	var validators []beacon.Validator
	err := k.staking.IterateLastValidatorPowers(ctx, func(address sdk.ValAddress, power int64) bool {
		addresses = append(addresses, slices.Clone(address))
		validators = append(validators, beacon.Validator{Power: uint64(max(0, power))})
		return false
	})
	if err != nil {
		return nil, err
	}
	for i := range validators {
		v := &validators[i]
		if v.Operator, err = k.staking.ValidatorAddressCodec().BytesToString(addresses[i]); err != nil {
			return nil, err
		}
		cards, err := k.cardsOf(ctx, v.Operator)
		if err == nil && cards.InEffect != nil {
			v.Card, err = beacon.ParseCard(cards.InEffect.Encoded)
		}
		if err != nil {
			return nil, fmt.Errorf("the stored card of %s: %w", v.Operator, err)
		}
	}
	return validators, nil
}

// pruneCommittees keeps an idle chain whose stake moves from growing by a committee an epoch.
func (k *Keeper) pruneCommittees(ctx context.Context, seating *types.Seating) error {
	var kept []uint64
	for _, number := range seating.Unused {
		if number == seating.Committee || number == seating.Replaced {
			kept = append(kept, number)
		} else if err := k.committees.Remove(ctx, number); err != nil {
			return err
		}
	}
	seating.Unused = kept
	return nil
}

// committee gives nil for number 0. It always reads the store, so gas is the same whether or not
// package beacon remembers these bytes.
func (k *Keeper) committee(ctx context.Context, number uint64) (committee *beacon.Committee, err error) {
	if number == 0 {
		return nil, nil
	}
	encoded, err := k.committees.Get(ctx, number)
	if err == nil {
		committee, err = beacon.ParseCommittee(encoded)
	}
	if err != nil {
		return nil, fmt.Errorf("stored committee %d: %w", number, err)
	}
	return committee, nil
}

// seatsOf takes a nil committee as one with no members.
func seatsOf(committee *beacon.Committee, operator string) int {
	if committee != nil {
		for _, member := range committee.Members() {
			if member.Card.Operator() == operator {
				return member.Seats
			}
		}
	}
	return 0
}
