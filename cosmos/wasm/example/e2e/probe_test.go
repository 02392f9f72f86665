//go:build go1.26

package e2e

import (
	"encoding/json"
	"os"

	"github.com/CosmWasm/wasmd/x/wasm/ioutils"
	wasmtypes "github.com/CosmWasm/wasmd/x/wasm/types"
	wasmvmtypes "github.com/CosmWasm/wasmvm/v3/types"
	coretypes "github.com/cometbft/cometbft/rpc/core/types"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/internal/localnet/client"
	"randsolomon.example/cosmos/x/randomness/types"
)

type object = map[string]any

// enough is gas for the probe's callback.
const enough = 300_000

// A script tells contracts/probe what to do.
type script struct {
	OnCallback *script  `json:"on_callback,omitempty"`
	Send       []object `json:"send,omitempty"`
	Fail       string   `json:"fail,omitempty"`
	Panic      bool     `json:"panic,omitempty"`
	Spin       bool     `json:"spin,omitempty"`
}

func sending(msgs ...object) script { return script{Send: msgs} }

// submessage has the probe log a message's result, whatever that is.
func submessage(msg object) object { return object{"id": 0, "msg": msg, "reply_on": "always"} }

// required makes the failure of a submessage that of the contract.
func required(sub object) object {
	sub["reply_on"] = "never"
	return sub
}

func custom(body any) object { return submessage(object{"custom": body}) }

func request(callbackGas uint64, fee ...sdk.Coin) object {
	return custom(object{"randomness": object{"request": object{"callback_gas": callbackGas, "fee": sdk.NewCoins(fee...)}}})
}

// An entry of the probe's log is a reply, a delivery or a migration.
type entry struct {
	ID       uint64
	Value    string
	Reply    wasmvmtypes.SubMsgResult
	Migrated bool
}

// A seen is a request as a contract reads it.
type seen struct{ Contract, Callback, Value string }

type probe struct {
	*chain
	address string
}

func (c *chain) store(code []byte) uint64 {
	code, err := ioutils.GzipIt(code)
	require.NoError(c, err)
	var stored wasmtypes.MsgStoreCodeResponse
	result := c.send(&wasmtypes.MsgStoreCode{Sender: c.user.Address.String(), WASMByteCode: code})
	require.NoError(c, client.Response(&coretypes.ResultTx{TxResult: *result}, &stored))
	return stored.CodeID
}

// probe makes a new instance of code 1, which it stores if need be.
func (c *chain) probe() probe {
	if c.apps[0].WasmKeeper.GetCodeInfo(c.state(c.apps[0]), 1) == nil {
		code, err := os.ReadFile(built("probe"))
		require.NoError(c, err)
		c.store(code)
	}
	user := c.user.Address.String()
	var made wasmtypes.MsgInstantiateContractResponse
	result := c.send(&wasmtypes.MsgInstantiateContract{Sender: user, Admin: user, CodeID: 1, Label: "probe", Msg: []byte("{}")})
	require.NoError(c, client.Response(&coretypes.ResultTx{TxResult: *result}, &made))
	return probe{c, made.Address}
}

func (p probe) run(s script, funds ...sdk.Coin) sdk.Msg {
	return &wasmtypes.MsgExecuteContract{Sender: p.user.Address.String(), Contract: p.address, Msg: encode(s), Funds: funds}
}

// call is the submessage by which another contract runs a script here.
func (p probe) call(s script) object {
	return submessage(object{"wasm": object{"execute": object{"contract_addr": p.address, "msg": encode(s), "funds": []any{}}}})
}

// ask makes a request, and gives the id that the contract learned.
func (p probe) ask(callbackGas uint64, onCallback script) uint64 {
	p.send(p.run(script{OnCallback: &onCallback, Send: []object{request(callbackGas)}}))
	require.NotZero(p, p.last().ID, p.last().Reply.Err)
	return p.last().ID
}

func (p probe) query(msg object, answer any) {
	a := p.apps[0]
	text, err := a.WasmKeeper.QuerySmart(p.state(a), sdk.MustAccAddressFromBech32(p.address), encode(msg))
	require.NoError(p, err)
	require.NoError(p, json.Unmarshal(text, answer))
}

func (p probe) log() (entries []entry) {
	p.query(object{"log": object{}}, &entries)
	return entries
}

func (p probe) last() entry {
	entries := p.log()
	return entries[len(entries)-1]
}

func (p probe) sees(id uint64) (request *seen) {
	p.query(object{"request": id}, &request)
	return request
}

// value is the one that the module gave.
func (c *chain) value(id uint64) string { return c.until(types.EventValue, id)["value"] }

// delivered waits for a callback, which must succeed.
func (c *chain) delivered(id uint64) entry {
	c.Helper()
	require.Empty(c, c.until(types.EventCallback, id)["error"])
	return entry{ID: id, Value: c.value(id)}
}

func (c *chain) balance(address string) int64 {
	a := c.apps[0]
	return a.BankKeeper.GetBalance(c.state(a), sdk.MustAccAddressFromBech32(address), sdk.DefaultBondDenom).Amount.Int64()
}

func stake(amount int64) sdk.Coin { return sdk.NewInt64Coin(sdk.DefaultBondDenom, amount) }
