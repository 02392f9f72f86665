// Package chain is a minimal cosmos/evm chain with the coordinator. It has no governance, rewards or IBC.
package chain

import (
	"encoding/json"
	"sync/atomic"

	"cosmossdk.io/core/store"
	"cosmossdk.io/log"
	storetypes "cosmossdk.io/store/types"
	abci "github.com/cometbft/cometbft/abci/types"
	dbm "github.com/cosmos/cosmos-db"
	"github.com/cosmos/cosmos-sdk/baseapp"
	"github.com/cosmos/cosmos-sdk/client"
	"github.com/cosmos/cosmos-sdk/codec/address"
	"github.com/cosmos/cosmos-sdk/runtime"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/cosmos/cosmos-sdk/types/module"
	"github.com/cosmos/cosmos-sdk/x/auth"
	authkeeper "github.com/cosmos/cosmos-sdk/x/auth/keeper"
	authtypes "github.com/cosmos/cosmos-sdk/x/auth/types"
	"github.com/cosmos/cosmos-sdk/x/bank"
	bankkeeper "github.com/cosmos/cosmos-sdk/x/bank/keeper"
	banktypes "github.com/cosmos/cosmos-sdk/x/bank/types"
	"github.com/cosmos/cosmos-sdk/x/consensus"
	consensuskeeper "github.com/cosmos/cosmos-sdk/x/consensus/keeper"
	consensustypes "github.com/cosmos/cosmos-sdk/x/consensus/types"
	"github.com/cosmos/cosmos-sdk/x/genutil"
	genutiltypes "github.com/cosmos/cosmos-sdk/x/genutil/types"
	"github.com/cosmos/cosmos-sdk/x/staking"
	stakingkeeper "github.com/cosmos/cosmos-sdk/x/staking/keeper"
	stakingtypes "github.com/cosmos/cosmos-sdk/x/staking/types"
	evmante "github.com/cosmos/evm/ante"
	evmhd "github.com/cosmos/evm/crypto/hd"
	"github.com/cosmos/evm/encoding"
	evmmempool "github.com/cosmos/evm/mempool"
	stakingprecompile "github.com/cosmos/evm/precompiles/staking"
	"github.com/cosmos/evm/utils"
	"github.com/cosmos/evm/x/feemarket"
	feemarketkeeper "github.com/cosmos/evm/x/feemarket/keeper"
	feemarkettypes "github.com/cosmos/evm/x/feemarket/types"
	evmmodule "github.com/cosmos/evm/x/vm"
	evmkeeper "github.com/cosmos/evm/x/vm/keeper"
	evmtypes "github.com/cosmos/evm/x/vm/types"
	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/core/vm"
	_ "github.com/ethereum/go-ethereum/eth/tracers/native" // callTracer and its kin

	"randsolomon.example/cosmos/evm/vrf"
	"randsolomon.example/cosmos/x/randomness"
	randomnesskeeper "randsolomon.example/cosmos/x/randomness/keeper"
	randomnesstypes "randsolomon.example/cosmos/x/randomness/types"
)

// Denom is staked and pays for gas. It has Ethereum's 18 decimals.
const Denom, displayDenom = "adice", "dice"

func init() {
	sdk.DefaultBondDenom, sdk.DefaultPowerReduction = Denom, utils.AttoPowerReduction
	evmtypes.DefaultEVMExtendedDenom = Denom
}

var (
	accountCodec   = address.NewBech32Codec(sdk.Bech32PrefixAccAddr)
	validatorCodec = address.NewBech32Codec(sdk.Bech32PrefixValAddr)
	consensusCodec = address.NewBech32Codec(sdk.Bech32PrefixConsAddr)
	// Nobody can sign for it, so the parameters stay those of the genesis.
	authority = authtypes.NewModuleAddress("gov")

	permissions = map[string][]string{
		authtypes.FeeCollectorName:     nil,
		evmtypes.ModuleName:            {authtypes.Minter, authtypes.Burner},
		stakingtypes.BondedPoolName:    {authtypes.Burner, authtypes.Staking},
		stakingtypes.NotBondedPoolName: {authtypes.Burner, authtypes.Staking},
	}
)

type app struct {
	*baseapp.BaseApp
	encodings client.Context
	manager   *module.Manager
	basics    module.BasicManager
	staking   *stakingkeeper.Keeper
	evm       *evmkeeper.Keeper
	feeMarket feemarketkeeper.Keeper
	pool      *evmmempool.ExperimentalEVMMempool
	listener  atomic.Pointer[func(common.Hash)]
}

func newApp(logger log.Logger, db dbm.DB, home string, options ...func(*baseapp.BaseApp)) *app {
	e := encoding.MakeConfig(evmtypes.DefaultEVMChainID)
	cdc := e.Codec
	a := &app{BaseApp: baseapp.NewBaseApp("diced", logger, db, e.TxConfig.TxDecoder(), options...)}
	a.encodings = client.Context{}.WithCodec(cdc).WithInterfaceRegistry(e.InterfaceRegistry).WithLegacyAmino(e.Amino).
		WithTxConfig(e.TxConfig).WithAccountRetriever(authtypes.AccountRetriever{}).WithKeyringOptions(evmhd.EthSecp256k1Option())
	a.SetInterfaceRegistry(e.InterfaceRegistry)
	a.SetTxEncoder(e.TxConfig.TxEncoder())

	keys := storetypes.NewKVStoreKeys(authtypes.StoreKey, banktypes.StoreKey, stakingtypes.StoreKey, consensustypes.StoreKey,
		feemarkettypes.StoreKey, evmtypes.StoreKey, randomnesstypes.StoreKey)
	transient := storetypes.NewTransientStoreKeys(feemarkettypes.TransientKey, evmtypes.TransientKey)
	a.MountKVStores(keys)
	a.MountTransientStores(transient)
	open := func(name string) store.KVStoreService { return runtime.NewKVStoreService(keys[name]) }
	blocked := map[string]bool{}
	for name := range permissions {
		blocked[authtypes.NewModuleAddress(name).String()] = true
	}

	accounts := authkeeper.NewAccountKeeper(cdc, open(authtypes.StoreKey), authtypes.ProtoBaseAccount, permissions, accountCodec, sdk.Bech32MainPrefix, authority.String())
	coins := bankkeeper.NewBaseKeeper(cdc, open(banktypes.StoreKey), accounts, blocked, authority.String(), logger)
	a.staking = stakingkeeper.NewKeeper(cdc, open(stakingtypes.StoreKey), accounts, coins, authority.String(), validatorCodec, consensusCodec)
	limits := consensuskeeper.NewKeeper(cdc, open(consensustypes.StoreKey), authority.String(), runtime.EventService{})
	a.feeMarket = feemarketkeeper.NewKeeper(cdc, authority, keys[feemarkettypes.StoreKey], transient[feemarkettypes.TransientKey])
	a.evm = evmkeeper.NewKeeper(cdc, keys[evmtypes.StoreKey], transient[evmtypes.TransientKey], keys, authority,
		accounts, coins, a.staking, a.feeMarket, limits, nil, evmtypes.DefaultEVMChainID, "").
		WithDefaultEvmCoinInfo(evmtypes.EvmCoinInfo{Denom: Denom, ExtendedDenom: Denom, DisplayDenom: displayDenom, Decimals: 18})
	for address, precompile := range vm.PrecompiledContractsPrague {
		a.evm.RegisterStaticPrecompile(address, precompile)
	}
	stake := stakingprecompile.NewPrecompile(a.staking, stakingkeeper.NewMsgServerImpl(a.staking), stakingkeeper.NewQuerier(a.staking), coins, accountCodec)
	a.evm.RegisterStaticPrecompile(stake.Address(), stake)

	beacon := randomnesskeeper.NewKeeper(cdc, open(randomnesstypes.StoreKey), a.staking, coins, authority.String())
	coordinator := vrf.Register(a.evm, beacon, coins)
	randomness.Install(a.BaseApp, beacon, home, randomness.Handlers{})

	// The modules run in this order at genesis, and at each stage of a block.
	a.manager = module.NewManager(
		auth.NewAppModule(cdc, accounts, nil, nil),
		bank.NewAppModule(cdc, coins, accounts, nil),
		staking.NewAppModule(cdc, a.staking, accounts, coins, nil),
		feemarket.NewAppModule(a.feeMarket),
		evmmodule.NewAppModule(a.evm, accounts, coins, accountCodec),
		genutil.NewAppModule(accounts, a.staking, a.BaseApp, e.TxConfig),
		consensus.NewAppModule(cdc, limits),
		randomness.NewAppModule(beacon),
	)
	a.basics = module.NewBasicManagerFromManager(a.manager, map[string]module.AppModuleBasic{
		genutiltypes.ModuleName: genutil.NewAppModuleBasic(genutiltypes.DefaultMessageValidator),
	})
	a.basics.RegisterInterfaces(e.InterfaceRegistry)
	a.basics.RegisterLegacyAminoCodec(e.Amino)
	must(a.manager.RegisterServices(module.NewConfigurator(cdc, a.MsgServiceRouter(), a.GRPCQueryRouter())))

	a.SetParamStore(limits.ParamsStore)
	a.SetAnteHandler(evmante.NewAnteHandler(evmante.HandlerOptions{
		Cdc: cdc, AccountKeeper: accounts, BankKeeper: coins, FeeMarketKeeper: a.feeMarket, EvmKeeper: a.evm,
		SignModeHandler: e.TxConfig.SignModeHandler(), SigGasConsumer: evmante.SigVerificationGasConsumer, PendingTxListener: a.onPendingTx,
	}))
	a.SetInitChainer(func(ctx sdk.Context, req *abci.RequestInitChain) (*abci.ResponseInitChain, error) {
		var state map[string]json.RawMessage
		if err := json.Unmarshal(req.AppStateBytes, &state); err != nil {
			return nil, err
		}
		res, err := a.manager.InitGenesis(ctx, cdc, state)
		if err != nil {
			return nil, err
		}
		return res, coordinator.Activate(ctx)
	})
	a.SetPreBlocker(func(ctx sdk.Context, _ *abci.RequestFinalizeBlock) (*sdk.ResponsePreBlock, error) {
		return a.manager.PreBlock(ctx)
	})
	a.SetBeginBlocker(a.manager.BeginBlock)
	a.SetEndBlocker(a.manager.EndBlock)
	return a
}

// must panics, since the SDK gives an app's constructor no way to return an error.
func must(err error) {
	if err != nil {
		panic(err)
	}
}
