//go:build go1.26

package e2e

import (
	"strings"
	"testing"

	"github.com/CosmWasm/wasmd/x/wasm/keeper/testdata"
	wasmtypes "github.com/CosmWasm/wasmd/x/wasm/types"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/internal/localnet"
	"randsolomon.example/cosmos/x/randomness/types"
)

func TestCallbacks(t *testing.T) {
	c := newChain(t, nil)
	payee := sdk.AccAddress("payee_______________").String()
	pay := func(amount int64) object {
		return required(submessage(object{"bank": object{"send": object{"to_address": payee, "amount": sdk.NewCoins(stake(amount))}}}))
	}
	step := func(name string, test func(p probe)) {
		t.Run(name, func(t *testing.T) {
			c.T = t
			p := c.probe()
			p.send(p.run(script{}, stake(5)))
			test(p)
		})
	}

	for name, failure := range map[string]struct {
		gas    uint64
		script script
		error  string
	}{
		"fails":                      {enough, script{Fail: "no\x1b" + strings.Repeat("é", 1000)}, `^".*no\\x1bé+"$`},
		"panics":                     {enough, script{Panic: true}, "^codespace wasm, code 29$"},
		"never ends":                 {enough, script{Spin: true}, "out of gas"},
		"has too little gas to load": {1, script{}, "out of gas"},
		"sends a message that fails": {enough, sending(pay(1), pay(100)), "^codespace sdk, code 5$"},
		"asks for more than it has":  {enough, sending(pay(1), request(enough)), "out of gas"},
	} {
		step("one that "+name+" changes nothing", func(p probe) {
			id := p.ask(failure.gas, failure.script)
			text := p.until(types.EventCallback, id)["error"]
			require.Regexp(p, failure.error, text)
			require.Less(p, len(text), 600)
			p.next()
			require.Len(p, event(p.events, types.EventCallback, id), 1)
			require.Len(p, p.log(), 1, "only the reply")
			require.EqualValues(p, 5, p.balance(p.address))
			require.Equal(p, &seen{p.address, "failed", p.value(id)}, p.sees(id))
			require.Nil(p, p.sees(id+1))
		})
	}

	step("one sends messages, and asks again out of its own gas", func(p probe) {
		id := p.ask(2*enough, sending(pay(2), required(request(enough))))
		require.Equal(p, p.delivered(id), p.last())
		require.EqualValues(p, 2, p.balance(payee))
		require.Equal(p, &seen{p.address, "waiting", ""}, p.sees(id+1))
		p.send(p.run(script{OnCallback: &script{}}))
		require.Equal(p, p.delivered(id+1), p.last())
	})

	migrate := func(p probe, code uint64, msg object) {
		p.send(&wasmtypes.MsgMigrateContract{Sender: p.user.Address.String(), Contract: p.address, CodeID: code, Msg: encode(msg)})
	}
	step("a migrated contract gets it", func(p probe) {
		id := p.ask(enough, script{})
		migrate(p, 1, object{})
		require.Equal(p, []entry{{Migrated: true}, p.delivered(id)}, p.log()[1:])
	})

	step("a contract with no sudo leaves the value readable", func(p probe) {
		reader, burner := c.probe(), c.store(testdata.BurnerContractWasm())
		id := p.ask(enough, script{})
		migrate(p, burner, object{"payout": payee})
		require.Contains(p, p.until(types.EventCallback, id)["error"], "codespace wasm, code 29")
		require.Equal(p, &seen{p.address, "failed", p.value(id)}, reader.sees(id))
	})

	step("pinned code needs less gas", func(p probe) {
		require.Contains(p, p.until(types.EventCallback, p.ask(59_000, script{}))["error"], "out of gas")
		require.NoError(p, p.govern(&wasmtypes.MsgPinCodes{Authority: p.governance(), CodeIDs: []uint64{1}}))
		require.Equal(p, p.delivered(p.ask(59_000, script{})), p.last())
	})
}

func TestOnlyTheBeaconDelivers(t *testing.T) {
	// One callback fits in a block, so the second request has its value a block before its callback.
	c := newChain(t, func(g *localnet.Genesis) { g.Randomness.Params.CallbackBudget = enough })
	p, other := c.probe(), c.probe()
	sudo := func(from string, to probe, id uint64, value string) *wasmtypes.MsgSudoContract {
		return &wasmtypes.MsgSudoContract{Authority: from, Contract: to.address, Msg: encode(object{"randomness": object{"id": id, "value": value}})}
	}
	refused := func(to probe, id uint64, value string) {
		t.Helper()
		require.ErrorContains(t, c.govern(sudo(c.governance(), to, id, value)), "not delivered by the beacon")
	}
	forged := strings.Repeat("07", 32)
	refused(p, 1, forged)
	c.send(p.run(sending(request(enough), request(enough))))
	refused(p, 1, forged)

	first := c.delivered(1)
	request := p.sees(2)
	require.Equal(t, "waiting", request.Callback)
	require.NotEmpty(t, request.Value)
	refused(p, 1, first.Value)
	refused(p, 2, request.Value)
	refused(other, 2, request.Value)
	require.NotZero(t, c.try(sudo(c.user.Address.String(), p, 2, request.Value)).Code)

	require.Equal(t, []entry{first, c.delivered(2)}, p.log()[2:])
	require.Empty(t, other.log())
}
