package types

import (
	"github.com/cosmos/cosmos-sdk/codec"
	"github.com/cosmos/cosmos-sdk/codec/legacy"
	codectypes "github.com/cosmos/cosmos-sdk/codec/types"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/cosmos/cosmos-sdk/types/msgservice"
)

// RegisterInterfaces makes the module's messages known to a transaction decoder.
func RegisterInterfaces(registry codectypes.InterfaceRegistry) {
	registry.RegisterImplementations((*sdk.Msg)(nil),
		&MsgRequest{}, &MsgRegisterCard{}, &MsgWithdrawCard{}, &MsgSendReveal{},
		&MsgUpdateParams{}, &MsgRemoveCard{}, &MsgAbandonRound{}, &MsgResalt{})
	msgservice.RegisterMsgServiceDesc(registry, &_Msg_serviceDesc)
}

// RegisterLegacyAminoCodec gives the messages the names under which hardware wallets sign them.
func RegisterLegacyAminoCodec(cdc *codec.LegacyAmino) {
	legacy.RegisterAminoMsg(cdc, &MsgRequest{}, "randomness/MsgRequest")
	legacy.RegisterAminoMsg(cdc, &MsgRegisterCard{}, "randomness/MsgRegisterCard")
	legacy.RegisterAminoMsg(cdc, &MsgWithdrawCard{}, "randomness/MsgWithdrawCard")
	legacy.RegisterAminoMsg(cdc, &MsgSendReveal{}, "randomness/MsgSendReveal")
	legacy.RegisterAminoMsg(cdc, &MsgUpdateParams{}, "randomness/MsgUpdateParams")
	legacy.RegisterAminoMsg(cdc, &MsgRemoveCard{}, "randomness/MsgRemoveCard")
	legacy.RegisterAminoMsg(cdc, &MsgAbandonRound{}, "randomness/MsgAbandonRound")
	legacy.RegisterAminoMsg(cdc, &MsgResalt{}, "randomness/MsgResalt")
	cdc.RegisterConcrete(&Params{}, "randsolomon/x/randomness/Params", nil)
}

// ValidateBasic lets governance refuse a proposal with a bad salt before anyone votes on it.
func (m *MsgResalt) ValidateBasic() error {
	const longest = 256
	if len(m.Salt) < 1 || len(m.Salt) > longest {
		return ErrSalt.Wrapf("it has %d bytes, and must have 1 to %d", len(m.Salt), longest)
	}
	return nil
}
