//go:build go1.26

// Package app is wasmd's own app, with x/randomness and its binding added.
package app

import (
	"context"

	"cosmossdk.io/log"
	storetypes "cosmossdk.io/store/types"
	upgradetypes "cosmossdk.io/x/upgrade/types"
	wasmapp "github.com/CosmWasm/wasmd/app"
	wasmkeeper "github.com/CosmWasm/wasmd/x/wasm/keeper"
	cmtproto "github.com/cometbft/cometbft/proto/tendermint/types"
	dbm "github.com/cosmos/cosmos-db"
	"github.com/cosmos/cosmos-sdk/baseapp"
	"github.com/cosmos/cosmos-sdk/client/flags"
	"github.com/cosmos/cosmos-sdk/runtime"
	servertypes "github.com/cosmos/cosmos-sdk/server/types"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/cosmos/cosmos-sdk/types/module"
	"github.com/spf13/cast"

	"randsolomon.example/cosmos/wasm/binding"
	"randsolomon.example/cosmos/x/randomness"
	"randsolomon.example/cosmos/x/randomness/keeper"
	"randsolomon.example/cosmos/x/randomness/types"
)

// UpgradeName is the plan that adds the beacon to a live chain of plain wasmd.
const UpgradeName = "add-randomness"

// App is the chain.
type App struct {
	*wasmapp.WasmApp
	Randomness *keeper.Keeper
}

// laterKeeper stands in for the beacon's keeper, which needs what wasmd's app makes only after it has taken the
// binding's options. A chain with an app.go of its own makes that keeper first, and needs nothing like this.
type laterKeeper struct {
	*keeper.Keeper
	callback types.Callback
}

func (l *laterKeeper) SetCallback(_ string, callback types.Callback) { l.callback = callback }

// New makes the app, which must then be loaded. WasmOptions are the chain's other options for x/wasm.
func New(logger log.Logger, db dbm.DB, settings servertypes.AppOptions, wasmOptions []wasmkeeper.Option, options ...func(*baseapp.BaseApp)) *App {
	beacon, contracts := new(laterKeeper), new(wasmkeeper.Keeper)
	wasmOptions = append(wasmOptions, binding.Options(beacon, contracts)...)
	a := &App{WasmApp: wasmapp.NewWasmApp(logger, db, nil, false, settings, wasmOptions, options...)}

	key := storetypes.NewKVStoreKey(types.StoreKey)
	a.MountStores(key)
	a.Randomness = keeper.NewKeeper(a.AppCodec(), runtime.NewKVStoreService(key), a.StakingKeeper, a.BankKeeper, a.GovKeeper.GetAuthority())
	a.Randomness.SetCallback(binding.CallbackName, beacon.callback)
	beacon.Keeper, *contracts = a.Randomness, a.WasmKeeper

	a.addModule(randomness.NewAppModule(a.Randomness))
	randomness.Install(a.BaseApp, a.Randomness, cast.ToString(settings.Get(flags.FlagHome)), randomness.Handlers{})
	a.UpgradeKeeper.SetUpgradeHandler(UpgradeName, a.upgrade)
	return a
}

func (a *App) addModule(m randomness.AppModule) {
	manager := a.ModuleManager
	manager.Modules[m.Name()], a.BasicModuleManager[m.Name()] = m, m
	manager.SetOrderInitGenesis(append(manager.OrderInitGenesis, m.Name())...)
	manager.SetOrderExportGenesis(append(manager.OrderExportGenesis, m.Name())...)
	manager.SetOrderEndBlockers(append(manager.OrderEndBlockers, m.Name())...)
	m.RegisterLegacyAminoCodec(a.LegacyAmino())
	m.RegisterInterfaces(a.InterfaceRegistry())
	m.RegisterServices(a.Configurator())
}

// Load opens the state of a height, or the latest for -1.
func (a *App) Load(height int64) error {
	if height >= 0 {
		return a.LoadHeight(height)
	}
	plan, err := a.UpgradeKeeper.ReadUpgradeInfoFromDisk()
	if err != nil {
		return err
	}
	if plan.Name == UpgradeName && !a.UpgradeKeeper.IsSkipHeight(plan.Height) {
		a.SetStoreLoader(upgradetypes.UpgradeStoreLoader(plan.Height, &storetypes.StoreUpgrades{Added: []string{types.StoreKey}}))
	}
	if err := a.LoadLatestVersion(); err != nil {
		return err
	}
	return a.WasmKeeper.InitializePinnedCodes(a.NewUncachedContext(true, cmtproto.Header{}))
}

// upgrade turns vote extensions on, and gives the module its default genesis. The binding itself needs nothing.
func (a *App) upgrade(goCtx context.Context, _ upgradetypes.Plan, from module.VersionMap) (module.VersionMap, error) {
	ctx := sdk.UnwrapSDKContext(goCtx)
	if err := randomness.EnableVoteExtensions(ctx, a.BaseApp, ctx.BlockHeight()+1); err != nil {
		return nil, err
	}
	return a.ModuleManager.RunMigrations(ctx, a.Configurator(), from)
}
