// These are the tests of the module's commands. They need AutoCLI, which the module must not require of a host.
package commands_test

import (
	"bytes"
	"context"
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"cosmossdk.io/client/v2/autocli"
	"cosmossdk.io/core/appmodule"
	abci "github.com/cometbft/cometbft/abci/types"
	cmtbytes "github.com/cometbft/cometbft/libs/bytes"
	cmtlog "github.com/cometbft/cometbft/libs/log"
	"github.com/cometbft/cometbft/p2p"
	coretypes "github.com/cometbft/cometbft/rpc/core/types"
	rpcserver "github.com/cometbft/cometbft/rpc/jsonrpc/server"
	rpctypes "github.com/cometbft/cometbft/rpc/jsonrpc/types"
	"github.com/cosmos/cosmos-sdk/client"
	addresscodec "github.com/cosmos/cosmos-sdk/codec/address"
	"github.com/cosmos/cosmos-sdk/crypto/keyring"
	"github.com/cosmos/cosmos-sdk/server"
	sdk "github.com/cosmos/cosmos-sdk/types"
	genutiltypes "github.com/cosmos/cosmos-sdk/x/genutil/types"
	govv1 "github.com/cosmos/cosmos-sdk/x/gov/types/v1"
	"github.com/spf13/cobra"
	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/internal/chaintest"
	"randsolomon.example/cosmos/x/randomness"
	"randsolomon.example/cosmos/x/randomness/client/cli"
	"randsolomon.example/cosmos/x/randomness/types"
)

// A shell runs a chain's binary in a home. Every address that it knows is that of the test's own server.
type shell struct {
	t         *testing.T
	home, rpc string
}

// newShell serves the first node's queries under the node id of idHome.
func newShell(t *testing.T, c *chaintest.Chain, home, idHome string) shell {
	var id p2p.ID
	for _, dir := range []string{home, idHome} {
		require.NoError(t, os.MkdirAll(filepath.Join(dir, "config"), 0o700))
		key, err := p2p.LoadOrGenNodeKey(filepath.Join(dir, "config", "node_key.json"))
		require.NoError(t, err)
		id = key.ID()
	}
	mux := http.NewServeMux()
	rpcserver.RegisterRPCFuncs(mux, map[string]*rpcserver.RPCFunc{
		"status": rpcserver.NewRPCFunc(func(*rpctypes.Context) (*coretypes.ResultStatus, error) {
			return &coretypes.ResultStatus{NodeInfo: p2p.DefaultNodeInfo{DefaultNodeID: id}}, nil
		}, ""),
		"abci_query": rpcserver.NewRPCFunc(func(ctx *rpctypes.Context, path string, data cmtbytes.HexBytes, _ int64, _ bool) (*coretypes.ResultABCIQuery, error) {
			res, err := c.Nodes[0].App.Query(ctx.Context(), &abci.RequestQuery{Path: path, Data: data})
			return &coretypes.ResultABCIQuery{Response: *res}, err
		}, "path,data,height,prove"),
	}, cmtlog.NewNopLogger())
	rpc := httptest.NewServer(mux)
	t.Cleanup(rpc.Close)
	return shell{t, home, rpc.URL}
}

func (s shell) run(args ...string) (string, error) {
	var out bytes.Buffer
	e := chaintest.Encoding
	node, err := client.NewClientFromNode(s.rpc)
	require.NoError(s.t, err)
	clientCtx := client.Context{}.WithCodec(e.Codec).WithInterfaceRegistry(e.InterfaceRegistry).WithTxConfig(e.TxConfig).
		WithHomeDir(s.home).WithKeyring(keyring.NewInMemory(e.Codec)).WithNodeURI(s.rpc).WithClient(node).WithOutput(&out)
	serverCtx := server.NewDefaultContext()
	serverCtx.Config.RPC.ListenAddress = s.rpc

	root := &cobra.Command{Use: "chaind", SilenceErrors: true}
	root.SetContext(context.WithValue(context.WithValue(context.Background(), client.ClientContextKey, &clientCtx), server.ServerContextKey, serverCtx))
	root.AddCommand(cli.Commands())
	require.NoError(s.t, autocli.AppOptions{
		Modules: map[string]appmodule.AppModule{types.ModuleName: randomness.AppModule{}}, ClientCtx: clientCtx,
		AddressCodec:          addresscodec.NewBech32Codec("cosmos"),
		ValidatorAddressCodec: addresscodec.NewBech32Codec("cosmosvaloper"),
		ConsensusAddressCodec: addresscodec.NewBech32Codec("cosmosvalcons"),
	}.EnhanceRootCommand(root))
	root.SetOut(&out)
	root.SetArgs(args)
	err = root.Execute()
	return strings.TrimSpace(out.String()), err
}

func (s shell) json(args ...string) (fields map[string]any) {
	s.t.Helper()
	out, err := s.run(args...)
	require.NoError(s.t, err)
	require.NoError(s.t, json.Unmarshal([]byte(out), &fields), out)
	return fields
}

func (s shell) query(args ...string) map[string]any {
	s.t.Helper()
	return s.json(append([]string{"query", "randomness", "--output=json"}, args...)...)
}

// message is the one in the transaction that a command would sign.
func (s shell) message(args ...string) map[string]any {
	s.t.Helper()
	tx := s.json(append([]string{"tx", "randomness", args[0], "--generate-only", "--chain-id=test-1", "--from=" + account}, args[1:]...)...)
	return tx["body"].(map[string]any)["messages"].([]any)[0].(map[string]any)
}

// account is the operator of validator 0.
var account = sdk.AccAddress(bytes.Repeat([]byte{1}, 20)).String()

func start(t *testing.T) (*chaintest.Chain, shell) {
	c := chaintest.New(t, chaintest.Config{})
	return c, newShell(t, c, c.Nodes[2].Home, c.Nodes[2].Home)
}

func TestQueriesHaveThePromisedFields(t *testing.T) {
	c, sh := start(t)
	c.Ask()
	require.Equal(t, map[string]any{"id": "1", "height": "1"}, sh.query("request", "1"))
	value := c.Settle(1)
	require.Equal(t, map[string]any{"id": "1", "height": "1", "round": "1", "settled_height": "5", "value": hex.EncodeToString(value[:])}, sh.query("request", "1"))
	require.Regexp(t, "^[0-9a-f]{64}$", sh.query("round", "1")["randomness"])
	require.Subset(t, sh.query("committee"), map[string]any{"predict_share": "0.7500", "stall_share": "0.5000", "current_predict_share": "0.7500", "current_stall_share": "0.5000", "degraded": false})
	require.Equal(t, "idle", sh.query("status")["state"])
	require.Subset(t, sh.query("params")["params"], map[string]any{"epoch": "600"})
	require.EqualValues(t, 2, sh.query("card", chaintest.Operator(1))["seats"])
	_, err := sh.run("query", "randomness", "request", "2")
	require.ErrorContains(t, err, "there is no request 2")

	require.Subset(t, sh.query("status")["node"], map[string]any{"has_key": true, "operator": chaintest.Operator(0)})
	require.Contains(t, sh.query("committee")["members"].([]any)[0], "last_heard")
	c.Ask()
	page := sh.query("requests", "--page-reverse", "--page-limit=1")
	require.Equal(t, []any{sh.query("request", "2")}, page["requests"])
	next := page["pagination"].(map[string]any)["next_key"].(string)
	require.Equal(t, []any{sh.query("request", "1")}, sh.query("requests", "--page-reverse", "--page-key="+next)["requests"])
}

func TestAValidatorJoinsWithTwoCommands(t *testing.T) {
	_, sh := start(t)
	_, err := sh.run("tx", "randomness", "register", "--generate-only", "--chain-id=test-1", "--from="+account)
	require.ErrorContains(t, err, "has no key for "+chaintest.Operator(0))
	_, err = sh.run("randomness", "keygen", "nobody", "--chain-id=test-1")
	require.ErrorContains(t, err, "neither an address")

	first := sh.json("randomness", "keygen", account, "--chain-id=test-1")
	second := sh.json("randomness", "keygen", chaintest.Operator(0), "--chain-id=test-1")
	foreign := sh.json("randomness", "keygen", account, "--chain-id=test-2")
	registered := func(args ...string) string {
		msg := sh.message(append([]string{"register"}, args...)...)
		require.Equal(t, chaintest.Operator(0), msg["operator"])
		card, err := base64.StdEncoding.DecodeString(msg["card"].(string))
		require.NoError(t, err)
		return hex.EncodeToString(card)
	}
	require.Equal(t, second["card"], registered())
	require.Equal(t, first["card"], registered(first["card"].(string)))
	_, err = sh.run("tx", "randomness", "register", foreign["card"].(string), "--generate-only", "--chain-id=test-1", "--from="+account)
	require.ErrorContains(t, err, `on the chain "test-2"`)
}

func TestTransactionCommands(t *testing.T) {
	_, sh := start(t)
	require.Equal(t, map[string]any{"@type": "/randsolomon.randomness.v1.MsgRequest", "sender": account}, sh.message("request"))
	require.Equal(t, chaintest.Operator(0), sh.message("withdraw")["operator"])
	require.Equal(t, "AAE=", sh.message("send-reveal", "0001")["reveal"])
	govv1.RegisterInterfaces(chaintest.Encoding.InterfaceRegistry)
	proposed := func(args ...string) any { return sh.message(args...)["messages"].([]any)[0] }
	require.Subset(t, proposed("abandon-round-proposal", "7"), map[string]any{"round": "7"})
	require.Subset(t, proposed("remove-card-proposal", chaintest.Operator(1)), map[string]any{"operator": chaintest.Operator(1)})
	require.Subset(t, proposed("resalt-proposal", "after the rollback"), map[string]any{"salt": "after the rollback"})
	params := proposed("update-params-proposal", `{"seats":64,"epoch":"9","callback_budget":"5","request_fee":[{"denom":"stake","amount":"3"}]}`)
	require.Subset(t, params.(map[string]any)["params"], map[string]any{"epoch": "9"})
}

func TestCardsGoIntoAGenesis(t *testing.T) {
	_, sh := start(t)
	path := filepath.Join(sh.home, "config", "genesis.json")
	require.NoError(t, genutiltypes.NewAppGenesisWithVersion("test-1", []byte(`{"other":{}}`)).SaveAs(path))
	other := shell{t, t.TempDir(), sh.rpc}.json("randomness", "keygen", account, "--chain-id=test-1")
	require.Equal(t, "test-1", sh.json("randomness", "keygen", chaintest.Operator(1))["chain_id"])
	for _, args := range [][]string{nil, {other["card"].(string)}, nil} {
		_, err := sh.run(append([]string{"randomness", "add-genesis-card"}, args...)...)
		require.NoError(t, err)
	}
	state, _, err := genutiltypes.GenesisStateFromGenFile(path)
	require.NoError(t, err)
	require.Contains(t, state, "other")
	var genesis types.GenesisState
	require.NoError(t, chaintest.Encoding.Codec.UnmarshalJSON(state[types.ModuleName], &genesis))
	require.Len(t, genesis.Cards, 2)
	require.NoError(t, randomness.AppModule{}.ValidateGenesis(chaintest.Encoding.Codec, nil, state[types.ModuleName]))
}

func TestADepartedMemberRevealsThroughItsOwnNodeOnly(t *testing.T) {
	c, own := start(t)
	id := c.Stall()
	strangers := newShell(t, c, own.home, t.TempDir())
	_, err := own.run("randomness", "reveal", "1", "--node="+strangers.rpc)
	require.ErrorContains(t, err, "only from your own node")
	_, err = own.run("randomness", "reveal", "2")
	require.ErrorContains(t, err, "round 2 is not open")

	out, err := own.run("randomness", "reveal", "1")
	require.NoError(t, err)
	reveal, err := hex.DecodeString(out)
	require.NoError(t, err)
	c.Nodes[2].LoseKeys()
	_, err = own.run("randomness", "reveal", "1")
	require.ErrorContains(t, err, "has a seat in its committee")
	c.Send(&types.MsgSendReveal{Sender: chaintest.User, Reveal: reveal})
	c.Settle(id)
}

func TestAMemberRevealsByHandOnlyWhatItsGuardAllows(t *testing.T) {
	reveal := func(c *chaintest.Chain) error {
		_, err := newShell(t, c, c.Nodes[0].Home, c.Nodes[0].Home).run("randomness", "reveal", "1")
		return err
	}
	old := chaintest.New(t, chaintest.Config{})
	old.Ask()
	old.Next()
	set := old.Next().Txs
	require.ErrorContains(t, reveal(old), "yet to record")
	old.Next()
	require.NoError(t, reveal(old))
	old.Settle(old.Ask())

	// The chain starts again, and decides its first set but not its second.
	c := chaintest.New(t, chaintest.Config{Discarding: old})
	c.Ask()
	c.Next()
	_, err := c.Nodes[0].App.FinalizeBlock(c.Finalizing(set))
	require.NoError(t, err)
	_, err = c.Nodes[0].App.Commit()
	require.NoError(t, err)
	require.ErrorContains(t, reveal(c), "resalt-proposal")
}
