package keeper

import (
	"context"
	"fmt"

	"cosmossdk.io/collections"
	sdk "github.com/cosmos/cosmos-sdk/types"

	"randsolomon.example/cosmos/x/randomness/types"
)

// leastCallbackShare is the least that a callback counts towards a block's budget, for the reads
// and writes around it. It bounds how many run in a block.
const leastCallbackShare = 20_000

// Callback is types.Callback.
type Callback = types.Callback

// SetCallback is that of types.RandomnessKeeper.
func (k *Keeper) SetCallback(name string, callback Callback) { k.callbacks.Add(name, callback) }

// OnFailure sets what runs after the callback of this name has failed and its writes were dropped, so
// that a module can publish the failure. The hook has no gas limit, and its writes and events stay.
// An error or a panic in it stops the node, so it must not run a user's code.
func (k *Keeper) OnFailure(name string, hook Callback) {
	if k.callbacks[name] == nil {
		panic(fmt.Sprintf("x/%s: the failure hook of %q has no callback", types.ModuleName, name))
	}
	k.onFailure.Add(name, hook)
}

// RunCallbacks runs those of settled requests, by round and then by id, while the budget lasts.
// randomness.Install calls it at most once in a block, after the chain's BeginBlocker.
func (k *Keeper) RunCallbacks(goCtx context.Context) error {
	ctx := unmetered(goCtx)
	s, err := k.read(ctx)
	if err != nil {
		return err
	}
	params, err := k.Params(ctx)
	if err != nil {
		return err
	}
	for left := params.CallbackBudget; ; {
		next, found, err := first(ctx, k.queue)
		if err != nil || !found || next.K1() > s.Ended {
			return err
		}
		request, round, err := k.lookUp(ctx, next.K2())
		if err != nil {
			return err
		}
		if round == nil {
			return fmt.Errorf("the store has lost round %d", next.K1())
		}
		// A block's first callback always runs. It may have prepaid more than a budget that has since been lowered.
		share := max(request.CallbackGas, leastCallbackShare)
		if share > left && left < params.CallbackBudget {
			return nil
		}
		left -= min(share, left)
		if err := k.runCallback(ctx, request, round); err != nil {
			return err
		}
	}
}

func first(ctx context.Context, queue collections.KeySet[collections.Pair[uint64, uint64]]) (key collections.Pair[uint64, uint64], found bool, err error) {
	err = queue.Walk(ctx, nil, func(lowest collections.Pair[uint64, uint64]) (bool, error) {
		key, found = lowest, true
		return true, nil
	})
	return key, found, err
}

// runCallback returns an error only if the store has failed.
func (k *Keeper) runCallback(ctx sdk.Context, request types.Request, round *types.Round) error {
	branch, own := newBranch(ctx)
	own = own.WithEventManager(sdk.NewEventManager())
	gasUsed, failure := k.callbacks.Call(own, request, valueOf(round, request.Id))
	if branch.failure != nil {
		return fmt.Errorf("the store failed under the callback of request %d: %v", request.Id, branch.failure)
	}

	attributes := []any{"id", request.Id, "callback", request.Callback, "gas_used", gasUsed}
	if failure == nil {
		request.CallbackStatus = types.CallbackDone
		branch.Write()
		ctx.EventManager().EmitEvents(own.EventManager().Events())
	} else {
		request.CallbackStatus = types.CallbackFailed
		attributes = append(attributes, "error", failure)
		logger(ctx).Info("a callback failed, and will not run again", attributes...)
		if hook := k.onFailure[request.Callback]; hook != nil {
			if err := hook(ctx, request.Id, valueOf(round, request.Id)); err != nil {
				return fmt.Errorf("the failure hook of request %d: %w", request.Id, err)
			}
		}
	}
	emit(ctx, types.EventCallback, attributes...)

	// The state is read afresh, since the callback may have made requests.
	return k.update(ctx, func(s *types.State) error {
		s.Callbacks--
		if err := k.queue.Remove(ctx, collections.Join(round.Round, request.Id)); err != nil {
			return err
		}
		return k.requests.Set(ctx, request.Id, request)
	})
}

// moveCallbacks sends an abandoned round's callbacks to the round that takes its requests.
func (k *Keeper) moveCallbacks(ctx context.Context, from, to uint64) error {
	iterator, err := k.queue.Iterate(ctx, collections.NewPrefixedPairRange[uint64, uint64](from))
	if err != nil {
		return err
	}
	keys, err := iterator.Keys()
	if err != nil {
		return err
	}
	for _, key := range keys {
		if err := k.queue.Remove(ctx, key); err != nil {
			return err
		}
		if err := k.queue.Set(ctx, collections.Join(to, key.K2())); err != nil {
			return err
		}
	}
	return nil
}
