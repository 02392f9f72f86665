//go:build unix && go1.26

package beacon_test

import (
	"math"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/internal/beacon"
	"randsolomon.example/cosmos/internal/beacon/internal/vectors"
	"randsolomon.example/cosmos/internal/benchseed"
)

// BenchmarkRound measures a round at 128 seats, on a chain that has one in every block.
//
//   - bytes/round is all the carriers' bytes.
//   - cpu-ms/round is the process's CPU time, the garbage collector's too, for the validator with
//     the most stake. It extends its vote, receives every other, applies the block, and proposes as
//     often as its stake says.
//   - proposer-cpu-ms/round is the same if it proposes every block.
//
// The uneven stakes fall as 1/√rank, so that the largest has 7.8% and the smallest 1.1%. Flatter
// stake takes more dealers to fill a set, and so costs more: equal stakes are the worst case.
func BenchmarkRound(b *testing.B) {
	uneven := make([]uint64, 50)
	for rank := range uneven {
		uneven[rank] = uint64(1e6 / math.Sqrt(float64(rank+1)))
	}
	b.Run("50-uneven", func(b *testing.B) { benchmarkRound(b, uneven) })
	b.Run("50-equal", func(b *testing.B) { benchmarkRound(b, slices.Repeat([]uint64{1}, 50)) })
	b.Run("4-uneven", func(b *testing.B) { benchmarkRound(b, []uint64{30, 26, 24, 20}) })
}

const benchRounds = 10

// recorded is one block, with the votes on it.
type recorded struct {
	demand  beacon.Demand
	carrier []byte
	votes   [][]byte
}

func benchmarkRound(b *testing.B, powers []uint64) {
	seed := benchseed.Get(b)
	keys := newKeys(len(powers), seed)
	choice := must(beacon.Choose(bond(keys, powers...), roomy))
	c := chosen(b, keys, choice)
	keys = c.keys
	genesis, carried := c.rounds, 0
	c.demand.Requested = benchRounds
	var blocks []recorded
	for len(c.ended) < benchRounds {
		carrier := c.propose()
		require.Empty(b, c.decide(carrier).Refused)
		blocks, carried = append(blocks, recorded{c.demand, carrier, c.commit}), carried+len(carrier)
	}

	var voting, proposing time.Duration
	for b.Loop() {
		voting += follow(b, genesis, blocks, keys[0], false)
		proposing += follow(b, genesis, blocks, keys[0], true)
	}
	perRound := func(total time.Duration) float64 { return total.Seconds() * 1000 / float64(b.N*benchRounds) }
	share := float64(powers[0]) / float64(choice.Total)
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(float64(carried)/benchRounds, "bytes/round")
	b.ReportMetric((1-share)*perRound(voting)+share*perRound(proposing), "cpu-ms/round")
	b.ReportMetric(perRound(proposing), "proposer-cpu-ms/round")
}

// follow plays the first member through blocks, with nothing left in a memo by the others.
func follow(b *testing.B, rounds beacon.Rounds, blocks []recorded, key *beacon.Key, proposes bool) time.Duration {
	beacon.ForgetMessages()
	player, stored := beacon.NewPlayer(vectors.Seeded(1000)), rounds.Committee.Bytes()
	// A host reads the committee from its store for each call.
	load := func() *beacon.Rounds {
		rounds.Committee = must(beacon.ParseCommittee(stored))
		return &rounds
	}
	var commit [][]byte
	start := cpuTime(b)
	for i, block := range blocks {
		height := uint64(i + 1)
		if proposes {
			require.Len(b, player.Propose(*load(), block.demand, height, commit, maxTxBytes), len(block.carrier))
		}
		own := player.Extend(*load(), block.demand, height, block.carrier, []*beacon.Key{key})
		require.Len(b, beacon.JoinExtension(nil, own), len(block.votes[0]))
		for member, vote := range block.votes[1:] {
			player.Receive([]byte{byte(member)}, vote)
		}
		for _, record := range load().Apply(height, block.carrier).Ended {
			require.NotEmpty(b, record.Bytes())
		}
		commit = block.votes
	}
	spent := cpuTime(b) - start
	require.EqualValues(b, benchRounds, rounds.Ended)
	return spent
}

func cpuTime(b *testing.B) time.Duration {
	var usage syscall.Rusage
	require.NoError(b, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}
