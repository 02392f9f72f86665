package types

import (
	"reflect"

	codectypes "github.com/cosmos/cosmos-sdk/codec/types"
	sdk "github.com/cosmos/cosmos-sdk/types"
	sdkerrors "github.com/cosmos/cosmos-sdk/types/errors"
)

// The limits on the encoded sizes of the module's messages, in bytes. No valid message comes near its
// limit, except that params could name hundreds of coins.
const (
	// MaxRevealMsgBytes has room for a sender and the longest REVEAL, of 8,494 bytes.
	MaxRevealMsgBytes = 9 << 10
	// MaxParamsMsgBytes is for a MsgUpdateParams.
	MaxParamsMsgBytes = 4 << 10
	// MaxMsgBytes is for each other message.
	MaxMsgBytes = 1 << 10
	// MaxTxBytes is for all of a transaction's messages of this module together, apart from its
	// requests, which pay for a round each.
	MaxTxBytes = 32 << 10
)

// CheckSizes refuses a transaction's messages if those of this module are past their limits. It finds
// them at any depth, as in an authz MsgExec or a proposal, which the SDK does not check until they run.
//
// randomness.Install calls it before the chain's ante handler.
func CheckSizes(msgs []sdk.Msg) error {
	total := 0
	return walk(reflect.ValueOf(msgs), func(msg limited) error {
		if _, isRequest := msg.(*MsgRequest); !isRequest {
			total += msg.Size()
		}
		if err := checkSize(msg); err != nil || total <= MaxTxBytes {
			return err
		}
		return sdkerrors.ErrTxTooLarge.Wrapf("a transaction's messages of x/%s may have %d bytes together", ModuleName, MaxTxBytes)
	})
}

// walk visits the module's messages in a decoded value.
func walk(value reflect.Value, visit func(limited) error) (err error) {
	switch value.Kind() {
	case reflect.Pointer, reflect.Interface:
		if value.IsNil() {
			return nil
		}
		switch inner := value.Interface().(type) {
		case limited:
			return visit(inner)
		case *codectypes.Any:
			return walk(reflect.ValueOf(inner.GetCachedValue()), visit)
		}
		return walk(value.Elem(), visit)
	case reflect.Struct:
		for i := 0; i < value.NumField() && err == nil; i++ {
			if field := value.Field(i); field.CanInterface() {
				err = walk(field, visit)
			}
		}
	case reflect.Slice:
		for i := 0; i < value.Len() && err == nil && value.Type().Elem().Kind() != reflect.Uint8; i++ {
			err = walk(value.Index(i), visit)
		}
	}
	return err
}

type limited interface {
	sdk.Msg
	Size() int
	limit() int
}

func (*MsgRequest) limit() int      { return MaxMsgBytes }
func (*MsgRegisterCard) limit() int { return MaxMsgBytes }
func (*MsgWithdrawCard) limit() int { return MaxMsgBytes }
func (*MsgSendReveal) limit() int   { return MaxRevealMsgBytes }
func (*MsgUpdateParams) limit() int { return MaxParamsMsgBytes }
func (*MsgRemoveCard) limit() int   { return MaxMsgBytes }
func (*MsgAbandonRound) limit() int { return MaxMsgBytes }
func (*MsgResalt) limit() int       { return MaxMsgBytes }

func checkSize(msg limited) error {
	if size := msg.Size(); size > msg.limit() {
		return sdkerrors.ErrTxTooLarge.Wrapf("a %s has %d bytes, and may have %d", sdk.MsgTypeURL(msg), size, msg.limit())
	}
	return nil
}

// ValidateBasic checks the size also where no ante handler has seen the message: in a client, in a
// mempool with checks of its own, or when a contract sends it.
func (m *MsgSendReveal) ValidateBasic() error { return checkSize(m) }

// ValidateBasic checks the size, as that of a MsgSendReveal does.
func (m *MsgRegisterCard) ValidateBasic() error { return checkSize(m) }
