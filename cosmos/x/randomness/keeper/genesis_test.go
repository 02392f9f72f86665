package keeper_test

import (
	"encoding/hex"
	"encoding/json"
	"flag"
	"os"
	"testing"

	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/x/randomness/internal/chaintest"
	"randsolomon.example/cosmos/x/randomness/types"
)

var writeFixtures = flag.Bool("write-fixtures", false, "write testdata for a new version of the formats")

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

const (
	genesisPath = "testdata/genesis-v1.json"
	storePath   = "testdata/store-v1.json"
)

// fixtureValues are those of the fixtures' requests 1 to 4, whose rounds had ended or were open.
var fixtureValues = []string{
	"b6784948161e1b46d05f477286a7252e6b6b5b186e508b2f39888217d87b30d7",
	"f608eb3607c8a53ccc03b4df978cbc34ee1963174b38c89b185dd7563d71e12f",
	"91560fcadd20b2c9ed4554ffb71676af3138c2647d85bfa9189ff616fe61a831",
	"2ab7a5ade7a7fb45c22478597f3c68286e7f64e12157e752ab70c6795704005a",
}

func genesisFixture(t testing.TB) *types.GenesisState {
	text, err := os.ReadFile(genesisPath)
	require.NoError(t, err)
	var genesis types.GenesisState
	require.NoError(t, chaintest.Encoding.Codec.UnmarshalJSON(text, &genesis))
	return &genesis
}

func TestVersion1StillOpens(t *testing.T) {
	if *writeFixtures {
		write(t, busyChain(t))
	}
	text, err := os.ReadFile(storePath)
	require.NoError(t, err)
	var store []struct{ Key, Value hexBytes }
	require.NoError(t, json.Unmarshal(text, &store))

	for name, config := range map[string]chaintest.Config{
		"genesis": {Genesis: importing(genesisFixture(t))},
		"store": {InitialHeight: 100, InitChain: func(ctx sdk.Context, _ *chaintest.Node) error {
			for _, pair := range store {
				ctx.KVStore(chaintest.ModuleStore).Set(pair.Key, append([]byte{}, pair.Value...))
			}
			return nil
		}},
	} {
		c := chaintest.New(t, config)
		if name == "store" {
			require.Equal(t, chaintest.Encoding.Codec.MustMarshal(genesisFixture(t)), chaintest.Encoding.Codec.MustMarshal(c.Export()))
		}
		finish(t, c)
		require.Equal(t, fixtureValues, []string{c.Request(1).Value, c.Request(2).Value, c.Request(3).Value, c.Request(4).Value}, name)
	}
}

func write(t *testing.T, c *chaintest.Chain) {
	var store []map[string]string
	i := c.Context().KVStore(chaintest.ModuleStore).Iterator(nil, nil)
	for ; i.Valid(); i.Next() {
		store = append(store, map[string]string{"key": hex.EncodeToString(i.Key()), "value": hex.EncodeToString(i.Value())})
	}
	require.NoError(t, i.Close())
	for path, content := range map[string]any{storePath: store, genesisPath: json.RawMessage(chaintest.Encoding.Codec.MustMarshalJSON(c.Export()))} {
		text, err := json.MarshalIndent(content, "", " ")
		require.NoError(t, err)
		require.NoError(t, os.WriteFile(path, append(text, '\n'), 0o644))
	}
}
