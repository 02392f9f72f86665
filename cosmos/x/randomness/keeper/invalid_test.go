package keeper_test

import (
	"strings"
	"testing"

	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/internal/beacon"
	"randsolomon.example/cosmos/internal/chaintest"
	"randsolomon.example/cosmos/x/randomness/types"
)

// unstarted is a chain whose module has had no genesis.
func unstarted(t testing.TB) *chaintest.Chain {
	return chaintest.New(t, chaintest.Config{InitChain: func(sdk.Context, *chaintest.Node) error { return nil }})
}

func TestInvalidGenesisStatesAreRefused(t *testing.T) {
	c := unstarted(t)
	foreign := chaintest.New(t, chaintest.Config{ID: "test-2", Powers: []int64{1}}).Nodes[0].Key
	flip := func(b []byte) { b[len(b)-1] ^= 1 }
	type state = *types.GenesisState
	for cause, spoil := range map[string]func(state){
		"its version is 3":         func(g state) { g.Version = 3 },
		"epoch must be":            func(g state) { g.Params.Epoch = 0 },
		"listed twice":             func(g state) { g.Cards = append(g.Cards, g.Cards[0]) },
		"listed with no card":      func(g state) { g.Cards[0] = types.GenesisCards{Operator: g.Cards[0].Operator} },
		"invalid card":             func(g state) { flip(g.Cards[0].Registered) },
		`" names "`:                func(g state) { g.Cards[0].InEffect = g.Cards[1].Registered },
		"a key in common":          func(g state) { g.AddCard(relabel(t, c.Nodes[0].Key, chaintest.Operator(7)).Card()) },
		`names the chain "test-2"`: func(g state) { g.AddCard(foreign.Card()) },
		"must be written":          func(g state) { g.AddCard(c.NewKey(strings.ToUpper(chaintest.Operator(7)), 0).Card()) },
		"but not the chain_id":     func(g state) { g.ChainId = "" },
		"the parent has 31":        func(g state) { g.Parent = g.Parent[1:] },
		"committees[0]":            func(g state) { g.Committees[0] = g.Committees[0][1:] },
		"past last_committee":      func(g state) { g.LastCommittee = 1 },
		"is in force, but":         func(g state) { g.Committee = 1 },
		"its committee, 1, is":     func(g state) { g.Committees = g.Committees[1:] },
		"round 2 stands in":        func(g state) { g.Rounds = g.Rounds[1:] },
		"its chain id is":          func(g state) { g.Rounds[0].ChainId = "test-2" },
		"its set hash has":         func(g state) { g.Rounds[0].SetHash = nil },
		"lacks a height":           func(g state) { g.Rounds[0].EndedHeight = 0 },
		"neither finished":         func(g state) { g.Rounds[0].Randomness = nil },
		"both finished":            func(g state) { g.Rounds[0].MovedTo = 2 },
		"moved to round 2":         func(g state) { g.Rounds[1].MovedTo = 2 },
		"moved to round 9":         func(g state) { g.Rounds[1].MovedTo = 9 },
		"member 4 is":              func(g state) { g.Rounds[0].Nullified = []uint32{4} },
		"lacks its committee":      func(g state) { g.Open[0].Committee = 0 },
		"in the place of round 3":  func(g state) { g.Open = g.Open[1:] },
		"open round 3:":            func(g state) { flip(g.Open[0].Set) },
		"open round 3: ":           func(g state) { flip(g.Open[0].Reveals[0].Transaction) },
		"request 2 stands in":      func(g state) { g.Requests = g.Requests[1:] },
		"have been given round 6":  func(g state) { g.Requests[4].Round = 6 },
		"has run, but it has not":  func(g state) { g.Requests[4].CallbackStatus = types.CallbackDone },
		"callback has no status":   func(g state) { g.Requests[4].CallbackStatus = types.CallbackNone },
		"the unknown status 9":     func(g state) { g.Requests[4].CallbackStatus = 9 },
		"lacks a name or a gas":    func(g state) { g.Requests[4].CallbackGas = 0 },
	} {
		genesis := genesisFixture(t)
		spoil(genesis)
		err := c.Nodes[0].Keeper.InitGenesis(c.Context(), genesis)
		require.ErrorIs(t, err, types.ErrGenesis, cause)
		require.ErrorContains(t, err, cause)
	}
}

// Whatever genesis is taken must run, answer queries, and export as a valid one.
func FuzzGenesis(f *testing.F) {
	c, cdc := unstarted(f), chaintest.Encoding.Codec
	f.Add(cdc.MustMarshal(genesisFixture(f)))
	f.Add(cdc.MustMarshal(types.DefaultGenesis()))
	f.Fuzz(func(t *testing.T, encoded []byte) {
		var genesis types.GenesisState
		ctx, k := c.Context().WithBlockHeight(1), c.Nodes[0].Keeper
		if cdc.Unmarshal(encoded, &genesis) != nil || k.InitGenesis(ctx, &genesis) != nil {
			return
		}
		require.NoError(t, k.PreBlock(ctx, nil))
		require.NoError(t, k.EndBlock(ctx))
		_, err := c.Queries().Status(ctx, nil)
		require.NoError(t, err)
		for _, request := range genesis.Requests {
			_, err := c.Queries().Request(ctx, &types.QueryRequestRequest{Id: request.Id})
			require.NoError(t, err)
		}
		for _, round := range genesis.Rounds {
			_, err := c.Queries().Round(ctx, &types.QueryRoundRequest{Round: round.Round})
			require.NoError(t, err)
		}
		exported, err := k.ExportGenesis(ctx)
		require.NoError(t, err)
		require.NoError(t, exported.Validate())
	})
}

// The same bytes go in as a carrier, a REVEAL and a card. None may fail a block, or spoil the state.
func FuzzWhatPeersAndUsersSend(f *testing.F) {
	c := chaintest.New(f, chaintest.Config{})
	c.Ask()
	c.Run(2)
	c.Ask()
	c.Decide(nil)
	_, carrier := beacon.SplitBlock(c.Propose())
	f.Add(carrier)
	f.Add(c.Reveal(1, c.Nodes[0].Key))
	f.Add(c.NewKey(chaintest.Operator(0), 1).Card().Bytes())
	f.Fuzz(func(t *testing.T, input []byte) {
		ctx, n := c.Context().WithBlockHeight(c.Height+1), c.Nodes[0]
		require.NoError(t, n.Keeper.PreBlock(ctx, input))
		if _, err := n.Msgs.SendReveal(ctx, &types.MsgSendReveal{Reveal: input}); err != nil {
			require.ErrorIs(t, err, types.ErrReveal)
		}
		if _, err := n.Msgs.RegisterCard(ctx, &types.MsgRegisterCard{Operator: n.Operator, Card: input}); err != nil {
			require.ErrorIs(t, err, types.ErrCard)
		}
		require.NoError(t, n.Keeper.EndBlock(ctx))
		exported, err := n.Keeper.ExportGenesis(ctx)
		require.NoError(t, err)
		require.NoError(t, exported.Validate())
	})
}
