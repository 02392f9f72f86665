//go:build go1.26

package e2e

import (
	"encoding/json"
	"math"
	"testing"

	wasmkeeper "github.com/CosmWasm/wasmd/x/wasm/keeper"
	wasmvmtypes "github.com/CosmWasm/wasmvm/v3/types"
	sdk "github.com/cosmos/cosmos-sdk/types"
	banktypes "github.com/cosmos/cosmos-sdk/x/bank/types"
	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/internal/localnet"
	"randsolomon.example/cosmos/x/randomness/types"
)

func TestRequests(t *testing.T) {
	c := newChain(t, nil)
	// step gives a part of the test a contract of its own, and the id that the next request will take.
	step := func(name string, test func(p probe, next uint64)) {
		t.Run(name, func(t *testing.T) {
			c.T = t
			next, err := c.apps[0].Randomness.NextID(c.state(c.apps[0]))
			require.NoError(t, err)
			test(c.probe(), next)
		})
	}

	step("a contract learns each id, and gets each value once", func(p probe, id uint64) {
		require.Nil(p, p.sees(id))
		result := p.send(p.run(sending(request(enough), request(enough))))
		require.Len(p, event(result.Events, types.EventRequest, id), 1)
		replies := p.log()
		require.Equal(p, []uint64{id, id + 1}, []uint64{replies[0].ID, replies[1].ID})
		var response types.MsgRequestResponse
		require.NoError(p, response.Unmarshal(replies[0].Reply.Ok.Data))
		require.Equal(p, id, response.Id)
		require.Equal(p, sdk.MsgTypeURL(&response), replies[0].Reply.Ok.MsgResponses[0].TypeURL)
		require.Equal(p, &seen{p.address, "waiting", ""}, p.sees(id))

		expected := []entry{p.delivered(id), p.delivered(id + 1)}
		require.NotEqual(p, expected[0].Value, expected[1].Value)
		p.next()
		require.Equal(p, expected, p.log()[2:])
		require.Equal(p, &seen{p.address, "done", p.value(id)}, p.sees(id))
	})

	step("a request with no callback is read later", func(p probe, id uint64) {
		require.Equal(p, id, p.ask(0, script{}))
		value := p.value(id)
		require.Equal(p, &seen{"", "none", value}, p.sees(id))
		require.Len(p, p.log(), 1)
	})

	step("what is reverted or simulated takes no id", func(p probe, id uint64) {
		inner := c.probe()
		failing := required(inner.call(script{Fail: "no"}))
		_, _, err := c.apps[0].Simulate(c.sign(p.run(sending(required(request(enough))))))
		require.NoError(p, err)
		require.NotZero(p, p.try(p.run(sending(request(enough), failing))).Code)
		require.NotZero(p, p.try(p.run(sending(request(enough))), p.run(script{Panic: true})).Code)
		caught := p.send(p.run(sending(inner.call(sending(request(enough), failing)))))
		require.NotEmpty(p, p.last().Reply.Err)
		require.Empty(p, event(caught.Events, types.EventRequest, id))
		require.Nil(p, p.sees(id))

		require.Equal(p, id, p.ask(enough, script{}))
		require.Equal(p, p.delivered(id), p.last())
		require.Empty(p, inner.log())
	})

	step("the callback goes to the contract that asked, not to its caller", func(p probe, id uint64) {
		inner := c.probe()
		p.send(p.run(sending(inner.call(sending(request(enough))))))
		require.Equal(p, p.delivered(id), inner.last())
		require.Len(p, p.log(), 1)
	})

	step("the callback's gas is paid at once", func(p probe, id uint64) {
		// The SDK's simulation leaves out a little of every transaction, and must leave out nothing of a request.
		gas := func(s script) (used, unforeseen int64) {
			tx := p.run(s)
			simulated, _, err := c.apps[0].Simulate(c.sign(tx))
			require.NoError(p, err)
			used = p.send(tx).GasUsed
			return used, used - int64(simulated.GasUsed)
		}
		_, usual := gas(script{})
		small, unforeseen := gas(sending(required(request(1_000_000))))
		large, _ := gas(sending(required(request(3_000_000))))
		require.Equal(p, usual, unforeseen)
		require.EqualValues(p, 2_000_000, large-small)

		require.NotZero(p, p.try(p.run(sending(request(5_000_000)))).Code, "the transaction has less")
		limited := request(enough)
		limited["gas_limit"] = enough
		p.send(p.run(sending(limited)))
		require.NotEmpty(p, p.last().Reply.Err)
		require.Nil(p, p.sees(id+2))
	})

	step("bad messages and queries get an error that is the same on every node", func(p probe, id uint64) {
		for body, refusal := range map[string]string{
			`{"request":{"callback_gas":300000,"contract":"` + c.probe().address + `"}}`: "codespace: wasm, code: 10",
			`{"request":{"callback_gas":-1}}`:                                            "codespace: wasm, code: 10",
			`{"request":{}}`:                                                             "codespace: wasm, code: 10",
			`{"deliver":{"id":1}}`:                                                       "codespace: wasm, code: 10",
			`null`:                                                                       "codespace: wasm, code: 10",
			`{"request":{"callback_gas":1,"fee":[{"denom":"stake","amount":"-1"}]}}`: "codespace: undefined, code: 1",
			`{"request":{"callback_gas":10000001}}`:                                  "codespace: randomness, code: 7",
			`{"request":{"callback_gas":18446744073709551615}}`:                      "codespace: randomness, code: 7",
		} {
			p.send(p.run(sending(custom(object{"randomness": json.RawMessage(body)}))))
			require.Equal(p, refusal, p.last().Reply.Err, body)
		}
		require.Nil(p, p.sees(id))
		require.Nil(p, p.sees(math.MaxUint64))
		for _, body := range []string{`{"status":{}}`, `{}`, `{"terms":{},"request":{"id":1}}`, `{"request":{"id":"1"}}`} {
			require.NotNil(p, p.raw(object{"randomness": json.RawMessage(body)}).Err.UnsupportedRequest, body)
		}
	})
}

func (p probe) raw(custom any) (result wasmvmtypes.QuerierResult) {
	p.query(object{"raw": encode(object{"custom": custom})}, &result)
	return result
}

func TestAContractPaysTheFeeThatItNames(t *testing.T) {
	p := newChain(t, func(g *localnet.Genesis) { g.Randomness.Params.RequestFee = sdk.NewCoins(stake(5)) }).probe()
	var terms struct {
		Fee            sdk.Coins
		RequestGas     uint64 `json:"request_gas"`
		MaxCallbackGas uint64 `json:"max_callback_gas"`
	}
	p.query(object{"terms": object{}}, &terms)
	gas, err := p.apps[0].Randomness.RequestGas(p.state(p.apps[0]))
	require.NoError(t, err)
	require.Equal(t, []any{"5stake", gas, uint64(10_000_000)}, []any{terms.Fee.String(), terms.RequestGas, terms.MaxCallbackGas})

	p.send(p.run(sending(request(enough), request(0), request(enough, stake(4)), request(enough, stake(6))), stake(9)))
	require.Nil(t, p.sees(1))
	require.EqualValues(t, 9, p.balance(p.address))

	p.send(p.run(sending(request(enough, stake(5)), request(enough, stake(5)))))
	require.NotNil(t, p.sees(1))
	require.Nil(t, p.sees(2), "it could pay only once")
	require.EqualValues(t, 4, p.balance(p.address))
}

func TestAChainKeepsItsOwnCustomMessagesAndQueries(t *testing.T) {
	payee := sdk.AccAddress("payee_______________")
	p := newChain(t, nil,
		wasmkeeper.WithMessageEncoders(&wasmkeeper.MessageEncoders{Custom: func(contract sdk.AccAddress, _ json.RawMessage) ([]sdk.Msg, error) {
			return []sdk.Msg{banktypes.NewMsgSend(contract, payee, sdk.NewCoins(stake(1)))}, nil
		}}),
		wasmkeeper.WithQueryPlugins(&wasmkeeper.QueryPlugins{Custom: func(_ sdk.Context, query json.RawMessage) ([]byte, error) {
			return query, nil
		}}),
	).probe()
	for i, theirs := range []any{object{"tip": object{}}, "randomness", []int{1}, object{"Randomness": 1}, object{"randomness": 1, "tip": 1}} {
		p.send(p.run(sending(required(custom(theirs))), stake(1)))
		require.EqualValues(t, i+1, p.balance(payee.String()))
		require.Equal(t, encode(theirs), p.raw(theirs).Ok.Ok)
	}
	require.Equal(t, p.delivered(p.ask(enough, script{})), p.last())
}
