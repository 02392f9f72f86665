package e2e

import (
	"encoding/hex"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	coretypes "github.com/cometbft/cometbft/rpc/core/types"
	cmttypes "github.com/cometbft/cometbft/types"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/internal/beacon"
	"randsolomon.example/cosmos/internal/localnet"
	"randsolomon.example/cosmos/internal/localnet/client"
)

// A node is one home, and its process if that runs.
type node struct {
	*network
	home    localnet.Home
	conn    client.Client
	variant variant
	process *localnet.Process
}

func (v *node) operator() string    { return v.home.Account.Operator() }
func (v *node) address() string     { return v.home.Account.Address.String() }
func (v *node) genesisPath() string { return filepath.Join(v.home.Path, "config", "genesis.json") }

func (v *node) configure(change func(localnet.Config)) {
	require.NoError(v.t, localnet.Configure(v.home.Path, change))
}

func (v *node) start() {
	program, err := os.Executable()
	require.NoError(v.t, err)
	if v.variant == shipped {
		program = raffled(v.t)
	}
	v.process, err = localnet.StartNode(program, v.home.Path, variantVariable+"="+string(v.variant))
	require.NoError(v.t, err)
}

func (v *node) kill() {
	if v.process != nil {
		v.process.Kill()
	}
}

// log is empty until the node has started.
func (v *node) log() string {
	text, _ := os.ReadFile(localnet.LogPath(v.home.Path))
	return string(text)
}

func (v *node) logged(text string) error {
	return expect(strings.Contains(v.log(), text), "the log of %s lacks %q", v.home.Path, text)
}

func (v *node) awaitLog(text string) {
	v.t.Helper()
	eventually(v.t, func() error { return v.logged(text) })
}

// height is the last that the node has committed. It waits for one that is starting or catching up.
func (v *node) height() (height int64) {
	v.t.Helper()
	eventually(v.t, func() (err error) {
		select {
		case <-v.process.Ended():
			v.t.Fatalf("%s has died: %v", v.home.Path, v.process.State())
		default:
		}
		height, err = v.conn.Committed(v.t.Context())
		return err
	})
	return height
}

func (v *node) reach(height int64) {
	v.t.Helper()
	eventually(v.t, func() error { return expect(v.height() >= height, "%s has not reached height %d", v.home.Path, height) })
}

func (v *node) advance(blocks int64) {
	v.t.Helper()
	v.reach(v.height() + blocks)
}

// follow waits until the node has every block that another has now.
func (v *node) follow(other *node) {
	v.t.Helper()
	v.reach(other.height())
}

func (v *node) block(height int64) *cmttypes.Block {
	v.t.Helper()
	v.reach(height)
	res, err := v.conn.RPC.Block(v.t.Context(), &height)
	require.NoError(v.t, err)
	return res.Block
}

func carrierOf(block *cmttypes.Block) []byte {
	_, carrier := beacon.SplitBlock(block.Txs.ToSliceOfBytes())
	return carrier
}

// send has the node's own account sign, and waits until the messages have succeeded in a block.
func (v *node) send(msgs ...sdk.Msg) *coretypes.ResultTx {
	v.t.Helper()
	result, err := v.conn.Send(deadline(v.t), v.home.Account, "", msgs...)
	require.NoError(v.t, err)
	return result
}

// command runs the shipped raffled on the node's home.
func (v *node) command(args ...string) string {
	v.t.Helper()
	return run(v.t, raffled(v.t), append(args, "--home", v.home.Path)...)
}

// tx runs `raffled tx` as the node's operator, and waits until that has succeeded in a block.
func (v *node) tx(args ...string) *coretypes.ResultTx {
	v.t.Helper()
	return txCommand(v.t, v.conn, v.home.Path, args...)
}

func txCommand(t testing.TB, conn client.Client, home string, args ...string) *coretypes.ResultTx {
	t.Helper()
	args = append(append([]string{"tx"}, args...), "--from", localnet.KeyName, "--home", home, "-y", "-o", "json")
	sent := parse[struct {
		Code   int
		Hash   string `json:"txhash"`
		Reason string `json:"raw_log"`
	}](t, run(t, raffled(t), args...))
	require.Zero(t, sent.Code, sent.Reason)
	hash, err := hex.DecodeString(sent.Hash)
	require.NoError(t, err)
	result, err := conn.Await(deadline(t), hash)
	require.NoError(t, err)
	return result
}

func parse[T any](t testing.TB, text string) (value T) {
	t.Helper()
	require.NoError(t, json.Unmarshal([]byte(text), &value), text)
	return value
}
