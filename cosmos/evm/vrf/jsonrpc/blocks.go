package jsonrpc

import (
	"bytes"
	"context"
	"crypto/rand"
	"slices"

	"cosmossdk.io/log"
	abci "github.com/cometbft/cometbft/abci/types"
	rpcclient "github.com/cometbft/cometbft/rpc/client"
	coretypes "github.com/cometbft/cometbft/rpc/core/types"
	cmttypes "github.com/cometbft/cometbft/types"
	"github.com/cosmos/cosmos-sdk/client"
	codectypes "github.com/cosmos/cosmos-sdk/codec/types"
	sdk "github.com/cosmos/cosmos-sdk/types"
	evmservertypes "github.com/cosmos/evm/server/types"
	evmtypes "github.com/cosmos/evm/x/vm/types"
	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/lru"
	ethtypes "github.com/ethereum/go-ethereum/core/types"

	"randsolomon.example/cosmos/evm/vrf"
)

// blocks is a client of CometBFT whose blocks begin with their callbacks.
type blocks struct {
	rpcclient.Client
	codec  codec
	logger log.Logger
	recent *lru.Cache[int64, callbacks]
	// places has the transactions of the blocks that were read lately.
	places *lru.Cache[common.Hash, evmservertypes.TxResult]
}

// callbacks are those of one block, as transactions.
type callbacks struct {
	txs     cmttypes.Txs
	results []*abci.ExecTxResult
}

func newBlocks(node rpcclient.Client, txConfig client.TxConfig, logger log.Logger) *blocks {
	return &blocks{node, codec{txConfig, []byte(rand.Text())}, logger,
		lru.NewCache[int64, callbacks](16), lru.NewCache[common.Hash, evmservertypes.TxResult](1 << 16)}
}

func (b *blocks) parse(height int64, events []abci.Event, results []*abci.ExecTxResult) (all callbacks, err error) {
	fulfillments, err := vrf.Fulfillments(events)
	if err != nil {
		return all, err
	}
	for i, f := range fulfillments {
		tx, err := f.Transaction().MarshalBinary()
		if err != nil {
			return all, err
		}
		data, err := resultData(&f.Result)
		if err != nil {
			return all, err
		}
		all.txs = append(all.txs, slices.Concat(b.codec.mark, tx))
		all.results = append(all.results, &abci.ExecTxResult{Data: data})
		b.places.Add(common.HexToHash(f.Result.Hash), evmservertypes.TxResult{Height: height, TxIndex: uint32(i), EthTxIndex: int32(i)})
	}
	b.recent.Add(height, all)
	return all, b.notePlaces(height, len(all.txs), results)
}

func resultData(response *evmtypes.MsgEthereumTxResponse) ([]byte, error) {
	return (&sdk.TxMsgData{MsgResponses: []*codectypes.Any{codectypes.UnsafePackAny(response)}}).Marshal()
}

func (b *blocks) at(ctx context.Context, height int64) (callbacks, error) {
	if found, ok := b.recent.Get(height); ok {
		return found, nil
	}
	results, err := b.Client.BlockResults(ctx, &height)
	if err != nil {
		return callbacks{}, err
	}
	return b.parse(height, results.FinalizeBlockEvents, results.TxsResults)
}

func (b *blocks) BlockResults(ctx context.Context, height *int64) (*coretypes.ResultBlockResults, error) {
	results, err := b.Client.BlockResults(ctx, height)
	if err != nil {
		return nil, err
	}
	// cosmos/evm lists a transaction whose state could not be committed, and then fails on its whole block for
	// want of a response. One that requests from a constructor that destroys itself ends so.
	for _, result := range results.TxsResults {
		if result.IsErr() {
			if result.Data, err = resultData(&evmtypes.MsgEthereumTxResponse{}); err != nil {
				return nil, err
			}
		}
	}
	first, err := b.parse(results.Height, results.FinalizeBlockEvents, results.TxsResults)
	results.TxsResults = slices.Concat(first.results, results.TxsResults)
	return results, err
}

func (b *blocks) Block(ctx context.Context, height *int64) (*coretypes.ResultBlock, error) {
	block, err := b.Client.Block(ctx, height)
	if err != nil {
		return nil, err
	}
	return b.show(ctx, block)
}

func (b *blocks) BlockByHash(ctx context.Context, hash []byte) (*coretypes.ResultBlock, error) {
	block, err := b.Client.BlockByHash(ctx, hash)
	if err != nil {
		return nil, err
	}
	return b.show(ctx, block)
}

func (b *blocks) show(ctx context.Context, found *coretypes.ResultBlock) (*coretypes.ResultBlock, error) {
	block := found.Block
	if block == nil {
		return found, nil
	}
	first, err := b.at(ctx, block.Height)
	found.Block = &cmttypes.Block{Header: block.Header, Evidence: block.Evidence, LastCommit: block.LastCommit,
		Data: cmttypes.Data{Txs: slices.Concat(first.txs, block.Txs)}}
	return found, err
}

// Subscribe serves cosmos/evm's stream, which asks for new blocks and for transactions with logs.
// It makes the second from the first, so that a callback's logs come before those of later transactions.
func (b *blocks) Subscribe(ctx context.Context, subscriber, query string, capacity ...int) (<-chan coretypes.ResultEvent, error) {
	newBlocks := cmttypes.EventQueryNewBlock.String()
	if query == newBlocks {
		return b.Client.Subscribe(ctx, subscriber, query, capacity...)
	}
	in, err := b.Client.Subscribe(ctx, subscriber+"-"+namespace, newBlocks, capacity...)
	if err != nil {
		return nil, err
	}
	out := make(chan coretypes.ResultEvent)
	ethereum := map[string][]string{evmtypes.TypeMsgEthereumTx + "." + evmtypes.AttributeKeyEthereumTxHash: nil}
	go func() {
		defer close(out)
		for event := range in {
			block := event.Data.(cmttypes.EventDataNewBlock)
			height := block.Block.Height
			first, err := b.parse(height, block.ResultFinalizeBlock.Events, block.ResultFinalizeBlock.TxResults)
			if err != nil {
				b.logger.Error("cannot stream the logs of a block's callbacks", "height", height, "err", err)
			}
			for _, result := range slices.Concat(first.results, block.ResultFinalizeBlock.TxResults) {
				out <- coretypes.ResultEvent{Events: ethereum, Data: cmttypes.EventDataTx{TxResult: abci.TxResult{Height: height, Result: *result}}}
			}
		}
	}()
	return out, nil
}

// A codec also decodes callbacks. Their mark is this process's secret, so nothing in a real block passes for one.
type codec struct {
	client.TxConfig
	mark []byte
}

func (c codec) TxDecoder() sdk.TxDecoder {
	return func(encoded []byte) (sdk.Tx, error) {
		encoded, marked := bytes.CutPrefix(encoded, c.mark)
		if !marked {
			return c.TxConfig.TxDecoder()(encoded)
		}
		tx := new(ethtypes.Transaction)
		if err := tx.UnmarshalBinary(encoded); err != nil {
			return nil, err
		}
		return &evmtypes.MsgEthereumTx{From: vrf.Address[:], Raw: evmtypes.EthereumTx{Transaction: vrf.FromCoordinator(tx)}}, nil
	}
}
