package jsonrpc

import (
	"context"
	"encoding/json"
	"strconv"

	sdk "github.com/cosmos/cosmos-sdk/types"
	grpctypes "github.com/cosmos/cosmos-sdk/types/grpc"
	evmante "github.com/cosmos/evm/x/vm/ante"
	evmtypes "github.com/cosmos/evm/x/vm/types"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"google.golang.org/grpc"
	"google.golang.org/grpc/metadata"

	"randsolomon.example/cosmos/evm/vrf"
)

// A simulator corrects the queries that run transactions. Traces go straight to the keeper, since
// a callback would lose its sender in gRPC.
type simulator struct {
	evmtypes.QueryClient
	app App
}

func (s simulator) TraceTx(query context.Context, req *evmtypes.QueryTraceTxRequest, _ ...grpc.CallOption) (*evmtypes.QueryTraceTxResponse, error) {
	ctx, err := s.state(query)
	if err != nil {
		return nil, err
	}
	return s.app.GetEVMKeeper().TraceTx(ctx, req)
}

func (s simulator) TraceBlock(query context.Context, req *evmtypes.QueryTraceBlockRequest, _ ...grpc.CallOption) (*evmtypes.QueryTraceBlockResponse, error) {
	ctx, err := s.state(query)
	if err != nil {
		return nil, err
	}
	return s.app.GetEVMKeeper().TraceBlock(ctx, req)
}

// EthCall runs a call with a transaction's costs. cosmos/evm's own also charges a precompile for the
// EVM's earlier reads of the store, so a request would fail with the gas that was estimated for it.
func (s simulator) EthCall(query context.Context, req *evmtypes.EthCallRequest, _ ...grpc.CallOption) (*evmtypes.MsgEthereumTxResponse, error) {
	ctx, err := s.state(query)
	if err != nil {
		return nil, err
	}
	return s.app.GetEVMKeeper().EthCall(evmante.BuildEvmExecutionCtx(ctx), req)
}

// EstimateGas gives enough for every request that the transaction would make with all the gas it may
// have. The usual estimate is the least that does not revert, and so starves a request inside try/catch.
func (s simulator) EstimateGas(query context.Context, req *evmtypes.EthCallRequest, options ...grpc.CallOption) (*evmtypes.EstimateGasResponse, error) {
	estimate, err := s.QueryClient.EstimateGas(query, req, options...)
	if err != nil || estimate.VmError != "" {
		return estimate, err
	}
	var args evmtypes.TransactionArgs
	if err := json.Unmarshal(req.Args, &args); err != nil {
		return nil, err
	}
	most := req.GasCap
	if args.Gas != nil && uint64(*args.Gas) >= estimate.Gas {
		most = min(most, uint64(*args.Gas))
	}
	wanted, err := s.requests(query, *req, args, most)
	if err != nil || wanted == 0 {
		return estimate, err
	}
	starved := func(gas uint64) (bool, *evmtypes.MsgEthereumTxResponse, error) {
		made, err := s.requests(query, *req, args, gas)
		return made < wanted, nil, err
	}
	if short, _, err := starved(estimate.Gas); err != nil || !short {
		return estimate, err
	}
	estimate.Gas, err = evmtypes.BinSearch(estimate.Gas, most, starved)
	return estimate, err
}

// requests counts those that a call makes with this much gas.
func (s simulator) requests(query context.Context, req evmtypes.EthCallRequest, args evmtypes.TransactionArgs, gas uint64) (count int, err error) {
	args.Gas = (*hexutil.Uint64)(&gas)
	if req.Args, err = json.Marshal(&args); err != nil {
		return 0, err
	}
	result, err := s.EthCall(query, &req)
	if err != nil {
		return 0, err
	}
	for _, log := range result.Logs {
		if log.Address == vrf.Address.Hex() {
			count++
		}
	}
	return count, nil
}

// state is a copy of the state at the height that a query names, or else at the latest.
func (s simulator) state(query context.Context) (ctx sdk.Context, err error) {
	var height int64
	headers, _ := metadata.FromOutgoingContext(query)
	if named := headers.Get(grpctypes.GRPCBlockHeightHeader); len(named) > 0 {
		if height, err = strconv.ParseInt(named[0], 10, 64); err != nil {
			return ctx, err
		}
	}
	return s.app.CreateQueryContext(height, false)
}
