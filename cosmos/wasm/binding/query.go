package binding

import (
	"encoding/json"
	"errors"

	wasmkeeper "github.com/CosmWasm/wasmd/x/wasm/keeper"
	wasmvmtypes "github.com/CosmWasm/wasmvm/v3/types"
	sdk "github.com/cosmos/cosmos-sdk/types"

	"randsolomon.example/cosmos/x/randomness/types"
)

// The answers are read in consensus, so they come from the state alone. The module's status does not.
type query struct {
	Request *struct {
		ID uint64 `json:"id"`
	} `json:"request"`
	Terms *struct{} `json:"terms"`
}

type requestAnswer struct {
	Height   uint64         `json:"height"`
	Contract sdk.AccAddress `json:"contract,omitempty"`
	Callback string         `json:"callback"`
	Value    string         `json:"value,omitempty"`
}

type termsAnswer struct {
	Fee            wasmvmtypes.Array[wasmvmtypes.Coin] `json:"fee"`
	RequestGas     uint64                              `json:"request_gas"`
	MaxCallbackGas uint64                              `json:"max_callback_gas"`
}

var callbackStates = map[types.CallbackStatus]string{
	types.CallbackNone:    "none",
	types.CallbackWaiting: "waiting",
	types.CallbackDone:    "done",
	types.CallbackFailed:  "failed",
}

type querier struct {
	*binding
	next wasmkeeper.WasmVMQueryHandler
}

func (q querier) HandleQuery(ctx sdk.Context, caller sdk.AccAddress, request wasmvmtypes.QueryRequest) ([]byte, error) {
	body := unwrap(request.Custom)
	if body == nil {
		return q.next.HandleQuery(ctx, caller, request)
	}
	var asked query
	if decode(body, &asked) != nil || (asked.Request == nil) == (asked.Terms == nil) {
		// The contract sees this text, so it has none of the decoder's, which may change with Go's version.
		return nil, wasmvmtypes.UnsupportedRequest{Kind: `a query of randomness is "request" with an id, or "terms"`}
	}
	if asked.Terms != nil {
		return q.terms(ctx)
	}
	return q.describe(ctx, asked.Request.ID)
}

func (b *binding) describe(ctx sdk.Context, id uint64) ([]byte, error) {
	request, err := b.lookUp(ctx, id)
	if errors.Is(err, types.ErrUnknownRequest) {
		return []byte("null"), nil
	} else if err != nil {
		return nil, err
	}
	answer := requestAnswer{Height: request.Height, Callback: callbackStates[request.CallbackStatus], Value: request.Value}
	if request.Callback == CallbackName {
		answer.Contract = request.Data
	}
	if ctx.Value(delivering{}) == id {
		answer.Callback = "running"
	}
	return json.Marshal(answer)
}

func (b *binding) terms(ctx sdk.Context) ([]byte, error) {
	params, err := b.beacon.Params(ctx)
	if err != nil {
		return nil, err
	}
	gas, err := b.beacon.RequestGas(ctx)
	if err != nil {
		return nil, err
	}
	return json.Marshal(termsAnswer{wasmkeeper.ConvertSdkCoinsToWasmCoins(params.RequestFee), gas, params.CallbackBudget})
}
