package e2e

import (
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/example/internal/app"
	"randsolomon.example/cosmos/internal/localnet"
	"randsolomon.example/cosmos/x/randomness/types"
)

var rolledBackTo = regexp.MustCompile(`Rolled back state to height (\d+)`)

// discardAfter takes a stopped node back to a height, and lets its validator sign the later ones again.
func (v *node) discardAfter(height int) {
	for at := height + 1; at > height; {
		var err error
		at, err = strconv.Atoi(rolledBackTo.FindStringSubmatch(v.command("rollback", "--hard"))[1])
		require.NoError(v.t, err)
	}
	data := filepath.Join(v.home.Path, "data")
	require.NoError(v.t, os.RemoveAll(filepath.Join(data, "cs.wal")))
	require.NoError(v.t, os.WriteFile(filepath.Join(data, "priv_validator_state.json"), []byte(`{"height": "0"}`), 0o600))
}

func TestAfterAllValidatorsRollBackNoRequestGetsAKnownValue(t *testing.T) {
	t.Parallel()
	n := found(t, nil, shipped)
	for _, node := range n.nodes {
		// Slow blocks leave fewer to roll back.
		node.configure(func(c localnet.Config) { c.Pace(5 * blockTime) })
	}
	first := n.startAll().nodes[0]
	known := first.settled(first.request())
	discarded := first.round(known.Round)
	for _, node := range n.nodes {
		node.reach(int64(known.SettledHeight))
	}
	n.stopAll()
	// The last block that stays has the votes from which the set was built.
	for _, node := range n.nodes {
		node.discardAfter(int(discarded.Height) - 1)
		node.configure(func(c localnet.Config) { c.Pace(blockTime) })
	}
	n.startAll()

	var later uint64
	n.step("blocks go on, no set is decided, and the log and the status name the fix", func(t *testing.T) {
		later = first.request()
		first.advance(6)
		for _, node := range n.nodes {
			node.follow(first)
			status := node.status()
			require.Zero(t, status.RoundsEnded)
			require.Empty(t, status.Open)
			require.Contains(t, status.Reason, "resalt-proposal")
			require.NoError(t, node.logged("resalt-proposal"))
		}
	})

	n.step("governance sends a new salt, and the requests get values that nobody knew", func(t *testing.T) {
		first.govern(&types.MsgResalt{Authority: app.Authority, Salt: "after the rollback"})
		require.NotEqual(t, known.Value, first.settled(known.Id).Value)
		require.NotEqual(t, discarded.Randomness, first.round(first.settled(later).Round).Randomness)
		require.Empty(t, first.status().Guard)
		require.Empty(t, first.audit())
	})
}
