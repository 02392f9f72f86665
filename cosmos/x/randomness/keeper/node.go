package keeper

import (
	"crypto/rand"
	"errors"
	"runtime/debug"
	"sync"

	abci "github.com/cometbft/cometbft/abci/types"
	sdk "github.com/cosmos/cosmos-sdk/types"

	"randsolomon.example/cosmos/internal/beacon"
	"randsolomon.example/cosmos/x/randomness/keys"
	"randsolomon.example/cosmos/x/randomness/types"
)

// Node is what one node adds to its votes and its proposals. randomness.Install makes it and calls it.
//
// It writes no state, and a node is free to send nothing. So where it fails it logs, and the node goes on.
type Node struct {
	keeper *Keeper
	player *beacon.Player

	mu        sync.Mutex // guards the rest
	keys      *keys.Watcher
	operator  string            // this node's, once it has proposed
	nextCheck uint64            // the height at which an idle node next reads its keys
	said      map[string]uint64 // each standing complaint, with the height at which it was last logged
}

// NewNode reads keys from home/config/randomness, afresh for each vote that needs one.
func NewNode(k *Keeper, home string) *Node {
	k.node = &Node{keeper: k, player: beacon.NewPlayer(rand.Reader), keys: keys.NewWatcher(home)}
	return k.node
}

// Extend gives this node's messages for its vote on the block at height. ctx must hold the state
// after the block before, as the SDK's does until a handler writes to it.
func (n *Node) Extend(ctx sdk.Context, height int64, carrier []byte) (extension []byte) {
	n.withCommitted(ctx, func(s *types.State, rounds *beacon.Rounds, demand beacon.Demand) {
		own := n.checkKeys(ctx, s, rounds)
		// The SDK writes a block to its store at FinalizeBlock, before Commit. An engine that
		// restarts between the two must not get that block's set opened (rule 4).
		if rounds != nil && s.LastSetHeight < uint64(height) {
			extension = n.player.Extend(*rounds, demand, uint64(height), carrier, own)
		}
	})
	return extension
}

// Receive keeps the messages in a vote extension for a later proposal. False means to reject the vote.
func (n *Node) Receive(validator, voteExtension []byte) bool {
	return n.player.Receive(validator, voteExtension)
}

// Propose gives a block's carrier, of at most half of its MaxTxBytes, or nil.
func (n *Node) Propose(ctx sdk.Context, req *abci.RequestPrepareProposal) (carrier []byte) {
	n.withCommitted(ctx, func(s *types.State, rounds *beacon.Rounds, demand beacon.Demand) {
		n.learnOperator(ctx, req.ProposerAddress)
		n.checkKeys(ctx, s, rounds)
		if rounds == nil {
			return
		}
		var lastCommit [][]byte
		for _, vote := range req.LocalLastCommit.Votes {
			lastCommit = append(lastCommit, vote.VoteExtension)
		}
		carrier = n.player.Propose(*rounds, demand, uint64(req.Height), lastCommit, req.MaxTxBytes)
	})
	return carrier
}

// withCommitted gives nil rounds on an idle chain, where it reads no committee.
func (n *Node) withCommitted(ctx sdk.Context, act func(*types.State, *beacon.Rounds, beacon.Demand)) {
	defer func() {
		if cause := recover(); cause != nil {
			logger(ctx).Error("the beacon sends nothing at this height", "panic", cause, "stack", string(debug.Stack()))
		}
	}()
	s, rounds, demand, err := n.committed(unmetered(ctx))
	if err == nil {
		act(s, rounds, demand)
	} else if !errors.Is(err, types.ErrNotStarted) {
		logger(ctx).Error("the beacon sends nothing at this height", "err", err)
	}
}

func (n *Node) committed(ctx sdk.Context) (s *types.State, rounds *beacon.Rounds, demand beacon.Demand, err error) {
	if s, err = n.keeper.read(ctx); err != nil {
		return nil, nil, demand, err
	}
	params, err := n.keeper.Params(ctx)
	demand = beacon.Demand{Requested: lastRequested(s).Round, Interval: params.Interval}
	if err == nil && (demand != beacon.Demand{} || len(s.Open) > 0) {
		rounds, err = n.keeper.loadRounds(ctx, s)
	}
	return s, rounds, demand, err
}
