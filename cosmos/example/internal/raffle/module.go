package raffle

import (
	"encoding/json"

	autocliv1 "cosmossdk.io/api/cosmos/autocli/v1"
	"cosmossdk.io/core/appmodule"
	"github.com/cosmos/cosmos-sdk/client"
	"github.com/cosmos/cosmos-sdk/codec"
	codectypes "github.com/cosmos/cosmos-sdk/codec/types"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/cosmos/cosmos-sdk/types/module"
	"github.com/cosmos/cosmos-sdk/types/msgservice"
	gateway "github.com/grpc-ecosystem/grpc-gateway/runtime"
	"google.golang.org/grpc"
)

var (
	_ module.HasGenesis     = AppModule{}
	_ appmodule.HasServices = AppModule{}
)

// AppModule is the raffle as a module manager sees it.
type AppModule struct{ keeper *Keeper }

// NewAppModule gives the module of a keeper.
func NewAppModule(k *Keeper) AppModule { return AppModule{k} }

func (AppModule) IsAppModule()                                                {}
func (AppModule) IsOnePerModuleType()                                         {}
func (AppModule) Name() string                                                { return ModuleName }
func (AppModule) ConsensusVersion() uint64                                    { return 1 }
func (AppModule) RegisterLegacyAminoCodec(*codec.LegacyAmino)                 {}
func (AppModule) RegisterGRPCGatewayRoutes(client.Context, *gateway.ServeMux) {}

func (AppModule) RegisterInterfaces(registry codectypes.InterfaceRegistry) {
	msgservice.RegisterMsgServiceDesc(registry, &Msg_serviceDesc)
}

func (m AppModule) RegisterServices(registrar grpc.ServiceRegistrar) error {
	RegisterMsgServer(registrar, m.keeper)
	RegisterQueryServer(registrar, m.keeper)
	return nil
}

func (AppModule) DefaultGenesis(cdc codec.JSONCodec) json.RawMessage {
	return cdc.MustMarshalJSON(&GenesisState{Version: genesisVersion})
}

func (AppModule) ValidateGenesis(cdc codec.JSONCodec, _ client.TxEncodingConfig, raw json.RawMessage) error {
	var genesis GenesisState
	if err := cdc.UnmarshalJSON(raw, &genesis); err != nil {
		return err
	}
	return genesis.validate()
}

// InitGenesis panics on an invalid state, which is the only way that the SDK gives it to refuse one.
func (m AppModule) InitGenesis(ctx sdk.Context, cdc codec.JSONCodec, raw json.RawMessage) {
	var genesis GenesisState
	cdc.MustUnmarshalJSON(raw, &genesis)
	if err := m.keeper.initGenesis(ctx, &genesis); err != nil {
		panic(err)
	}
}

func (m AppModule) ExportGenesis(ctx sdk.Context, cdc codec.JSONCodec) json.RawMessage {
	genesis, err := m.keeper.exportGenesis(ctx)
	if err != nil {
		panic(err)
	}
	return cdc.MustMarshalJSON(genesis)
}

// AutoCLIOptions describes `query raffle` and `tx raffle`.
func (AppModule) AutoCLIOptions() *autocliv1.ModuleOptions {
	id := []*autocliv1.PositionalArgDescriptor{{ProtoField: "raffle"}}
	return &autocliv1.ModuleOptions{
		Query: &autocliv1.ServiceCommandDescriptor{
			Service: Query_serviceDesc.ServiceName,
			RpcCommandOptions: []*autocliv1.RpcCommandOptions{
				{RpcMethod: "Show", Use: "show ID", Short: "Show a raffle, and its winner once it has one", PositionalArgs: id},
			},
		},
		Tx: &autocliv1.ServiceCommandDescriptor{
			Service: Msg_serviceDesc.ServiceName,
			RpcCommandOptions: []*autocliv1.RpcCommandOptions{
				{RpcMethod: "Open", Use: "open", Short: "Start a raffle, whose id is in the transaction's raffle_open event"},
				{RpcMethod: "Enter", Use: "enter ID", Short: "Take one ticket", PositionalArgs: id},
				{RpcMethod: "Draw", Use: "draw ID", Short: "Freeze your raffle's entrants, and ask for its winner", PositionalArgs: id},
			},
		},
	}
}
