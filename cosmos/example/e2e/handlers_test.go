package e2e

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	abci "github.com/cometbft/cometbft/abci/types"
	cmtproto "github.com/cometbft/cometbft/proto/tendermint/types"
	sdk "github.com/cosmos/cosmos-sdk/types"
	authtx "github.com/cosmos/cosmos-sdk/x/auth/tx"
	banktypes "github.com/cosmos/cosmos-sdk/x/bank/types"
	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/internal/beacon"
	"randsolomon.example/cosmos/x/randomness/types"
)

func TestAHostWithHandlersAndCallbacksOfItsOwn(t *testing.T) {
	t.Parallel()
	n := found(t, nil, ownHandlers).startAll()
	first := n.nodes[0]
	stored := func(key string) []byte {
		value, _, err := first.conn.QueryStore([]byte(key), hostStore)
		require.NoError(n.t, err)
		return value
	}

	n.step("it validates its vote extensions, which have our part only for a round", func(t *testing.T) {
		require.Equal(t, 4, first.settlesIn())
		asked := int64(first.lookUp(1).Height)
		for height := int64(2); height <= asked+8; height++ {
			var commit abci.ExtendedCommitInfo
			require.NoError(t, commit.Unmarshal(first.block(height).Txs[0]))
			for _, vote := range commit.Votes {
				if vote.BlockIdFlag == cmtproto.BlockIDFlagCommit {
					own, part := beacon.SplitExtension(vote.VoteExtension)
					require.Equal(t, price(height-1), own)
					require.Equal(t, height == asked+2 || height == asked+4, part != nil, "height %d", height)
				}
			}
		}
		require.NotEmpty(t, stored("price"), "its PreBlocker has not run")
	})

	n.step("`query tx` shows each carrier as a success", func(t *testing.T) {
		asked := int64(first.lookUp(1).Height)
		for _, height := range []int64{asked + 2, asked + 4} {
			shown, err := authtx.QueryTx(first.conn.Context, fmt.Sprintf("%X", sha256.Sum256(carrierOf(first.block(height)))))
			require.NoError(t, err)
			require.Equal(t, []int64{height, 0, 0, 0}, []int64{shown.Height, int64(shown.Code), shown.GasWanted, shown.GasUsed})
			require.Empty(t, shown.GetTx().GetMsgs())
		}
	})

	n.step("a callback that fails, panics or runs out of gas gets no second value", func(t *testing.T) {
		names := []string{"fails", "panics", "exhausts", "succeeds"}
		self := first.home.Account.Address
		sent, err := first.conn.Send(deadline(t), first.home.Account, strings.Join(names, " "), banktypes.NewMsgSend(self, self, sdk.NewCoins(stake(1))))
		require.NoError(t, err)
		var settled []*types.QueryRequestResponse
		for i := range names {
			settled = append(settled, first.settled(uint64(i+2)))
		}
		// A later round, which must not call them again.
		calls := first.callbacksIn(sent.Height, int64(first.settled(first.request()).SettledHeight))

		for i, request := range settled {
			require.Equal(t, request, first.lookUp(request.Id))
			require.Equal(t, 1, calls[fmt.Sprint(request.Id)], names[i])
			if names[i] == "succeeds" {
				require.Equal(t, types.CallbackDone, request.CallbackStatus)
				require.Equal(t, request.Value, hex.EncodeToString(stored(names[i])))
			} else {
				require.Equal(t, types.CallbackFailed, request.CallbackStatus, names[i])
				require.Empty(t, stored(names[i]), "the write of the callback that %s was kept", names[i])
			}
		}
	})

	// CometBFT stops a node that rejects its own extension, but does not ask about an empty one.
	n.step("our part does not stop a node whose own ExtendVote fails", func(t *testing.T) {
		unlucky := n.nodes[3]
		require.NoError(t, os.WriteFile(filepath.Join(unlucky.home.Path, outageFile), nil, 0o644))
		unlucky.awaitLog(noPrice)
		unlucky.settled(first.request())
		require.Error(t, unlucky.logged("CONSENSUS FAILURE"))
	})

	n.step("the Rust audit finds the carriers among the host's own transactions", func(t *testing.T) {
		require.Empty(t, first.audit())
	})
}

// callbacksIn counts how often each request's callback ran in a span of blocks.
func (v *node) callbacksIn(from, to int64) map[string]int {
	calls := map[string]int{}
	for height := from; height <= to; height++ {
		results, err := v.conn.RPC.BlockResults(v.t.Context(), &height)
		require.NoError(v.t, err)
		for _, event := range results.FinalizeBlockEvents {
			if id, found := sdk.Event(event).GetAttribute("id"); found && event.Type == types.EventCallback {
				calls[id.Value]++
			}
		}
	}
	return calls
}
