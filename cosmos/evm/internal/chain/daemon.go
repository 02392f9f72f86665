package chain

import (
	"encoding/json"
	"errors"
	"io"

	"cosmossdk.io/client/v2/autocli"
	"cosmossdk.io/log"
	cmtproto "github.com/cometbft/cometbft/proto/tendermint/types"
	dbm "github.com/cosmos/cosmos-db"
	"github.com/cosmos/cosmos-sdk/baseapp"
	"github.com/cosmos/cosmos-sdk/client"
	"github.com/cosmos/cosmos-sdk/client/flags"
	"github.com/cosmos/cosmos-sdk/runtime/services"
	"github.com/cosmos/cosmos-sdk/server"
	"github.com/cosmos/cosmos-sdk/server/api"
	"github.com/cosmos/cosmos-sdk/server/config"
	servertypes "github.com/cosmos/cosmos-sdk/server/types"
	"github.com/cosmos/cosmos-sdk/types/mempool"
	authtx "github.com/cosmos/cosmos-sdk/x/auth/tx"
	"github.com/cosmos/cosmos-sdk/x/staking"
	evmconfig "github.com/cosmos/evm/config"
	evmmempool "github.com/cosmos/evm/mempool"
	evmserver "github.com/cosmos/evm/server"
	evmkeeper "github.com/cosmos/evm/x/vm/keeper"
	"github.com/ethereum/go-ethereum/common"
	ethtypes "github.com/ethereum/go-ethereum/core/types"
	"github.com/spf13/cast"
	"github.com/spf13/cobra"

	"randsolomon.example/cosmos/evm/vrf/jsonrpc"
	"randsolomon.example/cosmos/internal/daemon"
)

// Daemon is the chain's command line.
func Daemon() daemon.Daemon {
	blueprint := newApp(log.NewNopLogger(), dbm.NewMemDB(), "")
	options := evmserver.NewDefaultStartOptions(open, "")
	return daemon.Daemon{
		Name:   "diced",
		Short:  "An EVM chain whose validators make the randomness for its contracts",
		Chain:  blueprint.localnet(),
		Basics: blueprint.basics,
		Open:   options.AppCreator,
		Server: func(root *cobra.Command, home string) {
			options.DefaultNodeHome = home
			jsonrpc.AddCommands(root, options, export, func(*cobra.Command) {})
		},
		Enhance: autocli.AppOptions{
			ModuleOptions: services.ExtractAutoCLIOptions(blueprint.manager.Modules), ClientCtx: blueprint.encodings,
			AddressCodec: accountCodec, ValidatorAddressCodec: validatorCodec, ConsensusAddressCodec: consensusCodec,
		}.EnhanceRootCommand,
	}
}

func unloaded(logger log.Logger, db dbm.DB, options servertypes.AppOptions) *app {
	return newApp(logger, db, cast.ToString(options.Get(flags.FlagHome)), server.DefaultBaseappOptions(options)...)
}

// open gives a node's app at its latest height, with the EVM's mempool.
func open(logger log.Logger, db dbm.DB, _ io.Writer, options servertypes.AppOptions) evmserver.Application {
	a := unloaded(logger, db, options)
	a.pool = evmmempool.NewExperimentalEVMMempool(a.CreateQueryContext, logger, a.evm, a.feeMarket, a.encodings.TxConfig, a.encodings,
		&evmmempool.EVMMempoolConfig{
			AnteHandler:   a.AnteHandler(),
			BlockGasLimit: evmconfig.GetBlockGasLimit(options, logger),
			// A transaction that came before its nonce's turn waits for this node to propose.
			BroadCastTxFn: func([]*ethtypes.Transaction) error { return nil },
		}, evmconfig.GetCosmosPoolMaxTx(options, logger))
	a.SetMempool(a.pool)
	a.SetCheckTxHandler(evmmempool.NewCheckTxHandler(a.pool))
	proposals := baseapp.NewDefaultProposalHandler(a.pool, a)
	proposals.SetSignerExtractionAdapter(evmmempool.NewEthSignerExtractionAdapter(mempool.NewDefaultSignerExtractionAdapter()))
	a.SetPrepareProposal(proposals.PrepareProposalHandler())
	must(a.LoadLatestVersion())
	return a
}

// export gives the state at a height, or at the latest for -1, as a genesis that goes on from the next.
func export(_ log.Logger, db dbm.DB, _ io.Writer, height int64, forZeroHeight bool, _ []string, options servertypes.AppOptions, modules []string) (out servertypes.ExportedApp, err error) {
	if forZeroHeight {
		return out, errors.New("this chain's heights go on after an export: leave out --for-zero-height")
	}
	a := unloaded(log.NewNopLogger(), db, options)
	if err := a.LoadVersion(max(height, 0)); err != nil {
		return out, err
	}
	ctx := a.NewContextLegacy(true, cmtproto.Header{Height: a.LastBlockHeight(), ChainID: a.ChainID()})
	state, err := a.manager.ExportGenesisForModules(ctx, a.encodings.Codec, modules)
	if err != nil {
		return out, err
	}
	out.Height, out.ConsensusParams = a.LastBlockHeight()+1, a.GetConsensusParams(ctx)
	if out.Validators, err = staking.WriteValidators(ctx, a.staking); err != nil {
		return out, err
	}
	out.AppState, err = json.Marshal(state)
	return out, err
}

// The rest is what the servers ask of an app.

func (a *app) GetEVMKeeper() *evmkeeper.Keeper { return a.evm }

func (a *app) GetMempool() mempool.ExtMempool { return a.pool }

func (a *app) RegisterPendingTxListener(listener func(common.Hash)) { a.listener.Store(&listener) }

func (a *app) onPendingTx(hash common.Hash) {
	if listener := a.listener.Load(); listener != nil {
		(*listener)(hash)
	}
}

func (a *app) RegisterAPIRoutes(rest *api.Server, _ config.APIConfig) {
	authtx.RegisterGRPCGatewayRoutes(rest.ClientCtx, rest.GRPCGatewayRouter)
	a.basics.RegisterGRPCGatewayRoutes(rest.ClientCtx, rest.GRPCGatewayRouter)
}

func (a *app) RegisterTxService(ctx client.Context) {
	authtx.RegisterTxService(a.GRPCQueryRouter(), ctx, a.Simulate, a.encodings.InterfaceRegistry)
}

func (*app) RegisterTendermintService(client.Context) {}

func (*app) RegisterNodeService(client.Context, config.Config) {}

func (*app) SetClientCtx(client.Context) {}
