package randomness

import (
	"bytes"
	"slices"
	"sync/atomic"

	abci "github.com/cometbft/cometbft/abci/types"
	cmttypes "github.com/cometbft/cometbft/types"
	sdk "github.com/cosmos/cosmos-sdk/types"

	"randsolomon.example/cosmos/internal/beacon"
	"randsolomon.example/cosmos/x/randomness/keeper"
)

// HostExtension gives a vote extension without the beacon's part: the bytes that the chain's own
// ExtendVote returned. Strip only after checking the signature, which covers the whole.
func HostExtension(voteExtension []byte) []byte {
	host, _ := beacon.SplitExtension(voteExtension)
	return host
}

// A wrapper is the beacon around a chain's own handlers. It gives them a copy of a request, since the
// SDK goes on using the original.
type wrapper struct {
	keeper *keeper.Keeper
	node   *keeper.Node

	host           Handlers
	hostInitChain  sdk.InitChainer
	hostBeginBlock sdk.BeginBlocker
	hostEndBlock   sdk.EndBlocker
	hostAnte       sdk.AnteHandler

	// running belongs to the block that runs. The SDK runs one at a time.
	running runningBlock
	// nextReminder is the height at which the log may next say that vote extensions are off.
	nextReminder int64
	// onlyOurs is the vote extension that this node has just made, if the host put nothing in it.
	onlyOurs atomic.Pointer[abci.RequestVerifyVoteExtension]
}

func (w *wrapper) extendVote(ctx sdk.Context, req *abci.RequestExtendVote) (*abci.ResponseExtendVote, error) {
	own := *req
	var carrier []byte
	own.Txs, carrier = beacon.SplitBlock(req.Txs)
	// Ours goes first. Some hosts run their PreBlocker here, and the set of this
	// block would then look decided, and be opened too early.
	extension := w.node.Extend(ctx, req.Height, carrier)

	var host []byte
	if res, err := w.host.ExtendVote(ctx, &own); err != nil {
		ctx.Logger().Error("failed to extend vote", "height", req.Height, "err", err) // and send nothing, as the SDK does
	} else {
		host = res.GetVoteExtension()
	}
	whole := w.node.Join(ctx, req.Height, host, extension)
	if len(host) == 0 && len(whole) > 0 {
		w.onlyOurs.Store(&abci.RequestVerifyVoteExtension{Height: req.Height, VoteExtension: whole})
	}
	return &abci.ResponseExtendVote{VoteExtension: whole}, nil
}

func (w *wrapper) verifyVoteExtension(ctx sdk.Context, req *abci.RequestVerifyVoteExtension) (*abci.ResponseVerifyVoteExtension, error) {
	if !w.node.Receive(req.ValidatorAddress, req.VoteExtension) {
		return &abci.ResponseVerifyVoteExtension{Status: abci.ResponseVerifyVoteExtension_REJECT}, nil
	}
	w.node.Hear(req)
	// CometBFT has a node verify its own extension unless that is empty, and stops it on a rejection. So a
	// host that sent nothing is not asked, as it would not be without our part.
	if made := w.onlyOurs.Swap(nil); made != nil && made.Height == req.Height && bytes.Equal(made.VoteExtension, req.VoteExtension) {
		return &abci.ResponseVerifyVoteExtension{Status: abci.ResponseVerifyVoteExtension_ACCEPT}, nil
	}
	own := *req
	own.VoteExtension = HostExtension(req.VoteExtension)
	return w.host.VerifyVoteExtension(ctx, &own)
}

func (w *wrapper) prepareProposal(ctx sdk.Context, req *abci.RequestPrepareProposal) (*abci.ResponsePrepareProposal, error) {
	carrier := w.node.Propose(ctx, req)
	if carrier == nil {
		return w.host.PrepareProposal(ctx, req)
	}
	// The carrier takes at most half, so this is not negative, which the SDK would read as no limit.
	own := *req
	own.MaxTxBytes -= blockSize(carrier)
	own.Txs = fitting(req.Txs, own.MaxTxBytes)
	// A transaction that fits only alone would otherwise block a mempool for ever, and never pay. It
	// gets every other block, so that a run of them cannot stop the beacon either.
	if req.Height%2 == 0 && len(own.Txs) == 0 && len(fitting(req.Txs, req.MaxTxBytes)) > 0 {
		return w.host.PrepareProposal(ctx, req)
	}

	txs := own.Txs
	trial, _ := ctx.CacheContext()
	if res, err := w.host.PrepareProposal(trial, &own); err == nil {
		txs = res.GetTxs()
	} else if res, err := w.host.PrepareProposal(ctx, req); err == nil {
		// What the host must put in every block may fit only without the carrier.
		txs = res.GetTxs()
	} else {
		ctx.Logger().Error("failed to prepare proposal", "height", req.Height, "err", err) // and propose the mempool, as the SDK does
	}
	// CometBFT stops a proposer that goes past its limit.
	if blockSize(txs...) > own.MaxTxBytes {
		ctx.Logger().Error("the chain's PrepareProposal left no room for the beacon", "height", req.Height)
		return &abci.ResponsePrepareProposal{Txs: txs}, nil
	}
	return &abci.ResponsePrepareProposal{Txs: append(slices.Clip(txs), carrier)}, nil
}

func (w *wrapper) processProposal(ctx sdk.Context, req *abci.RequestProcessProposal) (*abci.ResponseProcessProposal, error) {
	own := *req
	var carrier []byte
	own.Txs, carrier = beacon.SplitBlock(req.Txs)
	if w.node.Objects(ctx, req.Height, carrier) {
		return &abci.ResponseProcessProposal{Status: abci.ResponseProcessProposal_REJECT}, nil
	}
	return w.host.ProcessProposal(ctx, &own)
}

// blockSize is what transactions count towards MaxTxBytes, with their framing.
func blockSize(txs ...[]byte) int64 {
	return cmttypes.ComputeProtoSizeForTxs(cmttypes.ToTxs(txs))
}

// fitting is the longest prefix within a limit. The mempool was read under the whole limit, and a
// host may propose all that it is given.
func fitting(txs [][]byte, limit int64) [][]byte {
	for i, tx := range txs {
		if limit -= blockSize(tx); limit < 0 {
			return txs[:i:i]
		}
	}
	return txs
}
