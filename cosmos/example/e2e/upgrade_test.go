package e2e

import (
	"os"
	"testing"

	"cosmossdk.io/log/v2"
	dbm "github.com/cosmos/cosmos-db"
	servertypes "github.com/cosmos/cosmos-sdk/server/types"
	govv1 "github.com/cosmos/cosmos-sdk/x/gov/types/v1"
	upgradetypes "github.com/cosmos/cosmos-sdk/x/upgrade/types"
	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/example/internal/app"
	"randsolomon.example/cosmos/x/randomness/keys"
	"randsolomon.example/cosmos/x/randomness/types"
)

// openPlain ignores the sections of a genesis that it has no module for.
func openPlain(logger log.Logger, db dbm.DB, options servertypes.AppOptions) servertypes.Application {
	return app.NewHost(logger, db, options).Assemble().Load()
}

func (v *node) extensionsHeight() int64 {
	res, err := v.conn.RPC.ConsensusParams(v.t.Context(), new(v.height()))
	require.NoError(v.t, err)
	return res.ConsensusParams.ABCI.VoteExtensionsEnableHeight
}

func TestALiveChainAddsTheModule(t *testing.T) {
	t.Parallel()
	n := found(t, nil, plain)
	for _, node := range n.nodes {
		require.NoError(t, os.RemoveAll(keys.Dir(node.home.Path)))
	}
	n.startAll()
	heaviest, witness := n.nodes[0], n.nodes[1]

	n.step("an upgrade adds it, and turns vote extensions on", func(t *testing.T) {
		require.Zero(t, witness.extensionsHeight())
		_, err := witness.queries().Status(t.Context(), &types.QueryStatusRequest{})
		require.ErrorContains(t, err, "unknown query path")

		plan := upgradetypes.Plan{Name: app.UpgradeName}
		// A proposal fails if its height has passed by the time that it does.
		eventually(t, func() error {
			plan.Height = witness.height() + 10
			proposal := witness.propose(&upgradetypes.MsgSoftwareUpgrade{Authority: app.Authority, Plan: plan})
			return expect(proposal.Status == govv1.StatusPassed, "%s", proposal.FailedReason)
		})
		for _, node := range n.nodes {
			node.awaitLog("NEEDED at height")
		}
		for _, node := range n.nodes {
			node.kill()
			node.variant = shipped
		}
		n.startAll()
		witness.advance(2)
		require.Greater(t, witness.extensionsHeight(), plan.Height)
		require.True(t, witness.status().VoteExtensions)
	})

	n.step("a request waits until validators have joined", func(t *testing.T) {
		id := witness.request()
		require.EqualValues(t, 1, id)
		witness.waits(id, n.nodes...)
		witness.changeParams(func(p *types.Params) { p.Epoch = epoch })

		var joined int64
		for _, node := range n.nodes[:3] {
			joined = node.join()
		}
		witness.settled(id)
		require.Equal(t, []int{6, 5, 5, 0}, witness.seats(epochFrom(joined)))
	})

	n.step("with one validator that has no card, the heaviest still cannot make a request wait", func(t *testing.T) {
		heaviest.kill()
		require.Equal(t, 4, witness.settlesIn())
	})
}
