package app

import (
	"encoding/json"
	"errors"

	"cosmossdk.io/log/v2"
	cmtproto "github.com/cometbft/cometbft/proto/tendermint/types"
	dbm "github.com/cosmos/cosmos-db"
	servertypes "github.com/cosmos/cosmos-sdk/server/types"
	"github.com/cosmos/cosmos-sdk/x/staking"

	"randsolomon.example/cosmos/x/randomness"
)

// Export gives the state at a height, or at the latest for -1, as a genesis that goes on from the next.
func Export(_ log.Logger, db dbm.DB, height int64, forZeroHeight bool, _ []string, options servertypes.AppOptions, modules []string) (exported servertypes.ExportedApp, err error) {
	if forZeroHeight {
		return exported, errors.New("this chain's heights go on after an export: leave out --for-zero-height")
	}
	// The SDK's logger writes to the standard output, where the genesis goes.
	a := NewHost(log.NewNopLogger(), db, options)
	a.AddBeacon(randomness.Handlers{})
	if a.Assemble(); height == -1 {
		err = a.LoadLatestVersion()
	} else {
		err = a.LoadVersion(height)
	}
	if err != nil {
		return exported, err
	}
	if a.LastBlockHeight() == 0 {
		return exported, errors.New("this home has committed no block")
	}

	ctx := a.NewContextLegacy(true, cmtproto.Header{Height: a.LastBlockHeight(), ChainID: a.ChainID()})
	exported.Height, exported.ConsensusParams = a.LastBlockHeight()+1, a.GetConsensusParams(ctx)
	if exported.Validators, err = staking.WriteValidators(ctx, a.Staking); err != nil {
		return exported, err
	}
	state, err := a.manager.ExportGenesisForModules(ctx, a.Encodings.Codec, modules)
	if err != nil {
		return exported, err
	}
	exported.AppState, err = json.MarshalIndent(state, "", "  ")
	return exported, err
}
