//go:build go1.26

// Package daemon is the command line of an example chain: the SDK's usual commands, the beacon's, and localnet.
package daemon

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
	"github.com/cosmos/cosmos-sdk/types/module"
	"github.com/cosmos/cosmos-sdk/version"
	authcli "github.com/cosmos/cosmos-sdk/x/auth/client/cli"
	genutilcli "github.com/cosmos/cosmos-sdk/x/genutil/client/cli"
	genutiltypes "github.com/cosmos/cosmos-sdk/x/genutil/types"
	"github.com/spf13/cobra"

	"randsolomon.example/cosmos/internal/localnet"
	randomnesscli "randsolomon.example/cosmos/x/randomness/client/cli"
)

// Daemon is a chain's binary. The fields from Export on may be left out.
type Daemon struct {
	Name, Short string
	Chain       localnet.Chain
	Basics      module.BasicManager
	Open        servertypes.AppCreator

	Export servertypes.AppExporter
	// Server adds `start` and its kin, in the place of the SDK's server.AddCommands.
	Server func(root *cobra.Command, home string)
	// Queries and Txs go under `query` and `tx`.
	Queries, Txs []*cobra.Command
	// Enhance has the last word on the root command. It is for AutoCLI.
	Enhance func(root *cobra.Command) error
}

// Run runs the command in os.Args, and gives the process's exit code.
func (d Daemon) Run() int {
	version.Name, version.AppName = d.Chain.Name, d.Name
	// With no home of the user's, the folder is a relative one.
	userHome, _ := os.UserHomeDir()
	home := filepath.Join(userHome, "."+d.Name)

	root := d.root(home)
	var err error
	if d.Enhance != nil {
		err = d.Enhance(root)
	}
	if err == nil {
		err = servercmd.Execute(root, d.Name, home)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "error:", err)
		return 1
	}
	return 0
}

func (d Daemon) root(home string) *cobra.Command {
	root := &cobra.Command{
		Use:           d.Name,
		Short:         d.Short,
		SilenceErrors: true,
		SilenceUsage:  true,
		PersistentPreRunE: func(cmd *cobra.Command, _ []string) error {
			return readHome(cmd, d.Chain.Encodings.WithInput(os.Stdin).WithHomeDir(home).WithViper(d.Name))
		},
	}
	root.SetOut(os.Stdout)
	if d.Server != nil {
		d.Server(root, home)
	} else {
		server.AddCommands(root, home, d.Open, d.Export, func(*cobra.Command) {})
	}
	initialize := genutilcli.InitCmd(d.Basics, home)
	initialize.PostRunE = limitBlocks
	root.AddCommand(
		initialize,
		genutilcli.Commands(d.Chain.Encodings.TxConfig, d.Basics, home),
		keys.Commands(),
		debug.Cmd(),
		pruning.Cmd(d.Open, home),
		snapshot.Cmd(d.Open),
		server.StatusCommand(),
		group("query", "Read the chain", []string{"q"}, append(d.Queries,
			rpc.ValidatorCommand(), authcli.QueryTxCmd(), authcli.QueryTxsByEventsCmd(),
			server.QueryBlockCmd(), server.QueryBlocksCmd(), server.QueryBlockResultsCmd())...),
		group("tx", "Make, sign and send transactions", nil, append(d.Txs,
			authcli.GetSignCommand(), authcli.GetMultiSignCommand(), authcli.GetBroadcastCommand(),
			authcli.GetEncodeCommand(), authcli.GetDecodeCommand())...),
		randomnesscli.Commands(),
		localnet.Command(d.Chain),
	)
	return root
}

// limitBlocks changes the genesis that `init` wrote, in which a block's gas has no limit.
func limitBlocks(cmd *cobra.Command, _ []string) error {
	path := server.GetServerContextFromCmd(cmd).Config.GenesisFile()
	genesis, err := genutiltypes.AppGenesisFromFile(path)
	if err != nil {
		return err
	}
	genesis.Consensus.Params.Block = localnet.BlockLimits
	return genesis.SaveAs(path)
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
	node.IAVLCacheSize = localnet.IAVLCacheSize
	// An example faces no network until its operator says so.
	comet.P2P.ListenAddress = "tcp://127.0.0.1:26656"
	return server.InterceptConfigsPreRunHandler(cmd, serverconfig.DefaultConfigTemplate, node, comet)
}
