// Package randomnesstest has a fake of the beacon's keeper, for the unit tests of a module that uses it.
// It needs no validators and no blocks: the test says when a request settles, and with what value.
package randomnesstest

import (
	"context"
	"encoding/hex"
	"errors"
	"fmt"

	"cosmossdk.io/collections"
	"cosmossdk.io/core/store"
	"github.com/cosmos/cosmos-sdk/codec"
	codectypes "github.com/cosmos/cosmos-sdk/codec/types"
	sdk "github.com/cosmos/cosmos-sdk/types"

	"randsolomon.example/cosmos/x/randomness/internal/rules"
	"randsolomon.example/cosmos/x/randomness/types"
)

// Errors of Settle.
var (
	ErrSettled        = errors.New("the request has settled already")
	ErrCallbackFailed = errors.New("the callback failed")
)

// prefix keeps the fake's entries apart from those of a module whose store it shares.
const prefix = "\xffrandomnesstest/"

// Keeper is a types.RandomnessKeeper that checks, charges and calls back as the real one does.
// Each request has a round of its own.
type Keeper struct {
	// Params start as the defaults. Only CallbackBudget has an effect.
	Params types.Params
	// RequestGas is what a request costs beside its callback and its data. It starts at about that of a
	// chain with four validators.
	RequestGas uint64

	callbacks rules.Callbacks
	count     collections.Sequence
	requests  collections.Map[uint64, types.QueryRequestResponse]
}

var _ types.RandomnessKeeper = (*Keeper)(nil)

// NewKeeper keeps its requests in a store, so that they are undone with a transaction that fails. The
// store of the module under test will do.
func NewKeeper(service store.KVStoreService) *Keeper {
	schema, cdc := collections.NewSchemaBuilder(service), codec.NewProtoCodec(codectypes.NewInterfaceRegistry())
	return &Keeper{
		Params:     types.DefaultParams(),
		RequestGas: types.RequestGas(2400),
		callbacks:  rules.Callbacks{},
		count:      collections.NewSequence(schema, collections.NewPrefix(prefix+"count"), "count"),
		requests: collections.NewMap(schema, collections.NewPrefix(prefix+"requests"), "requests",
			collections.Uint64Key, codec.CollValue[types.QueryRequestResponse](cdc)),
	}
}

// SetCallback is that of types.RandomnessKeeper.
func (k *Keeper) SetCallback(name string, callback types.Callback) { k.callbacks.Add(name, callback) }

// Request is that of types.RandomnessKeeper.
func (k *Keeper) Request(ctx context.Context, callback string, gasLimit uint64) (uint64, error) {
	return k.RequestWithData(ctx, callback, gasLimit, nil)
}

// RequestWithData is that of types.RandomnessKeeper.
func (k *Keeper) RequestWithData(payer context.Context, callback string, gasLimit uint64, data []byte) (uint64, error) {
	ctx := rules.Unmetered(payer)
	request := types.Request{Height: rules.Height(ctx), Callback: callback, CallbackGas: gasLimit, Data: data}
	if err := k.callbacks.Admit(payer, k.Params, &request); err != nil {
		return 0, err
	}
	sdk.UnwrapSDKContext(payer).GasMeter().ConsumeGas(k.RequestGas, "randomness: a round's bytes")
	before, err := k.count.Next(ctx)
	if err != nil {
		return 0, err
	}
	request.Id = before + 1
	rules.Emit(ctx, types.EventRequest, "id", request.Id, "round", request.Id)
	return request.Id, k.requests.Set(ctx, request.Id, *rules.Describe(request))
}

// Describe is that of types.RandomnessKeeper.
func (k *Keeper) Describe(ctx context.Context, id uint64) (*types.QueryRequestResponse, error) {
	request, err := k.requests.Get(ctx, id)
	if errors.Is(err, collections.ErrNotFound) {
		return nil, types.ErrUnknownRequest.Wrapf("id %d", id)
	}
	return &request, err
}

// Value is that of types.RandomnessKeeper.
func (k *Keeper) Value(ctx context.Context, id uint64) (value [32]byte, err error) {
	request, err := k.Describe(ctx, id)
	if err != nil {
		return value, err
	}
	if request.Value == "" {
		return value, types.ErrNotSettled.Wrapf("request %d", id)
	}
	_, err = hex.Decode(value[:], []byte(request.Value))
	return value, err
}

// Settle gives a request its one value, and runs its callback with the gas that it prepaid.
//
// If the callback returns an error, panics or runs out of gas, Settle returns ErrCallbackFailed with the
// cause. As on a chain, its writes and events are then dropped, and the request has settled all the same.
func (k *Keeper) Settle(goCtx context.Context, id uint64, value [32]byte) error {
	ctx := rules.Unmetered(goCtx)
	request, err := k.Describe(ctx, id)
	if err != nil {
		return err
	}
	if request.Value != "" {
		return fmt.Errorf("request %d: %w", id, ErrSettled)
	}
	request.Round, request.SettledHeight, request.Value = id, rules.Height(ctx), hex.EncodeToString(value[:])
	rules.Emit(ctx, types.EventValue, "id", id, "round", id, "value", request.Value)
	if err := k.requests.Set(ctx, id, *request); err != nil || request.Callback == "" {
		return err
	}

	branch, keep := ctx.CacheContext()
	gasUsed, failure := k.callbacks.Call(branch, types.Request{Id: id, Callback: request.Callback, CallbackGas: request.CallbackGas}, value)
	attributes := []any{"id", id, "callback", request.Callback, "gas_used", gasUsed}
	if failure == nil {
		request.CallbackStatus = types.CallbackDone
		keep()
	} else {
		request.CallbackStatus, attributes = types.CallbackFailed, append(attributes, "error", failure)
		failure = fmt.Errorf("request %d: %w: %w", id, ErrCallbackFailed, failure)
	}
	rules.Emit(ctx, types.EventCallback, attributes...)
	return errors.Join(failure, k.requests.Set(ctx, id, *request))
}
