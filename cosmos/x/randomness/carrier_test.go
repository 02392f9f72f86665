//go:build go1.26

package randomness_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	abci "github.com/cometbft/cometbft/abci/types"
	"github.com/cosmos/cosmos-sdk/baseapp"
	sdk "github.com/cosmos/cosmos-sdk/types"
	sdkerrors "github.com/cosmos/cosmos-sdk/types/errors"
	"github.com/cosmos/cosmos-sdk/types/mempool"
	"github.com/cosmos/cosmos-sdk/x/authz"
	govv1 "github.com/cosmos/cosmos-sdk/x/gov/types/v1"
	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/internal/beacon"
	"randsolomon.example/cosmos/internal/chaintest"
	"randsolomon.example/cosmos/x/randomness"
	"randsolomon.example/cosmos/x/randomness/types"
)

var (
	refused     = sdkerrors.ErrInvalidRequest.ABCICode()
	errUnsigned = sdkerrors.ErrUnauthorized
)

// strict is a chain that makes a round in every block. Its ante handler refuses every transaction, its
// post handler must not be called, and its mempool fails on a transaction with no signer.
func strict(t *testing.T, options ...func(*baseapp.BaseApp)) (c *chaintest.Chain, block [][]byte) {
	c = chaintest.New(t, chaintest.Config{
		Options: append(options, baseapp.SetMempool(mempool.NewSenderNonceMempool())),
		Genesis: func(g *types.GenesisState) { g.Params.Interval = 1 },
		Host: func(n *chaintest.Node) randomness.Handlers {
			n.App.SetAnteHandler(func(ctx sdk.Context, _ sdk.Tx, _ bool) (sdk.Context, error) { return ctx, errUnsigned })
			n.App.SetPostHandler(func(ctx sdk.Context, _ sdk.Tx, _, _ bool) (sdk.Context, error) { return ctx, errors.New("called") })
			return randomness.Handlers{ProcessProposal: baseapp.NoOpProcessProposal()}
		},
	})
	c.Next()
	block = c.Propose()
	require.True(t, beacon.IsCarrier(block[0]))
	return c, block
}

func codes(block chaintest.Block) (all []uint32) {
	for _, result := range block.TxResults {
		all = append(all, result.Code)
	}
	return all
}

func TestACarrierSucceedsAndTakesNoGas(t *testing.T) {
	for name, options := range map[string][]func(*baseapp.BaseApp){"by default": nil, "with optimistic execution": {baseapp.SetOptimisticExecution()}} {
		t.Run(name, func(t *testing.T) {
			c, block := strict(t, options...)
			c.Consensus.Block.MaxGas = 1
			// A set, another set, and then REVEALs with a set.
			for range 3 {
				result := c.Decide(block).TxResults[0]
				require.Empty(t, result.Events)
				result.Events = nil
				require.Equal(t, &abci.ExecTxResult{}, result)
				block = c.Propose()
			}
			require.Positive(t, c.Status().RoundsEnded)
		})
	}
}

func TestACarrierIsAppliedInABlockWithNoGasLeft(t *testing.T) {
	c, block := dealt(t, chaintest.Config{Host: func(n *chaintest.Node) randomness.Handlers {
		// From v0.54 on, a block has no gas meter by default.
		if app, optional := any(n.App).(interface{ SetDisableBlockGasMeter(bool) }); optional {
			app.SetDisableBlockGasMeter(false)
		}
		return randomness.Handlers{}
	}})
	c.Consensus.Block.MaxGas = 1
	decided := c.Decide(append([][]byte{c.Tx(&types.MsgRequest{Sender: chaintest.User})}, block...))
	require.Equal(t, sdkerrors.ErrOutOfGas.ABCICode(), decided.TxResults[1].Code)
	require.Len(t, decided.Attributes(types.EventSet, "round"), 1)
	c.Settle(1)
}

func TestWhoeverReadsABlockSeesItsCarrier(t *testing.T) {
	c, block := strict(t)
	req := c.Finalizing(slices.Clone(block))
	_, err := c.Nodes[0].App.FinalizeBlock(req)
	require.NoError(t, err)
	require.Equal(t, block, req.Txs, "the SDK streams this request")

	decode := chaintest.Encoding.TxConfig.TxDecoder()
	tx, err := decode(block[0])
	require.NoError(t, err, "queries for the block would fail")
	require.Empty(t, tx.GetMsgs())
	require.Equal(t, "randsolomon", tx.(sdk.TxWithMemo).GetMemo())
	_, err = chaintest.Encoding.TxConfig.TxJSONEncoder()(tx)
	require.NoError(t, err)

	// A second body would let a proposer run messages that the host's ProcessProposal never saw.
	_, err = decode(slices.Concat(block[0], c.Tx(&types.MsgRequest{Sender: chaintest.User})))
	require.Error(t, err)
}

func TestNoUserCanSendACarrier(t *testing.T) {
	c, block := strict(t)
	app, last := c.Nodes[0].App, c.Finalizing(block).Hash
	c.Decide(block)
	// What the SDK has just run in the carrier's place.
	standIn := c.Tx(&types.MsgSendReveal{Reveal: fmt.Appendf(nil, "carrier %x true", last)})
	for tx, want := range map[string]uint32{string(c.Propose()[0]): refused, string(standIn): errUnsigned.ABCICode()} {
		checked, err := app.CheckTx(&abci.RequestCheckTx{Tx: []byte(tx)})
		require.NoError(t, err)
		require.Equal(t, want, checked.Code)
		_, _, err = app.Simulate([]byte(tx))
		require.Error(t, err)
	}
	require.Equal(t, []uint32{errUnsigned.ABCICode()}, codes(c.Decide([][]byte{standIn})))
	// Authz, governance, contracts and interchain accounts reach a message only through its router.
	require.Error(t, c.Try(&types.MsgSendReveal{Sender: chaintest.User, Reveal: block[0]}))
}

func TestOnlyTheTrueLastCarrierSucceeds(t *testing.T) {
	c, block := strict(t)
	carrier, other := block[0], c.Tx(&types.MsgRequest{Sender: chaintest.User})
	require.Equal(t, []uint32{refused, errUnsigned.ABCICode(), 0}, codes(c.Decide([][]byte{carrier, other, carrier})))
	require.Equal(t, []uint32{refused}, codes(c.Decide([][]byte{carrier})), "it has been applied already")

	for name, spoil := range map[string]func([]byte) [][]byte{
		"only its prefix": func(carrier []byte) [][]byte { return [][]byte{carrier[:20]} },
		"cut short":       func(carrier []byte) [][]byte { return [][]byte{carrier[:len(carrier)-1]} },
		"forged":          func(carrier []byte) [][]byte { carrier[len(carrier)-1] ^= 1; return [][]byte{carrier} },
		"not last":        func(carrier []byte) [][]byte { return [][]byte{carrier, other} },
	} {
		c, block := strict(t)
		decided := c.Decide(spoil(block[0]))
		require.NotZero(t, decided.TxResults[0].Code, name)
		require.Empty(t, decided.Attributes(types.EventSet, "round"), name)
		c.Run(4)
		require.Positive(t, c.Status().RoundsEnded, name)
	}
}

func TestOversizedMessagesAreRefusedBeforeTheHostsChecks(t *testing.T) {
	c, _ := strict(t)
	app := c.Nodes[0].App
	authz.RegisterInterfaces(chaintest.Encoding.InterfaceRegistry)
	govv1.RegisterInterfaces(chaintest.Encoding.InterfaceRegistry)
	authz.RegisterMsgServer(app.MsgServiceRouter(), &authz.UnimplementedMsgServer{})
	govv1.RegisterMsgServer(app.MsgServiceRouter(), &govv1.UnimplementedMsgServer{})
	check := func(msgs ...sdk.Msg) uint32 {
		checked, err := app.CheckTx(&abci.RequestCheckTx{Tx: c.Tx(msgs...)})
		require.NoError(t, err)
		return checked.Code
	}
	user, long := sdk.MustAccAddressFromBech32(chaintest.User), strings.Repeat("a", 700_000)
	reveal := func(size int) sdk.Msg {
		return &types.MsgSendReveal{Sender: chaintest.User, Reveal: make([]byte, size)}
	}
	exec := func(msgs ...sdk.Msg) sdk.Msg { return new(authz.NewMsgExec(user, msgs)) }
	propose := func(msgs ...sdk.Msg) sdk.Msg {
		proposal, err := govv1.NewMsgSubmitProposal(msgs, nil, chaintest.User, "", "a title", "a summary", false)
		require.NoError(t, err)
		return proposal
	}
	const longest = 302 + 32*beacon.MaxSeats

	tooLarge := map[string][]sdk.Msg{
		"a REVEAL":           {reveal(700_000)},
		"one just past":      {reveal(types.MaxRevealMsgBytes)},
		"many long REVEALs":  slices.Repeat([]sdk.Msg{reveal(longest)}, 4),
		"many short REVEALs": slices.Repeat([]sdk.Msg{reveal(400)}, 80),
		"a card":             {&types.MsgRegisterCard{Card: []byte(long)}},
		"a sender":           {&types.MsgRequest{Sender: long}},
		"an operator":        {&types.MsgWithdrawCard{Operator: long}},
		"a removed operator": {&types.MsgRemoveCard{Operator: long}},
		"an authority":       {&types.MsgAbandonRound{Authority: long}},
		"a salt's authority": {&types.MsgResalt{Authority: long, Salt: "salt"}},
		"params":             {&types.MsgUpdateParams{Params: types.Params{RequestFee: slices.Repeat(sdk.NewCoins(sdk.NewInt64Coin("stake", 1)), 1000)}}},
	}
	for name, msgs := range tooLarge {
		for _, tx := range [][]sdk.Msg{msgs, {exec(msgs...)}, {propose(msgs...)}, {exec(exec(propose(msgs...)))}} {
			require.Equal(t, sdkerrors.ErrTxTooLarge.ABCICode(), check(tx...), name)
		}
	}
	require.Equal(t, sdkerrors.ErrTxTooLarge.ABCICode(), check(slices.Repeat([]sdk.Msg{exec(reveal(longest))}, 4)...))

	// These are the host's to judge.
	require.Equal(t, errUnsigned.ABCICode(), check(reveal(longest), exec(reveal(longest))))
	require.Equal(t, errUnsigned.ABCICode(), check(slices.Repeat([]sdk.Msg{&types.MsgRequest{Sender: chaintest.User}}, 1000)...))
}
