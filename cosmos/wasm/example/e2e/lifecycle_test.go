//go:build go1.26

package e2e

import (
	"os"
	"path/filepath"
	"testing"

	"cosmossdk.io/log"
	upgradetypes "cosmossdk.io/x/upgrade/types"
	wasmapp "github.com/CosmWasm/wasmd/app"
	abci "github.com/cometbft/cometbft/abci/types"
	dbm "github.com/cosmos/cosmos-db"
	"github.com/cosmos/cosmos-sdk/baseapp"
	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/internal/localnet"
	"randsolomon.example/cosmos/wasm/example/app"
	"randsolomon.example/cosmos/x/randomness/types"
)

func TestCallbacksSurviveAnExport(t *testing.T) {
	c := newChain(t, func(g *localnet.Genesis) { g.Randomness.Params.CallbackBudget = enough })
	p := c.probe()
	c.send(p.run(sending(request(enough), request(enough))))
	c.next()
	c.next()
	c.send(p.run(sending(request(enough))))
	first := c.delivered(1)
	second := p.sees(2)
	require.Equal(t, "waiting", second.Callback)
	require.Equal(t, &seen{p.address, "waiting", ""}, p.sees(3))

	exported, err := c.apps[0].ExportAppStateAndValidators(false, nil, nil)
	require.NoError(t, err)
	c.genesis.AppState, c.genesis.InitialHeight = exported.AppState, exported.Height
	c.genesis.Consensus.Params.ABCI.VoteExtensionsEnableHeight = exported.Height
	c.start()

	c.delivered(2)
	require.Equal(t, []entry{first, {ID: 2, Value: second.Value}, c.delivered(3)}, p.log()[3:])
}

func TestPlainWasmdAddsTheBeaconByAnUpgrade(t *testing.T) {
	var cards []types.MsgRegisterCard
	c := found(t, func(g *localnet.Genesis) {
		for _, held := range g.Randomness.Cards {
			cards = append(cards, types.MsgRegisterCard{Operator: held.Operator, Card: held.Registered})
		}
		g.Consensus.ABCI.VoteExtensionsEnableHeight = 0
	})
	id := baseapp.SetChainID(c.genesis.ChainID)
	var stores []dbm.DB
	var homes []string
	for node := range c.homes {
		settings := c.settings(node)
		stores, homes = append(stores, dbm.NewMemDB()), append(homes, settings["home"].(string))
		c.apps = append(c.apps, &app.App{WasmApp: wasmapp.NewWasmApp(log.NewNopLogger(), stores[node], nil, true, settings, nil, id)})
	}
	c.initialize()
	p := c.probe()
	require.NotZero(t, c.try(p.run(sending(required(request(enough))))).Code)

	plan := upgradetypes.Plan{Name: app.UpgradeName, Height: c.height + 2}
	require.NoError(t, c.govern(&upgradetypes.MsgSoftwareUpgrade{Authority: c.governance(), Plan: plan}))
	c.next()
	for node, old := range c.apps {
		_, err := old.FinalizeBlock(&abci.RequestFinalizeBlock{Height: plan.Height, Time: c.time()})
		require.ErrorContains(t, err, "NEEDED")
		settings := c.settings(node)
		for _, folder := range []string{"data", "wasm"} {
			require.NoError(t, os.CopyFS(filepath.Join(settings["home"].(string), folder), os.DirFS(filepath.Join(homes[node], folder))))
		}
		c.apps[node] = app.New(log.NewNopLogger(), stores[node], settings, nil, id)
		require.NoError(t, c.apps[node].Load(-1))
	}
	c.next()

	request := p.ask(enough, script{})
	params := types.DefaultParams()
	params.Epoch = 1
	require.NoError(t, c.govern(&types.MsgUpdateParams{Authority: c.governance(), Params: params}))
	for _, card := range cards {
		require.NoError(t, c.govern(&card))
	}
	require.Equal(t, c.delivered(request), p.last())
}
