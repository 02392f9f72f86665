package jsonrpc

import (
	"context"
	"errors"
	"fmt"

	abci "github.com/cometbft/cometbft/abci/types"
	"github.com/cosmos/evm/rpc/backend"
	rpctypes "github.com/cosmos/evm/rpc/types"
	evmservertypes "github.com/cosmos/evm/server/types"
	"github.com/ethereum/go-ethereum/common"

	"randsolomon.example/cosmos/evm/vrf"
)

// An index finds a transaction's place in a block that begins with its callbacks. It asks the node's
// indexes only for a height. Those lag behind the last block, which must be readable at once.
type index struct {
	evmservertypes.EVMTxIndexer // for the methods that the JSON-RPC does not call
	view                        *blocks
	plain                       *backend.Backend
}

func (i index) GetByTxHash(hash common.Hash) (*evmservertypes.TxResult, error) {
	if place, ok := i.view.places.Get(hash); ok {
		return &place, nil
	}
	height, err := i.height(hash)
	if err != nil {
		return nil, err
	}
	if _, err := i.view.BlockResults(context.Background(), &height); err != nil {
		return nil, err
	}
	if place, ok := i.view.places.Get(hash); ok {
		return &place, nil
	}
	return nil, fmt.Errorf("block %d has no transaction %s", height, hash)
}

func (i index) height(hash common.Hash) (int64, error) {
	found, missing := i.plain.GetTxByEthHash(hash)
	if missing == nil {
		return found.Height, nil
	}
	search, err := i.view.BlockSearch(context.Background(), vrf.BlockQuery(hash), nil, nil, "")
	if err != nil || len(search.Blocks) == 0 {
		return 0, errors.Join(missing, err)
	}
	return search.Blocks[0].Block.Height, nil
}

// GetByBlockAndIndex declines, and cosmos/evm then counts through the block.
func (index) GetByBlockAndIndex(int64, int32) (*evmservertypes.TxResult, error) {
	return nil, errors.ErrUnsupported
}

// notePlaces remembers where a block's real transactions are, after so many callbacks.
func (b *blocks) notePlaces(height int64, callbacks int, results []*abci.ExecTxResult) error {
	next := int32(callbacks)
	for i, result := range results {
		if !rpctypes.TxSucessOrExpectedFailure(result) {
			continue
		}
		parsed, err := rpctypes.ParseTxResult(result, nil)
		if err != nil {
			return err
		}
		for _, tx := range parsed.Txs {
			if result.IsErr() {
				tx.Failed, tx.GasUsed = true, uint64(result.GasWanted)
			}
			b.places.Add(tx.Hash, evmservertypes.TxResult{Height: height, TxIndex: uint32(callbacks + i), MsgIndex: uint32(tx.MsgIndex),
				EthTxIndex: next, Failed: tx.Failed, GasUsed: tx.GasUsed})
			next++
		}
	}
	return nil
}
