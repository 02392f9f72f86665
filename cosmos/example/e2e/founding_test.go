package e2e

import (
	"testing"

	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/example/internal/cli"
	"randsolomon.example/cosmos/internal/localnet"
)

func TestAChainIsFoundedWithTheUsualCommands(t *testing.T) {
	t.Parallel()
	n := emptyNetwork(t)
	n.chainID = "by-hand"
	path := localnet.HomePath(n.dir, 0)
	for _, args := range [][]string{
		{"init", "alone", "--chain-id", n.chainID},
		{"keys", "add", localnet.KeyName, "--keyring-backend", "test"},
		{"genesis", "add-genesis-account", localnet.KeyName, "100000000stake", "--keyring-backend", "test"},
		{"genesis", "gentx", localnet.KeyName, "10000000stake", "--keyring-backend", "test", "--chain-id", n.chainID, "--ip", "127.0.0.1"},
		{"genesis", "collect-gentxs"},
		{"randomness", "keygen", localnet.KeyName, "--keyring-backend", "test"},
		{"randomness", "add-genesis-card"},
	} {
		run(t, raffled(t), append(args, "--home", path)...)
	}
	// It takes up the keys that are there.
	home, err := localnet.NewHome(cli.Localnet(blueprint()), path)
	require.NoError(t, err)
	alone := n.add(home, shipped)
	n.connect()
	n.startAll()
	require.Equal(t, 4, alone.settlesIn())
	params, err := alone.conn.RPC.ConsensusParams(t.Context(), nil)
	require.NoError(t, err)
	require.Equal(t, localnet.BlockLimits, params.ConsensusParams.Block)

	n.stopAll()
	alone.command("snapshots", "export")
	require.Contains(t, alone.command("snapshots", "list"), "height:")
}
