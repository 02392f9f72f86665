package e2e

import (
	"encoding/hex"
	"fmt"
	"maps"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/example/internal/cli"
	"randsolomon.example/cosmos/internal/localnet"
	"randsolomon.example/cosmos/internal/localnet/client"
	"randsolomon.example/cosmos/internal/localnet/localnettest"
	"randsolomon.example/cosmos/x/randomness/types"
)

// A localnetRun is one run of `raffled localnet`.
type localnetRun struct {
	*localnettest.Net
	localnet.Manifest
}

// startLocalnet returns once the winner is printed.
func startLocalnet(t *testing.T, dir string, args ...string) localnetRun {
	n := localnettest.StartIn(t, dir, raffled(t), cli.Localnet(blueprint()), args...)
	n.AwaitOutput(`The winner is (alice|bob|carol|dave|erin) \(cosmos1\w+\)`)
	return localnetRun{n, n.Manifest}
}

func (s localnetRun) query(t *testing.T, args ...string) map[string]any {
	t.Helper()
	args = append(append([]string{"query", "randomness"}, args...), "--home", s.Validators[0].Home, "-o", "json")
	return parse[map[string]any](t, run(t, raffled(t), args...))
}

// request is what a user types. It gives the request once it has settled.
func (s localnetRun) request(t *testing.T) map[string]any {
	t.Helper()
	conn := s.Clients[0]
	var made types.MsgRequestResponse
	require.NoError(t, client.Response(txCommand(t, conn, s.Validators[0].Home, "randomness", "request"), &made))
	eventually(t, func() error {
		request, err := types.NewQueryClient(conn).Request(t.Context(), &types.QueryRequestRequest{Id: made.Id})
		return expect(err == nil && request.Value != "", "request %d waits (%v)", made.Id, err)
	})
	return s.query(t, "request", fmt.Sprint(made.Id))
}

func (s localnetRun) awaitNoChild(t *testing.T) {
	for _, validator := range s.Validators {
		eventually(t, func() error { return expect(!alive(validator.Pid), "%s still runs", validator.Name) })
	}
}

func TestLocalnet(t *testing.T) {
	t.Parallel()
	dir := filepath.Join(t.TempDir(), "net")
	first := startLocalnet(t, dir, "--block-time", "100ms")

	require.Len(t, first.Validators, 4)
	var total int64
	stakes := map[int64]bool{}
	for _, validator := range first.Validators {
		total, stakes[validator.Stake] = total+validator.Stake, true
	}
	require.Len(t, stakes, 4, "the stakes are unequal")
	for _, validator := range first.Validators {
		require.Less(t, 3*validator.Stake, total)
		hosts := listeners(t, validator.Pid)
		require.NotEmpty(t, hosts)
		for _, host := range hosts {
			require.Equal(t, "0100007F", host, "%s listens beyond 127.0.0.1", validator.Name)
		}
	}

	params, err := first.Clients[0].RPC.ConsensusParams(t.Context(), nil)
	require.NoError(t, err)
	require.Equal(t, localnet.BlockLimits, params.ConsensusParams.Block)

	request := first.request(t)
	require.Equal(t, "2", request["id"], "the raffle's was the first")
	require.Subset(t, slices.Collect(maps.Keys(request)), []string{"id", "height", "round", "settled_height", "value"})
	value, err := hex.DecodeString(request["value"].(string))
	require.NoError(t, err)
	require.Len(t, value, 32)
	require.Contains(t, first.query(t, "round", "1"), "randomness")
	require.Equal(t, "idle", first.query(t, "status")["state"])
	committee := first.query(t, "committee")
	require.Regexp(t, `^0\.69`, committee["predict_share"])
	require.Regexp(t, `^0\.42`, committee["stall_share"])

	_, stderr, err := attempt(t, raffled(t), "localnet", "--dir", dir, "--base-port", "0")
	require.Error(t, err)
	require.Contains(t, stderr, "another localnet is running")

	first.Stop(3)
	require.Equal(t, "3", first.request(t)["id"])

	first.Command.Signal(syscall.SIGINT)
	first.AwaitOutput("Stopped")
	require.True(t, first.Command.State().Success())
	first.awaitNoChild(t)

	resumed := startLocalnet(t, dir)
	resumed.AwaitOutput(`(?s)Resuming.*Raffle 2`)
	require.Equal(t, first.ChainID, resumed.ChainID)
	require.Equal(t, request, resumed.query(t, "request", "2"))
	resumed.Command.Kill()
	resumed.awaitNoChild(t)
}

func TestLocalnetSaysWhatIsWrong(t *testing.T) {
	t.Parallel()
	taken, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer taken.Close()
	file := filepath.Join(t.TempDir(), "file")
	require.NoError(t, os.WriteFile(file, nil, 0o644))

	for args, message := range map[string]string{
		"--block-time 200":  `invalid argument "200" for "--block-time"`,
		"--block-time -1s":  "--block-time must be from 0",
		"--base-port 70000": "--base-port must be from 0 to 65535",
		"--base-port 65530": "ports end at 65535",
		"--dir " + file:     "not a directory",
		"--validators 7":    "unknown flag: --validators",
		fmt.Sprint("--base-port ", taken.Addr().(*net.TCPAddr).Port): "choose another --base-port",
	} {
		line := append([]string{"localnet", "--dir", t.TempDir(), "--base-port", "0"}, strings.SplitN(args, " ", 2)...)
		_, stderr, err := attempt(t, raffled(t), line...)
		require.Error(t, err, args)
		require.Contains(t, stderr, message, args)
	}
}

// alive is false for a process that has ended and that nobody has waited for.
func alive(pid int) bool {
	stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	return err == nil && !strings.Contains(string(stat), ") Z ")
}

// listeners gives the host of each of a process's listening TCP sockets, as the kernel writes it.
func listeners(t *testing.T, pid int) (hosts []string) {
	descriptors, err := filepath.Glob(fmt.Sprintf("/proc/%d/fd/*", pid))
	require.NoError(t, err)
	own := map[string]bool{}
	for _, descriptor := range descriptors {
		target, _ := os.Readlink(descriptor)
		own[target] = true
	}
	for _, table := range []string{"tcp", "tcp6"} {
		// A kernel without IPv6 has no table for it.
		text, _ := os.ReadFile(fmt.Sprintf("/proc/%d/net/%s", pid, table))
		for line := range strings.Lines(string(text)) {
			const listening = "0A"
			if fields := strings.Fields(line); fields[3] == listening && own["socket:["+fields[9]+"]"] {
				hosts = append(hosts, strings.Split(fields[1], ":")[0])
			}
		}
	}
	return hosts
}
