//go:build go1.26

package beacon_test

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/internal/beacon"
	"randsolomon.example/cosmos/internal/beacon/internal/cipher"
	"randsolomon.example/cosmos/internal/beacon/internal/round"
	"randsolomon.example/cosmos/internal/beacon/internal/vectors"
	"randsolomon.example/cosmos/internal/beacon/internal/wire"
)

const mutants = 4000

// verdict is a line of the oracle's.
type verdict struct {
	Ended  []string
	Parent string
	Open   []openState
}

// causes must each be met, or the mutants have stopped short of a check.
var causes = []error{
	wire.ErrEncoding, wire.ErrVersion,
	beacon.ErrMalformedCarrier, beacon.ErrNotOpen, beacon.ErrNotNeeded, beacon.ErrTooManyOpen,
	round.ErrOtherCommittee, round.ErrOtherSet, round.ErrNoSuchMember, round.ErrSignature, round.ErrOrder, round.ErrDealers,
	cipher.ErrLength, cipher.ErrEncoding, cipher.ErrProof,
}

func oracle(t *testing.T) *exec.Cmd {
	root := vectors.Root(t)
	examples := cmp.Or(os.Getenv("RANDSOLOMON_EXAMPLES"), filepath.Join(root, "target", "debug", "examples"))
	path := filepath.Join(examples, "hosted-oracle")
	if _, err := os.Stat(path); err != nil {
		t.Fatalf("%v\nBuild the Rust oracle with `cargo build --features hosted --example hosted-oracle` in %s, "+
			"or name its folder in RANDSOLOMON_EXAMPLES.", err, root)
	}
	return exec.CommandContext(t.Context(), path, filepath.Join(root, "docs", hostedVectorsV2))
}

func TestRustAndGoAgreeOnMutatedCarriers(t *testing.T) {
	rust := oracle(t)
	p := version2(t)
	before := p.replay(t)
	mutator := newMutator(p, before)

	var lines [][]byte
	var ours []verdict
	met := map[string]int{}
	for range mutants {
		index, mutant := mutator.next()
		height, rounds := p.Chain.Blocks[index].Height, before[index]
		_, carrier := beacon.SplitBlock([][]byte{mutant})
		outcome := rounds.Apply(height, carrier)
		lines = append(lines, fmt.Appendf(nil, "%d %x\n", height, mutant))
		ours = append(ours, verdict{encoded(outcome.Ended), rounds.Parent.String(), openStates(rounds)})

		for _, cause := range causes {
			if errors.Is(errors.Join(outcome.Refused...), cause) {
				met[cause.Error()]++
			}
		}
		met[fmt.Sprintf("ended %t, opened %t, refused %t", len(outcome.Ended) > 0, outcome.Opened, len(outcome.Refused) > 0)]++
	}

	var complaints bytes.Buffer
	rust.Stdin, rust.Stderr = bytes.NewReader(slices.Concat(lines...)), &complaints
	output, err := rust.Output()
	require.NoError(t, err, complaints.String())
	answers := slices.Collect(bytes.Lines(output))
	require.Len(t, answers, mutants)
	for i, answer := range answers {
		var theirs verdict
		require.NoError(t, json.Unmarshal(answer, &theirs))
		require.Equal(t, theirs, ours[i], "mutant %d: %s", i, lines[i])
	}

	t.Logf("%d mutants: %s", mutants, must(json.MarshalIndent(met, "", "  ")))
	require.Len(t, met, len(causes)+8, "every cause, and every mix of ending, opening and refusing")
}
