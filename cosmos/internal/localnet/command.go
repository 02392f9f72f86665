//go:build go1.26

package localnet

import (
	"cmp"
	"errors"
	"fmt"
	"os/signal"
	"syscall"
	"time"

	"github.com/cosmos/cosmos-sdk/version"
	"github.com/spf13/cobra"
)

// A longer pause would keep the demonstration waiting for minutes.
const maxBlockTime = 30 * time.Second

// Command is `localnet`. Each validator is the same program, run as `start --home HOME`.
func Command(chain Chain) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "localnet",
		Short: "Run four real validators on this machine, and show a use of their randomness",
		Long: `Run four real validators on this machine, show a use of their randomness, and go on until Ctrl-C.

Run again on the same folder, it resumes the chain with the ports and the pace that it had.`,
		Example: "  " + version.AppName + " localnet --dir net --base-port 0 --block-time 200ms",
		Args:    cobra.NoArgs,
		// The root's would write a home that this command has no use for.
		PersistentPreRun: func(*cobra.Command, []string) {},
	}
	flags := cmd.Flags()
	dir := flags.String("dir", cmp.Or(chain.Dir, "localnet-"+chain.Name), "The folder for their homes and for localnet.json")
	basePort := flags.Int("base-port", DefaultBasePort, "Each validator takes ten ports from here on; 0 picks free ones")
	blockTime := flags.Duration("block-time", DefaultBlockTime, "The pause after each block; 0 is as fast as CometBFT goes")

	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		switch {
		case *dir == "":
			return errors.New("--dir must name a folder")
		case *basePort < 0 || *basePort > 65535:
			return fmt.Errorf("--base-port must be from 0 to 65535, not %d", *basePort)
		case *blockTime < 0 || *blockTime > maxBlockTime:
			return fmt.Errorf("--block-time must be from 0 to %v, not %v", maxBlockTime, *blockTime)
		}
		asked := options{Dir: *dir, Out: cmd.OutOrStdout(), Notices: cmd.ErrOrStderr()}
		if flags.Changed("base-port") {
			asked.BasePort = basePort
		}
		if flags.Changed("block-time") {
			asked.BlockTime = blockTime
		}
		ctx, stop := signal.NotifyContext(cmd.Context(), syscall.SIGINT, syscall.SIGTERM)
		defer stop()
		return run(ctx, chain, asked)
	}
	return cmd
}
