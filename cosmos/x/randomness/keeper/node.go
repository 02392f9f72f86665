package keeper

import (
	"bytes"
	"crypto/rand"
	"errors"
	"fmt"
	"runtime/debug"
	"sync"
	"sync/atomic"

	abci "github.com/cometbft/cometbft/abci/types"
	cmtproto "github.com/cometbft/cometbft/proto/tendermint/types"
	sdk "github.com/cosmos/cosmos-sdk/types"

	"randsolomon.example/cosmos/internal/beacon"
	"randsolomon.example/cosmos/x/randomness/keys"
	"randsolomon.example/cosmos/x/randomness/types"
)

// Node is what one node adds to its votes and its proposals. randomness.Install makes it and calls it.
//
// It writes no state, and a node is free to send nothing. So where it fails it logs, and the node goes on.
// Each ctx must hold the state after the block before, as the SDK's does until a handler writes to it.
type Node struct {
	keeper   *Keeper
	player   *beacon.Player
	guard    *guard
	throttle beacon.Throttle
	votes    voteLog
	// voted tells that this is a validator's node, since CometBFT has asked it to extend a vote.
	voted atomic.Bool
	// nextMeasure is the height at which it next reads its keys for its metrics.
	nextMeasure atomic.Uint64

	mu        sync.Mutex // protects the fields below
	keys      *keys.Watcher
	operator  string   // this node's, once it has proposed
	self      identity // whose votes this node sends, as far as it can tell
	nextCheck uint64   // the height at which an idle node next reads its keys

	keyAlarm, guardAlarm, signerAlarm alarm
}

// NewNode reads keys from home/config/randomness, afresh for each vote that needs one. It keeps its
// record of committed sets there too.
func NewNode(k *Keeper, home string) *Node {
	k.node = &Node{keeper: k, player: beacon.NewPlayer(rand.Reader), guard: &guard{keeper: k, home: home}, keys: keys.NewWatcher(home)}
	return k.node
}

// Extend gives this node's messages for its vote on the block at height, for Join.
func (n *Node) Extend(ctx sdk.Context, height int64, carrier []byte) (extension []byte) {
	n.voted.Store(true)
	n.withState(ctx, func(ctx sdk.Context, s *types.State) error {
		rounds, demand, err := n.rounds(ctx, s)
		if err != nil {
			return err
		}
		own := n.checkKeys(ctx, s, rounds)
		// The SDK writes a block to its store at FinalizeBlock, before Commit. If CometBFT restarts
		// between the two, it must not get that block's set opened.
		if !n.guarded(ctx, s) && rounds != nil && !hasRun(s, uint64(height)) {
			extension = n.player.Extend(*rounds, demand, uint64(height), carrier, own)
		}
		return nil
	})
	return extension
}

// Join makes a vote extension of the chain's own bytes and what Extend gave. It leaves ours out
// where the validator's signer might refuse the whole: see beacon.Throttle.
func (n *Node) Join(ctx sdk.Context, height int64, host, extension []byte) []byte {
	whole := n.throttle.Join(uint64(height), host, extension, func() bool {
		bonded, err := n.keeper.bonded(unmetered(ctx))
		return err == nil && beacon.HasTurn(bonded, n.identity().operator, uint64(height))
	})
	n.votes.sent(n.identity().consensus, uint64(height), whole)
	return whole
}

// Receive keeps the messages in a vote extension for a later proposal. False means to reject the vote.
func (n *Node) Receive(validator, voteExtension []byte) bool {
	return n.player.Receive(validator, voteExtension)
}

// Hear notes who has dealt or revealed, for the query of the committee.
func (n *Node) Hear(req *abci.RequestVerifyVoteExtension) {
	n.votes.received(req.ValidatorAddress, uint64(req.Height), req.VoteExtension)
}

// Propose gives a block's carrier, of at most half of its MaxTxBytes, or nil.
func (n *Node) Propose(ctx sdk.Context, req *abci.RequestPrepareProposal) (carrier []byte) {
	n.withState(ctx, func(ctx sdk.Context, s *types.State) error {
		rounds, demand, err := n.rounds(ctx, s)
		if err != nil {
			return err
		}
		n.learnOperator(ctx, req.ProposerAddress)
		n.checkKeys(ctx, s, rounds)
		if rounds == nil {
			return nil
		}
		if n.guarded(ctx, s) {
			demand = beacon.Demand{}
		}
		var lastCommit [][]byte
		for _, vote := range req.LocalLastCommit.Votes {
			lastCommit = append(lastCommit, vote.VoteExtension)
			// CometBFT does not have a vote verified that comes after its block was decided.
			n.votes.received(vote.Validator.Address, uint64(req.Height-1), vote.VoteExtension)
		}
		carrier = n.player.Propose(*rounds, demand, uint64(req.Height), lastCommit, req.MaxTxBytes)
		return nil
	})
	return carrier
}

// Objects tells whether to vote against a proposal with this carrier. A node does so only while its
// record shows that blocks were discarded, and only so many times at one height.
func (n *Node) Objects(ctx sdk.Context, height int64, carrier []byte) (objects bool) {
	if beacon.HasSet(carrier) {
		n.withState(ctx, func(ctx sdk.Context, s *types.State) error {
			if !n.guard.contradicts(ctx, s) {
				return nil
			}
			bonded, err := n.keeper.bonded(ctx)
			objects = n.guard.object(uint64(height), len(bonded))
			return err
		})
	}
	return objects
}

// BeforeBlock is called before a block runs, which may never be decided. It records the sets of the
// blocks before, also on a node that is catching up, and learns whether this node's last vote was signed.
func (n *Node) BeforeBlock(ctx sdk.Context, req *abci.RequestFinalizeBlock) {
	n.withState(ctx, func(ctx sdk.Context, s *types.State) error {
		if len(s.Open) > 0 {
			n.guard.observe(ctx, s)
		}
		return n.measure(ctx, s)
	})
	commit := beacon.Commit{Height: uint64(req.Height - 1), Proposer: string(req.ProposerAddress), Powers: map[string]uint64{}}
	own := n.identity().consensus
	isValidator := false
	for _, vote := range req.DecidedLastCommit.Votes {
		commit.Powers[string(vote.Validator.Address)] = uint64(vote.Validator.Power)
		if bytes.Equal(vote.Validator.Address, own) {
			isValidator, commit.Signed = true, vote.BlockIdFlag == cmtproto.BlockIDFlagCommit
		}
	}
	if isValidator {
		n.throttle.Observe(commit)
	}
	n.signerAlarm.set(ctx, "this node's votes carry the beacon's messages again", n.signerTrouble())
}

// signerTrouble says why the node is backing off, or is "".
func (n *Node) signerTrouble() string {
	interval := n.throttle.BackOff()
	if interval == 0 {
		return ""
	}
	return fmt.Sprintf("this node's votes are missing from commits when they carry the beacon's messages, so it is backing off, "+
		"and pauses for %d blocks after each try. Its signer must be able to sign long vote extensions, which tmkms before 0.15 cannot", interval)
}

func (n *Node) guarded(ctx sdk.Context, s *types.State) bool {
	reason := n.guard.observe(ctx, s)
	n.guardAlarm.set(ctx, "this node deals and reveals again", reason)
	return reason != ""
}

// withState logs an error or a panic, and does nothing on a chain that has yet to add the module.
func (n *Node) withState(ctx sdk.Context, act func(sdk.Context, *types.State) error) {
	defer func() {
		if cause := recover(); cause != nil {
			logger(ctx).Error("the beacon sends nothing at this height", "panic", cause, "stack", string(debug.Stack()))
		}
	}()
	ctx = unmetered(ctx)
	s, err := n.keeper.read(ctx)
	if err == nil {
		err = act(ctx, s)
	}
	if err != nil && !errors.Is(err, types.ErrNotStarted) {
		logger(ctx).Error("the beacon sends nothing at this height", "err", err)
	}
}

// rounds gives nil on an idle chain, where it reads no committee.
func (n *Node) rounds(ctx sdk.Context, s *types.State) (rounds *beacon.Rounds, demand beacon.Demand, err error) {
	params, err := n.keeper.Params(ctx)
	demand = beacon.Demand{Requested: lastRequested(s).Round, Interval: params.Interval}
	if err == nil && (demand != beacon.Demand{} || len(s.Open) > 0) {
		rounds, err = n.keeper.loadRounds(ctx, s)
	}
	return rounds, demand, err
}
