// Package module adds x/randomness to an app that is wired by depinject.
//
// List a Module in the app's config under the name "randomness". It provides a *keeper.Keeper to other
// modules, and calls randomness.Install.
package module

import (
	"fmt"
	"slices"

	authmodulev1 "cosmossdk.io/api/cosmos/auth/module/v1"
	"cosmossdk.io/core/appmodule"
	"cosmossdk.io/core/store"
	"cosmossdk.io/depinject"
	"github.com/cosmos/cosmos-sdk/baseapp"
	"github.com/cosmos/cosmos-sdk/client/flags"
	"github.com/cosmos/cosmos-sdk/codec"
	"github.com/cosmos/cosmos-sdk/runtime"
	servertypes "github.com/cosmos/cosmos-sdk/server/types"
	authtypes "github.com/cosmos/cosmos-sdk/x/auth/types"
	govtypes "github.com/cosmos/cosmos-sdk/x/gov/types"

	"randsolomon.example/cosmos/x/randomness"
	"randsolomon.example/cosmos/x/randomness/keeper"
	"randsolomon.example/cosmos/x/randomness/types"
)

func init() {
	appmodule.Register(&Module{}, appmodule.Provide(Provide))
}

// Inputs are what the module needs of the app.
type Inputs struct {
	depinject.In

	Config  *Module
	Key     depinject.OwnModuleKey
	Codec   codec.Codec
	Store   store.KVStoreService
	Staking types.StakingKeeper
	Bank    types.BankKeeper
	// Auth lists the module accounts, one of which the authority may name.
	Auth *authmodulev1.Module `optional:"true"`
	// Options name the node's home. A client that builds no app has none.
	Options servertypes.AppOptions `optional:"true"`
}

// Outputs are what the module gives the app.
type Outputs struct {
	depinject.Out

	Keeper  *keeper.Keeper
	Module  appmodule.AppModule
	Install runtime.BaseAppOption
}

// Provide is called by depinject.
func Provide(in Inputs) (Outputs, error) {
	if name := depinject.ModuleKey(in.Key).Name(); name != types.ModuleName {
		return Outputs{}, fmt.Errorf("%w: name it %q in the app's config, and not %q", randomness.ErrWiring, types.ModuleName, name)
	}
	authority, err := in.authority()
	if err != nil {
		return Outputs{}, err
	}
	k := keeper.NewKeeper(in.Codec, in.Store, in.Staking, in.Bank, authority)
	install := func(app *baseapp.BaseApp) {
		if in.Options == nil {
			panic(fmt.Errorf("%w: it needs the node's home: give the server's AppOptions to depinject.Supply", randomness.ErrWiring))
		}
		home, _ := in.Options.Get(flags.FlagHome).(string)
		randomness.Install(app, k, home, randomness.Handlers{})
	}
	return Outputs{Keeper: k, Module: randomness.NewAppModule(k), Install: install}, nil
}

// authority refuses the name of a module that the app lacks, and a mistyped address, which the SDK would
// take for such a name. Nobody could then abandon a stuck round.
func (in Inputs) authority() (string, error) {
	named, addresses := in.Config.Authority, in.Codec.InterfaceRegistry().SigningContext().AddressCodec()
	if named == "" {
		named = govtypes.ModuleName
	}
	isNamed := func(module *authmodulev1.ModuleAccountPermission) bool { return module.Account == named }
	if slices.ContainsFunc(in.Auth.GetModuleAccountPermissions(), isNamed) {
		return addresses.BytesToString(authtypes.NewModuleAddress(named))
	}
	address, err := addresses.StringToBytes(named)
	if err != nil {
		return "", fmt.Errorf("%w: its authority, %q, is neither a module account nor an address of this chain: "+
			"set `authority` in its config to the address that governs the chain", randomness.ErrWiring, named)
	}
	return addresses.BytesToString(address)
}
