package e2e

import (
	"fmt"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/example/internal/raffle"
	"randsolomon.example/cosmos/internal/localnet"
	"randsolomon.example/cosmos/x/randomness/types"
)

// A ledger is all that a restart must keep.
type ledger struct {
	Requests []*types.QueryRequestResponse
	Rounds   []*types.QueryRoundResponse
	Open     []types.OpenRoundStatus
	Sets     []*types.QueryOpenSetResponse
	Raffle   *raffle.Raffle
}

func (v *node) ledger() ledger {
	status := v.status()
	l := ledger{Open: status.Open, Raffle: v.raffle(1)}
	for id := range status.Requests {
		l.Requests = append(l.Requests, v.lookUp(id+1))
	}
	for round := range status.RoundsEnded {
		l.Rounds = append(l.Rounds, v.round(round+1))
	}
	for _, open := range status.Open {
		set, err := v.queries().OpenSet(v.t.Context(), &types.QueryOpenSetRequest{Round: open.Round})
		require.NoError(v.t, err)
		set.Hold = "" // That is about the node, and not the chain.
		l.Sets = append(l.Sets, set)
	}
	return l
}

// stall waits until so many rounds are open, and lack only the REVEALs of those who withhold.
func (v *node) stall(rounds int, withholders ...*node) {
	v.t.Helper()
	eventually(v.t, func() error {
		open := v.status().Open
		others := func(round types.OpenRoundStatus) bool {
			return !slices.Equal(slices.Sorted(slices.Values(round.Missing)), operators(withholders...))
		}
		return expect(len(open) == rounds && !slices.ContainsFunc(open, others), "the open rounds are %v", open)
	})
}

func TestRestartsKeepEveryValueAndEveryWaitingRequest(t *testing.T) {
	t.Parallel()
	n := found(t, nil, shipped, shipped, faulty, faulty).startAll()
	first, withholders := n.nodes[0], n.nodes[2:]

	// Request 1 has settled. 2, which has a callback, and 3 wait for open rounds, and 4 for one with no set.
	first.settled(first.request())
	behave(falseReveal, withholders...)
	first.send(&raffle.MsgOpen{Organizer: first.address()}, &raffle.MsgEnter{Entrant: first.address(), Raffle: 1},
		&raffle.MsgDraw{Organizer: first.address(), Raffle: 1})
	first.stall(1, withholders...)
	first.request()
	first.stall(2, withholders...)
	first.waits(first.request(), withholders...)
	kept, keptAt := first.ledger(), first.height()
	require.Len(t, kept.Requests, 4)
	keeps := func(nodes ...*node) {
		for _, node := range nodes {
			node.reach(keptAt)
			require.Equal(n.t, kept, node.ledger(), node.home.Path)
		}
	}

	n.step("SIGKILL of every node", func(t *testing.T) {
		for _, node := range n.nodes {
			node.reach(keptAt)
		}
		for _, node := range n.nodes {
			node.kill()
			// Only from here, so that any snapshot holds the waiting requests.
			node.configure(func(c localnet.Config) { c.App.StateSync.SnapshotInterval, c.App.StateSync.SnapshotKeepRecent = 10, 0 })
		}
		n.startAll()
		keeps(n.nodes...)
	})

	n.step("rollback", func(t *testing.T) {
		rolled := n.nodes[1]
		rolled.process.Stop()
		require.Contains(t, rolled.command("rollback"), "Rolled back state")
		rolled.start()
		rolled.follow(first)
		keeps(rolled)
	})

	n.step("state sync", func(t *testing.T) {
		synced, trusted := n.newcomer(shipped), first.block(keptAt)
		synced.configure(func(c localnet.Config) {
			sync := c.Comet.StateSync
			sync.Enable, sync.RPCServers = true, []string{n.ports.RPC(0), n.ports.RPC(1)}
			sync.TrustHeight, sync.TrustHash = trusted.Height, trusted.Hash().String()
			sync.DiscoveryTime, sync.TempDir = 5*time.Second, t.TempDir()
		})
		synced.start()
		synced.follow(first)
		status, err := synced.conn.RPC.Status(t.Context())
		require.NoError(t, err)
		require.Greater(t, status.SyncInfo.EarliestBlockHeight, keptAt, "it replayed the blocks instead")
		keeps(synced)
	})

	var values []string
	n.step("the waiting requests then settle alike on every node", func(t *testing.T) {
		behave(honest, withholders...)
		for id := uint64(1); id <= 4; id++ {
			request := first.settled(id)
			for _, node := range n.nodes {
				require.Equal(t, request, node.settled(id))
			}
			values = append(values, request.Value)
		}
		require.Equal(t, first.address(), first.raffle(1).Winner)
	})

	n.step("export and import, with no second roll for an open round", func(t *testing.T) {
		n.stopAll()
		n.nodes = n.nodes[:4]
		genesis := first.command("export", "--height", fmt.Sprint(keptAt))
		for _, node := range n.nodes {
			node.command("comet", "unsafe-reset-all")
			require.NoError(t, os.WriteFile(node.genesisPath(), []byte(genesis), 0o644))
		}
		first.command("genesis", "validate")
		behave(falseReveal, withholders...)
		n.startAll()
		keeps(n.nodes...)

		behave(honest, withholders...)
		for id := uint64(1); id <= 3; id++ {
			require.Equal(t, values[id-1], first.settled(id).Value)
		}
		require.Equal(t, first.address(), first.raffle(1).Winner)
		// Its set was in blocks that were discarded, and the new salt keeps that from being replayed.
		require.NotEqual(t, values[3], first.settled(4).Value)
		require.EqualValues(t, 5, first.settled(first.request()).Id)
	})
}
