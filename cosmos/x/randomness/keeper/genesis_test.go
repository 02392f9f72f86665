package keeper_test

import (
	"testing"

	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/internal/chaintest"
	"randsolomon.example/cosmos/x/randomness/types"
)

// busyChain has a settled request, an abandoned round, two open rounds under two committees, a card
// that is not yet in effect, and requests 2 to 5 waiting, of which 3 to 5 have callbacks.
func busyChain(t *testing.T) *chaintest.Chain {
	c := chaintest.New(t, chaintest.Config{})
	listen(c, "draw", nil)
	ask(t, c, 100_000, "draw")
	c.Settle(1)
	c.Stall()
	c.Send(&types.MsgAbandonRound{Authority: chaintest.Authority, Round: 2}, register(c.Nodes[2].Key), register(c.Nodes[3].Key))
	ask(t, c, 100_000, "draw")
	c.Next()
	c.Nodes[1].Away = true
	delete(c.Staking.Powers, chaintest.Operator(1))
	c.Staking.Powers[chaintest.Operator(0)] = 20
	ask(t, c, 100_000, "draw")
	c.Run(2)
	ask(t, c, 100_000, "draw")
	status := c.Status()
	require.Len(t, status.Open, 2)
	require.NotEqual(t, status.Open[0].Committee, status.Open[1].Committee)
	require.Equal(t, []uint64{2, 4, 3}, []uint64{status.RoundsEnded, status.WaitingRequests, status.WaitingCallbacks})
	return c
}

func importing(exported *types.GenesisState) func(*types.GenesisState) {
	return func(g *types.GenesisState) { *g = *exported }
}

// finish runs a chain that has taken up busyChain's state until nothing waits.
func finish(t *testing.T, c *chaintest.Chain) {
	calls := listen(c, "draw", nil)
	c.Settle(5)
	require.Equal(t, "idle", c.Status().State)
	require.Len(t, *calls, 3)
	for i, call := range *calls {
		require.Equal(t, c.Settle(uint64(i+3)), call.value)
		require.Equal(t, uint64(i+3), c.Request(call.id).Round)
	}
	require.Equal(t, uint64(3), c.Request(2).Round)
	require.Equal(t, uint64(6), c.Ask())
}

func TestAnExportKeepsEveryValueAndEveryRequest(t *testing.T) {
	old := busyChain(t)
	exported, height := old.Export(), old.Height
	old.Nodes[1].Away = false
	old.Settle(4)

	for name, config := range map[string]chaintest.Config{
		"the next height": {InitialHeight: height + 1},
		"height 1":        {},
		"another chain":   {ID: "test-2", InitialHeight: height + 1},
	} {
		t.Run(name, func(t *testing.T) {
			config.Genesis = importing(exported)
			c := chaintest.New(t, config)
			imported := c.Export()
			require.NotEqual(t, exported.Parent, imported.Parent)
			require.Equal(t, []any{exported.Rounds, exported.Open, exported.Requests}, []any{imported.Rounds, imported.Open, imported.Requests})
			if c.ID != old.ID {
				require.Empty(t, imported.Cards)
				require.Zero(t, imported.Committee)
				var cards []sdk.Msg
				for i, n := range c.Nodes {
					n.PutKey("old.json", old.Nodes[i].Key)
					cards = append(cards, register(n.Key))
				}
				c.Send(cards...)
			}
			finish(t, c)
			for id := uint64(1); id <= 4; id++ {
				require.Equal(t, old.Settle(id), c.Settle(id), "an open round keeps its value")
			}
			require.NoError(t, c.Export().Validate())
		})
	}
}

func TestAForksGenesisMayBringNewCards(t *testing.T) {
	exported := busyChain(t).Export()
	c := chaintest.New(t, chaintest.Config{ID: "test-2", Genesis: func(g *types.GenesisState) {
		fresh := g.Cards
		*g = *exported
		for i := range g.Cards {
			for _, cards := range fresh {
				if cards.Operator == g.Cards[i].Operator {
					g.Cards[i].Registered = cards.Registered
				}
			}
		}
	}})
	require.Equal(t, []uint32{2, 2, 2, 2}, seats(c))
	require.Equal(t, exported.LastCommittee+1, c.Committee().Number)
}

func TestARepeatedHeightDoesNotGiveARequestAnOpenRound(t *testing.T) {
	old := chaintest.New(t, chaintest.Config{})
	old.Stall()
	exported := old.Export()
	c := chaintest.New(t, chaintest.Config{InitialHeight: int64(exported.Open[0].Height), Genesis: importing(exported)})
	id := c.Ask()
	c.Settle(id)
	require.Equal(t, uint64(2), c.Request(id).Round)
}

func TestARequestInAnotherModulesGenesisGetsNoOpenRound(t *testing.T) {
	c := chaintest.New(t, chaintest.Config{InitChain: func(ctx sdk.Context, n *chaintest.Node) error {
		require.NoError(t, n.Keeper.InitGenesis(ctx, genesisFixture(t)))
		_, err := n.Keeper.Request(ctx, "", 0)
		return err
	}})
	c.Settle(6)
	require.Equal(t, uint64(5), c.Request(6).Round)
}

func TestACallbackThatIsGoneFails(t *testing.T) {
	c := chaintest.New(t, chaintest.Config{Genesis: importing(genesisFixture(t))})
	c.Settle(5)
	require.Equal(t, types.CallbackFailed, c.Request(5).CallbackStatus)
}

func TestASecondGenesisIsRefused(t *testing.T) {
	c := chaintest.New(t, chaintest.Config{})
	require.ErrorIs(t, c.Nodes[0].Keeper.InitGenesis(c.Context(), types.DefaultGenesis()), types.ErrGenesis)
}
