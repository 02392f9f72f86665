//go:build go1.26

package host_test

import (
	"encoding/json"
	"fmt"
	"os"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/internal/beacon"
	"randsolomon.example/cosmos/internal/host"
	"randsolomon.example/cosmos/internal/localnet/client"
	"randsolomon.example/cosmos/internal/localnet/localnettest"
	"randsolomon.example/cosmos/x/randomness/types"
)

// daemonVariable makes this test binary the chain's.
const daemonVariable = "RUN_AS_HOST"

func TestMain(m *testing.M) {
	if os.Getenv(daemonVariable) != "" {
		os.Exit(host.Daemon().Run())
	}
	os.Exit(m.Run())
}

func TestARequestSettlesOnFourRealNodes(t *testing.T) {
	t.Setenv(daemonVariable, "1")
	binary, err := os.Executable()
	require.NoError(t, err)
	n := localnettest.Start(t, binary, host.Daemon().Chain)
	user, node := n.Accounts[0], n.Clients[0]

	result, err := node.Send(localnettest.Deadline(t), user, "", &types.MsgRequest{Sender: user.Address.String()})
	require.NoError(t, err)
	var made types.MsgRequestResponse
	require.NoError(t, client.Response(result, &made))

	var audited struct{ Value string }
	var request *types.QueryRequestResponse
	for i, node := range n.Clients {
		localnettest.Eventually(t, func() (err error) {
			request, err = types.NewQueryClient(node).Request(t.Context(), &types.QueryRequestRequest{Id: made.Id})
			if err == nil && request.Value == "" {
				err = fmt.Errorf("the request waits on node %d", i)
			}
			return err
		})
		if i == 0 {
			require.NoError(t, json.Unmarshal([]byte(n.Audit("--request", strconv.FormatUint(made.Id, 10), "--json")), &audited))
		}
		require.Equal(t, audited.Value, request.Value, "node %d and the Rust audit differ", i)
	}

	// BaseApp differs between the lines in what it makes of a carrier, and of events before the transactions.
	height := int64(request.SettledHeight)
	block, err := node.RPC.Block(t.Context(), &height)
	require.NoError(t, err)
	require.True(t, beacon.IsCarrier(block.Block.Txs[0]))
	results, err := node.RPC.BlockResults(t.Context(), &height)
	require.NoError(t, err)
	require.Zero(t, results.TxsResults[0].Code, results.TxsResults[0].Log)
	require.Contains(t, fmt.Sprint(results.FinalizeBlockEvents), request.Value)

	status, err := node.RPC.Status(t.Context())
	require.NoError(t, err)
	t.Logf("on CometBFT %s, request %d of block %d settled in block %d", status.NodeInfo.Version, made.Id, request.Height, height)
}
