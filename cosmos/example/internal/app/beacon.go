package app

import (
	"context"

	abci "github.com/cometbft/cometbft/abci/types"
	cmtproto "github.com/cometbft/cometbft/proto/tendermint/types"
	storetypes "github.com/cosmos/cosmos-sdk/store/v2/types"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/cosmos/cosmos-sdk/types/module"
	upgradetypes "github.com/cosmos/cosmos-sdk/x/upgrade/types"

	"randsolomon.example/cosmos/example/internal/raffle"
	"randsolomon.example/cosmos/x/randomness"
	randomnesskeeper "randsolomon.example/cosmos/x/randomness/keeper"
	randomnesstypes "randsolomon.example/cosmos/x/randomness/types"
)

// UpgradeName is the plan by which a live chain of NewHost alone becomes this one.
const UpgradeName = "add-randomness"

// AddBeacon adds x/randomness, and the raffle that uses it. The handlers are the chain's own, if it has any.
func (a *App) AddBeacon(handlers randomness.Handlers) {
	cdc := a.Encodings.Codec
	a.Randomness = randomnesskeeper.NewKeeper(cdc, a.Mount(randomnesstypes.StoreKey), a.Staking, a.bank, Authority)
	raffles := raffle.NewKeeper(cdc, a.Mount(raffle.StoreKey), accountCodec, a.Randomness)
	// Its seats follow the stake, so it runs after staking and genutil.
	a.modules = append(a.modules, randomness.NewAppModule(a.Randomness), raffle.NewAppModule(raffles))
	randomness.Install(a.BaseApp, a.Randomness, a.home, handlers)

	a.SetInitChainer(a.initChainWithExtensions)
	if a.home != "" {
		a.acceptUpgrade()
	}
}

// initChainWithExtensions spares a genesis the setting, which `init` leaves off and `export` drops.
func (a *App) initChainWithExtensions(ctx sdk.Context, req *abci.RequestInitChain) (*abci.ResponseInitChain, error) {
	params, err := a.enableExtensions(ctx, max(req.InitialHeight, 1))
	if err != nil {
		return nil, err
	}
	res, err := a.initChain(ctx.WithConsensusParams(params), req)
	if err != nil {
		return nil, err
	}
	res.ConsensusParams = &params
	return res, nil
}

// acceptUpgrade adds the stores, their default genesis and vote extensions at the plan's height.
func (a *App) acceptUpgrade() {
	a.upgrade.SetUpgradeHandler(UpgradeName, func(goCtx context.Context, _ upgradetypes.Plan, from module.VersionMap) (module.VersionMap, error) {
		ctx := sdk.UnwrapSDKContext(goCtx)
		if _, err := a.enableExtensions(ctx, ctx.BlockHeight()+1); err != nil {
			return nil, err
		}
		return a.manager.RunMigrations(ctx, a.configurator, from)
	})
	plan, err := a.upgrade.ReadUpgradeInfoFromDisk()
	must(err)
	if plan.Name == UpgradeName && !a.upgrade.IsSkipHeight(plan.Height) {
		added := storetypes.StoreUpgrades{Added: []string{randomnesstypes.StoreKey, raffle.StoreKey}}
		a.SetStoreLoader(upgradetypes.UpgradeStoreLoader(plan.Height, &added))
	}
}

// enableExtensions keeps a height that is set already, since CometBFT refuses to move one.
func (a *App) enableExtensions(ctx sdk.Context, height int64) (cmtproto.ConsensusParams, error) {
	params := a.GetConsensusParams(ctx)
	if params.Abci.GetVoteExtensionsEnableHeight() == 0 {
		params.Abci = &cmtproto.ABCIParams{VoteExtensionsEnableHeight: height}
	}
	return params, a.StoreConsensusParams(ctx, params)
}
