// Package e2e shows the beacon on real nodes: each validator is a process of its own, with CometBFT in it.
//
// The tests run the binaries that `make build-cosmos` and `cargo build` write, or those in $RAFFLED and
// $RANDSOLOMON. A node that raffled must never be, such as a cheat, is this test binary run again.
package e2e

import (
	"bytes"
	"cmp"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"

	servertypes "github.com/cosmos/cosmos-sdk/server/types"
	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/example/internal/app"
	"randsolomon.example/cosmos/example/internal/cli"
	"randsolomon.example/cosmos/internal/localnet/localnettest"
)

// A variant is the program that a node runs.
type variant string

const (
	shipped variant = ""
	// rebuilt is raffled's app in this binary, for a fair comparison with plain.
	rebuilt variant = "rebuilt"
	// plain has neither the module nor the raffle.
	plain variant = "plain"
	// ballast sends as many bytes as a round takes, and makes none.
	ballast variant = "ballast"
	// faulty does as its home's conduct file says.
	faulty variant = "faulty"
	// ownHandlers has vote extensions, proposal handlers and callbacks of its own.
	ownHandlers variant = "own-handlers"
	// longVotes has vote extensions that a signer with a limit can sign only without the beacon's part.
	longVotes variant = "long-votes"

	variantVariable = "E2E_VARIANT"
)

var variants = map[variant]servertypes.AppCreator{
	rebuilt: app.Open, plain: openPlain, ballast: openBallast, faulty: openFaulty, ownHandlers: openOwnHandlers, longVotes: openLongVotes,
}

var blueprint = sync.OnceValue(app.Blueprint)

func TestMain(m *testing.M) {
	if open := variants[variant(os.Getenv(variantVariable))]; open != nil {
		os.Exit(cli.Run(open))
	}
	os.Exit(m.Run())
}

func raffled(t testing.TB) string     { return built(t, "RAFFLED", "cosmos/raffled") }
func randsolomon(t testing.TB) string { return built(t, "RANDSOLOMON", "debug/randsolomon") }

func built(t testing.TB, variable, inTarget string) string {
	t.Helper()
	path, err := filepath.Abs(cmp.Or(os.Getenv(variable), filepath.Join("../../../target", inTarget)))
	require.NoError(t, err)
	require.FileExists(t, path, "build it with `make test-cosmos`, or set $%s", variable)
	return path
}

// attempt runs a program to its end.
func attempt(t testing.TB, program string, args ...string) (stdout, stderr string, err error) {
	cmd := exec.CommandContext(deadline(t), program, args...)
	var out, errs bytes.Buffer
	cmd.Stdout, cmd.Stderr = &out, &errs
	err = cmd.Run()
	return out.String(), errs.String(), err
}

// run gives the output of a program that must succeed.
func run(t testing.TB, program string, args ...string) string {
	t.Helper()
	stdout, stderr, err := attempt(t, program, args...)
	require.NoError(t, err, "%s %q:\n%s%s", program, args, stdout, stderr)
	return stdout
}

const patience = localnettest.Patience

var deadline, eventually = localnettest.Deadline, localnettest.Eventually
