package vrf

import (
	"context"
	"errors"
	"math/big"

	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/cosmos/evm/x/vm/statedb"
	evmtypes "github.com/cosmos/evm/x/vm/types"
	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/core"
	"github.com/ethereum/go-ethereum/core/tracing"
	ethtypes "github.com/ethereum/go-ethereum/core/types"
	"github.com/holiman/uint256"
)

// fulfill calls the consumer with exactly the gas that it asked for. A transaction's base cost,
// minimum charge and refunds do not apply, since the request has paid.
func (c *Coordinator) fulfill(prepaid context.Context, id uint64, value [32]byte) error {
	ctx := unmetered(sdk.UnwrapSDKContext(prepaid))
	f, o, err := c.fulfillment(ctx, id, value)
	if err != nil {
		return err
	}
	config, err := c.evm.EVMConfig(ctx, ctx.BlockHeader().ProposerAddress)
	if err != nil {
		return err
	}
	tx := f.Transaction()
	msg, err := core.TransactionToMessage(tx, coordinatorSigner{}, config.BaseFee)
	if err != nil {
		return err
	}
	db := statedb.New(ctx, c.evm, c.evm.TxConfig(ctx, tx.Hash()))
	if db.GetCodeSize(f.Consumer) == 0 {
		return errors.New("the consumer has no code")
	}
	// Empty hooks keep out a tracer that this node alone may have configured.
	evm := c.evm.NewEVM(ctx, *msg, config, &tracing.Hooks{}, db)
	rules := evm.ChainConfig().Rules(evm.Context.BlockNumber, true, evm.Context.Time)
	db.Prepare(rules, Address, common.Address{}, &f.Consumer, evm.ActivePrecompiles(), nil)

	_, left, err := evm.Call(Address, f.Consumer, msg.Data, f.GasLimit, new(uint256.Int))
	sdk.UnwrapSDKContext(prepaid).GasMeter().ConsumeGas(f.GasLimit-left, "a Solidity callback")
	if err != nil {
		return err
	}
	if err := db.Commit(); err != nil {
		return err
	}
	return c.publish(ctx, f, tx.Hash(), append(db.Logs(), fulfilledLog(f, o, true)))
}

// publishFailure runs once x/randomness has dropped all that a failed callback did.
func (c *Coordinator) publishFailure(block context.Context, id uint64, value [32]byte) error {
	ctx := unmetered(sdk.UnwrapSDKContext(block))
	f, o, err := c.fulfillment(ctx, id, value)
	if err != nil {
		// Only a genesis that was edited can hold such a request, and it must not halt the chain.
		ctx.Logger().Error("a Solidity request names no consumer", "id", id, "err", err)
		return nil
	}
	return c.publish(ctx, f, f.Transaction().Hash(), []*ethtypes.Log{fulfilledLog(f, o, false)})
}

func (c *Coordinator) fulfillment(ctx sdk.Context, id uint64, value common.Hash) (Fulfillment, order, error) {
	request, err := c.beacon.Describe(ctx, id)
	if err != nil {
		return Fulfillment{}, order{}, err
	}
	o, err := decodeOrder(request.Data)
	return Fulfillment{ID: id, Consumer: o.Consumer, GasLimit: request.CallbackGas, NumWords: o.NumWords, Value: value}, o, err
}

func fulfilledLog(f Fulfillment, o order, success bool) *ethtypes.Log {
	id := common.BigToHash(new(big.Int).SetUint64(f.ID))
	return newLog("RandomWordsFulfilled", []common.Hash{id, o.SubID}, f.Value.Big(), new(big.Int), o.NativePayment, success, false)
}

// publish gives a callback the place of a transaction in its block: an index, a range of log
// indexes and bits of the bloom filter. The block's real transactions count on from there.
func (c *Coordinator) publish(ctx sdk.Context, f Fulfillment, hash common.Hash, logs []*ethtypes.Log) error {
	place := c.evm.TxConfig(ctx, hash)
	for i, log := range logs {
		log.TxIndex, log.Index = place.TxIndex, place.LogIndex+uint(i)
	}
	c.evm.SetTxIndexTransient(ctx, uint64(place.TxIndex)+1)
	c.evm.SetLogSizeTransient(ctx, uint64(place.LogIndex)+uint64(len(logs)))
	bloom := ethtypes.CreateBloom(&ethtypes.Receipt{Logs: logs}).Big()
	c.evm.SetBlockBloomTransient(ctx, bloom.Or(bloom, c.evm.GetBlockBloomTransient(ctx)))

	f.Result = evmtypes.MsgEthereumTxResponse{
		Hash:           hash.Hex(),
		Logs:           evmtypes.NewLogsFromEth(logs),
		BlockHash:      ctx.HeaderHash(),
		BlockTimestamp: uint64(ctx.BlockTime().Unix()),
	}
	event, err := f.event()
	ctx.EventManager().EmitEvent(event)
	return err
}
