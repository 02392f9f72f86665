// Package cli is raffled's command line: the SDK's usual commands, the beacon's, and localnet.
package cli

import (
	"encoding/json"

	"github.com/cosmos/cosmos-sdk/client/rpc"
	servertypes "github.com/cosmos/cosmos-sdk/server/types"
	authcli "github.com/cosmos/cosmos-sdk/x/auth/client/cli"
	"github.com/spf13/cobra"

	"randsolomon.example/cosmos/example/internal/app"
	"randsolomon.example/cosmos/internal/daemon"
	"randsolomon.example/cosmos/internal/localnet"
)

// Run runs the command in os.Args, and gives the process's exit code.
func Run(open servertypes.AppCreator) int {
	chain := app.Blueprint()
	return daemon.Daemon{
		Name:    "raffled",
		Short:   "A chain whose validators make the randomness for its raffles",
		Chain:   Localnet(chain),
		Basics:  chain.Basics,
		Open:    open,
		Export:  app.Export,
		Queries: []*cobra.Command{rpc.WaitTxCmd()},
		Txs:     []*cobra.Command{authcli.GetSimulateCmd()},
		Enhance: chain.AutoCLI().EnhanceRootCommand,
	}.Run()
}

// Localnet is the chain as `raffled localnet` runs it.
func Localnet(chain *app.App) localnet.Chain {
	return localnet.Chain{
		Name:           "raffle",
		Dir:            "localnet-cosmos",
		Encodings:      chain.Encodings,
		DefaultGenesis: func() map[string]json.RawMessage { return chain.Basics.DefaultGenesis(chain.Encodings.Codec) },
		Accounts:       []string{"alice", "bob", "carol", "dave", "erin"},
		Demo:           holdRaffle,
	}
}
