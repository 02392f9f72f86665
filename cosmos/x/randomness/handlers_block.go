package randomness

import (
	"errors"

	abci "github.com/cometbft/cometbft/abci/types"
	sdk "github.com/cosmos/cosmos-sdk/types"

	"randsolomon.example/cosmos/internal/beacon"
	"randsolomon.example/cosmos/x/randomness/types"
)

// runningBlock is what a block's PreBlocker leaves for its later steps.
type runningBlock struct {
	// events go out with those of BeginBlock, since the SDK drops a PreBlocker's before v0.50.10.
	events []abci.Event
	// callbacksWait spares an idle block a second read of the state.
	callbacksWait bool
	// restore puts the carrier back in the request, for whoever streams the block.
	restore func()
}

// initChain refuses a genesis that has not started the module. The module manager would skip it silently.
func (w *wrapper) initChain(ctx sdk.Context, req *abci.RequestInitChain) (res *abci.ResponseInitChain, err error) {
	if w.hostInitChain != nil {
		if res, err = w.hostInitChain(ctx, req); err != nil {
			return res, err
		}
	}
	if _, err = w.keeper.Params(ctx); errors.Is(err, types.ErrNotStarted) {
		err = miswired("its genesis did not run: put %q in the genesis file's app_state, and in the order of InitGenesis", types.ModuleName)
	}
	return res, err
}

func (w *wrapper) preBlock(ctx sdk.Context, req *abci.RequestFinalizeBlock) (res *sdk.ResponsePreBlock, err error) {
	hostTxs, carrier := beacon.SplitBlock(req.Txs)
	own := *req
	own.Txs = hostTxs
	// A host may try its PreBlocker in another handler, such as ExtendVote. It then gets only its own.
	finalizing := ctx.ExecMode() == sdk.ExecModeFinalize
	if finalizing {
		w.running = runningBlock{}
		w.node.BeforeBlock(ctx, req)
	}
	// The host's PreBlocker goes before ours. It runs the upgrade that stops an old binary, adds this module or migrates its store.
	res = &sdk.ResponsePreBlock{}
	if w.host.PreBlocker != nil {
		res, err = w.host.PreBlocker(ctx, &own)
	}
	if err != nil || !finalizing {
		return res, err
	}

	ctx = ctx.WithEventManager(sdk.NewEventManager())
	applied, err := w.keeper.ApplyBlock(ctx, carrier)
	w.running.events, w.running.callbacksWait = ctx.EventManager().ABCIEvents(), applied.CallbacksWait
	if err != nil || carrier == nil {
		return res, err
	}
	tx, err := standIn(ctx, applied.Carrier)
	decided := req.Txs
	req.Txs = append(decided[:len(hostTxs):len(hostTxs)], tx)
	w.running.restore = func() { req.Txs = decided }
	return res, err
}

// beginBlock runs callbacks last, when the chain's modules are ready for them as for a transaction. IBC's
// x/capability, for one, refills its memory store there after a restart. A callback that came earlier
// would fail on a node that had just restarted, and on no other.
func (w *wrapper) beginBlock(ctx sdk.Context) (res sdk.BeginBlock, err error) {
	if w.hostBeginBlock != nil {
		if res, err = w.hostBeginBlock(ctx); err != nil {
			return res, err
		}
	}
	ctx = ctx.WithEventManager(sdk.NewEventManager())
	if w.running.callbacksWait {
		err = w.keeper.RunCallbacks(ctx)
	}
	res.Events = append(append(w.running.events, res.Events...), ctx.EventManager().ABCIEvents()...)
	return res, err
}

// endBlock chooses seats last, when governance and staking have run.
func (w *wrapper) endBlock(ctx sdk.Context) (res sdk.EndBlock, err error) {
	if w.running.restore != nil {
		w.running.restore()
	}
	w.running = runningBlock{}
	if w.hostEndBlock != nil {
		if res, err = w.hostEndBlock(ctx); err != nil {
			return res, err
		}
	}
	w.remindOfExtensions(ctx)
	ctx = ctx.WithEventManager(sdk.NewEventManager())
	err = w.keeper.EndBlock(ctx)
	res.Events = append(res.Events, ctx.EventManager().ABCIEvents()...)
	return res, err
}

// remindOfExtensions logs now and then that vote extensions are off. That stops no node, since
// governance may be about to turn them on.
func (w *wrapper) remindOfExtensions(ctx sdk.Context) {
	const repeatBlocks = 1000
	if ctx.ConsensusParams().Abci.GetVoteExtensionsEnableHeight() == 0 && ctx.BlockHeight() >= w.nextReminder {
		w.nextReminder = ctx.BlockHeight() + repeatBlocks
		ctx.Logger().Error("vote extensions are off, so requests wait: set the consensus param abci.vote_extensions_enable_height", "module", "x/"+types.ModuleName)
	}
}
