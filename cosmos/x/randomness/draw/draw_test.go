//go:build go1.26

package draw_test

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/x/randomness/draw"
)

func hash(t *testing.T, text string) [32]byte {
	decoded, err := hex.DecodeString(text)
	require.NoError(t, err)
	return [32]byte(decoded)
}

type plan struct {
	Winners int
	Entries []string
	Weights []uint64
	Range   *struct {
		Min, Max int64
		Repeats  bool
	}
}

func (p plan) run(s *draw.Stream) (any, error) {
	switch {
	case p.Weights != nil:
		return draw.PickWeighted(s, p.Entries, p.Weights, p.Winners)
	case p.Winners == len(p.Entries):
		return draw.Shuffle(s, p.Entries), nil
	case p.Range == nil:
		return draw.Pick(s, p.Entries, p.Winners)
	case !p.Range.Repeats:
		return s.Distinct(p.Range.Min, p.Range.Max, p.Winners)
	}
	rolls := make([]int64, p.Winners)
	for i := range rolls {
		var err error
		if rolls[i], err = s.Between(p.Range.Min, p.Range.Max); err != nil {
			return nil, err
		}
	}
	return rolls, nil
}

func TestTheVectorsOfTheSpecification(t *testing.T) {
	page, err := os.ReadFile("../../../../docs/draws.md")
	require.NoError(t, err)
	value := hash(t, regexp.MustCompile(`(?m)^randomness +(\w+)$`).FindStringSubmatch(string(page))[1])
	vectors := regexp.MustCompile(`(?m)^plan +(.*)\nhash +(.*)\nwords +(.*)\nwinners +(.*)$`).FindAllStringSubmatch(string(page), -1)
	require.GreaterOrEqual(t, len(vectors), 8)
	for _, vector := range vectors {
		words := draw.FromPlan(hash(t, vector[2]), value)
		for _, word := range strings.Fields(vector[3]) {
			require.Equal(t, word, fmt.Sprintf("%016x", words.Uint64()))
		}
		var p plan
		require.NoError(t, json.Unmarshal([]byte(vector[1]), &p))
		winners, err := p.run(draw.FromPlan(hash(t, vector[2]), value))
		require.NoError(t, err)
		text, err := json.Marshal(winners)
		require.NoError(t, err)
		require.JSONEq(t, vector[4], string(text), vector[1])
	}
}

func stream() *draw.Stream { return draw.New([32]byte{1}, "test") }

func TestALabelStandsForAPlanByItsHash(t *testing.T) {
	require.Equal(t, draw.FromPlan(sha256.Sum256([]byte("test")), [32]byte{1}).Uint64(), stream().Uint64())
}

func TestWordsThatWouldBiasAreSkipped(t *testing.T) {
	const n = 1<<63 + 1
	s, words := stream(), stream()
	for range 50 {
		want := words.Uint64()
		for want >= n {
			want = words.Uint64()
		}
		got, err := s.Below(n)
		require.NoError(t, err)
		require.Equal(t, want, got)
	}
}

func TestTheWidestAndTheNarrowestRangesTakeOneWord(t *testing.T) {
	s, words := stream(), stream()
	only, err := s.Between(math.MaxInt64, math.MaxInt64)
	require.NoError(t, err)
	require.EqualValues(t, math.MaxInt64, only)
	words.Uint64()

	anywhere, err := s.Between(math.MinInt64, math.MaxInt64)
	require.NoError(t, err)
	require.Equal(t, int64(words.Uint64()^1<<63), anywhere)
	distinct, err := s.Distinct(math.MinInt64, math.MaxInt64, 1)
	require.NoError(t, err)
	require.Equal(t, []int64{int64(words.Uint64() ^ 1<<63)}, distinct)
}

func TestPicksAgreeWithThePlainAlgorithm(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for n := range 70 {
		items, weights := make([]int64, n), make([]uint64, n)
		var total uint64
		for i := range items {
			items[i], weights[i] = int64(i), 1+random.Uint64N(9)
			total += weights[i]
		}
		picked, err := draw.PickWeighted(stream(), items, weights, n)
		require.NoError(t, err)
		for s, place := stream(), 0; place < n; place++ {
			x, err := s.Below(total)
			require.NoError(t, err)
			i := 0
			for ; x >= weights[i]; i++ {
				x -= weights[i]
			}
			require.EqualValues(t, i, picked[place])
			total, weights[i] = total-weights[i], 0
		}

		if n > 0 {
			distinct, err := stream().Distinct(0, int64(n-1), n)
			require.NoError(t, err)
			require.Equal(t, draw.Shuffle(stream(), items), distinct)
			require.True(t, slices.IsSorted(items), "the argument was changed")
		}
	}
}

func TestBadArgumentsGiveAnErrorAndTakeNoWord(t *testing.T) {
	s, two := stream(), []string{"a", "b"}
	failure := func(_ any, err error) error { return err }
	for i, err := range []error{
		failure(s.Below(0)),
		failure(s.Between(1, 0)),
		failure(s.Distinct(1, 0, 0)),
		failure(s.Distinct(1, 6, 7)),
		failure(s.Distinct(1, 6, -1)),
		failure(s.Distinct(0, math.MaxInt64, math.MaxInt)),
		failure(draw.Pick(s, two, 3)),
		failure(draw.Pick(s, two, -1)),
		failure(draw.Pick[string](s, nil, 1)),
		failure(draw.PickWeighted(s, two, []uint64{1}, 1)),
		failure(draw.PickWeighted(s, two, []uint64{1, 1}, 3)),
		failure(draw.PickWeighted(s, two, []uint64{1, 0}, 1)),
		failure(draw.PickWeighted(s, two, []uint64{1, draw.MaxWeight}, 1)),
		failure(draw.PickWeighted(s, two, []uint64{2, math.MaxUint64}, 1)),
	} {
		require.ErrorIs(t, err, draw.ErrInvalid, "case %d", i)
	}
	require.Empty(t, draw.Shuffle[string](s, nil))
	require.Equal(t, stream().Uint64(), s.Uint64())
}
