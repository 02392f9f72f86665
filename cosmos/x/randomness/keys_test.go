//go:build go1.26

package randomness_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/internal/chaintest"
	"randsolomon.example/cosmos/x/randomness/keys"
	"randsolomon.example/cosmos/x/randomness/types"
)

func TestANodeWithNoKeyFollowsProposesAndSaysSo(t *testing.T) {
	c := chaintest.New(t, chaintest.Config{})
	keyless := c.Nodes[2]
	keyless.LoseKeys()
	id := c.Ask()
	c.Next()
	require.Len(t, c.Next().Attributes(types.EventSet, "round"), 1, "its turn to propose")
	c.Settle(id)
	require.Equal(t, 1, keyless.Logged("has no beacon key for the card of "+keyless.Operator))
	require.Zero(t, c.Nodes[0].Logged("ERR"))
}

func TestAWrongKeyIsLoggedOnceAndTheRightOneIsPickedUp(t *testing.T) {
	c := chaintest.New(t, chaintest.Config{})
	c.Nodes[3].Away = true
	n := c.Nodes[0]
	n.PutKey("key-1.json", c.NewKey(n.Operator, 1))
	require.NoError(t, os.WriteFile(filepath.Join(keys.Dir(n.Home), "torn.json"), n.Key.Export()[:200], 0o600))
	id := c.Ask()
	c.Run(8)
	require.Equal(t, 1, n.Logged("does not match the card of "+n.Operator))
	require.Equal(t, 1, n.Logged("torn.json"))
	require.Contains(t, c.Status().WaitingFor, n.Operator)

	n.PutKey("torn.json", n.Key)
	c.Settle(id)
	require.Equal(t, 1, n.Logged("now in order"))
}

func TestANodeUsesItsOldKeyWhileARoundNamesIt(t *testing.T) {
	c := chaintest.New(t, chaintest.Config{Genesis: func(g *types.GenesisState) { g.Params.Epoch = 7 }})
	first := c.Stall()
	n := c.Nodes[2]
	fresh := c.NewKey(n.Operator, 1)
	c.Send(&types.MsgRegisterCard{Operator: n.Operator, Card: fresh.Card().Bytes()})
	second := c.Ask()
	require.Equal(t, uint64(2), c.Committee().Number)

	n.Away = false
	n.PutKey("key-1.json", fresh)
	c.Run(5)
	require.Empty(t, c.Request(first).Value)
	require.Equal(t, 1, n.Logged("that an open round names"))
	n.PutKey("old.json", n.Key)
	c.Settle(first)
	c.Settle(second)
}

func TestAKeyWithNoCardSaysToRegister(t *testing.T) {
	c := chaintest.New(t, chaintest.Config{Genesis: func(g *types.GenesisState) { g.Cards = g.Cards[1:] }})
	c.Run(6)
	require.Equal(t, 1, c.Nodes[0].Logged("tx randomness register"))
}
