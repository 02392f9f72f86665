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

// A Callback is given a request's value once, before a block's transactions, with the gas that the
// request prepaid. If it returns an error, panics or runs out of gas, its writes and events are
// dropped, it is not run again, and Value still gives the value.
type Callback func(ctx context.Context, id uint64, value [32]byte) error

// SetCallback names a callback. Call it while the app is built. Requests store the name, so keep it
// across upgrades. It panics if the name is empty or taken.
func (k *Keeper) SetCallback(name string, callback Callback) {
	if name == "" || callback == nil || k.callbacks[name] != nil {
		panic(fmt.Sprintf("x/%s: the callback %q is unnamed, nil or set twice", types.ModuleName, name))
	}
	k.callbacks[name] = callback
}

// runCallbacks runs those of settled requests, by round and then by id, while the budget lasts.
func (k *Keeper) runCallbacks(ctx sdk.Context, ended uint64) error {
	params, err := k.Params(ctx)
	if err != nil {
		return err
	}
	for left := params.CallbackBudget; ; {
		next, found, err := k.firstQueued(ctx)
		if err != nil || !found || next.K1() > ended {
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

func (k *Keeper) firstQueued(ctx context.Context) (key collections.Pair[uint64, uint64], found bool, err error) {
	err = k.queue.Walk(ctx, nil, func(first collections.Pair[uint64, uint64]) (bool, error) {
		key, found = first, true
		return true, nil
	})
	return key, found, err
}

// runCallback returns an error only if the store has failed.
func (k *Keeper) runCallback(ctx sdk.Context, request types.Request, round *types.Round) error {
	branch := newBranch(ctx.MultiStore())
	own := metered(ctx, request.CallbackGas).WithMultiStore(branch).WithEventManager(sdk.NewEventManager())
	failure := k.call(own, request, valueOf(round, request.Id))
	if branch.failure != nil {
		return fmt.Errorf("the store failed under the callback of request %d: %v", request.Id, branch.failure)
	}

	attributes := []any{"id", request.Id, "callback", request.Callback, "gas_used", own.GasMeter().GasConsumedToLimit()}
	if failure == nil {
		request.CallbackStatus = types.CallbackDone
		branch.Write()
		ctx.EventManager().EmitEvents(own.EventManager().Events())
	} else {
		request.CallbackStatus = types.CallbackFailed
		attributes = append(attributes, "error", failure)
		logger(ctx).Info("a callback failed, and will not run again", attributes...)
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

func (k *Keeper) call(ctx sdk.Context, request types.Request, value [32]byte) (failure error) {
	defer func() {
		switch cause := recover(); {
		case cause == nil:
		case ctx.GasMeter().IsPastLimit():
			failure = fmt.Errorf("out of gas: %v", cause)
		default:
			failure = fmt.Errorf("panic: %v", cause)
		}
	}()
	callback := k.callbacks[request.Callback]
	if callback == nil {
		return fmt.Errorf("no callback is named %q any more", request.Callback)
	}
	return callback(ctx, request.Id, value)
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
