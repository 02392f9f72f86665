package keeper

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"cosmossdk.io/collections"
	sdk "github.com/cosmos/cosmos-sdk/types"

	"randsolomon.example/cosmos/internal/beacon"
	"randsolomon.example/cosmos/x/randomness/types"
)

// The gas of a request. It is the same whether or not the request is the one that causes a round,
// since that depends on the rest of its block, which a simulation cannot know.
const (
	gasPerRequest   = 15_000 // for its reads and writes, whose own cost varies from block to block
	gasPerRoundByte = 10     // what the SDK asks by default for a byte of a transaction
)

func requestGas(s *types.State) uint64 { return gasPerRequest + gasPerRoundByte*s.Seating.RoundBytes }

// Request asks for a value that nobody can know yet, and gives the request's id. It is never
// cancelled or refunded, since that would be a second roll.
//
// The value is public a block before it is handed out. So freeze whatever it decides now, and let
// the callback only record the result.
//
// It takes gas for a round's bytes from the context's meter. The callback is one that SetCallback
// named, or "" for none. Its gas limit, at most the param callback_budget, is taken from the meter
// now too. The request fee is not charged.
func (k *Keeper) Request(payer context.Context, callback string, gasLimit uint64) (id uint64, err error) {
	ctx, meter := unmetered(payer), sdk.UnwrapSDKContext(payer).GasMeter()
	request := types.Request{Height: height(ctx), Callback: callback, CallbackGas: gasLimit}
	if callback != "" || gasLimit != 0 {
		if err := k.checkCallback(ctx, callback, gasLimit); err != nil {
			return 0, err
		}
		meter.ConsumeGas(gasLimit, "randomness callback")
		request.CallbackStatus = types.CallbackWaiting
	}
	err = k.update(ctx, func(s *types.State) error {
		meter.ConsumeGas(requestGas(s), "randomness: a round's bytes")
		s.Requests++
		request.Id, request.Round = s.Requests, outline(s).RoundFor(request.Height)
		if err := k.await(ctx, s, request, request.Round); err != nil {
			return err
		}
		return k.requests.Set(ctx, request.Id, request)
	})
	if err != nil {
		return 0, err
	}
	emit(ctx, types.EventRequest, "id", request.Id, "round", request.Round)
	return request.Id, nil
}

func (k *Keeper) checkCallback(ctx context.Context, callback string, gasLimit uint64) error {
	if k.callbacks[callback] == nil {
		return types.ErrCallback.Wrapf("none is named %q", callback)
	}
	params, err := k.Params(ctx)
	if err != nil {
		return err
	}
	if gasLimit < 1 || gasLimit > params.CallbackBudget {
		return types.ErrCallback.Wrapf("its gas is %d, and must be 1 to %d", gasLimit, params.CallbackBudget)
	}
	return nil
}

// await counts a request towards its round if that has not ended, and queues its callback if that has not run.
func (k *Keeper) await(ctx context.Context, s *types.State, request types.Request, round uint64) error {
	if round > s.Ended {
		addWaiting(s, round, 1, height(ctx))
	}
	if request.CallbackStatus != types.CallbackWaiting {
		return nil
	}
	s.Callbacks++
	return k.queue.Set(ctx, collections.Join(round, request.Id))
}

// Value gives a request's value, whatever became of its callback. The error is types.ErrNotSettled
// until there is one, or types.ErrUnknownRequest.
func (k *Keeper) Value(ctx context.Context, id uint64) ([32]byte, error) {
	_, round, err := k.lookUp(ctx, id)
	if err != nil {
		return [32]byte{}, err
	}
	if round == nil {
		return [32]byte{}, types.ErrNotSettled.Wrapf("request %d", id)
	}
	return valueOf(round, id), nil
}

// lookUp gives a request and, if it has settled, the round that gave its value.
func (k *Keeper) lookUp(ctx context.Context, id uint64) (types.Request, *types.Round, error) {
	request, err := k.requests.Get(ctx, id)
	if errors.Is(err, collections.ErrNotFound) {
		err = types.ErrUnknownRequest.Wrapf("id %d", id)
	}
	if err != nil {
		return request, nil, err
	}
	for number := request.Round; ; {
		round, err := k.rounds.Get(ctx, number)
		switch {
		case errors.Is(err, collections.ErrNotFound):
			return request, nil, nil
		case err != nil:
			return request, nil, err
		case !round.Abandoned():
			return request, &round, nil
		}
		number = round.MovedTo
	}
}

func valueOf(round *types.Round, id uint64) [32]byte {
	return beacon.Value(round.ChainId, round.Round, beacon.Hash(round.Randomness), id)
}

func addWaiting(s *types.State, round, requests, since uint64) {
	i, found := slices.BinarySearchFunc(s.Waiting, round, func(w types.Waiting, round uint64) int { return cmp.Compare(w.Round, round) })
	if !found {
		s.Waiting = slices.Insert(s.Waiting, i, types.Waiting{Round: round, Since: since})
	}
	s.Waiting[i].Requests += requests
}

// takeWaiting is all that the end of a round does for its requests. Rounds end in order.
func takeWaiting(s *types.State, round uint64) (requests uint64) {
	if len(s.Waiting) > 0 && s.Waiting[0].Round == round {
		requests, s.Waiting = s.Waiting[0].Requests, s.Waiting[1:]
	}
	return requests
}

func waitingRequests(s *types.State) (requests uint64) {
	for _, w := range s.Waiting {
		requests += w.Requests
	}
	return requests
}

// lastRequested is the highest round that a request waits for, or 0.
func lastRequested(s *types.State) types.Waiting {
	if len(s.Waiting) == 0 {
		return types.Waiting{}
	}
	return s.Waiting[len(s.Waiting)-1]
}
