package keeper

import (
	"context"
	"errors"
	"slices"

	"cosmossdk.io/collections"

	"randsolomon.example/cosmos/internal/beacon"
	"randsolomon.example/cosmos/x/randomness/types"
)

// register replaces an operator's card from the next epoch. At once, it would let one member void
// every dealing by changing its card in each block.
func (k *Keeper) register(ctx context.Context, s *types.State, operator string, encoded []byte) error {
	card, err := beacon.ParseCard(encoded)
	switch {
	case err != nil:
		return types.ErrCard.Wrap(err.Error())
	case card.ChainID() != s.ChainId:
		return types.ErrCard.Wrapf("it names the chain %q, and this is %q", card.ChainID(), s.ChainId)
	case card.Operator() != operator:
		return types.ErrCard.Wrapf("it names %s, and not %s", card.Operator(), operator)
	}
	stored := storedCard(card)
	for _, key := range keysOf(types.Cards{Registered: stored}) {
		owner, err := k.keyOwners.Get(ctx, key)
		if err == nil && owner != operator {
			return types.ErrKeyInUse.Wrap(owner)
		}
		if err != nil && !errors.Is(err, collections.ErrNotFound) {
			return err
		}
	}
	emit(ctx, types.EventCard, "operator", operator, "action", "register")
	return k.schedule(ctx, s, operator, stored)
}

func (k *Keeper) withdraw(ctx context.Context, s *types.State, operator string) error {
	cards, err := k.cardsOf(ctx, operator)
	if err != nil {
		return err
	}
	if cards.Registered == nil {
		return types.ErrNoCard.Wrap(operator)
	}
	emit(ctx, types.EventCard, "operator", operator, "action", "withdraw")
	return k.schedule(ctx, s, operator, nil)
}

func (k *Keeper) schedule(ctx context.Context, s *types.State, operator string, card *types.Card) error {
	s.Seating.Stale = true
	if err := k.pending.Set(ctx, operator); err != nil {
		return err
	}
	return k.changeCards(ctx, operator, func(cards *types.Cards) { cards.Registered = card })
}

// remove takes an operator's cards at once. If it is a member, this block ends with a choice of seats.
func (k *Keeper) remove(ctx context.Context, s *types.State, operator string) error {
	committee, err := k.committee(ctx, s.Seating.Committee)
	if err != nil {
		return err
	}
	cards, err := k.cardsOf(ctx, operator)
	if err != nil {
		return err
	}
	s.Seating.Stale = true
	if cards != (types.Cards{}) {
		s.Seating.Departure = true
	}
	if seatsOf(committee, operator) > 0 {
		s.Seating.Reseat = true
	}
	emit(ctx, types.EventCard, "operator", operator, "action", "remove")
	return k.changeCards(ctx, operator, func(cards *types.Cards) { *cards = types.Cards{} })
}

// activateCards puts the registered cards in effect.
func (k *Keeper) activateCards(ctx context.Context) error {
	iterator, err := k.pending.Iterate(ctx, nil)
	if err != nil {
		return err
	}
	operators, err := iterator.Keys()
	if err != nil {
		return err
	}
	for _, operator := range operators {
		if err := k.changeCards(ctx, operator, func(cards *types.Cards) { cards.InEffect = cards.Registered }); err != nil {
			return err
		}
		if err := k.pending.Remove(ctx, operator); err != nil {
			return err
		}
	}
	return nil
}

// changeCards is the only writer of an operator's cards, and keeps the index of their keys.
func (k *Keeper) changeCards(ctx context.Context, operator string, change func(*types.Cards)) error {
	cards, err := k.cardsOf(ctx, operator)
	if err != nil {
		return err
	}
	before := keysOf(cards)
	change(&cards)
	after := keysOf(cards)
	for _, key := range without(before, after) {
		if err := k.keyOwners.Remove(ctx, key); err != nil {
			return err
		}
	}
	for _, key := range without(after, before) {
		if err := k.keyOwners.Set(ctx, key, operator); err != nil {
			return err
		}
	}
	if len(after) == 0 {
		return k.cards.Remove(ctx, operator)
	}
	return k.cards.Set(ctx, operator, cards)
}

// cardsOf gives no card, and no error, for an operator that has none.
func (k *Keeper) cardsOf(ctx context.Context, operator string) (types.Cards, error) {
	cards, err := k.cards.Get(ctx, operator)
	if errors.Is(err, collections.ErrNotFound) {
		err = nil
	}
	return cards, err
}

func storedCard(card *beacon.Card) *types.Card {
	hash, signing, encryption := card.Hash(), card.SigningKey(), card.EncryptionKey()
	return &types.Card{Encoded: card.Bytes(), Hash: hash[:], SigningKey: signing[:], EncryptionKey: encryption[:]}
}

func keysOf(cards types.Cards) (keys [][]byte) {
	for _, card := range []*types.Card{cards.Registered, cards.InEffect} {
		if card != nil {
			keys = append(keys, card.SigningKey, card.EncryptionKey)
		}
	}
	return keys
}

func without(keys, others [][]byte) [][]byte {
	return slices.DeleteFunc(slices.Clone(keys), func(key []byte) bool {
		return slices.ContainsFunc(others, func(other []byte) bool { return string(key) == string(other) })
	})
}
