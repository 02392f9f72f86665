package randomness

import (
	"bytes"
	"slices"
	"sync/atomic"

	abci "github.com/cometbft/cometbft/abci/types"
	cmttypes "github.com/cometbft/cometbft/types"
	"github.com/cosmos/cosmos-sdk/baseapp"
	sdk "github.com/cosmos/cosmos-sdk/types"

	"randsolomon.example/cosmos/internal/beacon"
	"randsolomon.example/cosmos/x/randomness/keeper"
)

// Handlers are a chain's own. One that is nil is the SDK's default, and a nil PreBlocker is the one
// that the app has. None of them sees the beacon's transaction.
type Handlers struct {
	// PrepareProposal gets each vote extension whole, as it was signed, so that
	// baseapp.ValidateVoteExtensions passes. HostExtension gives the chain's own bytes of one.
	PrepareProposal sdk.PrepareProposalHandler
	ProcessProposal sdk.ProcessProposalHandler
	ExtendVote      sdk.ExtendVoteHandler
	// VerifyVoteExtension gets only the chain's own bytes.
	VerifyVoteExtension sdk.VerifyVoteExtensionHandler
	PreBlocker          sdk.PreBlocker
}

// Install sets the app's five handlers to the chain's own, with the beacon around them. The node's
// keys are in home/config/randomness, which must be writable.
//
// Call it after SetMempool and SetPreBlocker, and before the app is sealed. Set none of the five afterwards.
func Install(app *baseapp.BaseApp, k *keeper.Keeper, home string, host Handlers) {
	defaults := baseapp.NewDefaultProposalHandler(app.Mempool(), app)
	if host.PrepareProposal == nil {
		host.PrepareProposal = defaults.PrepareProposalHandler()
	}
	if host.ProcessProposal == nil {
		host.ProcessProposal = defaults.ProcessProposalHandler()
	}
	if host.ExtendVote == nil {
		host.ExtendVote = baseapp.NoOpExtendVote()
	}
	if host.VerifyVoteExtension == nil {
		host.VerifyVoteExtension = baseapp.NoOpVerifyVoteExtensionHandler()
	}
	if host.PreBlocker == nil {
		host.PreBlocker = app.PreBlocker()
	}
	w := &wrapper{keeper: k, node: keeper.NewNode(k, home), host: host}
	app.SetPrepareProposal(w.prepareProposal)
	app.SetProcessProposal(w.processProposal)
	app.SetExtendVoteHandler(w.extendVote)
	app.SetVerifyVoteExtensionHandler(w.verifyVoteExtension)
	app.SetPreBlocker(w.preBlock)
}

// HostExtension gives a vote extension without the beacon's part: the bytes that the chain's own
// ExtendVote returned. Strip only after checking the signature, which covers the whole.
func HostExtension(voteExtension []byte) []byte {
	host, _ := beacon.SplitExtension(voteExtension)
	return host
}

// A wrapper's handlers copy a request before they change it, since the SDK goes on using it.
type wrapper struct {
	keeper *keeper.Keeper
	node   *keeper.Node
	host   Handlers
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

func (w *wrapper) preBlock(ctx sdk.Context, req *abci.RequestFinalizeBlock) (*sdk.ResponsePreBlock, error) {
	own := *req
	var carrier []byte
	own.Txs, carrier = beacon.SplitBlock(req.Txs)
	w.node.BeforeBlock(ctx, req)
	// The host's PreBlocker goes before ours. It runs the upgrade that stops an old binary, adds this module or migrates its store.
	res := &sdk.ResponsePreBlock{}
	if w.host.PreBlocker != nil {
		var err error
		if res, err = w.host.PreBlocker(ctx, &own); err != nil {
			return res, err
		}
	}
	return res, w.keeper.PreBlock(ctx, carrier)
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
