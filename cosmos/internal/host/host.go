//go:build go1.26

// Package host is the least chain that can have x/randomness. It is wired by depinject, and builds
// unchanged on every line of the SDK, so that each can be tested on real nodes.
package host

import (
	"encoding/json"
	"reflect"

	runtimev1 "cosmossdk.io/api/cosmos/app/runtime/v1alpha1"
	appv1 "cosmossdk.io/api/cosmos/app/v1alpha1"
	authv1 "cosmossdk.io/api/cosmos/auth/module/v1"
	bankv1 "cosmossdk.io/api/cosmos/bank/module/v1"
	consensusv1 "cosmossdk.io/api/cosmos/consensus/module/v1"
	genutilv1 "cosmossdk.io/api/cosmos/genutil/module/v1"
	stakingv1 "cosmossdk.io/api/cosmos/staking/module/v1"
	txv1 "cosmossdk.io/api/cosmos/tx/config/v1"
	"cosmossdk.io/core/appconfig"
	"cosmossdk.io/depinject"
	"github.com/cosmos/cosmos-sdk/client"
	"github.com/cosmos/cosmos-sdk/runtime"
	"github.com/cosmos/cosmos-sdk/server"
	servertypes "github.com/cosmos/cosmos-sdk/server/types"
	"github.com/cosmos/cosmos-sdk/types/module"
	_ "github.com/cosmos/cosmos-sdk/x/auth"
	_ "github.com/cosmos/cosmos-sdk/x/auth/tx/config"
	authtypes "github.com/cosmos/cosmos-sdk/x/auth/types"
	_ "github.com/cosmos/cosmos-sdk/x/bank"
	_ "github.com/cosmos/cosmos-sdk/x/consensus"
	"github.com/cosmos/cosmos-sdk/x/genutil"
	genutiltypes "github.com/cosmos/cosmos-sdk/x/genutil/types"
	_ "github.com/cosmos/cosmos-sdk/x/staking"

	"randsolomon.example/cosmos/internal/daemon"
	"randsolomon.example/cosmos/internal/localnet"
	randomnessmodule "randsolomon.example/cosmos/x/randomness/module"
)

func config() depinject.Config {
	order := []string{"auth", "bank", "staking", "genutil", "consensus", "randomness"}
	pool := []string{authtypes.Burner, authtypes.Staking}
	return depinject.Configs(
		appconfig.Compose(&appv1.Config{Modules: []*appv1.ModuleConfig{
			{Name: "runtime", Config: appconfig.WrapAny(&runtimev1.Module{AppName: "host", InitGenesis: order, EndBlockers: order})},
			{Name: "auth", Config: appconfig.WrapAny(&authv1.Module{
				Bech32Prefix: "cosmos",
				ModuleAccountPermissions: []*authv1.ModuleAccountPermission{
					{Account: authtypes.FeeCollectorName},
					{Account: "bonded_tokens_pool", Permissions: pool},
					{Account: "not_bonded_tokens_pool", Permissions: pool},
					{Account: "key_rotation_fee_pool", Permissions: pool}, // from SDK v0.55
				},
			})},
			{Name: "bank", Config: appconfig.WrapAny(&bankv1.Module{})},
			{Name: "staking", Config: appconfig.WrapAny(&stakingv1.Module{})},
			{Name: "genutil", Config: appconfig.WrapAny(&genutilv1.Module{})},
			{Name: "consensus", Config: appconfig.WrapAny(&consensusv1.Module{})},
			{Name: "tx", Config: appconfig.WrapAny(&txv1.Config{})},
			// This chain has no governance, and no test sends its messages.
			{Name: "randomness", Config: appconfig.WrapAny(&randomnessmodule.Module{Authority: authtypes.NewModuleAddress("gov").String()})},
		}}),
		depinject.Supply(map[string]module.AppModuleBasic{"genutil": genutil.NewAppModuleBasic(genutiltypes.DefaultMessageValidator)}),
	)
}

// Daemon is the chain's binary.
func Daemon() daemon.Daemon {
	var basics module.BasicManager
	e := client.Context{}.WithAccountRetriever(authtypes.AccountRetriever{})
	must(depinject.Inject(depinject.Configs(config(), depinject.Supply(server.NewDefaultContext().Logger)),
		&basics, &e.Codec, &e.InterfaceRegistry, &e.TxConfig, &e.LegacyAmino))
	return daemon.Daemon{
		Name:   "hostd",
		Short:  "The least chain that can have x/randomness",
		Basics: basics,
		Open:   reflect.MakeFunc(reflect.TypeFor[servertypes.AppCreator](), open).Interface().(servertypes.AppCreator),
		Chain: localnet.Chain{
			Name:           "host",
			Encodings:      e,
			DefaultGenesis: func() map[string]json.RawMessage { return basics.DefaultGenesis(e.Codec) },
			Accounts:       []string{"user"},
		},
	}
}

// open takes the arguments of an AppCreator: a logger, a database, before SDK v0.54 a writer, and the
// options. Build takes the same, but for the logger.
func open(arguments []reflect.Value) []reflect.Value {
	last := len(arguments) - 1
	options := arguments[last].Interface().(servertypes.AppOptions)
	var builder *runtime.AppBuilder
	must(depinject.Inject(depinject.Configs(config(), depinject.Supply(arguments[0].Interface(), options)), &builder))
	arguments[last] = reflect.ValueOf(server.DefaultBaseappOptions(options))
	app := reflect.ValueOf(builder.Build).CallSlice(arguments[1:])[0]
	must(app.Interface().(*runtime.App).Load(true))
	return []reflect.Value{app}
}

// must panics, since the SDK gives an app's constructor no way to return an error.
func must(err error) {
	if err != nil {
		panic(err)
	}
}
