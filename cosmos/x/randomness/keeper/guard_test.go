package keeper_test

import (
	"os"
	"strings"
	"testing"

	abci "github.com/cometbft/cometbft/abci/types"
	"github.com/cosmos/cosmos-sdk/baseapp"
	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/internal/chaintest"
	"randsolomon.example/cosmos/x/randomness/keys"
	"randsolomon.example/cosmos/x/randomness/types"
)

func resalt(salt string) *types.MsgResalt {
	return &types.MsgResalt{Authority: chaintest.Authority, Salt: salt}
}

func seen(t *testing.T, n *chaintest.Node) keys.Seen {
	record, err := keys.LoadSeen(n.Home)
	require.NoError(t, err)
	return record
}

// objections proposes a block until every node accepts it, and counts the times that one did not.
func objections(t *testing.T, c *chaintest.Chain, txs [][]byte) (most int) {
	for _, n := range c.Nodes {
		for count := 0; ; count++ {
			require.Less(t, count, 10, "this node could halt the chain")
			res, err := n.App.ProcessProposal(&abci.RequestProcessProposal{Height: c.Height + 1, Txs: txs})
			require.NoError(t, err)
			if res.Status == abci.ResponseProcessProposal_ACCEPT {
				most = max(most, count)
				break
			}
		}
	}
	return most
}

// rolledBack settles a request, and starts the same nodes again at the height before its set.
// They still hold the votes from which that set was built.
func rolledBack(t *testing.T) (c *chaintest.Chain, set [][]byte, known [32]byte) {
	old, set := dealt(t, chaintest.Config{})
	votes := old.LastCommit
	old.Decide(set)
	known = old.Settle(1)
	c = chaintest.New(t, chaintest.Config{Discarding: old})
	c.Ask()
	c.Next()
	for _, vote := range c.LastCommit.Votes {
		require.Empty(t, vote.VoteExtension, "a guarded node dealt")
	}
	c.LastCommit = votes
	return c, set, known
}

func TestAfterARollbackRequestsWaitForANewSalt(t *testing.T) {
	c, set, known := rolledBack(t)
	require.Empty(t, c.Propose(), "an honest proposer rebuilt the set")
	require.Equal(t, len(c.Nodes), objections(t, c, set))
	c.Run(5)
	require.Equal(t, len(c.Nodes), objections(t, c, set), "each height has its own count")
	require.Zero(t, objections(t, c, nil))

	status := c.Status()
	require.Equal(t, []string{"waiting", status.Guard}, []string{status.State, status.Reason})
	require.Contains(t, status.Guard, "resalt-proposal")
	require.Equal(t, 1, c.Nodes[1].Logged("resalt-proposal"))

	require.ErrorIs(t, c.Try(resalt("")), types.ErrSalt)
	require.ErrorIs(t, c.Try(resalt(strings.Repeat("a", 257))), types.ErrSalt)
	c.Send(resalt("after the rollback"))
	require.Empty(t, c.Status().Guard)
	require.False(t, opens(c.Decide(set)))
	require.NotEqual(t, known, c.Settle(1))
	require.Len(t, seen(t, c.Nodes[0]), 2, "the old salt's record stays, for a second rollback")
}

func TestReplayingTheSameBlocksTurnsTheGuardOff(t *testing.T) {
	c, set, known := rolledBack(t)
	objections(t, c, set)
	c.Decide(set)
	require.Empty(t, c.Status().Guard)
	require.Equal(t, known, c.Settle(1))
	require.Equal(t, 1, c.Nodes[0].Logged("deals and reveals again"))
}

func TestAnotherSetForARecordedRoundKeepsTheGuardOnAndTheRecordAsItWas(t *testing.T) {
	c, _, _ := rolledBack(t)
	record := seen(t, c.Nodes[0])
	// Validators who have lost their records go on, and open two rounds with other sets.
	careless, set := dealt(t, chaintest.Config{})
	careless.Decide(set)
	careless.Ask()
	careless.Decide(nil)
	for _, block := range [][][]byte{set, careless.Propose()} {
		objections(t, c, block)
		require.True(t, opens(c.Decide(block)))
		c.Run(2)
		require.NotEmpty(t, c.Status().Guard)
		require.Equal(t, record, seen(t, c.Nodes[0]))
		for _, vote := range c.LastCommit.Votes {
			require.Empty(t, vote.VoteExtension, "a guarded node revealed")
		}
	}
}

func TestASetIsRecordedUnderTheSaltThatItOpenedUnder(t *testing.T) {
	old, set := dealt(t, chaintest.Config{})
	require.True(t, opens(old.Decide([][]byte{old.Tx(resalt("in the set's own block")), set[0]})))
	old.Settle(1)
	require.NotEmpty(t, chaintest.New(t, chaintest.Config{Discarding: old}).Status().Guard)
}

func TestASecondStartFromOneExportIsGuarded(t *testing.T) {
	exported := genesisFixture(t)
	first := chaintest.New(t, chaintest.Config{Genesis: importing(exported)})
	first.Settle(5)
	require.NotEmpty(t, chaintest.New(t, chaintest.Config{Genesis: importing(exported), Discarding: first}).Status().Guard)
	exported.Salt = "second"
	chaintest.New(t, chaintest.Config{Genesis: importing(exported), Discarding: first}).Settle(5)
}

func TestOnlyACommittedSetIsRecordedAndBeforeItIsRevealed(t *testing.T) {
	c, set := dealt(t, chaintest.Config{Options: []func(*baseapp.BaseApp){baseapp.SetOptimisticExecution()}})
	require.FileExists(t, keys.SeenPath(c.Nodes[0].Home), "a node must know that it can write before it deals")
	c.Vote(set)
	c.Decide(nil)
	require.Empty(t, seen(t, c.Nodes[0]), "the block with the set ran, but was not decided")
	c.Decide(set)
	require.NotEmpty(t, c.Vote(nil).Votes[0].VoteExtension)
	require.Len(t, seen(t, c.Nodes[0]), 1)
}

func TestANodeThatCastsNoVoteRecordsToo(t *testing.T) {
	c := chaintest.New(t, chaintest.Config{})
	c.Nodes[3].Away = true
	c.Settle(c.Ask())
	require.Equal(t, seen(t, c.Nodes[0]), seen(t, c.Nodes[3]))
}

func TestANodeThatCannotKeepItsRecordRevealsNothing(t *testing.T) {
	c, set := dealt(t, chaintest.Config{})
	c.Decide(set)
	for i, damaged := range []string{`{"version": 1, "salts": {"00`, `{"version": 2, "salts": {}}`} {
		require.NoError(t, os.WriteFile(keys.SeenPath(c.Nodes[i].Home), []byte(damaged), 0o600))
	}
	require.Zero(t, objections(t, c, set), "a damaged record is no reason to vote against a block")
	c.Run(4)
	require.ElementsMatch(t, []string{chaintest.Operator(0), chaintest.Operator(1)}, c.Status().Open[0].Missing)
	require.Contains(t, c.Status().Guard, "cannot keep its record of sets")
	require.NoError(t, os.Remove(keys.SeenPath(c.Nodes[0].Home)))
	c.Settle(1)
}
