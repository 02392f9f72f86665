package keeper

import (
	"context"
	"fmt"
	"slices"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"randsolomon.example/cosmos/internal/beacon"
	"randsolomon.example/cosmos/x/randomness/types"
)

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

// withoutCard names the validators that have no card in effect, in ascending order.
func withoutCard(bonded []beacon.Validator) (operators []string) {
	for _, validator := range bonded {
		if validator.Card == nil {
			operators = append(operators, validator.Operator)
		}
	}
	slices.Sort(operators)
	return operators
}

// pruneCommittees deletes the committees under which no round has opened, or still can. Otherwise
// an idle chain whose stake moves would store one more in each epoch.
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
