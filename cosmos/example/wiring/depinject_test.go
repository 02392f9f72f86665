// Package wiring tests the ways to add the module that the example chain does not use itself.
package wiring

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"slices"
	"testing"
	"time"

	runtimev1alpha1 "cosmossdk.io/api/cosmos/app/runtime/v1alpha1"
	appv1alpha1 "cosmossdk.io/api/cosmos/app/v1alpha1"
	authmodulev1 "cosmossdk.io/api/cosmos/auth/module/v1"
	bankmodulev1 "cosmossdk.io/api/cosmos/bank/module/v1"
	consensusmodulev1 "cosmossdk.io/api/cosmos/consensus/module/v1"
	stakingmodulev1 "cosmossdk.io/api/cosmos/staking/module/v1"
	txconfigv1 "cosmossdk.io/api/cosmos/tx/config/v1"
	upgrademodulev1 "cosmossdk.io/api/cosmos/upgrade/module/v1"
	"cosmossdk.io/client/v2/autocli"
	"cosmossdk.io/core/appconfig"
	"cosmossdk.io/depinject"
	"cosmossdk.io/log/v2"
	abci "github.com/cometbft/cometbft/abci/types"
	"github.com/cometbft/cometbft/crypto/ed25519"
	cmtproto "github.com/cometbft/cometbft/proto/tendermint/types"
	cmttypes "github.com/cometbft/cometbft/types"
	dbm "github.com/cosmos/cosmos-db"
	"github.com/cosmos/cosmos-sdk/baseapp"
	"github.com/cosmos/cosmos-sdk/baseapp/txnrunner"
	"github.com/cosmos/cosmos-sdk/client"
	"github.com/cosmos/cosmos-sdk/codec"
	"github.com/cosmos/cosmos-sdk/runtime"
	storetypes "github.com/cosmos/cosmos-sdk/store/v2/types"
	simtestutil "github.com/cosmos/cosmos-sdk/testutil/sims"
	sdk "github.com/cosmos/cosmos-sdk/types"
	sdkerrors "github.com/cosmos/cosmos-sdk/types/errors"
	"github.com/cosmos/cosmos-sdk/types/module"
	_ "github.com/cosmos/cosmos-sdk/x/auth"
	_ "github.com/cosmos/cosmos-sdk/x/auth/tx/config"
	authtypes "github.com/cosmos/cosmos-sdk/x/auth/types"
	_ "github.com/cosmos/cosmos-sdk/x/bank"
	_ "github.com/cosmos/cosmos-sdk/x/consensus"
	_ "github.com/cosmos/cosmos-sdk/x/staking"
	_ "github.com/cosmos/cosmos-sdk/x/upgrade"
	upgradekeeper "github.com/cosmos/cosmos-sdk/x/upgrade/keeper"
	upgradetypes "github.com/cosmos/cosmos-sdk/x/upgrade/types"
	"github.com/spf13/cobra"
	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/x/randomness"
	"randsolomon.example/cosmos/x/randomness/keeper"
	"randsolomon.example/cosmos/x/randomness/keys"
	randomnessmodule "randsolomon.example/cosmos/x/randomness/module"
	"randsolomon.example/cosmos/x/randomness/types"
)

const chainID, planName = "wired-1", "next"

var (
	validator = ed25519.GenPrivKeyFromSecret([]byte("validator")).PubKey()
	operator  = sdk.ValAddress(validator.Address()).String()
)

// appConfig lists the module first wherever it can, which is the worst place for it.
func appConfig(beacon bool) depinject.Config {
	return governedBy(authtypes.NewModuleAddress("gov").String(), beacon)
}

// governedBy has no x/gov.
func governedBy(authority string, beacon bool) depinject.Config {
	app := &runtimev1alpha1.Module{
		AppName: "wired", PreBlockers: []string{"upgrade", "auth"}, BeginBlockers: []string{"staking"},
		EndBlockers: []string{"bank", "staking"}, InitGenesis: []string{"auth", "bank", "staking", "upgrade"},
	}
	// Before consensus, whose option sets the param store after the module's has called Install.
	var modules []*appv1alpha1.ModuleConfig
	if beacon {
		app.EndBlockers, app.InitGenesis = slices.Insert(app.EndBlockers, 0, types.ModuleName), slices.Insert(app.InitGenesis, 0, types.ModuleName)
		modules = append(modules, &appv1alpha1.ModuleConfig{Name: types.ModuleName, Config: appconfig.WrapAny(&randomnessmodule.Module{Authority: authority})})
	}
	staking := []string{authtypes.Burner, authtypes.Staking}
	return appconfig.Compose(&appv1alpha1.Config{Modules: append(modules, []*appv1alpha1.ModuleConfig{
		{Name: "runtime", Config: appconfig.WrapAny(app)},
		{Name: "auth", Config: appconfig.WrapAny(&authmodulev1.Module{Bech32Prefix: "cosmos", ModuleAccountPermissions: []*authmodulev1.ModuleAccountPermission{
			{Account: "fee_collector"}, {Account: "bonded_tokens_pool", Permissions: staking},
			{Account: "not_bonded_tokens_pool", Permissions: staking}, {Account: "key_rotation_fee_pool", Permissions: staking},
		}})},
		{Name: "bank", Config: appconfig.WrapAny(&bankmodulev1.Module{})},
		{Name: "staking", Config: appconfig.WrapAny(&stakingmodulev1.Module{})},
		{Name: "consensus", Config: appconfig.WrapAny(&consensusmodulev1.Module{})},
		{Name: "upgrade", Config: appconfig.WrapAny(&upgrademodulev1.Module{})},
		{Name: "tx", Config: appconfig.WrapAny(&txconfigv1.Config{})},
	}...)})
}

// A node is a chain of one validator, with a loop in place of CometBFT.
type node struct {
	*runtime.App
	t    *testing.T
	home string
	db   dbm.DB
	vote []byte

	cdc     codec.Codec
	upgrade *upgradekeeper.Keeper
	beacon  *keeper.Keeper
}

// build is a new binary on the node's data.
func (n *node) build(beacon bool) *node {
	var builder *runtime.AppBuilder
	outputs := []any{&builder, &n.cdc, &n.upgrade}
	if beacon {
		outputs = append(outputs, &n.beacon)
	}
	supplied := depinject.Supply(log.NewNopLogger(), simtestutil.NewAppOptionsWithFlagHome(n.home))
	require.NoError(n.t, depinject.Inject(depinject.Configs(appConfig(beacon), supplied), outputs...))
	n.App = builder.Build(n.db, baseapp.SetChainID(chainID))
	return n
}

func newNode(t *testing.T, beacon bool) *node {
	return (&node{t: t, home: t.TempDir(), db: dbm.NewMemDB()}).build(beacon)
}

func (n *node) initChain(state map[string]json.RawMessage, extensionsFrom int64) error {
	require.NoError(n.t, n.Load(true))
	set := cmttypes.NewValidatorSet([]*cmttypes.Validator{cmttypes.NewValidator(validator, 1)})
	state, err := simtestutil.GenesisStateWithValSet(n.cdc, state, set, []authtypes.GenesisAccount{authtypes.NewBaseAccountWithAddress(make([]byte, 20))})
	require.NoError(n.t, err)
	encoded, err := json.Marshal(state)
	require.NoError(n.t, err)
	params := cmttypes.DefaultConsensusParams().ToProto()
	params.Abci = &cmtproto.ABCIParams{VoteExtensionsEnableHeight: extensionsFrom}
	_, err = n.InitChain(&abci.RequestInitChain{ChainId: chainID, AppStateBytes: encoded, ConsensusParams: &params})
	return err
}

// state writes straight to the store, between two blocks.
func (n *node) state() sdk.Context {
	return sdk.NewContext(n.CommitMultiStore(), cmtproto.Header{ChainID: chainID, Height: n.LastBlockHeight()}, false, n.Logger())
}

func (n *node) next() error {
	height := n.LastBlockHeight() + 1
	hash, now := sha256.Sum256(fmt.Append(nil, height)), time.Unix(height, 0)
	commit := abci.ExtendedCommitInfo{Votes: []abci.ExtendedVoteInfo{{VoteExtension: n.vote}}}
	proposal, err := n.PrepareProposal(&abci.RequestPrepareProposal{Height: height, Time: now, MaxTxBytes: 1 << 20, LocalLastCommit: commit})
	require.NoError(n.t, err)
	if height > 1 && n.GetConsensusParams(n.state()).Abci.GetVoteExtensionsEnableHeight() != 0 {
		vote, err := n.ExtendVote(n.t.Context(), &abci.RequestExtendVote{Height: height, Txs: proposal.Txs})
		require.NoError(n.t, err)
		n.vote = vote.VoteExtension
	}
	res, err := n.FinalizeBlock(&abci.RequestFinalizeBlock{Height: height, Time: now, Hash: hash[:], Txs: proposal.Txs})
	if err != nil {
		return err
	}
	for _, result := range res.TxResults {
		require.Zero(n.t, result.Code, result.Log)
	}
	_, err = n.Commit()
	return err
}

func (n *node) register() {
	key, _, err := keys.Create(n.home, chainID, operator)
	require.NoError(n.t, err)
	_, err = keeper.NewMsgServer(n.beacon).RegisterCard(n.state(), &types.MsgRegisterCard{Operator: operator, Card: key.Card().Bytes()})
	require.NoError(n.t, err)
}

func (n *node) settles() {
	id, err := n.beacon.Request(n.state(), "", 0)
	require.NoError(n.t, err)
	for range 6 {
		require.NoError(n.t, n.next())
	}
	_, err = n.beacon.Value(n.state(), id)
	require.NoError(n.t, err)
}

// upgradeWith stops the chain for a plan, and starts a binary with the module that carries the plan out.
func (n *node) upgradeWith(added ...string) {
	plan := upgradetypes.Plan{Name: planName, Height: n.LastBlockHeight() + 2}
	require.NoError(n.t, n.upgrade.ScheduleUpgrade(n.state(), plan))
	require.NoError(n.t, n.next())
	require.ErrorContains(n.t, n.next(), `UPGRADE "next" NEEDED`)

	n.build(true)
	n.upgrade.SetUpgradeHandler(planName, func(goCtx context.Context, _ upgradetypes.Plan, from module.VersionMap) (module.VersionMap, error) {
		ctx := sdk.UnwrapSDKContext(goCtx)
		if err := randomness.EnableVoteExtensions(ctx, n.BaseApp, ctx.BlockHeight()+1); err != nil {
			return nil, err
		}
		return n.ModuleManager.RunMigrations(ctx, n.Configurator(), from)
	})
	n.SetStoreLoader(upgradetypes.UpgradeStoreLoader(plan.Height, &storetypes.StoreUpgrades{Added: added}))
	require.NoError(n.t, n.Load(true))
	require.NoError(n.t, n.next())
	done, err := n.upgrade.GetDoneHeight(n.state(), planName)
	require.NoError(n.t, err)
	require.Equal(n.t, plan.Height, done)
}

func TestADepinjectChainStopsForAnUpgradeAndCarriesItOut(t *testing.T) {
	n := newNode(t, true)
	require.NoError(t, n.initChain(n.DefaultGenesis(), 1))
	require.NoError(t, n.next())
	n.register()
	n.settles()
	n.upgradeWith()
	n.settles()
}

func TestAnUpgradeAddsTheModuleToADepinjectChain(t *testing.T) {
	n := newNode(t, false)
	require.NoError(t, n.initChain(n.DefaultGenesis(), 0))
	require.NoError(t, n.next())
	n.upgradeWith(types.StoreKey)
	n.register()
	n.settles()
}

func TestADepinjectChainIsStoppedAtItsStartIfItCannotWork(t *testing.T) {
	n := newNode(t, true)
	require.PanicsWithError(t, "x/randomness is wired wrongly: randomness.Install was called twice: call it once, and not at all if depinject provides the module",
		func() { randomness.Install(n.BaseApp, n.beacon, n.home, randomness.Handlers{}) })

	state := n.DefaultGenesis()
	delete(state, types.ModuleName)
	require.ErrorIs(t, n.initChain(state, 1), randomness.ErrWiring)

	var builder *runtime.AppBuilder
	require.NoError(t, depinject.Inject(depinject.Configs(appConfig(true), depinject.Supply(log.NewNopLogger())), &builder))
	require.PanicsWithError(t, "x/randomness is wired wrongly: it needs the node's home: give the server's AppOptions to depinject.Supply",
		func() { builder.Build(dbm.NewMemDB()) })
}

func TestAnAuthorityThatNobodyCouldBeIsRefused(t *testing.T) {
	inject := func(authority string) error {
		return depinject.Inject(depinject.Configs(governedBy(authority, true), depinject.Supply(log.NewNopLogger())), new(*keeper.Keeper))
	}
	address := sdk.AccAddress(validator.Address()).String()
	for _, authority := range []string{"", "gov", address[:len(address)-1], operator} {
		require.ErrorContains(t, inject(authority), "set `authority` in its config", authority)
	}
	require.NoError(t, inject(address))
	require.NoError(t, inject(authtypes.FeeCollectorName))
}

// That runner decodes each transaction itself, and asks who pays its fee. A carrier has no payer.
func TestCarriersSucceedUnderParallelExecution(t *testing.T) {
	n := newNode(t, true)
	n.SetBlockSTMTxRunner(txnrunner.NewSTMRunner(n.TxDecode, n.GetStoreKeys(), 2, true, func(storetypes.MultiStore) string { return sdk.DefaultBondDenom }))
	require.NoError(t, n.initChain(n.DefaultGenesis(), 1))
	require.NoError(t, n.next())
	n.register()
	n.settles()
}

func TestAnAuthorityInTheConsensusParamsReplacesGovernance(t *testing.T) {
	n := newNode(t, true)
	require.NoError(t, n.initChain(n.DefaultGenesis(), 1))
	require.NoError(t, n.next())
	update := func(ctx sdk.Context, module string) error {
		_, err := keeper.NewMsgServer(n.beacon).UpdateParams(ctx, &types.MsgUpdateParams{Authority: authtypes.NewModuleAddress(module).String(), Params: types.DefaultParams()})
		return err
	}
	require.NoError(t, update(n.state(), "gov"))
	require.ErrorIs(t, update(n.state(), "council"), sdkerrors.ErrUnauthorized)
	ctx := n.state().WithConsensusParams(cmtproto.ConsensusParams{Authority: &cmtproto.AuthorityParams{Authority: authtypes.NewModuleAddress("council").String()}})
	require.NoError(t, update(ctx, "council"))
	require.ErrorIs(t, update(ctx, "gov"), sdkerrors.ErrUnauthorized)
}

func TestDepinjectGivesAClientTheModulesCommands(t *testing.T) {
	var options autocli.AppOptions
	var cdc codec.Codec
	require.NoError(t, depinject.Inject(depinject.Configs(appConfig(true), depinject.Supply(log.NewNopLogger(), client.Context{})), &options, &cdc))
	options.ClientCtx = client.Context{}.WithCodec(cdc).WithInterfaceRegistry(cdc.InterfaceRegistry())
	root := &cobra.Command{Use: "wired"}
	require.NoError(t, options.EnhanceRootCommand(root))
	for _, path := range [][]string{{"query", "randomness", "status"}, {"tx", "randomness", "request"}, {"tx", "randomness", "register"}, {"tx", "randomness", "resalt-proposal"}} {
		command, _, err := root.Find(path)
		require.NoError(t, err)
		require.Equal(t, path[2], command.Name())
	}
}
