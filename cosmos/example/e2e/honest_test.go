package e2e

import (
	"fmt"
	"io"
	"math/big"
	"net/http"
	"net/url"
	"os"
	"testing"

	cmttypes "github.com/cometbft/cometbft/types"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/example/internal/raffle"
	"randsolomon.example/cosmos/internal/localnet"
	"randsolomon.example/cosmos/x/randomness/keys"
	"randsolomon.example/cosmos/x/randomness/types"
)

// The counts of blocks are exact under any load: every commit has three of these validators, and so k seats.
func TestAnHonestChain(t *testing.T) {
	t.Parallel()
	n := found(t, nil, shipped)
	first := n.nodes[0]
	for _, node := range n.nodes {
		node.configure(func(c localnet.Config) { c.Comet.LogLevel = "oe:debug,*:info" })
	}
	n.startAll()

	n.step("a request on an idle chain settles in 4 blocks", func(t *testing.T) {
		require.Equal(t, []int{5, 4, 4, 3}, first.seats(latest))
		require.Equal(t, "idle", first.status().State)
		require.Equal(t, 4, first.settlesIn())
		for _, node := range n.nodes {
			require.Equal(t, first.lookUp(1), node.settled(1))
		}
	})

	n.step("an idle chain's blocks hold nothing of ours", func(t *testing.T) {
		request := first.lookUp(1)
		asked, settled := int64(request.Height), int64(request.SettledHeight)
		// Past an epoch.
		for height := int64(1); height <= settled+12; height++ {
			block := first.block(height)
			ours := height == asked+2 || height == settled
			require.Equal(t, ours, carrierOf(block) != nil, "height %d", height)
			require.Equal(t, ours || height == asked, len(block.Txs) > 0, "height %d", height)
		}
		require.EqualValues(t, 1, first.status().RoundsEnded)
	})

	n.step("optimistic execution runs a block with a carrier", func(t *testing.T) {
		// The first node to commit the block saw its proposal, whoever else was late for it.
		hash := first.block(int64(first.lookUp(1).SettledHeight)).Hash()
		var logs string
		for _, node := range n.nodes {
			logs += node.log()
		}
		require.Regexp(t, fmt.Sprintf("OE finished.* hash=%x ", []byte(hash)), logs)
	})

	n.step("queries for blocks and transactions work", func(t *testing.T) {
		height := int64(first.lookUp(1).SettledHeight)
		carrier := cmttypes.Tx(carrierOf(first.block(height)))
		hash := fmt.Sprintf("%X", carrier.Hash())
		// Transactions are indexed after their block.
		eventually(t, func() error { _, err := first.conn.RPC.Tx(t.Context(), carrier.Hash(), false); return err })

		require.Contains(t, first.command("query", "block", "--type=height", fmt.Sprint(height)), n.chainID)
		require.Contains(t, first.command("query", "block-results", fmt.Sprint(height)), types.EventRound)
		require.Contains(t, first.command("query", "tx", hash), "code: 0\n")
		require.Contains(t, first.command("query", "txs", "--query", "tx.height>0"), hash)
		for path, holds := range map[string]string{
			fmt.Sprintf("/cosmos/tx/v1beta1/txs/block/%d", height):             "randsolomon",
			fmt.Sprintf("/cosmos/base/tendermint/v1beta1/blocks/%d", height):   n.chainID,
			"/cosmos/tx/v1beta1/txs?query=" + url.QueryEscape("tx.height > 0"): hash,
			"/randsolomon/randomness/v1/requests/1":                            first.lookUp(1).Value,
			"/randsolomon/randomness/v1/requests?pagination.limit=1":           first.lookUp(1).Value,
		} {
			require.Contains(t, get(t, n.ports.API(0)+path), holds, path)
		}
	})

	n.step("a user cannot send a carrier", func(t *testing.T) {
		carrier := carrierOf(first.block(int64(first.lookUp(1).SettledHeight)))
		checked, err := first.conn.RPC.CheckTx(t.Context(), carrier)
		require.NoError(t, err)
		require.EqualValues(t, 18, checked.Code)
	})

	n.step("a raffle freezes its entrants when it requests", func(t *testing.T) {
		first.tx("raffle", "open")
		refused := func(v *node, msg sdk.Msg, why error) {
			v.follow(first)
			_, err := v.conn.Send(deadline(t), v.home.Account, "", msg)
			require.ErrorContains(t, err, why.Error())
		}
		draw := &raffle.MsgDraw{Organizer: first.address(), Raffle: 1}
		refused(first, draw, raffle.ErrEmpty)
		entrants := n.nodes[:3]
		for _, entrant := range entrants {
			entrant.send(&raffle.MsgEnter{Entrant: entrant.address(), Raffle: 1})
		}
		refused(first, &raffle.MsgEnter{Entrant: first.address(), Raffle: 1}, raffle.ErrEntered)
		late := n.nodes[3]
		refused(late, &raffle.MsgDraw{Organizer: late.address(), Raffle: 1}, raffle.ErrNotOrganizer)

		// Without two validators' keys the draw cannot settle, so the refusals are of a raffle with no winner yet.
		restore := hideKeys(n.nodes[2], late)
		first.tx("raffle", "draw", "1")
		refused(late, &raffle.MsgEnter{Entrant: late.address(), Raffle: 1}, raffle.ErrFrozen)
		refused(first, draw, raffle.ErrFrozen)
		require.Empty(t, first.raffle(1).Winner)
		restore()

		value, _ := new(big.Int).SetString(first.settled(first.raffle(1).Request).Value, 16)
		winner := entrants[value.Mod(value, big.NewInt(3)).Int64()]
		require.Contains(t, first.command("query", "raffle", "show", "1"), "winner: "+winner.address())
	})

	n.step("without keys the chain goes on, and a request waits and later settles", func(t *testing.T) {
		restore := hideKeys(n.nodes[2:]...)
		id := first.request()
		first.waits(id, n.nodes[2:]...)
		n.nodes[2].awaitLog("this node has no beacon key")
		restore()
		first.settled(id)
	})

	n.step("with interval 1 a request settles in 2 blocks", func(t *testing.T) {
		first.changeParams(func(p *types.Params) { p.Interval = 1 })
		first.advance(2)
		for range 3 {
			require.Equal(t, 2, first.settlesIn())
		}
	})

	n.step("a node that is killed or rolled back among rounds comes to the same values", func(t *testing.T) {
		victim := n.nodes[3]
		id := victim.request()
		victim.settled(id)
		victim.kill()
		// The first may only undo a block that was saved and not yet applied.
		for range 3 {
			victim.command("rollback", "--hard")
		}
		victim.start()
		later := first.request()
		victim.follow(first)
		for _, id := range []uint64{id, later} {
			require.Equal(t, first.settled(id), victim.settled(id))
		}
		first.changeParams(func(p *types.Params) { p.Interval = 0 })
	})

	n.step("the Rust audit recomputes rounds on request, and rounds that overlap", func(t *testing.T) {
		require.Empty(t, first.auditRounds(1, 8))
	})
}

// hideKeys takes the nodes' beacon keys away while they run.
func hideKeys(nodes ...*node) (restore func()) {
	move := func(from, to string) {
		for _, v := range nodes {
			require.NoError(v.t, os.Rename(keys.Dir(v.home.Path)+from, keys.Dir(v.home.Path)+to))
		}
	}
	move("", ".hidden")
	return func() { move(".hidden", "") }
}

func get(t *testing.T, url string) string {
	res, err := (&http.Client{Timeout: patience}).Get(url)
	require.NoError(t, err)
	defer res.Body.Close()
	body, err := io.ReadAll(res.Body)
	require.NoError(t, err)
	require.Equal(t, http.StatusOK, res.StatusCode, "%s: %s", url, body)
	return string(body)
}
