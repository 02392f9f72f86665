//go:build chaos

package e2e

import (
	"cmp"
	"math/rand/v2"
	"os"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/x/randomness/types"
)

// TestChaos kills, rolls back and restarts validators under requests, for $CHAOS_STEPS steps from $CHAOS_SEED.
// A value that any node has given must be every node's for ever, and every request must settle.
func TestChaos(t *testing.T) {
	seed, err := strconv.ParseUint(cmp.Or(os.Getenv("CHAOS_SEED"), "1"), 10, 64)
	require.NoError(t, err)
	steps, err := strconv.Atoi(cmp.Or(os.Getenv("CHAOS_STEPS"), "30"))
	require.NoError(t, err)
	dice := rand.New(rand.NewPCG(seed, 0))
	n := found(t, nil, shipped).startAll()

	var requests uint64
	values := map[uint64]string{}
	compare := func(v *node) {
		for id := uint64(1); id <= v.status().Requests; id++ {
			if value := v.lookUp(id).Value; value != "" {
				values[id] = cmp.Or(values[id], value)
				require.Equal(t, values[id], value, "request %d at %s", id, v.home.Path)
			}
		}
	}
	for step := range steps {
		order := dice.Perm(len(n.nodes))
		asker, victims := n.nodes[order[0]], order[len(order)-1-dice.IntN(len(order)):]
		interval, blocks, rollsBack := dice.Uint64N(3), dice.Int64N(5), dice.IntN(3) == 0
		t.Logf("seed %d, step %d: interval %d, and %d blocks after a request kill %v; roll back: %t", seed, step, interval, blocks, victims, rollsBack)

		asker.changeParams(func(p *types.Params) { p.Interval = interval })
		requests = asker.request()
		asker.advance(blocks)
		compare(asker)
		for _, victim := range victims {
			n.nodes[victim].kill()
		}
		if len(victims) == 1 {
			requests = asker.request()
		}
		if rollsBack {
			n.nodes[victims[0]].command("rollback")
		}
		for _, victim := range victims {
			n.nodes[victim].start()
		}
		for _, node := range n.nodes {
			node.follow(asker)
			node.advance(1)
			compare(node)
		}
	}

	n.nodes[0].changeParams(func(p *types.Params) { p.Interval = 0 })
	for _, node := range n.nodes {
		node.settled(requests)
		compare(node)
	}
	require.Len(t, values, int(requests))
	// In parts, so that a long run's audit meets no deadline.
	for from, ended := uint64(1), n.nodes[0].status().RoundsEnded; from <= ended; from += 20 {
		require.Empty(t, n.nodes[0].auditRounds(from, min(from+19, ended)))
	}
}
