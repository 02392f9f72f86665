package keeper

import (
	"bytes"
	"context"
	"fmt"
	"slices"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"randsolomon.example/cosmos/internal/beacon"
	"randsolomon.example/cosmos/x/randomness/types"
)

// idleCheckBlocks is how often keys are read while no round needs them.
const idleCheckBlocks = 10

// The advice for a key that the node lacks.
const (
	toJoin   = "run `randomness keygen`, and send `tx randomness register`"
	toRejoin = "Put its key file back in config/randomness. If that is lost, " + toJoin +
		". The new card counts from the next epoch, and only for the rounds that open after it"
	toUnblock = "Only that key can reveal for this round, so a new card does not help. Put its key file back in config/randomness. " +
		"If that is lost, and the other members cannot finish the round, governance must pass `tx randomness abandon-round-proposal %d`. " +
		"That removes this validator's cards, so wait until it has passed, and then " + toJoin
)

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

// consensusAddress is nil for an operator that has no validator.
func (k *Keeper) consensusAddress(ctx context.Context, operator string) []byte {
	address, err := k.operatorAddress(operator)
	if err != nil {
		return nil
	}
	validator, err := k.staking.GetValidator(ctx, address)
	if err != nil || validator.ConsensusPubkey == nil {
		return nil
	}
	consensus, _ := validator.GetConsAddr()
	return consensus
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
	own, status := n.inspect(ctx, s, rounds)
	n.keyAlarm.set(ctx, "this node's beacon keys are now in order", status.Problems...)
	if consensus := n.keeper.consensusAddress(ctx, status.Operator); consensus != nil {
		n.self = identity{status.Operator, consensus}
	}
	return own
}

// status reads the keys afresh. It is nil on a node that shows no sign of being a validator's.
func (n *Node) status(ctx context.Context, s *types.State, rounds *beacon.Rounds) *types.NodeStatus {
	n.mu.Lock()
	defer n.mu.Unlock()
	_, status := n.inspect(ctx, s, rounds)
	if status.Operator == "" && len(status.Problems) == 0 {
		return nil
	}
	dealt, revealed := n.votes.lastSent()
	status.LastDealt, status.LastRevealed = dealt.shown(), revealed.shown()
	status.Seats = uint32(seatsOf(rounds.Committee, status.Operator))
	return status
}

// inspect compares the node's keys with the cards. Until the node has proposed, it takes its validator
// to be that of its newest key. n.mu must be held.
func (n *Node) inspect(ctx context.Context, s *types.State, rounds *beacon.Rounds) ([]*beacon.Key, *types.NodeStatus) {
	var problems, operators []string
	own, err := n.keys.Keys()
	if err != nil {
		problems = append(problems, fmt.Sprintf("a beacon key cannot be read: %v", err))
	}
	if n.operator != "" {
		operators = append(operators, n.operator)
	}
	for i := len(own) - 1; i >= 0; i-- {
		if operator := own[i].Card().Operator(); !slices.Contains(operators, operator) {
			operators = append(operators, operator)
		}
	}
	if len(operators) == 0 && n.voted.Load() {
		problems = append(problems, "this node votes, but holds no beacon key, so it cannot deal or reveal. "+
			"If its validator has a card, put that key's file back in config/randomness. Otherwise "+toJoin)
	}

	status := &types.NodeStatus{}
	isValidator := false
	for i, operator := range operators {
		one := n.compare(ctx, s, rounds, operator, own)
		problems = append(problems, one.Problems...)
		if !isValidator {
			if isValidator = operator == n.operator || n.keeper.consensusAddress(ctx, operator) != nil; isValidator || i == 0 {
				status = one
			}
		}
	}
	status.Problems = problems
	return own, status
}

// compare finds where one operator's cards and the node's keys do not match.
func (n *Node) compare(ctx context.Context, s *types.State, rounds *beacon.Rounds, operator string, own []*beacon.Key) *types.NodeStatus {
	status := &types.NodeStatus{Operator: operator}
	complain := func(format string, args ...any) {
		status.Problems = append(status.Problems, fmt.Sprintf(format, args...))
	}
	has := func(cardHash []byte) bool {
		return slices.ContainsFunc(own, func(key *beacon.Key) bool {
			hash := key.Card().Hash()
			return bytes.Equal(hash[:], cardHash)
		})
	}
	lacks := func(which string, cardHash []byte, advice string) {
		fault := "this node's beacon key does not match"
		if len(own) == 0 {
			fault = "this node has no beacon key for"
		}
		complain("%s the card of %s %s (%x). %s", fault, operator, which, cardHash, advice)
	}

	cards, err := n.keeper.cardsOf(ctx, operator)
	if err != nil {
		complain("the card of %s cannot be read: %v", operator, err)
		return status
	}
	for _, open := range stalled(ctx, rounds) {
		members := open.Committee.Members()
		for _, i := range open.Missing() {
			if hash := members[i].Card.Hash(); members[i].Card.Operator() == operator && !has(hash[:]) {
				lacks("that an open round names", hash[:], fmt.Sprintf(toUnblock, open.Round))
			}
		}
	}
	switch {
	case cards.InEffect != nil && !has(cards.InEffect.Hash):
		lacks("that is in effect", cards.InEffect.Hash, toRejoin)
	case cards.Registered != nil && !has(cards.Registered.Hash):
		lacks("that is registered", cards.Registered.Hash, toRejoin)
	}
	hasAny := slices.ContainsFunc(own, func(key *beacon.Key) bool { return key.Card().Operator() == operator })
	status.HasKey, status.HasCard = hasAny && len(status.Problems) == 0, cards != (types.Cards{})
	switch {
	case status.HasCard:
	case hasAny:
		complain("this node has a beacon key, but %s has no card on %s: send `tx randomness register`, with a key made for this chain", operator, s.ChainId)
	default:
		complain("%s has no card, and this node no beacon key for it: %s", operator, toJoin)
	}
	return status
}

// stalled gives the open rounds that should have finished by now. rounds may be nil.
func stalled(ctx context.Context, rounds *beacon.Rounds) (late []beacon.OpenRound) {
	if rounds == nil {
		return nil
	}
	for _, open := range rounds.Open {
		if !open.Complete() && overdue(ctx, open.Height, stepBlocks+1) {
			late = append(late, open)
		}
	}
	return late
}
