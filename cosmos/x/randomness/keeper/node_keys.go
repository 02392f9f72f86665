package keeper

import (
	"bytes"
	"fmt"
	"slices"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"randsolomon.example/cosmos/internal/beacon"
	"randsolomon.example/cosmos/x/randomness/types"
)

// idleCheckBlocks is how often keys are read while no round needs them.
const idleCheckBlocks = 10

// An identity is the validator whose votes a node sends.
type identity struct {
	operator  string
	consensus []byte
}

func (n *Node) identity() identity {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.self
}

// identify takes the first of operators that is a validator.
func (n *Node) identify(ctx sdk.Context, operators []string) {
	for _, operator := range operators {
		address, err := n.keeper.operatorAddress(operator)
		if err != nil {
			continue
		}
		validator, err := n.keeper.staking.GetValidator(ctx, address)
		if err != nil || validator.ConsensusPubkey == nil {
			continue
		}
		if consensus, err := validator.GetConsAddr(); err == nil {
			n.self = identity{operator, consensus}
			return
		}
	}
}

// learnOperator finds whose node this is, which ABCI tells only to a proposer. A node with no key, or
// with another's, can then say that its validator's card has none.
func (n *Node) learnOperator(ctx sdk.Context, proposer []byte) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.operator == "" {
		if validator, err := n.keeper.staking.GetValidatorByConsAddr(ctx, proposer); err == nil {
			n.operator, n.nextCheck = validator.OperatorAddress, 0
		}
	}
}

// checkKeys logs what the node's operator must fix, and gives its keys. On an idle chain rounds is
// nil, and it may give none.
func (n *Node) checkKeys(ctx sdk.Context, s *types.State, rounds *beacon.Rounds) []*beacon.Key {
	n.mu.Lock()
	defer n.mu.Unlock()
	if rounds == nil && height(ctx) < n.nextCheck {
		return nil
	}
	n.nextCheck = height(ctx) + idleCheckBlocks

	var complaints, operators []string
	own, err := n.keys.Keys()
	if err != nil {
		complaints = append(complaints, fmt.Sprintf("a beacon key cannot be read: %v", err))
	}
	if n.operator != "" {
		operators = append(operators, n.operator)
	}
	for i := len(own) - 1; i >= 0; i-- {
		if operator := own[i].Card().Operator(); !slices.Contains(operators, operator) {
			operators = append(operators, operator)
		}
	}
	for _, operator := range operators {
		if complaint := n.complaint(ctx, s, rounds, operator, own); complaint != "" {
			complaints = append(complaints, complaint)
		}
	}

	n.keyAlarm.set(ctx, "this node's beacon keys are now in order", complaints...)
	n.identify(ctx, operators)
	return own
}

// complaint is the first mismatch between an operator's cards and this node's keys, or "".
func (n *Node) complaint(ctx sdk.Context, s *types.State, rounds *beacon.Rounds, operator string, own []*beacon.Key) string {
	has := func(cardHash []byte) bool {
		return slices.ContainsFunc(own, func(key *beacon.Key) bool {
			hash := key.Card().Hash()
			return bytes.Equal(hash[:], cardHash)
		})
	}
	lacks := func(which string, cardHash []byte) string {
		if len(own) == 0 {
			return fmt.Sprintf("this node has no beacon key for the card of %s %s (%x), so it cannot deal or reveal", operator, which, cardHash)
		}
		return fmt.Sprintf("this node's beacon key does not match the card of %s %s (%x): put back its key file, or register the key that is here", operator, which, cardHash)
	}
	cards, err := n.keeper.cardsOf(ctx, operator)
	switch {
	case err != nil:
		return fmt.Sprintf("the card of %s cannot be read: %v", operator, err)
	case cards.InEffect != nil && !has(cards.InEffect.Hash):
		return lacks("that is in effect", cards.InEffect.Hash)
	case cards.Registered != nil && !has(cards.Registered.Hash):
		return lacks("that is registered", cards.Registered.Hash)
	}
	if rounds != nil {
		for _, open := range rounds.Open {
			members := open.Committee.Members()
			for _, i := range open.Missing() {
				if hash := members[i].Card.Hash(); members[i].Card.Operator() == operator && !has(hash[:]) {
					return lacks("that an open round names", hash[:])
				}
			}
		}
	}
	if cards != (types.Cards{}) || !slices.ContainsFunc(own, func(key *beacon.Key) bool { return key.Card().Operator() == operator }) {
		return ""
	}
	return fmt.Sprintf("this node has a beacon key, but %s has no card on %s: send `tx randomness register`, with a key made for this chain", operator, s.ChainId)
}
