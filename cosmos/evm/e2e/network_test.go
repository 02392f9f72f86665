// Package e2e runs the example chain on real validators, and the JavaScript tests beside it against them.
package e2e

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	sdk "github.com/cosmos/cosmos-sdk/types"
	genutiltypes "github.com/cosmos/cosmos-sdk/x/genutil/types"
	"github.com/ethereum/go-ethereum"
	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/ethclient"
	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/evm/internal/chain"
	"randsolomon.example/cosmos/evm/vrf"
	"randsolomon.example/cosmos/internal/localnet"
	"randsolomon.example/cosmos/internal/localnet/localnettest"
	"randsolomon.example/cosmos/x/randomness/types"
)

// What x/randomness charges for a request's own reads and writes. The rest of request_gas is for the round.
const moduleGas = 15_000

var example = chain.Daemon().Chain

type network struct {
	*localnettest.Net
	dir string
}

func binary(t testing.TB) string {
	path := os.Getenv("DICED")
	require.NotEmpty(t, path, "set $DICED to the binary that make build-evm writes, as make test-evm does")
	return path
}

// found makes the homes of a chain with this interval. Validator 0 has CometBFT's index of
// transactions, validator 1 has cosmos/evm's too, and validator 2 has none.
func found(t testing.TB, interval uint64) string {
	dir, changed := t.TempDir(), example
	changed.Genesis = func(g *localnet.Genesis) error {
		g.Randomness.Params.Interval = interval
		return nil
	}
	homes, err := localnet.Found(changed, dir)
	require.NoError(t, err)
	require.NoError(t, localnet.Configure(homes[1].Path, func(c localnet.Config) { c.Extra["json-rpc.enable-indexer"] = true }))
	require.NoError(t, localnet.Configure(homes[2].Path, func(c localnet.Config) { c.Comet.TxIndex.Indexer = "null" }))
	return dir
}

// start returns once the die of the demonstration has landed.
func start(t testing.TB, dir string) network {
	n := network{localnettest.StartIn(t, dir, binary(t), example, "--block-time", "100ms"), dir}
	n.AwaitOutput(`The die landed in block \d+, and shows [1-6]\n`)
	return n
}

func run(t testing.TB, dir string, env []string, program string, args ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), program, args...)
	var notices strings.Builder
	cmd.Dir, cmd.Env, cmd.Stderr = dir, append(os.Environ(), env...), &notices
	output, err := cmd.Output()
	require.NoError(t, err, "%s %q:\n%s%s", program, args, output, &notices)
	return string(output)
}

// node runs a script against the first three validators.
func (n network) node(t testing.TB, args ...string) string {
	t.Helper()
	status, err := types.NewQueryClient(n.Clients[0]).Status(t.Context(), &types.QueryStatusRequest{})
	require.NoError(t, err)
	committee, err := types.NewQueryClient(n.Clients[0]).Committee(t.Context(), &types.QueryCommitteeRequest{})
	require.NoError(t, err)
	return run(t, "..", []string{
		"LOCALNET=" + n.dir,
		"OPERATOR=" + committee.Members[0].Operator,
		fmt.Sprint("ROUND_GAS=", status.RequestGas-moduleGas),
		"INDEXED_RPCS=" + chain.RPC(n.Ports, 0) + " " + chain.RPC(n.Ports, 1),
		"UNINDEXED_RPC=" + chain.RPC(n.Ports, 2),
	}, "node", args...)
}

func (n network) test(t *testing.T, file string) {
	t.Helper()
	output := n.node(t, "--test", "--test-reporter=spec", file)
	require.Regexp(t, `pass [1-9]`, output)
	t.Log(output)
}

func TestSolidityWithAValidatorDown(t *testing.T) {
	n := start(t, found(t, 0))
	require.Equal(t, vrf.Address.Hex(), n.Manifest.Extra["coordinator"])
	n.Stop(3)

	t.Run("contracts", func(t *testing.T) { n.test(t, "e2e/contracts.test.mjs") })
	t.Run("rpc", func(t *testing.T) { n.test(t, "e2e/rpc.test.mjs") })
	t.Run("page", n.followPage)
	t.Run("commands", func(t *testing.T) {
		home := n.Manifest.Validators[0].Home
		require.Contains(t, run(t, "", nil, binary(t), "tx", "randomness", "request", "--from", localnet.KeyName, "--home", home, "-y"), "code: 0")
		require.Contains(t, run(t, "", nil, binary(t), "query", "randomness", "request", "1", "--home", home), "solidity")
	})
	t.Run("audit", n.audit)
	t.Run("export", n.exportAndImport)
}

// audit has the Rust implementation compute the values of the first and last callbacks again, and every round up to them.
func (n network) audit(t *testing.T) {
	node, err := ethclient.Dial(chain.RPC(n.Ports, 0))
	require.NoError(t, err)
	defer node.Close()
	logs, err := node.FilterLogs(t.Context(), ethereum.FilterQuery{
		Addresses: []common.Address{vrf.Address}, Topics: [][]common.Hash{{vrf.ABI.Events["RandomWordsFulfilled"].ID}}})
	require.NoError(t, err)
	var audited struct {
		Value string
		Round uint64
	}
	for _, i := range []int{0, len(logs) / 2, len(logs) - 1} {
		require.NoError(t, json.Unmarshal([]byte(n.Audit("--json", "--request", logs[i].Topics[1].Big().String())), &audited))
		require.Equal(t, fmt.Sprintf("%x", logs[i].Data[:32]), audited.Value)
	}
	n.Audit(fmt.Sprint("1..", audited.Round))
}

func (n network) exportAndImport(t *testing.T) {
	n.test(t, "e2e/export.test.mjs")
	var pending struct{ Height int64 }
	require.NoError(t, json.Unmarshal([]byte(read(t, filepath.Join(n.dir, "pending.json"))), &pending))
	n.Command.Stop()

	path := filepath.Join(n.dir, "genesis.json")
	run(t, "", nil, binary(t), "export", "--home", n.Manifest.Validators[0].Home, "--height", fmt.Sprint(pending.Height), "--output-document", path)
	genesis, err := genutiltypes.AppGenesisFromFile(path)
	require.NoError(t, err)
	var state map[string]json.RawMessage
	require.NoError(t, json.Unmarshal(genesis.AppState, &state))
	var beacon types.GenesisState
	example.Encodings.Codec.MustUnmarshalJSON(state[types.ModuleName], &beacon)
	// The blocks after the export are discarded, which takes a new salt.
	beacon.Salt, beacon.Params.RequestFee = "after the export", sdk.NewCoins(sdk.NewInt64Coin(chain.Denom, 400))
	state[types.ModuleName] = example.Encodings.Codec.MustMarshalJSON(&beacon)
	genesis.AppState, err = json.Marshal(state)
	require.NoError(t, err)
	genesis.Consensus.Params.ABCI.VoteExtensionsEnableHeight = genesis.InitialHeight

	require.NoError(t, genesis.SaveAs(path))
	for _, validator := range n.Manifest.Validators[:3] {
		run(t, "", nil, binary(t), "comet", "unsafe-reset-all", "--home", validator.Home)
		require.NoError(t, genesis.SaveAs(filepath.Join(validator.Home, "config", "genesis.json")))
		process, err := localnet.StartNode(binary(t), validator.Home)
		require.NoError(t, err)
		t.Cleanup(process.Stop)
	}
	require.NoError(t, n.Clients[0].Advance(localnettest.Deadline(t)))
	n.test(t, "e2e/import.test.mjs")
}

// BenchmarkSolidity gives the blocks from a request to its callback with `interval` 1, and the gas that a
// request adds beyond its callback and its round. Each is the most of five requests, of 1 to 500 words.
func BenchmarkSolidity(b *testing.B) {
	var most struct{ Blocks, Gas float64 }
	require.NoError(b, json.Unmarshal([]byte(start(b, found(b, 1)).node(b, "e2e/bench.mjs")), &most))
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(most.Blocks, "blocks-to-callback")
	b.ReportMetric(most.Gas, "gas-added")
	require.LessOrEqual(b, most.Gas, 57_000.0)
}
