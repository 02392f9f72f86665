package vrf

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/big"
	"slices"

	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/core/tracing"
	ethtypes "github.com/ethereum/go-ethereum/core/types"
	"github.com/ethereum/go-ethereum/core/vm"
	"github.com/ethereum/go-ethereum/crypto"

	"randsolomon.example/cosmos/x/randomness/types"
)

// MaxWords is the most words that one request may ask for.
const MaxWords = 500

var extraArgsTag = crypto.Keccak256([]byte("VRF ExtraArgsV1"))[:4]

// A wordsRequest is Solidity's RandomWordsRequest, whose names it must keep.
type wordsRequest struct {
	KeyHash              [32]byte
	SubId                *big.Int
	RequestConfirmations uint16
	CallbackGasLimit     uint32
	NumWords             uint32
	ExtraArgs            []byte
}

// An order is what x/randomness keeps for us with a request: these fields in turn, big-endian.
type order struct {
	Version       uint8
	Consumer      common.Address
	NumWords      uint16
	SubID         common.Hash
	NativePayment bool
}

const orderVersion = 1

func (o order) encode() []byte { return must(binary.Append(nil, binary.BigEndian, o)) }

func decodeOrder(data []byte) (o order, err error) {
	if _, err := binary.Decode(data, binary.BigEndian, &o); err != nil || o.Version != orderVersion || o.NumWords > MaxWords {
		return order{}, fmt.Errorf("%x is not a Solidity request of version %d", data, orderVersion)
	}
	return o, nil
}

func (c *Coordinator) request(ctx sdk.Context, evm *vm.EVM, contract *vm.Contract, r wordsRequest) ([]any, error) {
	most, err := c.maxGasLimit(ctx)
	switch {
	case err != nil:
		return nil, err
	case r.CallbackGasLimit > most:
		return nil, revertWith("GasLimitTooBig", r.CallbackGasLimit, most)
	case r.NumWords > MaxWords:
		return nil, revertWith("NumWordsTooBig", r.NumWords, uint32(MaxWords))
	case len(r.ExtraArgs) > 0 && !bytes.HasPrefix(r.ExtraArgs, extraArgsTag):
		return nil, revertWith("InvalidExtraArgsTag")
	}
	// The tag is followed by one bool. Clients are only told of it.
	extraArgs := slices.Concat(extraArgsTag, make([]byte, 32))
	copy(extraArgs, r.ExtraArgs)
	o := order{orderVersion, contract.Caller(), uint16(r.NumWords), common.BigToHash(r.SubId), extraArgs[len(extraArgs)-1] != 0}

	// This undoes the request if its frame, or any above it, reverts.
	var id uint64
	reason, err := c.RunNativeAction(evm, contract, func(ctx sdk.Context) (_ []byte, err error) {
		if err := c.beacon.ChargeFee(ctx, o.Consumer.Bytes()); err != nil {
			// The reason is part of consensus, and fmt would add a path of this build's source to it.
			return nil, errors.New("the consumer cannot pay the chain's request_fee: " + err.Error())
		}
		id, err = c.beacon.RequestWithData(ctx, callbackName, max(1, uint64(r.CallbackGasLimit)), o.encode())
		return nil, err
	})
	if errors.Is(err, vm.ErrExecutionReverted) {
		err = revert(reason)
	}
	if err != nil {
		return nil, err
	}
	requestID := new(big.Int).SetUint64(id)
	evm.StateDB.AddLog(newLog("RandomWordsRequested", []common.Hash{r.KeyHash, o.SubID, common.BytesToHash(o.Consumer[:])},
		requestID, new(big.Int), r.RequestConfirmations, r.CallbackGasLimit, r.NumWords, extraArgs))
	return []any{requestID}, nil
}

func (c *Coordinator) maxGasLimit(ctx sdk.Context) (uint32, error) {
	params, err := c.beacon.Params(ctx)
	return uint32(min(params.CallbackBudget, math.MaxUint32)), err
}

// The values of Solidity's ICoordinator.Status.
const (
	statusUnknown uint8 = iota
	statusPending
	statusSettled
	statusFulfilled
	statusFailed
)

func (c *Coordinator) getRequest(ctx sdk.Context, contract *vm.Contract, id *big.Int) ([]any, error) {
	unknown := []any{statusUnknown, common.Hash{}, []*big.Int{}}
	if !id.IsUint64() {
		return unknown, nil
	}
	request, err := c.beacon.Describe(ctx, id.Uint64())
	switch {
	case errors.Is(err, types.ErrUnknownRequest), err == nil && request.Callback != callbackName:
		return unknown, nil
	case err != nil:
		return nil, err
	case request.Value == "":
		return []any{statusPending, common.Hash{}, []*big.Int{}}, nil
	}
	status := statusSettled
	switch request.CallbackStatus {
	case types.CallbackDone:
		status = statusFulfilled
	case types.CallbackFailed:
		status = statusFailed
	}
	o, err := decodeOrder(request.Data)
	if !contract.UseGas(gasPerWordRead*uint64(o.NumWords), nil, tracing.GasChangeCallPrecompiledContract) {
		return nil, vm.ErrOutOfGas
	}
	value := common.HexToHash(request.Value)
	return []any{status, value, words(value, o.NumWords)}, err
}

// words makes word i as Solidity's keccak256(abi.encode(value, i)).
func words(value common.Hash, count uint16) []*big.Int {
	all := make([]*big.Int, count)
	for i := range all {
		all[i] = crypto.Keccak256Hash(value[:], common.BigToHash(big.NewInt(int64(i))).Bytes()).Big()
	}
	return all
}

func newLog(name string, indexed []common.Hash, others ...any) *ethtypes.Log {
	event := ABI.Events[name]
	return &ethtypes.Log{
		Address: Address,
		Topics:  append([]common.Hash{event.ID}, indexed...),
		Data:    must(event.Inputs.NonIndexed().Pack(others...)),
	}
}
