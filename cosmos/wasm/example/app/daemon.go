//go:build go1.26

package app

import (
	"io"
	"os"

	"cosmossdk.io/log"
	wasmapp "github.com/CosmWasm/wasmd/app"
	"github.com/CosmWasm/wasmd/x/wasm"
	wasmtypes "github.com/CosmWasm/wasmd/x/wasm/types"
	dbm "github.com/cosmos/cosmos-db"
	"github.com/cosmos/cosmos-sdk/client"
	"github.com/cosmos/cosmos-sdk/client/rpc"
	"github.com/cosmos/cosmos-sdk/server"
	servertypes "github.com/cosmos/cosmos-sdk/server/types"
	simtestutil "github.com/cosmos/cosmos-sdk/testutil/sims"
	sdk "github.com/cosmos/cosmos-sdk/types"
	authtypes "github.com/cosmos/cosmos-sdk/x/auth/types"
	"github.com/spf13/cobra"

	"randsolomon.example/cosmos/internal/daemon"
	"randsolomon.example/cosmos/internal/localnet"
)

// Daemon describes the chain's binary, and sets the process's address prefixes to wasmd's.
func Daemon() (daemon.Daemon, error) {
	config := sdk.GetConfig()
	config.SetBech32PrefixForAccount(wasmapp.Bech32PrefixAccAddr, wasmapp.Bech32PrefixAccPub)
	config.SetBech32PrefixForValidator(wasmapp.Bech32PrefixValAddr, wasmapp.Bech32PrefixValPub)
	config.SetBech32PrefixForConsensusNode(wasmapp.Bech32PrefixConsAddr, wasmapp.Bech32PrefixConsPub)
	config.SetAddressVerifier(wasmtypes.VerifyAddressLen())

	// The codecs and the commands come from an app, and wasmd's must have a home.
	home, err := os.MkdirTemp("", "wasmraffled")
	if err != nil {
		return daemon.Daemon{}, err
	}
	a := New(log.NewNopLogger(), dbm.NewMemDB(), simtestutil.NewAppOptionsWithFlagHome(home), nil)
	encodings := client.Context{}.WithCodec(a.AppCodec()).WithInterfaceRegistry(a.InterfaceRegistry()).
		WithTxConfig(a.TxConfig()).WithLegacyAmino(a.LegacyAmino()).WithAccountRetriever(authtypes.AccountRetriever{})
	commands := a.AutoCliOpts()
	commands.ClientCtx = encodings

	return daemon.Daemon{
		Name:  "wasmraffled",
		Short: "wasmd, with validators who make the randomness for its contracts",
		Chain: localnet.Chain{
			Name: "wasm", Encodings: encodings, DefaultGenesis: a.DefaultGenesis,
			Accounts: []string{"alice", "bob", "carol", "dave", "erin"}, Demo: holdRaffle,
		},
		Basics: a.BasicModuleManager,
		Open:   open,
		Server: func(root *cobra.Command, home string) {
			server.AddCommands(root, home, open, export, wasm.AddModuleInitFlags)
		},
		Queries: []*cobra.Command{rpc.WaitTxCmd()},
		Enhance: commands.EnhanceRootCommand,
	}, os.RemoveAll(home)
}

func open(logger log.Logger, db dbm.DB, _ io.Writer, settings servertypes.AppOptions) servertypes.Application {
	a := New(logger, db, settings, nil, server.DefaultBaseappOptions(settings)...)
	if err := a.Load(-1); err != nil {
		panic(err) // The SDK gives no other way to fail.
	}
	return a
}

func export(logger log.Logger, db dbm.DB, _ io.Writer, height int64, forZeroHeight bool, jailAllowed []string,
	settings servertypes.AppOptions, modules []string) (servertypes.ExportedApp, error) {
	a := New(logger, db, settings, nil)
	if err := a.Load(height); err != nil {
		return servertypes.ExportedApp{}, err
	}
	return a.ExportAppStateAndValidators(forZeroHeight, jailAllowed, modules)
}
