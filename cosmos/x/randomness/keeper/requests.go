package keeper

import (
	"cmp"
	"context"
	"encoding/hex"
	"errors"
	"slices"

	"cosmossdk.io/collections"
	sdk "github.com/cosmos/cosmos-sdk/types"
	authtypes "github.com/cosmos/cosmos-sdk/x/auth/types"

	"randsolomon.example/cosmos/internal/beacon"
	"randsolomon.example/cosmos/x/randomness/internal/rules"
	"randsolomon.example/cosmos/x/randomness/types"
)

func requestGas(s *types.State) uint64 { return types.RequestGas(s.Seating.RoundBytes) }

// Request is that of types.RandomnessKeeper.
func (k *Keeper) Request(ctx context.Context, callback string, gasLimit uint64) (id uint64, err error) {
	return k.RequestWithData(ctx, callback, gasLimit, nil)
}

// RequestWithData is that of types.RandomnessKeeper.
func (k *Keeper) RequestWithData(payer context.Context, callback string, gasLimit uint64, data []byte) (id uint64, err error) {
	ctx := unmetered(payer)
	params, err := k.Params(ctx)
	if err != nil {
		return 0, err
	}
	request := types.Request{Height: height(ctx), Callback: callback, CallbackGas: gasLimit, Data: data}
	if err := k.callbacks.Admit(payer, params, &request); err != nil {
		return 0, err
	}
	err = k.update(ctx, func(s *types.State) error {
		sdk.UnwrapSDKContext(payer).GasMeter().ConsumeGas(requestGas(s), "randomness: a round's bytes")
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

// ChargeFee takes the param request_fee, as MsgRequest does. It is for a module that lets anyone request.
func (k *Keeper) ChargeFee(ctx context.Context, payer sdk.AccAddress) error {
	params, err := k.Params(ctx)
	if err != nil || params.RequestFee.IsZero() {
		return err
	}
	return k.bank.SendCoinsFromAccountToModule(ctx, payer, authtypes.FeeCollectorName, params.RequestFee)
}

// NextID is the id that the next request will get.
func (k *Keeper) NextID(ctx context.Context) (uint64, error) {
	s, err := k.read(ctx)
	return s.Requests + 1, err
}

// RequestGas is what a request costs now, beside its callback and its data.
func (k *Keeper) RequestGas(ctx context.Context) (uint64, error) {
	s, err := k.read(ctx)
	return requestGas(s), err
}

// await counts a request towards its round and queues its event if that has not ended, and queues its
// callback if that has not run.
func (k *Keeper) await(ctx context.Context, s *types.State, request types.Request, round uint64) error {
	if round > s.Ended {
		addWaiting(s, round, 1, height(ctx))
		if err := k.queueEvent(ctx, s, round, request.Id); err != nil {
			return err
		}
	}
	if request.CallbackStatus != types.CallbackWaiting {
		return nil
	}
	s.Callbacks++
	return k.queue.Set(ctx, collections.Join(round, request.Id))
}

// Value is that of types.RandomnessKeeper.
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

// Describe is that of types.RandomnessKeeper.
func (k *Keeper) Describe(ctx context.Context, id uint64) (*types.QueryRequestResponse, error) {
	r, round, err := k.lookUp(ctx, id)
	if err != nil {
		return nil, err
	}
	res := rules.Describe(r)
	if round != nil {
		value := valueOf(round, r.Id)
		res.Round, res.SettledHeight, res.Value = round.Round, round.EndedHeight, hex.EncodeToString(value[:])
	}
	return res, nil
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
