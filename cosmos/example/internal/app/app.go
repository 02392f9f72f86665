// Package app is the chain's state machine. This file is an ordinary Cosmos SDK app, and beacon.go is all
// that it takes to add randomness to one.
package app

import (
	"encoding/json"
	"sync"

	"cosmossdk.io/core/store"
	"cosmossdk.io/log/v2"
	abci "github.com/cometbft/cometbft/abci/types"
	dbm "github.com/cosmos/cosmos-db"
	"github.com/cosmos/cosmos-sdk/baseapp"
	"github.com/cosmos/cosmos-sdk/client"
	"github.com/cosmos/cosmos-sdk/client/flags"
	"github.com/cosmos/cosmos-sdk/runtime"
	"github.com/cosmos/cosmos-sdk/server"
	servertypes "github.com/cosmos/cosmos-sdk/server/types"
	storetypes "github.com/cosmos/cosmos-sdk/store/v2/types"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/cosmos/cosmos-sdk/types/module"
	"github.com/cosmos/cosmos-sdk/x/auth"
	"github.com/cosmos/cosmos-sdk/x/auth/ante"
	authkeeper "github.com/cosmos/cosmos-sdk/x/auth/keeper"
	authtypes "github.com/cosmos/cosmos-sdk/x/auth/types"
	"github.com/cosmos/cosmos-sdk/x/bank"
	bankkeeper "github.com/cosmos/cosmos-sdk/x/bank/keeper"
	banktypes "github.com/cosmos/cosmos-sdk/x/bank/types"
	"github.com/cosmos/cosmos-sdk/x/consensus"
	consensuskeeper "github.com/cosmos/cosmos-sdk/x/consensus/keeper"
	consensustypes "github.com/cosmos/cosmos-sdk/x/consensus/types"
	"github.com/cosmos/cosmos-sdk/x/distribution"
	distrkeeper "github.com/cosmos/cosmos-sdk/x/distribution/keeper"
	distrtypes "github.com/cosmos/cosmos-sdk/x/distribution/types"
	"github.com/cosmos/cosmos-sdk/x/genutil"
	genutiltypes "github.com/cosmos/cosmos-sdk/x/genutil/types"
	"github.com/cosmos/cosmos-sdk/x/gov"
	govkeeper "github.com/cosmos/cosmos-sdk/x/gov/keeper"
	govtypes "github.com/cosmos/cosmos-sdk/x/gov/types"
	"github.com/cosmos/cosmos-sdk/x/slashing"
	slashingkeeper "github.com/cosmos/cosmos-sdk/x/slashing/keeper"
	slashingtypes "github.com/cosmos/cosmos-sdk/x/slashing/types"
	"github.com/cosmos/cosmos-sdk/x/staking"
	stakingkeeper "github.com/cosmos/cosmos-sdk/x/staking/keeper"
	stakingtypes "github.com/cosmos/cosmos-sdk/x/staking/types"
	"github.com/cosmos/cosmos-sdk/x/upgrade"
	upgradekeeper "github.com/cosmos/cosmos-sdk/x/upgrade/keeper"
	upgradetypes "github.com/cosmos/cosmos-sdk/x/upgrade/types"
	"github.com/spf13/cast"

	"randsolomon.example/cosmos/x/randomness"
	randomnesskeeper "randsolomon.example/cosmos/x/randomness/keeper"
)

var permissions = map[string][]string{
	authtypes.FeeCollectorName:          nil,
	distrtypes.ModuleName:               nil,
	govtypes.ModuleName:                 {authtypes.Burner},
	stakingtypes.BondedPoolName:         {authtypes.Burner, authtypes.Staking},
	stakingtypes.NotBondedPoolName:      {authtypes.Burner, authtypes.Staking},
	stakingtypes.KeyRotationFeePoolName: {authtypes.Burner},
}

//lint:ignore SA1019 NewManager, the SDK's one constructor that keeps an order, takes no other type.
type appModule = module.AppModule

// Authority is the address of governance.
var Authority = authtypes.NewModuleAddress(govtypes.ModuleName).String()

// An App is made in steps: NewHost, AddBeacon, Assemble, and Load.
type App struct {
	*baseapp.BaseApp
	// Encodings has the codecs, and no node or keyring.
	Encodings  client.Context
	Basics     module.BasicManager
	Staking    *stakingkeeper.Keeper
	Randomness *randomnesskeeper.Keeper

	home      string
	bank      bankkeeper.BaseKeeper
	consensus consensuskeeper.Keeper
	upgrade   *upgradekeeper.Keeper
	// modules run in this order at genesis, and at each stage of a block.
	modules      []appModule
	manager      *module.Manager
	configurator module.Configurator
	closed       sync.Once
}

// Open gives the chain of a node's home, at its latest height.
func Open(logger log.Logger, db dbm.DB, options servertypes.AppOptions) servertypes.Application {
	a := NewHost(logger, db, options)
	a.AddBeacon(randomness.Handlers{})
	return a.Assemble().Load()
}

// Blueprint gives the chain with no state and no home, for its encodings, commands and default genesis.
func Blueprint() *App {
	a := newHost(log.NewNopLogger(), dbm.NewMemDB(), "", nil)
	a.AddBeacon(randomness.Handlers{})
	return a.Assemble()
}

// NewHost gives the chain before it has any randomness.
func NewHost(logger log.Logger, db dbm.DB, options servertypes.AppOptions) *App {
	skipped := map[int64]bool{}
	for _, height := range cast.ToIntSlice(options.Get(server.FlagUnsafeSkipUpgrades)) {
		skipped[int64(height)] = true
	}
	return newHost(logger, db, cast.ToString(options.Get(flags.FlagHome)), skipped, server.DefaultBaseappOptions(options)...)
}

func newHost(logger log.Logger, db dbm.DB, home string, skippedUpgrades map[int64]bool, options ...func(*baseapp.BaseApp)) *App {
	a := &App{Encodings: newEncodings(), home: home}
	cdc, txConfig := a.Encodings.Codec, a.Encodings.TxConfig
	a.BaseApp = baseapp.NewBaseApp("raffled", logger, db, txConfig.TxDecoder(), append(options, baseapp.SetOptimisticExecution())...)
	a.SetInterfaceRegistry(a.Encodings.InterfaceRegistry)
	a.SetTxEncoder(txConfig.TxEncoder())

	blocked := map[string]bool{}
	for name := range permissions {
		blocked[authtypes.NewModuleAddress(name).String()] = name != govtypes.ModuleName
	}
	accounts := authkeeper.NewAccountKeeper(cdc, a.Mount(authtypes.StoreKey), authtypes.ProtoBaseAccount, permissions, accountCodec, sdk.Bech32MainPrefix, Authority)
	a.bank = bankkeeper.NewBaseKeeper(cdc, a.Mount(banktypes.StoreKey), accounts, blocked, Authority, logger)
	a.Staking = stakingkeeper.NewKeeper(cdc, a.Mount(stakingtypes.StoreKey), accounts, a.bank, Authority, validatorCodec, consensusCodec)
	rewards := distrkeeper.NewKeeper(cdc, a.Mount(distrtypes.StoreKey), accounts, a.bank, a.Staking, authtypes.FeeCollectorName, Authority)
	slasher := slashingkeeper.NewKeeper(cdc, a.Encodings.LegacyAmino, a.Mount(slashingtypes.StoreKey), a.Staking, Authority)
	tally := govkeeper.NewDefaultCalculateVoteResultsAndVotingPower(a.Staking)
	governance := govkeeper.NewKeeper(cdc, a.Mount(govtypes.StoreKey), accounts, a.bank, rewards, a.MsgServiceRouter(), govtypes.DefaultConfig(), Authority, tally)
	a.consensus = consensuskeeper.NewKeeper(cdc, a.Mount(consensustypes.StoreKey), Authority, runtime.EventService{})
	a.upgrade = upgradekeeper.NewKeeper(skippedUpgrades, a.Mount(upgradetypes.StoreKey), cdc, home, a.BaseApp, Authority)
	a.Staking.SetHooks(stakingtypes.NewMultiStakingHooks(rewards.Hooks(), slasher.Hooks()))

	a.modules = []appModule{
		upgrade.NewAppModule(a.upgrade, accountCodec),
		auth.NewAppModule(cdc, accounts, nil),
		bank.NewAppModule(cdc, a.bank, accounts),
		distribution.NewAppModule(cdc, rewards, accounts, a.bank, a.Staking),
		gov.NewAppModule(cdc, governance, accounts, a.bank),
		staking.NewAppModule(cdc, a.Staking, accounts, a.bank),
		slashing.NewAppModule(cdc, slasher, accounts, a.bank, a.Staking, a.Encodings.InterfaceRegistry),
		genutil.NewAppModule(accounts, a.Staking, a.BaseApp, txConfig),
		consensus.NewAppModule(cdc, a.consensus),
	}

	anteHandler, err := ante.NewAnteHandler(ante.HandlerOptions{AccountKeeper: accounts, BankKeeper: a.bank, SignModeHandler: txConfig.SignModeHandler()})
	must(err)
	a.SetAnteHandler(anteHandler)
	a.SetParamStore(a.consensus.ParamsStore)
	a.SetInitChainer(a.initChain)
	a.SetPreBlocker(func(ctx sdk.Context, _ *abci.RequestFinalizeBlock) (*sdk.ResponsePreBlock, error) {
		return a.manager.PreBlock(ctx)
	})
	return a
}

// Mount adds a store.
func (a *App) Mount(name string) store.KVStoreService {
	key := storetypes.NewKVStoreKey(name)
	a.MountStores(key)
	return runtime.NewKVStoreService(key)
}

// Assemble registers the modules' types and services. No module can be added afterwards.
func (a *App) Assemble() *App {
	a.manager = module.NewManager(a.modules...)
	a.Basics = module.NewBasicManagerFromManager(a.manager, map[string]module.AppModuleBasic{
		genutiltypes.ModuleName: genutil.NewAppModuleBasic(genutiltypes.DefaultMessageValidator),
	})
	a.Basics.RegisterInterfaces(a.Encodings.InterfaceRegistry)
	a.Basics.RegisterLegacyAminoCodec(a.Encodings.LegacyAmino)
	a.configurator = module.NewConfigurator(a.Encodings.Codec, a.MsgServiceRouter(), a.GRPCQueryRouter())
	must(a.manager.RegisterServices(a.configurator))
	a.upgrade.SetInitVersionMap(a.manager.GetVersionMap())
	a.SetBeginBlocker(a.manager.BeginBlock)
	a.SetEndBlocker(a.manager.EndBlock)
	return a
}

// Load opens the state at its latest height.
func (a *App) Load() *App {
	must(a.LoadLatestVersion())
	return a
}

// Close may be called again, as the SDK's server does and BaseApp does not allow.
func (a *App) Close() (err error) {
	a.closed.Do(func() { err = a.BaseApp.Close() })
	return err
}

func (a *App) initChain(ctx sdk.Context, req *abci.RequestInitChain) (*abci.ResponseInitChain, error) {
	var state map[string]json.RawMessage
	if err := json.Unmarshal(req.AppStateBytes, &state); err != nil {
		return nil, err
	}
	return a.manager.InitGenesis(ctx, a.Encodings.Codec, state)
}

// must panics, since the SDK gives an app's constructor no way to return an error.
func must(err error) {
	if err != nil {
		panic(err)
	}
}
