// Package cli is raffled's command line: the SDK's usual commands, the beacon's, and localnet.
package cli

import (
	"fmt"
	"os"
	"path/filepath"

	cmtconfig "github.com/cometbft/cometbft/config"
	"github.com/cosmos/cosmos-sdk/client"
	clientconfig "github.com/cosmos/cosmos-sdk/client/config"
	"github.com/cosmos/cosmos-sdk/client/debug"
	"github.com/cosmos/cosmos-sdk/client/keys"
	"github.com/cosmos/cosmos-sdk/client/pruning"
	"github.com/cosmos/cosmos-sdk/client/rpc"
	"github.com/cosmos/cosmos-sdk/client/snapshot"
	"github.com/cosmos/cosmos-sdk/server"
	servercmd "github.com/cosmos/cosmos-sdk/server/cmd"
	serverconfig "github.com/cosmos/cosmos-sdk/server/config"
	servertypes "github.com/cosmos/cosmos-sdk/server/types"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/cosmos/cosmos-sdk/version"
	authcli "github.com/cosmos/cosmos-sdk/x/auth/client/cli"
	genutilcli "github.com/cosmos/cosmos-sdk/x/genutil/client/cli"
	"github.com/spf13/cobra"

	"randsolomon.example/cosmos/example/internal/app"
	randomnesscli "randsolomon.example/cosmos/x/randomness/client/cli"
)

const name = "raffled"

// Run runs the command in os.Args, and gives the process's exit code.
func Run(open servertypes.AppCreator) int {
	version.Name, version.AppName = "raffle", name
	// With no home of the user's, the folder is a relative one.
	userHome, _ := os.UserHomeDir()
	home := filepath.Join(userHome, "."+name)

	root, err := rootCommand(open, home)
	if err == nil {
		err = servercmd.Execute(root, name, home)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "error:", err)
		return 1
	}
	return 0
}

func rootCommand(open servertypes.AppCreator, home string) (*cobra.Command, error) {
	chain := app.Blueprint()
	root := &cobra.Command{
		Use:           name,
		Short:         "A chain whose validators make the randomness for its raffles",
		SilenceErrors: true,
		SilenceUsage:  true,
		PersistentPreRunE: func(cmd *cobra.Command, _ []string) error {
			return readHome(cmd, chain.Encodings.WithInput(os.Stdin).WithHomeDir(home).WithViper(name))
		},
	}
	root.SetOut(os.Stdout)
	server.AddCommands(root, home, open, app.Export, func(*cobra.Command) {})
	root.AddCommand(
		genutilcli.InitCmd(chain.Basics, home),
		genutilcli.Commands(chain.Encodings.TxConfig, chain.Basics, home),
		keys.Commands(),
		debug.Cmd(),
		pruning.Cmd(open, home),
		snapshot.Cmd(open),
		server.StatusCommand(),
		group("query", "Read the chain", []string{"q"},
			rpc.WaitTxCmd(), rpc.ValidatorCommand(), authcli.QueryTxCmd(), authcli.QueryTxsByEventsCmd(),
			server.QueryBlockCmd(), server.QueryBlocksCmd(), server.QueryBlockResultsCmd()),
		group("tx", "Make, sign and send transactions", nil,
			authcli.GetSignCommand(), authcli.GetMultiSignCommand(), authcli.GetBroadcastCommand(),
			authcli.GetEncodeCommand(), authcli.GetDecodeCommand(), authcli.GetSimulateCmd()),
		randomnesscli.Commands(),
		localnetCommand(chain),
	)
	return root, chain.AutoCLI().EnhanceRootCommand(root)
}

func group(use, short string, aliases []string, commands ...*cobra.Command) *cobra.Command {
	cmd := &cobra.Command{Use: use, Short: short, Aliases: aliases, SuggestionsMinimumDistance: 2, RunE: client.ValidateCmd}
	cmd.AddCommand(commands...)
	return cmd
}

// readHome gives a command its flags and the home's three files of settings, which it writes if they are missing.
func readHome(cmd *cobra.Command, ctx client.Context) (err error) {
	if ctx, err = client.ReadPersistentCommandFlags(ctx.WithCmdContext(cmd.Context()), cmd.Flags()); err != nil {
		return err
	}
	if ctx, err = clientconfig.ReadFromClientConfig(ctx); err != nil {
		return err
	}
	if err := client.SetCmdClientContextHandler(ctx, cmd); err != nil {
		return err
	}
	node, comet := serverconfig.DefaultConfig(), cmtconfig.DefaultConfig()
	node.MinGasPrices = "0" + sdk.DefaultBondDenom
	// An example faces no network until its operator says so.
	comet.P2P.ListenAddress = "tcp://127.0.0.1:26656"
	return server.InterceptConfigsPreRunHandler(cmd, serverconfig.DefaultConfigTemplate, node, comet)
}
