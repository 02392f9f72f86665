package e2e

import (
	"context"
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/cosmos/cosmos-sdk/types/query"
	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/internal/benchseed"
	"randsolomon.example/cosmos/internal/chaintest"
	"randsolomon.example/cosmos/x/randomness/draw"
	"randsolomon.example/cosmos/x/randomness/types"
)

// A sheet times each row at a usual size and at ten times that.
type sheet struct {
	*testing.B
	*rand.Rand
	rows  []string
	times map[string][]time.Duration
}

// compare prints a table. Each call of measure must time the same rows.
func compare(b *testing.B, unit string, usual int, measure func(s *sheet, size int)) {
	s := &sheet{B: b, Rand: rand.New(rand.NewPCG(benchseed.Get(b), 0)), times: map[string][]time.Duration{}}
	measure(s, usual)
	measure(s, 10*usual)
	fmt.Printf("\n%-44s %11d %11d %6s\n", "Milliseconds, by "+unit, usual, 10*usual, "ratio")
	for _, row := range s.rows {
		small, large := s.times[row][0].Seconds(), s.times[row][1].Seconds()
		fmt.Printf("  %-42s %11.4f %11.4f %6.1f\n", row, 1000*small, 1000*large, large/small)
	}
	b.ReportMetric(0, "ns/op")
}

// time takes the mean of as many calls as fit in a tenth of a second, and of one at least.
func (s *sheet) time(row string, call func() error) {
	calls, start := 0, time.Now()
	for ; time.Since(start) < 100*time.Millisecond; calls++ {
		if err := call(); err != nil {
			s.Fatal(row, ": ", err)
		}
	}
	s.note(row, time.Since(start)/time.Duration(calls))
}

func (s *sheet) note(row string, took time.Duration) {
	if s.times[row] == nil {
		s.rows = append(s.rows, row)
	}
	s.times[row] = append(s.times[row], took)
}

// upTo is a number from 1 to n.
func (s *sheet) upTo(n int) uint64 { return 1 + s.Uint64N(uint64(n)) }

func errorOf[T any](_ T, err error) error { return err }

// BenchmarkCalls times the library's calls and the queries, in one process and with the store in memory.
func BenchmarkCalls(b *testing.B) {
	compare(b, "items", 10_000, timeDraws)
	compare(b, "requests so far", 1000, timeHistory)
	compare(b, "validators", 10, timeCommittee)
}

func timeDraws(s *sheet, size int) {
	var value [32]byte
	copy(value[:], fmt.Sprint(s.Uint64()))
	weights := make([]uint64, size)
	for i := range weights {
		weights[i] = s.upTo(1_000_000)
	}
	stream := draw.New(value, "benchmark")
	s.time("draw: Below", func() error { return errorOf(stream.Below(uint64(size))) })
	s.time("draw: Between", func() error { return errorOf(stream.Between(1, int64(size))) })
	s.time("draw: Distinct, a tenth", func() error { return errorOf(stream.Distinct(1, int64(size), size/10)) })
	s.time("draw: Shuffle", func() error { draw.Shuffle(stream, weights); return nil })
	s.time("draw: Pick, a tenth", func() error { return errorOf(draw.Pick(stream, weights, size/10)) })
	s.time("draw: PickWeighted, a tenth", func() error { return errorOf(draw.PickWeighted(stream, weights, weights, size/10)) })
}

func timeHistory(s *sheet, size int) {
	config := chaintest.Config{ID: fmt.Sprint("bench-", s.Uint32()), Powers: []int64{10}}
	c := chaintest.New(s, config)
	k, queries := c.Nodes[0].Keeper, c.Queries()
	k.SetCallback("draw", func(context.Context, uint64, [32]byte) error { return nil })
	const perBlock = 50
	for range size / perBlock {
		c.Do(func(ctx sdk.Context, _ *chaintest.Node) {
			for range perBlock {
				require.NoError(s, errorOf(k.Request(ctx, "draw", 20_000+s.upTo(50_000))))
			}
		})
	}
	c.Settle(uint64(size))
	rounds := int(c.Status().RoundsEnded)

	// Each call has a context of its own, or a cache would answer it.
	s.time("Keeper.Request", func() error { return errorOf(k.Request(c.Context(), "draw", 50_000)) })
	s.time("Keeper.Value", func() error { return errorOf(k.Value(c.Context(), s.upTo(size))) })
	s.time("query Request", func() error {
		return errorOf(queries.Request(c.Context(), &types.QueryRequestRequest{Id: s.upTo(size)}))
	})
	s.time("query Requests, any page of 100", func() error {
		page := &query.PageRequest{Offset: s.upTo(size - 100), Limit: 100}
		return errorOf(queries.Requests(c.Context(), &types.QueryRequestsRequest{Pagination: page}))
	})
	s.time("query Round", func() error {
		return errorOf(queries.Round(c.Context(), &types.QueryRoundRequest{Round: s.upTo(rounds)}))
	})
	s.time("query Record", func() error {
		return errorOf(queries.Record(c.Context(), &types.QueryRecordRequest{Round: s.upTo(rounds)}))
	})
	s.time("query Params", func() error { return errorOf(queries.Params(c.Context(), &types.QueryParamsRequest{})) })
	s.time("an idle block", func() error { c.Next(); return nil })
	s.time("ExportGenesis", func() error { return errorOf(k.ExportGenesis(c.Context())) })
	exported := c.Export()
	s.time("ValidateGenesis", exported.Validate)
	config.Genesis = func(g *types.GenesisState) { *g = *exported }
	s.time("InitGenesis, in a new app", func() error { chaintest.New(s, config); return nil })
}

func timeCommittee(s *sheet, size int) {
	powers := make([]int64, size)
	for rank := range powers {
		powers[rank] = int64(1_000_000+s.upTo(200_000)) / int64(rank+3)
	}
	c := chaintest.New(s, chaintest.Config{Powers: powers, Genesis: func(g *types.GenesisState) { g.Params = types.DefaultParams() }})
	k, queries := c.Nodes[0].Keeper, c.Queries()
	c.Ask()
	for len(c.Status().Open) == 0 {
		require.Less(s, c.Height, int64(100), c.Status().Reason)
		c.Next()
	}

	s.time("query Status", func() error { return errorOf(queries.Status(c.Context(), &types.QueryStatusRequest{})) })
	s.time("query Committee", func() error { return errorOf(queries.Committee(c.Context(), &types.QueryCommitteeRequest{})) })
	s.time("query Card", func() error {
		return errorOf(queries.Card(c.Context(), &types.QueryCardRequest{Operator: chaintest.Operator(s.IntN(size))}))
	})
	s.time("query OpenSet", func() error { return errorOf(queries.OpenSet(c.Context(), &types.QueryOpenSetRequest{Round: 1})) })
	s.time("a reveal by hand", func() error { c.Reveal(1, c.Nodes[0].Key); return nil })
	// The process remembers a reveal that it has checked, so this is timed once.
	reveal, start := c.Reveal(1, c.Nodes[1].Key), time.Now()
	require.NoError(s, c.Try(&types.MsgSendReveal{Sender: chaintest.User, Reveal: reveal}))
	s.note("MsgSendReveal", time.Since(start))
	operator := chaintest.Operator(0)
	s.time("a new key, and MsgRegisterCard", func() error {
		return c.Try(&types.MsgRegisterCard{Operator: operator, Card: c.NewKey(operator, 1+s.IntN(1<<30)).Card().Bytes()})
	})
	epoch := int64(types.DefaultParams().Epoch)
	s.time("choosing a committee, at an epoch", func() error { return k.EndBlock(c.Context().WithBlockHeight(epoch)) })
}
