//go:build go1.26

package randomness_test

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	abci "github.com/cometbft/cometbft/abci/types"
	"github.com/cosmos/cosmos-sdk/baseapp"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/cosmos/cosmos-sdk/types/mempool"
	"github.com/cosmos/cosmos-sdk/types/module"
	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/internal/beacon"
	"randsolomon.example/cosmos/internal/chaintest"
	"randsolomon.example/cosmos/x/randomness"
	"randsolomon.example/cosmos/x/randomness/keeper"
	"randsolomon.example/cosmos/x/randomness/types"
)

type step = func(*chaintest.Node)

func install(n *chaintest.Node) { randomness.Install(n.App, n.Keeper, n.Home, randomness.Handlers{}) }

func passing(host randomness.Handlers) step {
	return func(n *chaintest.Node) { randomness.Install(n.App, n.Keeper, n.Home, host) }
}

func load(n *chaintest.Node) {
	if err := n.App.LoadLatestVersion(); err != nil {
		panic(err)
	}
}

// upgradeLoader does what a binary does at the height of an upgrade.
func upgradeLoader(n *chaintest.Node) { n.App.SetStoreLoader(baseapp.DefaultStoreLoader) }

// wired is a chain of one validator, whose app is built by these steps.
func wired(steps ...step) chaintest.Config {
	return chaintest.Config{Powers: []int64{1}, Wire: func(n *chaintest.Node) {
		for _, step := range steps {
			step(n)
		}
	}}
}

// requireRefused starts a chain, which must panic with an error that names a fix.
func requireRefused(t *testing.T, config chaintest.Config, fix string) {
	defer func() {
		err, _ := recover().(error)
		require.ErrorIs(t, err, randomness.ErrWiring)
		require.ErrorContains(t, err, fix)
	}()
	chaintest.New(t, config)
}

// An oracle is a host whose handlers are as strict as can be. It counts their calls.
type oracle map[string]int

var price = []byte("a price")

func (o oracle) saw(handler string, txs [][]byte) error {
	if o[handler]++; len(txs) == 0 || !bytes.Equal(txs[0], price) || slices.ContainsFunc(txs, beacon.IsCarrier) {
		return errors.New("not a block of this chain")
	}
	return nil
}

func (o oracle) prepareProposal(_ sdk.Context, req *abci.RequestPrepareProposal) (*abci.ResponsePrepareProposal, error) {
	o["PrepareProposal"]++
	return &abci.ResponsePrepareProposal{Txs: append([][]byte{price}, req.Txs...)}, nil
}

func (o oracle) processProposal(_ sdk.Context, req *abci.RequestProcessProposal) (*abci.ResponseProcessProposal, error) {
	return &abci.ResponseProcessProposal{Status: abci.ResponseProcessProposal_ACCEPT}, o.saw("ProcessProposal", req.Txs)
}

func (o oracle) extendVote(_ sdk.Context, req *abci.RequestExtendVote) (*abci.ResponseExtendVote, error) {
	return &abci.ResponseExtendVote{VoteExtension: price}, o.saw("ExtendVote", req.Txs)
}

func (o oracle) verifyVoteExtension(_ sdk.Context, req *abci.RequestVerifyVoteExtension) (*abci.ResponseVerifyVoteExtension, error) {
	return &abci.ResponseVerifyVoteExtension{Status: abci.ResponseVerifyVoteExtension_ACCEPT}, o.saw("VerifyVoteExtension", [][]byte{req.VoteExtension})
}

func (o oracle) preBlocker(_ sdk.Context, req *abci.RequestFinalizeBlock) (*sdk.ResponsePreBlock, error) {
	return &sdk.ResponsePreBlock{}, o.saw("PreBlocker", req.Txs)
}

// setters has a step for each of the app's setters that the beacon could come between.
func (o oracle) setters() map[string]step {
	return map[string]step{
		"PrepareProposal":     func(n *chaintest.Node) { n.App.SetPrepareProposal(o.prepareProposal) },
		"ProcessProposal":     func(n *chaintest.Node) { n.App.SetProcessProposal(o.processProposal) },
		"ExtendVote":          func(n *chaintest.Node) { n.App.SetExtendVoteHandler(o.extendVote) },
		"VerifyVoteExtension": func(n *chaintest.Node) { n.App.SetVerifyVoteExtensionHandler(o.verifyVoteExtension) },
		"PreBlocker":          func(n *chaintest.Node) { n.App.SetPreBlocker(o.preBlocker) },
		"BeginBlocker": func(n *chaintest.Node) {
			n.App.SetBeginBlocker(func(sdk.Context) (sdk.BeginBlock, error) { o["BeginBlocker"]++; return sdk.BeginBlock{}, nil })
		},
		// This one has left the module out of its order.
		"EndBlocker": func(n *chaintest.Node) {
			n.App.SetEndBlocker(func(sdk.Context) (sdk.EndBlock, error) { o["EndBlocker"]++; return sdk.EndBlock{}, nil })
		},
		"AnteHandler": func(n *chaintest.Node) {
			n.App.SetAnteHandler(func(ctx sdk.Context, _ sdk.Tx, _ bool) (sdk.Context, error) { o["AnteHandler"]++; return ctx, nil })
		},
		"Mempool":     func(n *chaintest.Node) { n.App.SetMempool(mempool.NoOpMempool{}) },
		"StoreLoader": upgradeLoader,
	}
}

// requireWhole settles a request, and checks that each handler ran once for each block or transaction, and still refuses what it should.
func (o oracle) requireWhole(t *testing.T, config chaintest.Config) {
	// With no card in effect at genesis, there is a committee only if the module's EndBlock runs.
	var card []byte
	config.Genesis = func(g *types.GenesisState) { card, g.Cards = g.Cards[0].Registered, nil }
	c := chaintest.New(t, config)
	c.Next(c.Tx(&types.MsgRegisterCard{Operator: c.Nodes[0].Operator, Card: card}, &types.MsgRequest{Sender: chaintest.User}))
	c.Settle(1)
	blocks := int(c.Height)
	require.Equal(t, oracle{
		"PrepareProposal": blocks, "ProcessProposal": blocks, "ExtendVote": blocks, "VerifyVoteExtension": blocks,
		"PreBlocker": blocks, "BeginBlocker": blocks, "EndBlocker": blocks, "AnteHandler": 1,
	}, o)

	app := c.Nodes[0].App
	proposal, err := app.ProcessProposal(&abci.RequestProcessProposal{Height: c.Height + 1, Txs: [][]byte{[]byte("a false price")}})
	require.NoError(t, err)
	require.Equal(t, abci.ResponseProcessProposal_REJECT, proposal.Status)
	vote, err := app.VerifyVoteExtension(&abci.RequestVerifyVoteExtension{Height: c.Height + 1, VoteExtension: []byte("a false price")})
	require.NoError(t, err)
	require.Equal(t, abci.ResponseVerifyVoteExtension_REJECT, vote.Status)
}

func TestInstallAndTheSettersWorkInAnyOrder(t *testing.T) {
	names := slices.Sorted(maps.Keys(oracle{}.setters()))
	orders := [][]string{append([]string{"Install"}, names...), append(slices.Clone(names), "Install")}
	random := rand.New(rand.NewPCG(1, 2))
	for range 6 {
		order := slices.Clone(orders[0])
		random.Shuffle(len(order), func(i, j int) { order[i], order[j] = order[j], order[i] })
		orders = append(orders, order)
	}
	for _, order := range orders {
		t.Run(fmt.Sprint(order), func(t *testing.T) {
			o := oracle{}
			all := o.setters()
			all["Install"] = install
			var steps []step
			for _, name := range order {
				steps = append(steps, all[name])
			}
			o.requireWhole(t, wired(append(steps, load)...))
		})
	}
}

func TestOtherWaysToWireAnApp(t *testing.T) {
	set := func(o oracle) []step { return slices.Collect(maps.Values(o.setters())) }
	t.Run("handlers that are both set and passed", func(t *testing.T) {
		o := oracle{}
		o.requireWhole(t, wired(append(set(o), passing(randomness.Handlers{
			PrepareProposal: o.prepareProposal, ProcessProposal: o.processProposal, ExtendVote: o.extendVote,
			VerifyVoteExtension: o.verifyVoteExtension, PreBlocker: o.preBlocker,
		}), load)...))
	})
	t.Run("handlers that are options of NewBaseApp", func(t *testing.T) {
		o := oracle{}
		config := wired(o.setters()["EndBlocker"], install, load) // The test chain sets an EndBlocker after the options.
		config.Options = append(config.Options, func(app *baseapp.BaseApp) {
			for _, step := range set(o) {
				step(&chaintest.Node{App: app})
			}
		})
		o.requireWhole(t, config)
	})
	t.Run("a PreBlocker around the one that the app has after Install", func(t *testing.T) {
		o := oracle{}
		o.requireWhole(t, wired(append(set(o), install, func(n *chaintest.Node) {
			inner := n.App.PreBlocker()
			n.App.SetPreBlocker(func(ctx sdk.Context, req *abci.RequestFinalizeBlock) (*sdk.ResponsePreBlock, error) {
				return inner(ctx, req)
			})
		}, load)...))
	})
	t.Run("LoadVersion", func(t *testing.T) {
		o := oracle{}
		o.requireWhole(t, wired(append(set(o), install, func(n *chaintest.Node) { require.NoError(t, n.App.LoadVersion(0)) })...))
	})
}

// NewBaseApp's default handlers take the transactions of CometBFT's mempool, and accept any block.
func TestTheDefaultHandlersFollowALaterMempool(t *testing.T) {
	setMempool := func(n *chaintest.Node) { n.App.SetMempool(mempool.NewSenderNonceMempool()) }
	ownPrepare := func(n *chaintest.Node) {
		n.App.SetPrepareProposal(baseapp.NewDefaultProposalHandler(n.App.Mempool(), n.App).PrepareProposalHandler())
	}
	for name, want := range map[string]struct {
		steps   []step
		verdict abci.ResponseProcessProposal_ProposalStatus
	}{
		"before Install": {[]step{setMempool, install, load}, abci.ResponseProcessProposal_REJECT},
		"after Install":  {[]step{install, setMempool, load}, abci.ResponseProcessProposal_REJECT},
		"unless the host has chosen handlers for it": {[]step{install, setMempool, ownPrepare, load}, abci.ResponseProcessProposal_ACCEPT},
	} {
		t.Run(name, func(t *testing.T) {
			config := wired(want.steps...)
			config.Genesis = func(g *types.GenesisState) { g.Params.Interval = 1 }
			c := chaintest.New(t, config)
			require.Empty(t, c.Propose(c.Tx(&types.MsgRequest{Sender: chaintest.User})), "that is not in the app's mempool")
			c.Run(4)
			require.Positive(t, c.Status().RoundsEnded)
			res, err := c.Nodes[0].App.ProcessProposal(&abci.RequestProcessProposal{Height: c.Height + 1, Txs: [][]byte{[]byte("junk")}})
			require.NoError(t, err)
			require.Equal(t, want.verdict, res.Status)
		})
	}
}

type otherParams struct{ baseapp.ParamStore }

func TestWiringThatCannotWorkStopsTheStart(t *testing.T) {
	o := oracle{}
	other := randomness.Handlers{ProcessProposal: func(sdk.Context, *abci.RequestProcessProposal) (*abci.ResponseProcessProposal, error) {
		return nil, nil
	}}
	secondKeeper := func(n *chaintest.Node) {
		randomness.Install(n.App, keeper.NewKeeper(chaintest.Encoding.Codec, n.Store, &chaintest.Staking{}, n.Bank, chaintest.Authority), n.Home, randomness.Handlers{})
	}
	noModule := func(n *chaintest.Node) { n.App.SetMsgServiceRouter(baseapp.NewMsgServiceRouter()) }
	setParams := func(n *chaintest.Node) { n.App.SetParamStore(otherParams{}) }
	for name, wrong := range map[string]struct {
		steps []step
		fix   string
	}{
		"no Install":                      {[]step{load}, "call randomness.Install with the module's keeper"},
		"Install of another keeper":       {[]step{secondKeeper, load}, "call randomness.Install with the module's keeper"},
		"Install after the loading":       {[]step{load, install}, "call randomness.Install before LoadLatestVersion"},
		"Install twice":                   {[]step{install, install, load}, "call it once"},
		"Install twice, with two keepers": {[]step{install, secondKeeper, load}, "call it once"},
		"no module in the manager":        {[]step{noModule, install, load}, "give randomness.NewAppModule to the module manager"},
		"one handler set, another passed": {[]step{o.setters()["ProcessProposal"], passing(other), load}, "leave it out of randomness.Handlers"},
		"one handler passed, another set": {[]step{passing(other), o.setters()["ProcessProposal"], load}, "leave it out of randomness.Handlers"},
		"both of its hooks replaced":      {[]step{install, setParams, upgradeLoader, load}, "call randomness.Install after SetParamStore"},
	} {
		t.Run(name, func(t *testing.T) {
			requireRefused(t, wired(wrong.steps...), wrong.fix)
		})
	}
}

func TestAFaultIsFoundBeforeAnyHandlerRunsWhenAnUpgradeReplacesTheLoader(t *testing.T) {
	o := oracle{}
	config := wired(passing(randomness.Handlers{PreBlocker: func(sdk.Context, *abci.RequestFinalizeBlock) (*sdk.ResponsePreBlock, error) { return nil, nil }}),
		o.setters()["PreBlocker"], o.setters()["ProcessProposal"], upgradeLoader, load,
		func(n *chaintest.Node) { _, _ = n.App.ProcessProposal(&abci.RequestProcessProposal{Height: 1}) })
	requireRefused(t, config, "leave it out of randomness.Handlers")
	require.Empty(t, o)
}

// A restart has no genesis at which to notice.
func TestANodeWithoutInstallCommitsNoBlock(t *testing.T) {
	config := wired(load)
	config.InitChain = func(ctx sdk.Context, n *chaintest.Node) error {
		return n.Keeper.InitGenesis(ctx, types.DefaultGenesis())
	}
	c := chaintest.New(t, config)
	_, err := c.Nodes[0].App.FinalizeBlock(c.Finalizing(nil))
	require.ErrorIs(t, err, randomness.ErrWiring)
}

func TestAGenesisThatSkipsTheModuleIsRefused(t *testing.T) {
	config := wired(install, func(n *chaintest.Node) {
		messages, queries := baseapp.NewMsgServiceRouter(), baseapp.NewGRPCQueryRouter()
		messages.SetInterfaceRegistry(chaintest.Encoding.InterfaceRegistry)
		queries.SetInterfaceRegistry(chaintest.Encoding.InterfaceRegistry)
		require.NoError(t, randomness.NewAppModule(n.Keeper).RegisterServices(module.NewConfigurator(chaintest.Encoding.Codec, messages, queries)))
	}, load, func(n *chaintest.Node) {
		_, err := n.App.InitChain(&abci.RequestInitChain{ChainId: n.App.ChainID()})
		panic(err)
	})
	config.InitChain = func(sdk.Context, *chaintest.Node) error { return nil }
	requireRefused(t, config, "in the order of InitGenesis")
}

func TestTheLogSaysOnceThatVoteExtensionsAreOff(t *testing.T) {
	c := chaintest.New(t, wired(install, load))
	c.Next()
	require.Zero(t, c.Nodes[0].Logged("vote_extensions_enable_height"))
	c.Consensus.Abci.VoteExtensionsEnableHeight = 0
	c.Run(3)
	require.Equal(t, 1, c.Nodes[0].Logged("vote_extensions_enable_height"))
}
