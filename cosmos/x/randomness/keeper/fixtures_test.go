package keeper_test

import (
	"encoding/hex"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"testing"

	abci "github.com/cometbft/cometbft/abci/types"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/internal/chaintest"
	"randsolomon.example/cosmos/x/randomness"
	"randsolomon.example/cosmos/x/randomness/types"
)

// Each file in testdata was written by the code of the version in its name, and never changes.
var writeFixtures = flag.Bool("write-fixtures", false, "write testdata for a new version of the formats")

// fixtureValues are, for each version, those of busyChain's requests 1 to 4, whose rounds had ended or were open.
var fixtureValues = map[int][]string{
	1: {
		"b6784948161e1b46d05f477286a7252e6b6b5b186e508b2f39888217d87b30d7",
		"f608eb3607c8a53ccc03b4df978cbc34ee1963174b38c89b185dd7563d71e12f",
		"91560fcadd20b2c9ed4554ffb71676af3138c2647d85bfa9189ff616fe61a831",
		"2ab7a5ade7a7fb45c22478597f3c68286e7f64e12157e752ab70c6795704005a",
	},
	2: {
		"23ac3ea9c81906324cc6506df7960272d29c44ae1382072fabc99b98ef503ae2",
		"ea6822f90bdc0d1582458b8e4749173d395da0feb2e71f3b8d1f419d01e5d4b0",
		"17d713dedf29d232ba2e6b99cb720c36efb0bb59325a5c1b8aa7f71a6227c931",
		"7b0da8b3285f052f463de327fe7c65a7de719164240daa45a7605fded04e6807",
	},
}

type storeFixture []struct{ Key, Value hexBytes }

// load takes the place of the module's genesis.
func (store storeFixture) load(ctx sdk.Context, _ *chaintest.Node) error {
	for _, pair := range store {
		ctx.KVStore(chaintest.ModuleStore).Set(pair.Key, append([]byte{}, pair.Value...))
	}
	return nil
}

func readFixture[T any](t testing.TB, name string) (content T) {
	text, err := os.ReadFile("testdata/" + name)
	require.NoError(t, err)
	require.NoError(t, json.Unmarshal(text, &content))
	return content
}

func parseGenesis(t testing.TB, text json.RawMessage) *types.GenesisState {
	var genesis types.GenesisState
	require.NoError(t, chaintest.Encoding.Codec.UnmarshalJSON(text, &genesis))
	return &genesis
}

func genesisFixture(t testing.TB) *types.GenesisState {
	return parseGenesis(t, readFixture[json.RawMessage](t, "genesis-v1.json"))
}

func TestEveryVersionStillOpens(t *testing.T) {
	if *writeFixtures {
		write(t, busyChain(t))
	}
	require.Len(t, fixtureValues, types.Version)
	for version, values := range fixtureValues {
		genesis := parseGenesis(t, readFixture[json.RawMessage](t, fmt.Sprintf("genesis-v%d.json", version)))
		store := readFixture[storeFixture](t, fmt.Sprintf("store-v%d.json", version))
		stored := chaintest.New(t, chaintest.Config{InitialHeight: 100, InitChain: store.load})
		require.Equal(t, chaintest.Encoding.Codec.MustMarshal(genesis), chaintest.Encoding.Codec.MustMarshal(stored.Export()))
		for _, c := range []*chaintest.Chain{stored, chaintest.New(t, chaintest.Config{Genesis: importing(genesis)})} {
			finish(t, c)
			require.Equal(t, values, []string{c.Request(1).Value, c.Request(2).Value, c.Request(3).Value, c.Request(4).Value}, "version %d", version)
		}
	}
}

// liveChain is a chain of version 1 with the default params, and so 128 seats. Rounds 1 and 2 have
// ended, round 3 is open, request 4 waits for a set, and the last block replaced the committee.
type liveChain struct {
	Height  int64
	Store   storeFixture
	Genesis json.RawMessage
	// Under version 1, NextCarrier was in the next block and ended round 3. SetCarrier then opened round 4.
	NextCarrier hexBytes `json:"next_carrier"`
	SetCarrier  hexBytes `json:"set_carrier"`
	// Values and Records are those of requests and rounds 1 to 3.
	Values  []string
	Records []hexBytes
}

var livePowers = []int64{31, 27, 23, 22}

func (live liveChain) resume(t *testing.T, host func(*chaintest.Node) randomness.Handlers) *chaintest.Chain {
	return chaintest.New(t, chaintest.Config{Powers: livePowers, InitialHeight: live.Height + 1, InitChain: live.Store.load, Host: host})
}

func (live liveChain) requireKept(t *testing.T, c *chaintest.Chain, calls *[]call) {
	c.Settle(4)
	require.Len(t, *calls, 2)
	for i, value := range live.Values {
		require.Equal(t, value, c.Request(uint64(i+1)).Value)
	}
	exported, committee := c.Export(), c.Committee()
	require.EqualValues(t, 256, exported.Params.Seats)
	require.EqualValues(t, 16, committee.Seats)
	require.Equal(t, committee.Number, exported.Rounds[3].Committee)
	require.NoError(t, exported.Validate())
}

func TestALiveChainOfVersion1UpgradesAndKeepsEveryValue(t *testing.T) {
	live := readFixture[liveChain](t, "default-params-v1.json")
	for name, host := range map[string]func(*chaintest.Node) randomness.Handlers{
		"with no plan": nil,
		"in an upgrade handler": func(n *chaintest.Node) randomness.Handlers {
			return randomness.Handlers{PreBlocker: func(ctx sdk.Context, _ *abci.RequestFinalizeBlock) (*sdk.ResponsePreBlock, error) {
				return &sdk.ResponsePreBlock{}, n.Keeper.Migrate(ctx)
			}}
		},
	} {
		t.Run(name, func(t *testing.T) {
			c := live.resume(t, host)
			calls := listen(c, "draw", nil)
			before := c.Committee()
			require.Equal(t, []uint32{128, 86, 43}, []uint32{before.Seats, before.SeatsToPredict, before.SeatsToStall})

			c.Decide([][]byte{live.NextCarrier})
			for i, record := range live.Records {
				checkRecord(t, c, c.Context(), uint64(i+1), record)
			}
			s, err := c.Nodes[0].Keeper.State(c.Context())
			require.NoError(t, err)
			require.Equal(t, parseGenesis(t, live.Genesis).Parent, s.Salt)
			require.False(t, opens(c.Decide([][]byte{live.SetCarrier})), "the old committee opened a round after the upgrade")
			live.requireKept(t, c, calls)
		})
	}
	require.False(t, opens(live.resume(t, nil).Decide([][]byte{live.SetCarrier})), "the old committee opened a round in the upgrade's block")
}

func TestTheExportOfALiveChainOfVersion1Imports(t *testing.T) {
	live := readFixture[liveChain](t, "default-params-v1.json")
	c := chaintest.New(t, chaintest.Config{Powers: livePowers, Genesis: importing(parseGenesis(t, live.Genesis))})
	live.requireKept(t, c, listen(c, "draw", nil))

	chosen := chaintest.New(t, withParams(func(p *types.Params) { p.Seats = 128 }))
	chosen.Next()
	require.EqualValues(t, 128, chosen.Export().Params.Seats, "only version 1's default is raised")
}

func TestTheMigrationSeatsADegradedCommitteeIfItMust(t *testing.T) {
	c := readFixture[liveChain](t, "default-params-v1.json").resume(t, nil)
	c.Staking.Powers[chaintest.Operator(8)] = 70
	c.Staking.Settle()
	c.Next()
	require.True(t, c.Committee().Degraded)
	c.Settle(4)
}

func write(t *testing.T, c *chaintest.Chain) {
	var store []map[string]string
	i := c.Context().KVStore(chaintest.ModuleStore).Iterator(nil, nil)
	for ; i.Valid(); i.Next() {
		store = append(store, map[string]string{"key": hex.EncodeToString(i.Key()), "value": hex.EncodeToString(i.Value())})
	}
	require.NoError(t, i.Close())
	for name, content := range map[string]any{"store": store, "genesis": json.RawMessage(chaintest.Encoding.Codec.MustMarshalJSON(c.Export()))} {
		text, err := json.MarshalIndent(content, "", " ")
		require.NoError(t, err)
		require.NoError(t, os.WriteFile(fmt.Sprintf("testdata/%s-v%d.json", name, types.Version), append(text, '\n'), 0o644))
	}
}
