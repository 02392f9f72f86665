package app

import (
	"context"

	abci "github.com/cometbft/cometbft/abci/types"
	storetypes "github.com/cosmos/cosmos-sdk/store/v2/types"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/cosmos/cosmos-sdk/types/module"
	upgradetypes "github.com/cosmos/cosmos-sdk/x/upgrade/types"

	"randsolomon.example/cosmos/example/internal/raffle"
	"randsolomon.example/cosmos/x/randomness"
	randomnesskeeper "randsolomon.example/cosmos/x/randomness/keeper"
	randomnesstypes "randsolomon.example/cosmos/x/randomness/types"
)

// The upgrade plans that this binary carries out.
const (
	// UpgradeName adds the beacon and the raffle to a live chain of NewHost alone.
	UpgradeName = "add-randomness"
	// RulesUpgradeName moves a live chain from version 1 of x/randomness to version 2.
	RulesUpgradeName = "randomness-v2"
)

// AddBeacon adds x/randomness, and the raffle that uses it. The handlers are the chain's own, if it has any.
func (a *App) AddBeacon(handlers randomness.Handlers) {
	cdc := a.Encodings.Codec
	a.Randomness = randomnesskeeper.NewKeeper(cdc, a.Mount(randomnesstypes.StoreKey), a.Staking, a.bank, Authority)
	raffles := raffle.NewKeeper(cdc, a.Mount(raffle.StoreKey), accountCodec, a.Randomness)
	// After staking and genutil, so that a genesis can have a committee.
	a.modules = append(a.modules, randomness.NewAppModule(a.Randomness), raffle.NewAppModule(raffles))
	randomness.Install(a.BaseApp, a.Randomness, a.home, handlers)

	a.SetInitChainer(a.initChainWithExtensions)
	if a.home != "" {
		a.acceptUpgrades()
	}
}

// initChainWithExtensions turns vote extensions on, so that a genesis need not have the setting, which `init` leaves off and `export` drops.
func (a *App) initChainWithExtensions(ctx sdk.Context, req *abci.RequestInitChain) (*abci.ResponseInitChain, error) {
	if err := randomness.EnableVoteExtensions(ctx, a.BaseApp, max(req.InitialHeight, 1)); err != nil {
		return nil, err
	}
	params := a.GetConsensusParams(ctx)
	res, err := a.initChain(ctx.WithConsensusParams(params), req)
	if err != nil {
		return nil, err
	}
	res.ConsensusParams = &params
	return res, nil
}

// acceptUpgrades handles both plans. At a plan's height it turns vote extensions on, gives new modules
// their stores and default genesis, and migrates the others.
func (a *App) acceptUpgrades() {
	handler := func(goCtx context.Context, _ upgradetypes.Plan, from module.VersionMap) (module.VersionMap, error) {
		ctx := sdk.UnwrapSDKContext(goCtx)
		if err := randomness.EnableVoteExtensions(ctx, a.BaseApp, ctx.BlockHeight()+1); err != nil {
			return nil, err
		}
		return a.manager.RunMigrations(ctx, a.configurator, from)
	}
	a.upgrade.SetUpgradeHandler(UpgradeName, handler)
	a.upgrade.SetUpgradeHandler(RulesUpgradeName, handler)
	plan, err := a.upgrade.ReadUpgradeInfoFromDisk()
	must(err)
	if plan.Name == UpgradeName && !a.upgrade.IsSkipHeight(plan.Height) {
		added := storetypes.StoreUpgrades{Added: []string{randomnesstypes.StoreKey, raffle.StoreKey}}
		a.SetStoreLoader(upgradetypes.UpgradeStoreLoader(plan.Height, &added))
	}
}
