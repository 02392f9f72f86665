//go:build go1.26

package randomness_test

import (
	"testing"

	abci "github.com/cometbft/cometbft/abci/types"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/internal/chaintest"
	"randsolomon.example/cosmos/x/randomness"
)

// longVotes is a chain whose own extensions fit in a request of 1,024 bytes, but not with the beacon's part.
func longVotes(t *testing.T) *chaintest.Chain {
	return chaintest.New(t, hosting(randomness.Handlers{
		ExtendVote: func(sdk.Context, *abci.RequestExtendVote) (*abci.ResponseExtendVote, error) {
			return &abci.ResponseExtendVote{VoteExtension: make([]byte, 700)}, nil
		},
	}))
}

func TestSignersOnHalfOfTheStakeCannotHaltTheChain(t *testing.T) {
	c := longVotes(t)
	for _, n := range c.Nodes[:2] {
		n.SignerLimit = 1024
	}
	// A key that is away keeps the request waiting, so that both nodes go on trying.
	c.Nodes[2].LoseKeys()
	id := c.Ask()
	c.Run(80)
	for _, n := range c.Nodes[:2] {
		require.NotZero(t, n.Logged("tmkms"))
		require.Less(t, n.Unsigned, 12, "it did not back off")
	}
	require.Contains(t, c.Status().Signer, "backing off")
	require.Zero(t, c.Nodes[3].Logged("tmkms"))

	c.Nodes[0].SignerLimit, c.Nodes[1].SignerLimit = 0, 0
	for c.Request(id).Value == "" {
		require.Less(t, c.Height, int64(400), "the back-off does not end")
		c.Next()
	}
	require.Empty(t, c.Status().Signer)
}

func TestLongVotesTakeTurnsOnlyUntilTheyHaveBeenSigned(t *testing.T) {
	c := longVotes(t)
	c.Ask()
	c.Run(20)
	id := c.Ask()
	c.Settle(id)
	require.Equal(t, c.Request(id).Height+4, c.Request(id).SettledHeight)
}

func TestTheThirdVoteAtOneHeightHasNothingOfOurs(t *testing.T) {
	c := chaintest.New(t, chaintest.Config{})
	c.Ask()
	for range 2 {
		require.NotEmpty(t, c.Vote(nil).Votes[0].VoteExtension)
	}
	c.Decide(nil)
	requireSilence(t, c.LastCommit)
	c.Settle(1)
}
