//go:build go1.26

package keeper_test

import (
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	abci "github.com/cometbft/cometbft/abci/types"
	"github.com/cosmos/cosmos-sdk/telemetry"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/internal/chaintest"
	"randsolomon.example/cosmos/x/randomness/internal/rules"
	"randsolomon.example/cosmos/x/randomness/keeper"
	"randsolomon.example/cosmos/x/randomness/types"
)

//lint:file-ignore SA1019 The settings in app.toml are the only ones that every line of the SDK has.

// statusOf asks a node as a client does.
func statusOf(t *testing.T, n *chaintest.Node) *types.QueryStatusResponse {
	answer, err := n.App.Query(t.Context(), &abci.RequestQuery{Path: "/randsolomon.randomness.v1.Query/Status"})
	require.NoError(t, err)
	require.Zero(t, answer.Code, answer.Log)
	var status types.QueryStatusResponse
	require.NoError(t, status.Unmarshal(answer.Value))
	return &status
}

func lastHeard(c *chaintest.Chain) map[string]uint64 {
	heights := map[string]uint64{}
	for _, member := range c.Committee().Members {
		heights[member.Operator] = member.LastHeard.GetHeight()
	}
	return heights
}

func TestTheStatusSaysWhenANodeLastDealtAndRevealed(t *testing.T) {
	c := chaintest.New(t, chaintest.Config{})
	n := c.Nodes[1]
	c.Next()
	require.Equal(t, &types.NodeStatus{Operator: n.Operator, HasKey: true, HasCard: true, Seats: 2}, statusOf(t, n).Node)

	before := time.Now().Truncate(time.Second)
	c.Settle(c.Ask())
	node := statusOf(t, n).Node
	require.Equal(t, []uint64{3, 5}, []uint64{node.LastDealt.Height, node.LastRevealed.Height})
	at, err := time.Parse(time.RFC3339, node.LastRevealed.Time)
	require.NoError(t, err)
	require.WithinRange(t, at, before, time.Now())
}

func TestAValidatorWithNoKeyIsToldSoAndIsNotHeard(t *testing.T) {
	c := chaintest.New(t, chaintest.Config{})
	keyless := c.Nodes[3]
	keyless.LoseKeys()
	c.Next()
	status := statusOf(t, keyless)
	require.Contains(t, status.Reason, "lacks a beacon key")
	require.False(t, status.Node.HasKey)
	require.Contains(t, status.Node.Problems[0], "votes, but holds no beacon key", "it has yet to propose, and so to learn its operator")

	c.Settle(c.Ask())
	node := statusOf(t, keyless).Node
	require.Contains(t, node.Problems[0], "Put its key file back")
	require.Equal(t, &types.NodeStatus{Operator: keyless.Operator, HasCard: true, Seats: 2, Problems: node.Problems}, node)
	want := map[string]uint64{chaintest.Operator(0): 5, chaintest.Operator(1): 5, chaintest.Operator(2): 5, keyless.Operator: 0}
	require.Equal(t, want, lastHeard(c))

	keyless.PutKey("key-1.json", c.Nodes[0].Key)
	c.Settle(c.Ask())
	require.False(t, statusOf(t, keyless).Node.HasKey, "the key is another's")
	require.Zero(t, lastHeard(c)[keyless.Operator])

	keyless.PutKey("key-1.json", keyless.Key)
	require.True(t, statusOf(t, keyless).Node.HasKey)
	c.Settle(c.Ask())
	require.EqualValues(t, c.Height-1, lastHeard(c)[keyless.Operator])
}

func TestANodeThatIsNoValidatorsHasNoStatusOfItsOwn(t *testing.T) {
	c := chaintest.New(t, chaintest.Config{})
	c.Nodes[3].Away = true
	c.Nodes[3].LoseKeys()
	c.Next()
	require.Nil(t, statusOf(t, c.Nodes[3]).Node)
}

func TestAQueryWithinABlockGetsTheSameAnswerAndGasOnEveryNode(t *testing.T) {
	c := chaintest.New(t, chaintest.Config{})
	c.Nodes[1].LoseKeys()
	c.Stall()
	c.Ask()
	c.Run(3)
	answers := map[string]bool{}
	c.Do(func(block sdk.Context, n *chaintest.Node) {
		for _, ctx := range []sdk.Context{block, block.WithIsCheckTx(true).WithExecMode(sdk.ExecModeSimulate)} {
			ctx, queries := rules.Metered(ctx, 10_000_000), keeper.NewQueryServer(n.Keeper)
			status, err := queries.Status(ctx, nil)
			require.NoError(t, err)
			committee, err := queries.Committee(ctx, nil)
			require.NoError(t, err)
			set, err := queries.OpenSet(ctx, &types.QueryOpenSetRequest{Round: 1})
			require.NoError(t, err)
			answers[fmt.Sprint(status, committee, set, ctx.GasMeter().GasConsumed())] = true
		}
	})
	require.Len(t, answers, 1)
}

func TestTheAdviceForALostKeyUnblocksTheRoundThatNamesIt(t *testing.T) {
	c := chaintest.New(t, chaintest.Config{Powers: []int64{40, 20, 20, 20}, Genesis: func(g *types.GenesisState) { g.Params.Epoch = 4 }})
	n := c.Nodes[0]
	id := c.Ask()
	c.Run(2)
	fresh := c.NewKey(n.Operator, 1)
	n.PutKey("key-1.json", fresh)
	c.Send(register(fresh))
	c.Run(5)
	require.Empty(t, c.Request(id).Value, "a new card does not help")
	status := statusOf(t, n).Node
	require.False(t, status.HasKey)
	require.Len(t, status.Problems, 1)
	require.Regexp(t, "`tx randomness abandon-round-proposal 1`.*wait until it has passed.*`tx randomness register`", status.Problems[0])
	require.Equal(t, 1, n.Logged("abandon-round-proposal 1"))

	c.Send(&types.MsgAbandonRound{Authority: chaintest.Authority, Round: 1})
	require.False(t, statusOf(t, n).Node.HasCard)
	fresh = c.NewKey(n.Operator, 2)
	n.PutKey("key-2.json", fresh)
	c.Send(register(fresh))
	c.Settle(id)
	status = statusOf(t, n).Node
	require.Empty(t, status.Problems)
	require.Positive(t, status.Seats)
}

// The SDK's sink can be registered only once in a process.
var sdkMetrics = sync.OnceValues(func() (*telemetry.Metrics, error) {
	return telemetry.New(telemetry.Config{Enabled: true, ServiceName: "host", PrometheusRetentionTime: 1})
})

func TestTheMetricsAreServedWithTheSDKsAndOutliveThem(t *testing.T) {
	metrics, err := sdkMetrics()
	require.NoError(t, err)
	scrape := func() string {
		res, err := metrics.Gather(telemetry.FormatPrometheus)
		require.NoError(t, err)
		return string(res.Metrics)
	}
	c := chaintest.New(t, chaintest.Config{ID: "metrics-1", Powers: alone.Powers, InitialHeight: 1<<24 + 1})
	c.Settle(c.Ask())
	telemetry.SetGauge(1, "expiring")
	require.Eventually(t, func() bool { return !strings.Contains(scrape(), "expiring") }, time.Minute, 100*time.Millisecond)
	for _, sample := range []string{
		`requests_made{chain_id="metrics-1"} 1`, `requests_waiting{chain_id="metrics-1"} 0`, `rounds_ended{chain_id="metrics-1"} 1`,
		`node_has_key{chain_id="metrics-1"} 1`, `node_has_card{chain_id="metrics-1"} 1`, `node_seats{chain_id="metrics-1"} 8`,
		`node_guard_on{chain_id="metrics-1"} 0`, `node_backing_off{chain_id="metrics-1"} 0`,
		`node_last_sent_height{chain_id="metrics-1",message="dealing"} 1.6777218e+07`,
		`node_last_sent_height{chain_id="metrics-1",message="reveal"} 1.677722e+07`,
	} {
		require.Contains(t, scrape(), "\nrandomness_"+sample+"\n")
	}

	c.Nodes[0].LoseKeys()
	c.Run(10)
	require.Contains(t, scrape(), `randomness_node_has_key{chain_id="metrics-1"} 0`)
}
