// Package vrf gives Solidity contracts on cosmos/evm the values of x/randomness, through a precompile
// with the interface of Chainlink's VRF v2.5 coordinator. docs/solidity.md is its manual.
//
// It has no store. What it must remember of a request is kept with that request, by x/randomness.
package vrf

import (
	"bytes"
	_ "embed"
	"errors"
	"fmt"
	"math"
	"math/big"
	"slices"

	storetypes "cosmossdk.io/store/types"
	sdk "github.com/cosmos/cosmos-sdk/types"
	precompiles "github.com/cosmos/evm/precompiles/common"
	evmkeeper "github.com/cosmos/evm/x/vm/keeper"
	"github.com/cosmos/evm/x/vm/statedb"
	"github.com/ethereum/go-ethereum/accounts/abi"
	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/core/vm"
	"github.com/ethereum/go-ethereum/params"

	"randsolomon.example/cosmos/x/randomness/keeper"
	"randsolomon.example/cosmos/x/randomness/types"
)

// Address is the coordinator's on every chain. It ends with "VRF" in ASCII, and nobody has its key.
var Address = common.HexToAddress("0x0000000000000000000000000000000000565246")

//go:embed coordinator.abi.json
var abiJSON []byte

// ABI is that of contracts/ICoordinator.sol.
var ABI = must(abi.JSON(bytes.NewReader(abiJSON)))

const (
	// Requests store this name, so it never changes.
	callbackName = "solidity"
	// gasPerCall covers a request's two logs and its words, or a read.
	gasPerCall = 10_000
	// gasPerWordRead covers hashing and encoding a word for getRequest, which one transaction can call many times.
	gasPerWordRead = 60
)

// A Coordinator is the precompile at Address.
type Coordinator struct {
	precompiles.Precompile
	evm    *evmkeeper.Keeper
	beacon *keeper.Keeper
}

// Register adds the coordinator to an app that is being built. Call it after the EVM keeper's
// WithStaticPrecompiles. Contracts can reach it once the chain has called Activate.
func Register(evm *evmkeeper.Keeper, beacon *keeper.Keeper, bank precompiles.BankKeeper) *Coordinator {
	if evm.KVStoreKeys()[types.StoreKey] == nil {
		panic(fmt.Sprintf("vrf: add the store key %q to the keys that the EVM's NewKeeper is given", types.StoreKey))
	}
	c := &Coordinator{evm: evm, beacon: beacon, Precompile: precompiles.Precompile{
		KvGasConfig:           storetypes.KVGasConfig(),
		TransientKVGasConfig:  storetypes.TransientGasConfig(),
		ContractAddress:       Address,
		BalanceHandlerFactory: precompiles.NewBalanceHandlerFactory(bank),
	}}
	evm.RegisterStaticPrecompile(Address, c)
	beacon.SetCallback(callbackName, c.fulfill)
	beacon.OnFailure(callbackName, c.publishFailure)
	return c
}

// Activate turns the coordinator on. Call it after the modules' InitGenesis, or in an upgrade handler.
// A second call changes nothing.
func (c *Coordinator) Activate(ctx sdk.Context) error {
	if !slices.Contains(c.evm.GetParams(ctx).ActiveStaticPrecompiles, Address.Hex()) {
		if err := c.evm.EnableStaticPrecompiles(ctx, Address); err != nil {
			return err
		}
	}
	// Solidity refuses to call an address with no code. This code reverts, and runs only if the precompile is turned off.
	db := statedb.New(ctx, c.evm, statedb.NewEmptyTxConfig())
	db.SetCode(Address, []byte{byte(vm.PUSH1), 0, byte(vm.DUP1), byte(vm.REVERT)})
	return db.Commit()
}

// RequiredGas is charged before Run, which charges for the request itself.
func (c *Coordinator) RequiredGas(input []byte) uint64 {
	return gasPerCall + params.CopyGas*uint64(len(input)/32)
}

// Run answers a call. Every refusal but a lack of gas is a revert, so the caller keeps its gas.
func (c *Coordinator) Run(evm *vm.EVM, contract *vm.Contract, readOnly bool) ([]byte, error) {
	output, err := c.run(evm, contract, readOnly)
	var refusal revert
	switch {
	case errors.As(err, &refusal):
		evm.Interpreter().SetReturnData(refusal)
		return refusal, vm.ErrExecutionReverted
	case err != nil && !errors.Is(err, vm.ErrOutOfGas):
		return precompiles.ReturnRevertError(evm, err)
	}
	return output, err
}

func (c *Coordinator) run(evm *vm.EVM, contract *vm.Contract, readOnly bool) ([]byte, error) {
	method, err := ABI.MethodById(contract.Input)
	if err != nil {
		return nil, err
	}
	args, err := method.Inputs.Unpack(contract.Input[4:])
	if err != nil {
		return nil, err
	}
	// readOnly is set for a direct STATICCALL, DELEGATECALL or CALLCODE, but not for a CALL from within a static frame.
	if !method.IsConstant() && (readOnly || evm.Interpreter().ReadOnly()) {
		return nil, fmt.Errorf("%s cannot be used in a static or delegate call", method.Name)
	}
	if value := contract.Value(); value != nil && !value.IsZero() {
		if !method.IsPayable() {
			return nil, fmt.Errorf("%s takes no payment", method.Name)
		}
		// There is nothing to pay for, and coins that stayed here would be lost.
		evm.Context.Transfer(evm.StateDB, Address, contract.Caller(), value)
	}
	results, err := c.answer(evm, contract, method.Name, args)
	if err != nil {
		return nil, err
	}
	return method.Outputs.Pack(results...)
}

func (c *Coordinator) answer(evm *vm.EVM, contract *vm.Contract, method string, args []any) ([]any, error) {
	// Reads bypass RunNativeAction, which allows a transaction only 20 calls.
	ctx, err := evm.StateDB.(*statedb.StateDB).GetCacheContext()
	if err != nil {
		return nil, err
	}
	ctx = unmetered(ctx)

	switch method {
	case "requestRandomWords":
		return c.request(ctx, evm, contract, *abi.ConvertType(args[0], new(wordsRequest)).(*wordsRequest))
	case "requestRandomWordsInNative":
		return c.request(ctx, evm, contract, wordsRequest{SubId: new(big.Int), CallbackGasLimit: args[0].(uint32),
			RequestConfirmations: args[1].(uint16), NumWords: args[2].(uint32), ExtraArgs: args[3].([]byte)})
	case "getRequest":
		return c.getRequest(ctx, contract, args[0].(*big.Int))
	case "s_config":
		most, err := c.maxGasLimit(ctx)
		return []any{uint16(0), most, false, uint32(0), uint32(0), uint32(0), uint32(0), uint8(0), uint8(0)}, err
	case "MAX_NUM_WORDS":
		return []any{uint32(MaxWords)}, nil
	case "MAX_REQUEST_CONFIRMATIONS":
		return []any{uint16(math.MaxUint16)}, nil
	case "calculateRequestPriceNative":
		return []any{new(big.Int)}, nil
	case "link":
		return []any{common.Address{}}, nil

	// There are no subscriptions. To a consumer that manages one, each looks like its own, and never runs dry.
	case "createSubscription":
		return []any{big.NewInt(1)}, nil
	case "getSubscription":
		full := new(big.Int).Lsh(big.NewInt(1), 95)
		return []any{full, full, uint64(0), contract.Caller(), []common.Address{contract.Caller()}}, nil
	case "getActiveSubscriptionIds":
		return []any{[]*big.Int{}}, nil
	case "pendingRequestExists":
		return []any{false}, nil
	default: // The other functions of a subscription return nothing.
		return nil, nil
	}
}

// A revert is a Solidity error, encoded.
type revert []byte

func (r revert) Error() string { return fmt.Sprintf("reverted with %x", []byte(r)) }

func revertWith(name string, args ...any) error {
	declared := ABI.Errors[name]
	return revert(slices.Concat(declared.ID[:4], must(declared.Inputs.Pack(args...))))
}

// unmetered is for work that the EVM's own gas pays for.
func unmetered(ctx sdk.Context) sdk.Context {
	return ctx.WithGasMeter(storetypes.NewInfiniteGasMeter()).
		WithKVGasConfig(storetypes.GasConfig{}).WithTransientKVGasConfig(storetypes.GasConfig{})
}

// must is for what fails only if this package disagrees with its own ABI.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
