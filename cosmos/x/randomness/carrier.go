package randomness

import (
	"bytes"
	"fmt"

	codectypes "github.com/cosmos/cosmos-sdk/codec/types"
	sdk "github.com/cosmos/cosmos-sdk/types"
	sdkerrors "github.com/cosmos/cosmos-sdk/types/errors"
	txtypes "github.com/cosmos/cosmos-sdk/types/tx"

	"randsolomon.example/cosmos/x/randomness/internal/rules"
	"randsolomon.example/cosmos/x/randomness/types"
)

// A carrier has no message, so the SDK refuses it wherever a user could send one, before any handler
// of the chain's runs. It would refuse it in a block too, after the PreBlocker has applied it.
//
// So the PreBlocker has the SDK run a stand-in in its place, which the beacon's ante handler ends with
// the carrier's result. A stand-in names the hash of its block, which no transaction in that block can
// do. It is in no block, and never reaches the chain's ante handler, mempool or post handler.

// standIn is an unsigned transaction with a message that could never succeed.
func standIn(ctx sdk.Context, applied bool) ([]byte, error) {
	message, err := codectypes.NewAnyWithValue(&types.MsgSendReveal{Reveal: standInText(ctx, applied)})
	if err != nil {
		return nil, err
	}
	// A Tx is encoded as its TxRaw is.
	return (&txtypes.Tx{
		Body:     &txtypes.TxBody{Messages: []*codectypes.Any{message}},
		AuthInfo: &txtypes.AuthInfo{Fee: &txtypes.Fee{}},
	}).Marshal()
}

func standInText(ctx sdk.Context, applied bool) []byte {
	return fmt.Appendf(nil, "carrier %x %t", ctx.HeaderHash(), applied)
}

// carrierResult is the result of a stand-in, or nil for any other transaction.
func carrierResult(ctx sdk.Context, tx sdk.Tx) error {
	if msgs := tx.GetMsgs(); ctx.ExecMode() == sdk.ExecModeFinalize && len(msgs) == 1 {
		switch msg, _ := msgs[0].(*types.MsgSendReveal); {
		case msg == nil:
		case bytes.Equal(msg.Reveal, standInText(ctx, true)):
			return success{}
		case bytes.Equal(msg.Reveal, standInText(ctx, false)):
			return sdkerrors.ErrInvalidRequest.Wrap("the beacon refused some or all of this carrier")
		}
	}
	return nil
}

// success ends a transaction with code 0. Only an error can end one in the ante handler, and what
// follows the ante handler depends on each node's own mempool.
type success struct{}

func (success) Error() string     { return "" }
func (success) ABCICode() uint32  { return 0 }
func (success) Codespace() string { return "" }

// ante gives a carrier its result and refuses oversized messages. Every other transaction is the host's to judge.
func (w *wrapper) ante(ctx sdk.Context, tx sdk.Tx, simulate bool) (sdk.Context, error) {
	result := carrierResult(ctx, tx)
	if result == nil {
		result = types.CheckSizes(tx.GetMsgs())
	}
	switch {
	case result != nil:
		return rules.Metered(ctx, 0), result // It wants no gas, and has used none.
	case w.hostAnte == nil:
		return ctx, nil
	}
	return w.hostAnte(ctx, tx, simulate)
}
