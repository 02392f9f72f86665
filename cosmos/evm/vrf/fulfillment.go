package vrf

import (
	"encoding/json"
	"fmt"
	"math"
	"math/big"
	"slices"

	abci "github.com/cometbft/cometbft/abci/types"
	sdk "github.com/cosmos/cosmos-sdk/types"
	evmtypes "github.com/cosmos/evm/x/vm/types"
	"github.com/ethereum/go-ethereum/accounts/abi"
	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/core"
	ethtypes "github.com/ethereum/go-ethereum/core/types"
	"github.com/ethereum/go-ethereum/params"
)

const (
	eventType       = "vrf_fulfillment"
	hashAttribute   = "hash"
	recordAttribute = "record"
	recordVersion   = 1
)

var rawFulfillRandomWords = abi.NewMethod("rawFulfillRandomWords", "rawFulfillRandomWords", abi.Function, "", false, false,
	abi.Arguments{{Type: must(abi.NewType("uint256", "", nil))}, {Type: must(abi.NewType("uint256[]", "", nil))}}, nil)

// A Fulfillment records a callback that has run, well or not. It is kept as an event of its block,
// from which package jsonrpc shows it as a transaction.
type Fulfillment struct {
	Version  int                            `json:"version"`
	ID       uint64                         `json:"id"`
	Consumer common.Address                 `json:"consumer"`
	GasLimit uint64                         `json:"gas_limit"`
	NumWords uint16                         `json:"num_words"`
	Value    common.Hash                    `json:"value"`
	Result   evmtypes.MsgEthereumTxResponse `json:"result"`
}

func (f Fulfillment) event() (sdk.Event, error) {
	f.Version = recordVersion
	record, err := json.Marshal(f)
	return sdk.NewEvent(eventType, sdk.NewAttribute(hashAttribute, f.Result.Hash), sdk.NewAttribute(recordAttribute, string(record))), err
}

// Fulfillments reads a block's own events, and gives its callbacks in the order that they ran.
func Fulfillments(events []abci.Event) (all []Fulfillment, err error) {
	for _, event := range events {
		if event.Type != eventType {
			continue
		}
		record, _ := sdk.Event(event).GetAttribute(recordAttribute)
		var f Fulfillment
		if err := json.Unmarshal([]byte(record.Value), &f); err != nil {
			return nil, fmt.Errorf("an event %s: %w", eventType, err)
		}
		if f.Version != recordVersion {
			return nil, fmt.Errorf("an event %s has version %d, and this program reads %d", eventType, f.Version, recordVersion)
		}
		all = append(all, f)
	}
	return all, nil
}

// BlockQuery has CometBFT find the block of the fulfilment whose transaction has this hash.
func BlockQuery(hash common.Hash) string {
	return fmt.Sprintf("%s.%s='%s'", eventType, hashAttribute, hash.Hex())
}

// Transaction is the callback in Ethereum's terms. It has no signature, so no node would accept it.
// Stored logs name its hash, so its fields never change.
func (f Fulfillment) Transaction() *ethtypes.Transaction {
	args := must(rawFulfillRandomWords.Inputs.Pack(new(big.Int).SetUint64(f.ID), words(f.Value, f.NumWords)))
	data := slices.Concat(rawFulfillRandomWords.ID, args)
	// A tracer replays it as a transaction. It takes a base cost off the gas, and refuses less gas than the floor
	// that the data sets. To leave it exactly the callback's gas, an access list raises the base cost to that floor.
	gas := func(list ethtypes.AccessList) uint64 {
		return f.GasLimit + must(core.IntrinsicGas(data, list, nil, false, true, true, true))
	}
	var padding ethtypes.AccessList
	if floor, plain := must(core.FloorDataGas(data)), gas(nil); floor > plain {
		padding = ethtypes.AccessList{{Address: Address, StorageKeys: make([]common.Hash, (floor-plain)/params.TxAccessListStorageKeyGas)}}
	}
	return FromCoordinator(ethtypes.NewTx(&ethtypes.DynamicFeeTx{
		ChainID:    evmtypes.GetEthChainConfig().ChainID,
		Nonce:      f.ID,
		GasFeeCap:  new(big.Int).SetUint64(math.MaxUint64),
		Gas:        gas(padding),
		To:         &f.Consumer,
		Data:       data,
		AccessList: padding,
	}))
}

// FromCoordinator makes geth take the coordinator for a transaction's sender, by filling the cache
// that it keeps in memory. An encoded copy has no sender.
func FromCoordinator(tx *ethtypes.Transaction) *ethtypes.Transaction {
	must(ethtypes.Sender(coordinatorSigner{}, tx))
	return tx
}

type coordinatorSigner struct{ ethtypes.Signer }

func (coordinatorSigner) Sender(*ethtypes.Transaction) (common.Address, error) { return Address, nil }

func (coordinatorSigner) Equal(ethtypes.Signer) bool { return true }
