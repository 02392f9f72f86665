package binding

import (
	wasmkeeper "github.com/CosmWasm/wasmd/x/wasm/keeper"
	wasmtypes "github.com/CosmWasm/wasmd/x/wasm/types"
	wasmvmtypes "github.com/CosmWasm/wasmvm/v3/types"
	codectypes "github.com/cosmos/cosmos-sdk/codec/types"
	sdk "github.com/cosmos/cosmos-sdk/types"
	sdkerrors "github.com/cosmos/cosmos-sdk/types/errors"

	"randsolomon.example/cosmos/x/randomness/types"
)

type message struct {
	Request *struct {
		CallbackGas *uint64            `json:"callback_gas"`
		Fee         []wasmvmtypes.Coin `json:"fee"`
	} `json:"request"`
}

type messenger struct {
	*binding
	next wasmkeeper.Messenger
}

// DispatchMsg answers a request as the module answers MsgRequest. The callback can only go to the sender.
func (m messenger) DispatchMsg(ctx sdk.Context, contract sdk.AccAddress, port string, msg wasmvmtypes.CosmosMsg) ([]sdk.Event, [][]byte, [][]*codectypes.Any, error) {
	body := unwrap(msg.Custom)
	if body == nil {
		return m.next.DispatchMsg(ctx, contract, port, msg)
	}
	var sent message
	if err := decode(body, &sent); err != nil {
		return nil, nil, nil, wasmtypes.ErrInvalidMsg.Wrapf("%s: %v", jsonKey, err)
	}
	if sent.Request == nil || sent.Request.CallbackGas == nil {
		return nil, nil, nil, wasmtypes.ErrInvalidMsg.Wrapf("%s: there must be a request with a callback_gas", jsonKey)
	}
	if err := m.payFee(ctx, contract, sent.Request.Fee); err != nil {
		return nil, nil, nil, err
	}
	id, err := m.request(ctx, contract, *sent.Request.CallbackGas)
	if err != nil {
		return nil, nil, nil, err
	}
	response, err := codectypes.NewAnyWithValue(&types.MsgRequestResponse{Id: id})
	if err != nil {
		return nil, nil, nil, err
	}
	return nil, [][]byte{response.Value}, [][]*codectypes.Any{{response}}, nil
}

func (b *binding) request(ctx sdk.Context, contract sdk.AccAddress, callbackGas uint64) (id uint64, err error) {
	if callbackGas == 0 {
		return b.beacon.Request(ctx, "", 0)
	}
	return b.beacon.RequestWithData(ctx, CallbackName, callbackGas, contract)
}

// payFee takes the fee that a user would pay. The contract must name it, since its balance may be other people's.
func (b *binding) payFee(ctx sdk.Context, contract sdk.AccAddress, named []wasmvmtypes.Coin) error {
	offer, err := wasmkeeper.ConvertWasmCoinsToSdkCoins(named)
	if err != nil {
		return err
	}
	params, err := b.beacon.Params(ctx)
	if err != nil {
		return err
	}
	if !offer.Equal(params.RequestFee) {
		return sdkerrors.ErrInvalidCoins.Wrapf("the request fee is %q, not %q", params.RequestFee, offer)
	}
	return b.beacon.ChargeFee(ctx, contract)
}
