package app

import (
	"cosmossdk.io/client/v2/autocli"
	"cosmossdk.io/core/appmodule"
	"github.com/cosmos/cosmos-sdk/client"
	"github.com/cosmos/cosmos-sdk/client/grpc/cmtservice"
	nodeservice "github.com/cosmos/cosmos-sdk/client/grpc/node"
	runtimeservices "github.com/cosmos/cosmos-sdk/runtime/services"
	"github.com/cosmos/cosmos-sdk/server"
	"github.com/cosmos/cosmos-sdk/server/api"
	"github.com/cosmos/cosmos-sdk/server/config"
	authtx "github.com/cosmos/cosmos-sdk/x/auth/tx"
)

// RegisterAPIRoutes serves the gRPC services over REST.
func (a *App) RegisterAPIRoutes(rest *api.Server, _ config.APIConfig) {
	authtx.RegisterGRPCGatewayRoutes(rest.ClientCtx, rest.GRPCGatewayRouter)
	cmtservice.RegisterGRPCGatewayRoutes(rest.ClientCtx, rest.GRPCGatewayRouter)
	nodeservice.RegisterGRPCGatewayRoutes(rest.ClientCtx, rest.GRPCGatewayRouter)
	a.Basics.RegisterGRPCGatewayRoutes(rest.ClientCtx, rest.GRPCGatewayRouter)
}

// RegisterTxService serves transactions and their simulation.
func (a *App) RegisterTxService(ctx client.Context) {
	authtx.RegisterTxService(a.GRPCQueryRouter(), ctx, a.Simulate, a.Encodings.InterfaceRegistry)
}

// RegisterTendermintService serves blocks and validator sets.
func (a *App) RegisterTendermintService(ctx client.Context) {
	query := server.NewCometABCIWrapper(a).Query
	cmtservice.RegisterTendermintService(ctx, a.GRPCQueryRouter(), a.Encodings.InterfaceRegistry, query)
}

// RegisterNodeService serves the node's own settings.
func (a *App) RegisterNodeService(ctx client.Context, cfg config.Config) {
	nodeservice.RegisterNodeService(ctx, a.GRPCQueryRouter(), cfg, a.CommitMultiStore().EarliestVersion)
}

// AutoCLI describes the modules' commands.
func (a *App) AutoCLI() autocli.AppOptions {
	modules := map[string]appmodule.AppModule{}
	for _, m := range a.modules {
		modules[m.Name()] = m
	}
	return autocli.AppOptions{
		Modules:               modules,
		ModuleOptions:         runtimeservices.ExtractAutoCLIOptions(a.manager.Modules),
		AddressCodec:          accountCodec,
		ValidatorAddressCodec: validatorCodec,
		ConsensusAddressCodec: consensusCodec,
		ClientCtx:             a.Encodings,
	}
}
