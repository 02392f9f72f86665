// Package jsonrpc shows the coordinator's callbacks in a node's Ethereum JSON-RPC.
//
// cosmos/evm finds logs only in transactions, and callbacks run before a block's transactions. So its
// API is given blocks that begin with one transaction for each callback. Consensus never sees those.
package jsonrpc

import (
	"io"
	"slices"

	"cosmossdk.io/log"
	rpcclient "github.com/cometbft/cometbft/rpc/client"
	dbm "github.com/cosmos/cosmos-db"
	"github.com/cosmos/cosmos-sdk/client"
	"github.com/cosmos/cosmos-sdk/server"
	servertypes "github.com/cosmos/cosmos-sdk/server/types"
	sdk "github.com/cosmos/cosmos-sdk/types"
	evmmempool "github.com/cosmos/evm/mempool"
	"github.com/cosmos/evm/rpc"
	"github.com/cosmos/evm/rpc/backend"
	"github.com/cosmos/evm/rpc/namespaces/ethereum/debug"
	"github.com/cosmos/evm/rpc/namespaces/ethereum/eth"
	"github.com/cosmos/evm/rpc/namespaces/ethereum/eth/filters"
	"github.com/cosmos/evm/rpc/stream"
	evmserver "github.com/cosmos/evm/server"
	evmconfig "github.com/cosmos/evm/server/config"
	evmflags "github.com/cosmos/evm/server/flags"
	evmservertypes "github.com/cosmos/evm/server/types"
	evmkeeper "github.com/cosmos/evm/x/vm/keeper"
	ethrpc "github.com/ethereum/go-ethereum/rpc"
	"github.com/spf13/cobra"
)

const namespace = "vrf"

// An App is what a chain's app must be. cosmos/evm's example, evmd, is one.
type App interface {
	GetEVMKeeper() *evmkeeper.Keeper
	CreateQueryContext(height int64, prove bool) (sdk.Context, error)
}

// AddCommands takes the place of cosmos/evm's server.AddCommands. It adds the same commands, with a
// `start` whose JSON-RPC shows callbacks.
func AddCommands(root *cobra.Command, options evmserver.StartOptions, export servertypes.AppExporter, addStartFlags servertypes.ModuleInitFlags) {
	var app App
	create := options.AppCreator
	options.AppCreator = func(logger log.Logger, db dbm.DB, trace io.Writer, settings servertypes.AppOptions) servertypes.Application {
		created := create(logger, db, trace, settings)
		app = created.(App)
		return created
	}
	evmserver.AddCommands(root, options, export, func(start *cobra.Command) {
		addStartFlags(start)
		run := start.RunE
		start.RunE = func(cmd *cobra.Command, args []string) error {
			// The methods of the last namespace replace those of the same name before it.
			settings := server.GetServerContextFromCmd(cmd).Viper
			config, err := evmconfig.GetConfig(settings)
			if err != nil {
				return err
			}
			settings.Set(evmflags.JSONRPCAPI, append(config.JSONRPC.API, namespace))
			if err := rpc.RegisterAPINamespace(namespace, replacements(func() App { return app })); err != nil {
				return err
			}
			return run(cmd, args)
		}
	})
}

// replacements makes cosmos/evm's own services again, where they are enabled, over blocks that show callbacks.
func replacements(app func() App) rpc.APICreator {
	return func(node *server.Context, plain client.Context, events *stream.RPCStream, unprotected bool,
		indexer evmservertypes.EVMTxIndexer, pool *evmmempool.ExperimentalEVMMempool) (apis []ethrpc.API) {
		view := newBlocks(plain.Client.(rpcclient.Client), plain.TxConfig, node.Logger)
		shown := plain.WithClient(view).WithTxConfig(view.codec)
		// The WebSocket server shares this stream, which has not yet subscribed to anything.
		*events = *stream.NewRPCStreams(view, node.Logger, shown.TxConfig.TxDecoder())

		finder := index{indexer, view, backend.NewBackend(node, node.Logger, plain, unprotected, indexer, pool)}
		b := backend.NewBackend(node, node.Logger, shown, unprotected, finder, pool)
		b.QueryClient.QueryClient = simulator{b.QueryClient.QueryClient, app()}

		if slices.Contains(b.Cfg.JSONRPC.API, rpc.EthNamespace) {
			apis = append(apis,
				ethrpc.API{Namespace: rpc.EthNamespace, Service: eth.NewPublicAPI(node.Logger, b)},
				ethrpc.API{Namespace: rpc.EthNamespace, Service: filters.NewPublicAPI(node.Logger, shown, events, b)})
		}
		if slices.Contains(b.Cfg.JSONRPC.API, rpc.DebugNamespace) {
			apis = append(apis, ethrpc.API{Namespace: rpc.DebugNamespace, Service: debug.NewAPI(node, b, b.Cfg.JSONRPC.EnableProfiling)})
		}
		return apis
	}
}
