//go:build go1.26

// Package localnettest runs a chain's `localnet` command for a test, as a user would.
package localnettest

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/internal/localnet"
	"randsolomon.example/cosmos/internal/localnet/client"
)

// Patience is the deadline of each wait. It is there to end a test that hangs, and times nothing.
const Patience = 4 * time.Minute

// Net is one run of the command. It is stopped when the test ends.
type Net struct {
	localnet.Network
	// Command is the process that started the validators.
	Command *localnet.Process

	t              testing.TB
	binary, output string
	// restarted holds the validators that Start has run.
	restarted map[int]*localnet.Process
}

// Start runs `binary localnet` in a new folder, on free ports and with short blocks, unless the arguments say
// otherwise. It returns once localnet.json is written.
func Start(t testing.TB, binary string, chain localnet.Chain, args ...string) *Net {
	t.Helper()
	return StartIn(t, t.TempDir(), binary, chain, append([]string{"--block-time", "100ms"}, args...)...)
}

// StartIn is Start in a given folder, at the pace that the command chooses.
func StartIn(t testing.TB, dir, binary string, chain localnet.Chain, args ...string) *Net {
	t.Helper()
	n := &Net{t: t, binary: binary, output: filepath.Join(t.TempDir(), "output"), restarted: map[int]*localnet.Process{}}
	output, err := os.Create(n.output)
	require.NoError(t, err)
	defer output.Close()
	cmd := exec.Command(binary, append([]string{"localnet", "--dir", dir, "--base-port", "0"}, args...)...)
	cmd.Stdout, cmd.Stderr = output, output
	n.Command, err = localnet.Start(cmd)
	require.NoError(t, err)
	t.Cleanup(func() {
		n.Command.Stop()
		if t.Failed() {
			for node := range localnet.Stakes {
				LogEnd(t, localnet.HomePath(dir, node))
			}
		}
	})

	n.AwaitOutput("Try this in another terminal")
	n.Network, err = localnet.Join(chain, dir)
	require.NoError(t, err)
	return n
}

// Output is what the command has printed so far, on both streams.
func (n *Net) Output() string {
	text, err := os.ReadFile(n.output)
	require.NoError(n.t, err)
	return string(text)
}

// AwaitOutput waits until the output matches a regular expression, and gives the match and its groups.
func (n *Net) AwaitOutput(pattern string) (match []string) {
	n.t.Helper()
	Eventually(n.t, func() error {
		ended := false
		select {
		case <-n.Command.Ended():
			ended = true
		default:
		}
		output := n.Output()
		if match = regexp.MustCompile(pattern).FindStringSubmatch(output); match != nil {
			return nil
		}
		require.False(n.t, ended, "it has ended:\n%s", output)
		return fmt.Errorf("the output lacks %s:\n%s", pattern, output)
	})
	return match
}

// Stop kills a validator that is running, and returns once it has ended.
func (n *Net) Stop(node int) {
	n.t.Helper()
	if process := n.restarted[node]; process != nil {
		process.Kill()
		return
	}
	validator := n.Manifest.Validators[node]
	require.NoError(n.t, syscall.Kill(validator.Pid, syscall.SIGKILL))
	n.AwaitOutput(validator.Name + " died")
}

// Start runs a stopped validator again, and returns once it has caught up.
func (n *Net) Start(node int) {
	n.t.Helper()
	process, err := localnet.StartNode(n.binary, n.Manifest.Validators[node].Home)
	require.NoError(n.t, err)
	n.t.Cleanup(process.Stop)
	n.restarted[node] = process
	require.NoError(n.t, n.Clients[node].Advance(Deadline(n.t)))
}

// Audit runs `randsolomon audit --hosted` against the first validator. It must succeed, and its output is given.
func (n *Net) Audit(args ...string) string {
	n.t.Helper()
	program := os.Getenv("RANDSOLOMON")
	require.NotEmpty(n.t, program, "set $RANDSOLOMON to the binary that `cargo build` writes, as make does")
	args = append([]string{"audit", "--hosted", "--node", n.Manifest.Validators[0].RPC}, args...)
	output, err := exec.CommandContext(Deadline(n.t), program, args...).Output()
	if failed, ok := errors.AsType[*exec.ExitError](err); ok {
		output = append(output, failed.Stderr...)
	}
	require.NoError(n.t, err, "%s %q:\n%s", program, args, output)
	return string(output)
}

// Deadline bounds one wait.
func Deadline(t testing.TB) context.Context {
	ctx, cancel := context.WithTimeout(context.Background(), Patience)
	t.Cleanup(cancel)
	return ctx
}

// Eventually waits until a condition gives no error.
func Eventually(t testing.TB, condition func() error) {
	t.Helper()
	require.NoError(t, client.Until(Deadline(t), condition))
}

// LogEnd shows the end of a node's log, which is empty until the node has started.
func LogEnd(t testing.TB, home string) {
	text, _ := os.ReadFile(localnet.LogPath(home))
	lines := strings.Split(string(text), "\n")
	t.Logf("%s ends with:\n%s", localnet.LogPath(home), strings.Join(lines[max(0, len(lines)-40):], "\n"))
}
