// Package rules holds what the keeper and its fake must do alike for a request and its callback.
package rules

import (
	"context"
	"fmt"

	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/cosmos/cosmos-sdk/x/auth/ante"

	"randsolomon.example/cosmos/x/randomness/types"
)

// gasPerDataByte is what the SDK asks by default for a byte that is stored.
const gasPerDataByte = 30

// Callbacks are by name.
type Callbacks map[string]types.Callback

// Add panics if the name is empty or taken, since that is a mistake in the app's wiring.
func (c Callbacks) Add(name string, callback types.Callback) {
	if name == "" || callback == nil || c[name] != nil {
		panic(fmt.Sprintf("x/%s: the callback %q is unnamed, nil or set twice", types.ModuleName, name))
	}
	c[name] = callback
}

// Admit checks a new request, takes the gas of its callback and its data, and sets its callback's status.
func (c Callbacks) Admit(payer context.Context, params types.Params, request *types.Request) error {
	switch {
	case len(request.Data) > types.MaxData:
		return types.ErrData.Wrapf("it has %d bytes, and may have %d", len(request.Data), types.MaxData)
	case request.Callback == "" && request.CallbackGas == 0:
	case c[request.Callback] == nil:
		return types.ErrCallback.Wrapf("none is named %q", request.Callback)
	case request.CallbackGas < 1 || request.CallbackGas > params.CallbackBudget:
		return types.ErrCallback.Wrapf("its gas is %d, and must be 1 to %d", request.CallbackGas, params.CallbackBudget)
	default:
		request.CallbackStatus = types.CallbackWaiting
	}
	sdk.UnwrapSDKContext(payer).GasMeter().ConsumeGas(request.CallbackGas+gasPerDataByte*uint64(len(request.Data)), "randomness: a callback and its data")
	return nil
}

// Call runs a callback with the gas that its request prepaid. The caller must drop what it has
// written to ctx if there is a failure.
func (c Callbacks) Call(ctx sdk.Context, request types.Request, value [32]byte) (gasUsed uint64, failure error) {
	ctx = Metered(ctx, request.CallbackGas)
	defer func() {
		gasUsed = ctx.GasMeter().GasConsumedToLimit()
		switch cause := recover(); {
		case cause == nil:
		case ctx.GasMeter().IsOutOfGas():
			failure = fmt.Errorf("out of gas: %v", cause)
		default:
			failure = fmt.Errorf("panic: %v", cause)
		}
	}()
	if c[request.Callback] == nil {
		return 0, fmt.Errorf("no callback is named %q any more", request.Callback)
	}
	return 0, c[request.Callback](ctx, request.Id, value)
}

// Describe shows a request as it is before it settles.
func Describe(r types.Request) *types.QueryRequestResponse {
	return &types.QueryRequestResponse{Id: r.Id, Height: r.Height, Callback: r.Callback, CallbackGas: r.CallbackGas, CallbackStatus: r.CallbackStatus, Data: r.Data}
}

// Height is the block's. InitChain has height 0 on a chain that starts at 1, and counts as that first block.
func Height(ctx context.Context) uint64 {
	return uint64(max(1, sdk.UnwrapSDKContext(ctx).BlockHeight()))
}

// Metered gives ctx a new gas meter. It is the SDK's own, since wasmd and the EVM know its panic by
// type. It comes from package ante, since the path of the SDK's store differs between its lines.
func Metered(ctx sdk.Context, limit uint64) sdk.Context {
	// At height 0, SetGasMeter would ignore the limit.
	return ctx.WithGasMeter(ante.SetGasMeter(false, ctx.WithBlockHeight(1), limit).GasMeter())
}

// Unmetered is for work that no transaction pays for by the read and write. Running out of gas
// outside a transaction would halt the chain.
func Unmetered(ctx context.Context) sdk.Context {
	return ante.SetGasMeter(true, sdk.UnwrapSDKContext(ctx), 0)
}

// Emit takes an event's keys and values in turn.
func Emit(ctx context.Context, kind string, attributes ...any) {
	event := sdk.NewEvent(kind)
	for i := 0; i+1 < len(attributes); i += 2 {
		event = event.AppendAttributes(sdk.NewAttribute(fmt.Sprint(attributes[i]), fmt.Sprint(attributes[i+1])))
	}
	sdk.UnwrapSDKContext(ctx).EventManager().EmitEvent(event)
}
