//go:build go1.26

package e2e

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	wasmtypes "github.com/CosmWasm/wasmd/x/wasm/types"
	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/internal/localnet"
	"randsolomon.example/cosmos/internal/localnet/localnettest"
	"randsolomon.example/cosmos/wasm/example/app"
	"randsolomon.example/cosmos/x/randomness/draw"
	"randsolomon.example/cosmos/x/randomness/types"
)

func read(t *testing.T, path string) string {
	text, err := os.ReadFile(filepath.Join("../..", path))
	require.NoError(t, err)
	return string(text)
}

// blocks gives the page's blocks of code in a language.
func blocks(t *testing.T, language string) (code []string) {
	for _, match := range regexp.MustCompile("(?s)```"+language+"\n(.*?)```").FindAllStringSubmatch(read(t, "../../docs/cosmwasm.md"), -1) {
		code = append(code, match[1])
	}
	return code
}

func TestThePageShowsCodeThatIsBuilt(t *testing.T) {
	require.Equal(t, []string{read(t, "contracts/dice/src/lib.rs"), read(t, "contracts/dice/tests/roll.rs")}, blocks(t, "rust"))
	require.Len(t, blocks(t, "go"), 1)
	require.Contains(t, strings.ReplaceAll(read(t, "binding/example_test.go"), "\n\t", "\n"), blocks(t, "go")[0])
	version := regexp.MustCompile(`WASM_RUST := (\d+\.\d+)`).FindStringSubmatch(read(t, "targets.mk"))[1]
	require.Contains(t, strings.Join(blocks(t, "sh"), ""), "rustup override set "+version+"\n")
}

// audited is a request's value, as `randsolomon audit` computes it from the blocks.
func audited(t *testing.T, n *localnettest.Net, id int) [32]byte {
	var audit struct{ Value string }
	require.NoError(t, json.Unmarshal([]byte(n.Audit("--request", strconv.Itoa(id), "--json")), &audit))
	value, err := hex.DecodeString(audit.Value)
	require.NoError(t, err)
	return [32]byte(value)
}

func TestTheRaffleAndThePagesDieOnRealNodes(t *testing.T) {
	project := t.TempDir()
	n := localnettest.StartIn(t, filepath.Join(project, "randsolomon/localnet-wasm"), binary, example, "--block-time", "200ms")
	shown := n.AwaitOutput(`Request 1 settled in .*: (\w+)\nThe winner is \w+ \(wasm1\w+\)`)
	value := audited(t, n, 1)
	require.Equal(t, hex.EncodeToString(value[:]), shown[1])

	n.Stop(3)
	for link, target := range map[string]string{
		"randsolomon/target/wasm":                              filepath.Dir(binary),
		"dice/target/wasm32-unknown-unknown/release/dice.wasm": built("dice"),
	} {
		require.NoError(t, os.MkdirAll(filepath.Dir(filepath.Join(project, link)), 0o755))
		require.NoError(t, os.Symlink(target, filepath.Join(project, link)))
	}
	scripts := blocks(t, "sh")
	shell := exec.CommandContext(localnettest.Deadline(t), "bash", "-e", "-o", "pipefail", "-c", scripts[slices.IndexFunc(scripts, func(s string) bool { return strings.HasPrefix(s, "chain()") })])
	shell.Dir, shell.Env = filepath.Join(project, "dice"), append(os.Environ(), "HOME="+t.TempDir())
	output, err := shell.CombinedOutput()
	require.NoError(t, err, "%s", output)

	// The Go helpers and the crate's must agree.
	face, err := draw.New(audited(t, n, 2), "die").Between(1, 6)
	require.NoError(t, err)
	require.Contains(t, string(output), fmt.Sprintf(`"face":%d}`, face))
}

// BenchmarkRequest measures a request on real nodes that open a round in every block.
func BenchmarkRequest(b *testing.B) {
	spec, dir, ctx := example, b.TempDir(), localnettest.Deadline(b)
	spec.Genesis = func(g *localnet.Genesis) error {
		g.Randomness.Params.Interval = 1
		return nil
	}
	_, err := localnet.Found(spec, dir)
	require.NoError(b, err)
	n := localnettest.StartIn(b, dir, binary, example, "--block-time", "200ms")
	node, user := n.Clients[0], n.Accounts[0]
	contract, err := app.Deploy(ctx, node, user, built("probe"))
	require.NoError(b, err)
	// Both transactions have one size, so that only the request's own gas tells them apart.
	run := func(s script) (gas, height int64, id uint64) {
		msg := fmt.Appendf(nil, "%-200s", encode(s))
		result, err := node.Send(ctx, user, "", &wasmtypes.MsgExecuteContract{Sender: user.Address.String(), Contract: contract, Msg: msg})
		require.NoError(b, err)
		for _, e := range result.TxResult.Events {
			if e.Type == types.EventRequest {
				id, err = strconv.ParseUint(e.Attributes[0].Value, 10, 64)
				require.NoError(b, err)
			}
		}
		return result.TxResult.GasUsed, result.Height, id
	}
	without, _, _ := run(script{})

	const samples = 5
	var blocks, gas int64
	for range samples {
		with, asked, id := run(sending(required(request(enough))))
		gas += with - without - enough
		height := asked
		localnettest.Eventually(b, func() error {
			for ; ; height++ {
				block, err := node.RPC.BlockResults(ctx, &height)
				if err != nil {
					return err
				}
				if callback := event(block.FinalizeBlockEvents, types.EventCallback, id); callback != nil {
					require.Empty(b, callback[0]["error"])
					return nil
				}
			}
		})
		blocks += height - asked
	}
	status, err := types.NewQueryClient(node).Status(ctx, &types.QueryStatusRequest{})
	require.NoError(b, err)
	round := status.RequestGas - types.RequestGas(0)
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(float64(blocks)/samples, "blocks-to-callback")
	b.ReportMetric(float64(gas)/samples-float64(round), "gas-added")
}
