// Package binding lets CosmWasm contracts use x/randomness. docs/cosmwasm.md describes what they see.
//
// It has no state: a request holds the address of its contract, so there is nothing to export or migrate.
package binding

import (
	"bytes"
	"context"
	"encoding/hex"
	"encoding/json"
	"fmt"

	errorsmod "cosmossdk.io/errors"
	storetypes "cosmossdk.io/store/types"
	wasmkeeper "github.com/CosmWasm/wasmd/x/wasm/keeper"
	wasmtypes "github.com/CosmWasm/wasmd/x/wasm/types"
	sdk "github.com/cosmos/cosmos-sdk/types"

	"randsolomon.example/cosmos/x/randomness/types"
)

const (
	// CallbackName is stored with each request of a contract.
	CallbackName = "wasm"
	// jsonKey is the one key of the binding's custom messages and queries, and of its sudo message.
	jsonKey = "randomness"
	// lookUpGas is about what the store charges to read a request and a round of the usual size.
	lookUpGas = 3_000
)

// Beacon is x/randomness's keeper.
type Beacon interface {
	types.RandomnessKeeper
	Params(context.Context) (types.Params, error)
	RequestGas(context.Context) (uint64, error)
	ChargeFee(ctx context.Context, payer sdk.AccAddress) error
}

type binding struct {
	beacon    Beacon
	contracts *wasmkeeper.Keeper
}

// Options sets the binding's callback, and gives the options to pass to wasmkeeper.NewKeeper. Contracts
// points to where that keeper will be. Every other custom message and query goes to the chain's own handlers.
func Options(beacon Beacon, contracts *wasmkeeper.Keeper) []wasmkeeper.Option {
	b := &binding{beacon, contracts}
	beacon.SetCallback(CallbackName, b.deliver)
	return []wasmkeeper.Option{
		wasmkeeper.WithMessageHandlerDecorator(func(next wasmkeeper.Messenger) wasmkeeper.Messenger {
			return messenger{b, next}
		}),
		wasmkeeper.WithQueryHandlerDecorator(func(next wasmkeeper.WasmVMQueryHandler) wasmkeeper.WasmVMQueryHandler {
			return querier{b, next}
		}),
	}
}

// delivering is the key, in a callback's context, of its request's id. Governance and other modules can call
// sudo too, and this is how a contract tells the difference.
type delivering struct{}

func (b *binding) deliver(goCtx context.Context, id uint64, value [32]byte) error {
	ctx := sdk.UnwrapSDKContext(goCtx).WithValue(delivering{}, id)
	request, err := b.lookUp(ctx, id)
	if err != nil {
		return err
	}
	msg := fmt.Appendf(nil, `{%q:{"id":%d,"value":%q}}`, jsonKey, id, hex.EncodeToString(value[:]))
	if _, err := b.contracts.Sudo(ctx, request.Data, msg); err != nil {
		ctx.Logger().Info("a contract's callback failed", "id", id, "cause", fmt.Sprintf("%.1000q", err.Error()))
		return forEvent(err)
	}
	return nil
}

// lookUp has a fixed price. A round's record grows with each reveal that comes as a transaction, so if it were
// read by the byte, validators who know the value could make its callback run out of gas.
func (b *binding) lookUp(ctx sdk.Context, id uint64) (*types.QueryRequestResponse, error) {
	ctx.GasMeter().ConsumeGas(lookUpGas, "randomness: reading a request")
	return b.beacon.Describe(ctx.WithGasMeter(storetypes.NewInfiniteGasMeter()), id)
}

// forEvent gives a short text that is the same on every node. Only a contract's own words are certain to be.
func forEvent(err error) error {
	if _, own := err.(wasmtypes.DeterministicError); own {
		return fmt.Errorf("%.256q", err.Error())
	}
	codespace, code, _ := errorsmod.ABCIInfo(err, false)
	return fmt.Errorf("codespace %s, code %d", codespace, code)
}

// unwrap gives the body of a custom message or query, or nil if it is not the binding's.
func unwrap(custom json.RawMessage) json.RawMessage {
	var fields map[string]json.RawMessage
	if json.Unmarshal(custom, &fields) != nil || len(fields) != 1 {
		return nil
	}
	return fields[jsonKey]
}

// decode refuses an unknown field, since its sender expects it to have an effect.
func decode(body json.RawMessage, into any) error {
	decoder := json.NewDecoder(bytes.NewReader(body))
	decoder.DisallowUnknownFields()
	return decoder.Decode(into)
}
