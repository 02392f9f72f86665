package e2e

import (
	"flag"
	"fmt"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/internal/localnet"
	"randsolomon.example/cosmos/x/randomness/types"
)

var (
	turns      = flag.Int("turns", 12, "how many turns each chain has in BenchmarkBlockRate")
	turnLength = flag.Duration("turn", 2*time.Second, "how long each of them is")
)

// A contender is a chain at full speed, which is paused while it is another's turn.
type contender struct {
	*network
	name    string
	blocks  int64
	elapsed time.Duration
}

func (c *contender) signal(signal syscall.Signal) {
	for _, node := range c.nodes {
		node.process.Signal(signal)
	}
}

func (c *contender) turn() {
	c.signal(syscall.SIGCONT)
	defer c.signal(syscall.SIGSTOP)
	// Timeouts that ran out in the pause may cost a round of consensus.
	for _, node := range c.nodes {
		node.advance(1)
	}
	from, start := c.nodes[0].height(), time.Now()
	time.Sleep(*turnLength)
	c.blocks += c.nodes[0].height() - from
	c.elapsed += time.Since(start)
}

func (c *contender) rate() float64 { return float64(c.blocks) / c.elapsed.Seconds() }

// BenchmarkBlockRate compares the example's block rate with the same chain's without the module, which has no
// vote extensions either. The chains take short turns, so that a change in the machine's speed meets them all.
//
//	go test ./e2e -run '^$' -bench BlockRate -benchtime 1x
func BenchmarkBlockRate(b *testing.B) {
	enter := func(name string, variant variant, interval uint64) *contender {
		n := found(b, func(g *localnet.Genesis) {
			g.Randomness.Params = types.DefaultParams()
			g.Randomness.Params.Interval = interval
		}, variant)
		for _, node := range n.nodes {
			node.configure(func(c localnet.Config) { c.Pace(0) })
		}
		c := &contender{network: n.startAll(), name: name}
		// All four must be connected, or blocks would wait for gossip.
		for _, node := range n.nodes {
			eventually(b, func() error {
				info, err := node.conn.RPC.NetInfo(b.Context())
				return expect(err == nil && info.NPeers == len(n.nodes)-1, "%s lacks a peer (%v)", node.home.Path, err)
			})
		}
		c.signal(syscall.SIGSTOP)
		return c
	}
	without := enter("without the module", plain, 0)
	idle := enter("idle", rebuilt, 0)
	busy := enter("a round in every block", rebuilt, 1)
	laden := enter("only a round's bytes", ballast, 0)
	all := []*contender{without, idle, busy, laden}

	for range *turns {
		for _, c := range all {
			c.turn()
		}
	}

	fmt.Printf("\n%-24s %7s %9s %6s\n", "4 validators, 16 seats", "blocks", "blocks/s", "ratio")
	fmt.Printf("%-24s %7d %9.2f\n", without.name, without.blocks, without.rate())
	for _, c := range all[1:] {
		fmt.Printf("%-24s %7d %9.2f %6.3f\n", c.name, c.blocks, c.rate(), c.rate()/without.rate())
	}

	busy.signal(syscall.SIGCONT)
	height := busy.nodes[0].height()
	require.GreaterOrEqual(b, int64(busy.nodes[0].status().RoundsEnded), height-3, "some block had no round")
	for _, node := range busy.nodes {
		require.NotContains(b, node.log(), "backing off")
	}
	require.InEpsilon(b, blockBallast, len(carrierOf(busy.nodes[0].block(height))), 0.02, "the ballast is not a round's")

	b.ReportMetric(0, "ns/op")
	b.ReportMetric(idle.rate()/without.rate(), "idle-ratio")
	b.ReportMetric(busy.rate()/without.rate(), "every-block-ratio")
}
