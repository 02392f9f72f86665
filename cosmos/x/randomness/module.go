// Package randomness is a Cosmos SDK module that gives a chain values which no coalition with up to
// a third of its stake can predict or bias. The chain's validators make them in their vote extensions.
// docs/hosted.md states that promise and its limits.
//
// A chain mounts the store, makes a keeper.Keeper, gives NewAppModule to its module manager, and calls
// Install. With depinject, the config in the package module does all that. Either way, the chain adds
// cli.Commands to its root command, and its consensus params must turn vote extensions on.
// docs/cosmos.md is the manual.
package randomness

import (
	"context"
	"encoding/json"
	"fmt"

	"cosmossdk.io/core/appmodule"
	cmtproto "github.com/cometbft/cometbft/proto/tendermint/types"
	"github.com/cosmos/cosmos-sdk/baseapp"
	"github.com/cosmos/cosmos-sdk/client"
	"github.com/cosmos/cosmos-sdk/codec"
	codectypes "github.com/cosmos/cosmos-sdk/codec/types"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/cosmos/cosmos-sdk/types/module"
	gateway "github.com/grpc-ecosystem/grpc-gateway/runtime"
	"github.com/spf13/cobra"
	"google.golang.org/grpc"

	"randsolomon.example/cosmos/x/randomness/client/cli"
	"randsolomon.example/cosmos/x/randomness/keeper"
	"randsolomon.example/cosmos/x/randomness/types"
)

var (
	_ module.AppModuleBasic      = AppModule{}
	_ module.HasGenesis          = AppModule{}
	_ module.HasConsensusVersion = AppModule{}
	_ appmodule.HasServices      = AppModule{}
	_ appmodule.HasEndBlocker    = AppModule{}
)

// AppModule is the module as a module manager sees it. Its zero value serves as an AppModuleBasic.
type AppModule struct {
	keeper *keeper.Keeper
}

// NewAppModule gives the module of a keeper.
func NewAppModule(k *keeper.Keeper) AppModule {
	return AppModule{keeper: k}
}

// IsAppModule marks an appmodule.AppModule.
func (AppModule) IsAppModule() {}

// IsOnePerModuleType marks an appmodule.AppModule.
func (AppModule) IsOnePerModuleType() {}

// Name is "randomness".
func (AppModule) Name() string { return types.ModuleName }

// ConsensusVersion is the version of the store's layout.
func (AppModule) ConsensusVersion() uint64 { return types.Version }

// RegisterLegacyAminoCodec registers the messages' amino names.
func (AppModule) RegisterLegacyAminoCodec(cdc *codec.LegacyAmino) {
	types.RegisterLegacyAminoCodec(cdc)
}

// RegisterInterfaces registers the messages.
func (AppModule) RegisterInterfaces(registry codectypes.InterfaceRegistry) {
	types.RegisterInterfaces(registry)
}

// RegisterGRPCGatewayRoutes serves the queries under /randsolomon/randomness/v1.
func (AppModule) RegisterGRPCGatewayRoutes(clientCtx client.Context, mux *gateway.ServeMux) {
	if err := types.RegisterQueryHandlerClient(context.Background(), mux, types.NewQueryClient(clientCtx)); err != nil {
		panic(err)
	}
}

// RegisterServices registers the Msg and Query services, and the migration from version 1.
func (m AppModule) RegisterServices(registrar grpc.ServiceRegistrar) error {
	// Depinject calls Install among the options of NewBaseApp, and a later one may have set the param store.
	i := installationOf(m.keeper)
	i.managed = true
	i.watch()

	types.RegisterMsgServer(registrar, keeper.NewMsgServer(m.keeper))
	types.RegisterQueryServer(registrar, keeper.NewQueryServer(m.keeper))
	if configurator, ok := registrar.(module.Configurator); ok {
		return configurator.RegisterMigration(types.ModuleName, 1, func(ctx sdk.Context) error { return m.keeper.Migrate(ctx) })
	}
	return nil
}

// GetTxCmd gives the transaction commands that read a node's home. AutoCLI adds the others.
func (AppModule) GetTxCmd() *cobra.Command { return cli.TxCommands() }

// DefaultGenesis has no cards, and is what an upgrade that adds the module starts from.
func (AppModule) DefaultGenesis(cdc codec.JSONCodec) json.RawMessage {
	return cdc.MustMarshalJSON(types.DefaultGenesis())
}

// ValidateGenesis checks all that needs no chain id.
func (AppModule) ValidateGenesis(cdc codec.JSONCodec, _ client.TxEncodingConfig, raw json.RawMessage) error {
	var genesis types.GenesisState
	if err := cdc.UnmarshalJSON(raw, &genesis); err != nil {
		return types.ErrGenesis.Wrap(err.Error())
	}
	return genesis.Validate()
}

// InitGenesis panics on an invalid state, which is the only way that the SDK gives it to refuse one.
func (m AppModule) InitGenesis(ctx sdk.Context, cdc codec.JSONCodec, raw json.RawMessage) {
	if err := installationOf(m.keeper).check(); err != nil {
		panic(err)
	}
	var genesis types.GenesisState
	err := cdc.UnmarshalJSON(raw, &genesis)
	if err == nil {
		err = m.keeper.InitGenesis(ctx, &genesis)
	}
	if err != nil {
		panic(fmt.Errorf("x/%s: %w", types.ModuleName, err))
	}
}

// ExportGenesis keeps every value, every request and each open round.
func (m AppModule) ExportGenesis(ctx sdk.Context, cdc codec.JSONCodec) json.RawMessage {
	genesis, err := m.keeper.ExportGenesis(ctx)
	if err != nil {
		panic(fmt.Errorf("x/%s: %w", types.ModuleName, err))
	}
	return cdc.MustMarshalJSON(genesis)
}

// EndBlock stops a node that runs without Install, before it commits a block that the others would not.
// The module's own work follows all of the chain's EndBlocker, so its place in the order does not matter.
func (m AppModule) EndBlock(context.Context) error {
	return installationOf(m.keeper).check()
}

// EnableVoteExtensions turns vote extensions on from a height, as an upgrade that adds the module must.
// It keeps a height that is set already, since CometBFT refuses to move one.
func EnableVoteExtensions(ctx sdk.Context, app *baseapp.BaseApp, height int64) error {
	params := app.GetConsensusParams(ctx)
	if params.Abci.GetVoteExtensionsEnableHeight() == 0 {
		params.Abci = &cmtproto.ABCIParams{VoteExtensionsEnableHeight: height}
	}
	return app.StoreConsensusParams(ctx, params)
}
