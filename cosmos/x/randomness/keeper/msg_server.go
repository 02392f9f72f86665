package keeper

import (
	"context"
	"reflect"

	sdk "github.com/cosmos/cosmos-sdk/types"
	sdkerrors "github.com/cosmos/cosmos-sdk/types/errors"

	"randsolomon.example/cosmos/x/randomness/types"
)

// The gas for curve arithmetic, beside that of the store. The SDK asks 590 for one Ed25519 signature.
const (
	gasPerCard   = 10_000 // a signature and a proof, now and again when it is seated
	gasPerReveal = 5_000  // a signature and a proof
	gasPerDealer = 3_000  // its dealing, and its term in the proof
)

type msgServer struct{ k *Keeper }

// NewMsgServer serves the module's transactions.
func NewMsgServer(k *Keeper) types.MsgServer {
	return msgServer{k}
}

func (m msgServer) Request(ctx context.Context, msg *types.MsgRequest) (*types.MsgRequestResponse, error) {
	sender, err := m.k.cdc.InterfaceRegistry().SigningContext().AddressCodec().StringToBytes(msg.Sender)
	if err != nil {
		return nil, sdkerrors.ErrInvalidAddress.Wrapf("sender: %v", err)
	}
	if err := m.k.ChargeFee(ctx, sender); err != nil {
		return nil, err
	}
	id, err := m.k.Request(ctx, "", 0)
	return &types.MsgRequestResponse{Id: id}, err
}

func (m msgServer) RegisterCard(ctx context.Context, msg *types.MsgRegisterCard) (*types.MsgRegisterCardResponse, error) {
	address, err := m.k.operatorAddress(msg.Operator)
	if err != nil {
		return nil, err
	}
	if _, err := m.k.staking.GetValidator(ctx, address); err != nil {
		return nil, err
	}
	sdk.UnwrapSDKContext(ctx).GasMeter().ConsumeGas(gasPerCard, "randomness: verify a card")
	return &types.MsgRegisterCardResponse{}, m.k.update(ctx, func(s *types.State) error {
		return m.k.register(ctx, s, msg.Operator, msg.Card)
	})
}

func (m msgServer) WithdrawCard(ctx context.Context, msg *types.MsgWithdrawCard) (*types.MsgWithdrawCardResponse, error) {
	if _, err := m.k.operatorAddress(msg.Operator); err != nil {
		return nil, err
	}
	return &types.MsgWithdrawCardResponse{}, m.k.update(ctx, func(s *types.State) error {
		return m.k.withdraw(ctx, s, msg.Operator)
	})
}

func (m msgServer) SendReveal(ctx context.Context, msg *types.MsgSendReveal) (*types.MsgSendRevealResponse, error) {
	return &types.MsgSendRevealResponse{}, m.k.update(ctx, func(s *types.State) error {
		return m.k.send(ctx, s, msg.Reveal)
	})
}

func (m msgServer) UpdateParams(ctx context.Context, msg *types.MsgUpdateParams) (*types.MsgUpdateParamsResponse, error) {
	if err := m.authorize(ctx, msg.Authority); err != nil {
		return nil, err
	}
	return &types.MsgUpdateParamsResponse{}, m.k.SetParams(ctx, msg.Params)
}

// RemoveCard succeeds for an operator with no card. Otherwise the operator could make a whole
// proposal fail, by withdrawing its card during the vote.
func (m msgServer) RemoveCard(ctx context.Context, msg *types.MsgRemoveCard) (*types.MsgRemoveCardResponse, error) {
	if err := m.authorize(ctx, msg.Authority); err != nil {
		return nil, err
	}
	if _, err := m.k.operatorAddress(msg.Operator); err != nil {
		return nil, err
	}
	return &types.MsgRemoveCardResponse{}, m.k.update(ctx, func(s *types.State) error {
		return m.k.remove(ctx, s, msg.Operator)
	})
}

func (m msgServer) AbandonRound(ctx context.Context, msg *types.MsgAbandonRound) (*types.MsgAbandonRoundResponse, error) {
	if err := m.authorize(ctx, msg.Authority); err != nil {
		return nil, err
	}
	return &types.MsgAbandonRoundResponse{}, m.k.update(ctx, func(s *types.State) error {
		return m.k.abandon(ctx, s, msg.Round)
	})
}

func (m msgServer) Resalt(ctx context.Context, msg *types.MsgResalt) (*types.MsgResaltResponse, error) {
	if err := m.authorize(ctx, msg.Authority); err != nil {
		return nil, err
	}
	if err := msg.ValidateBasic(); err != nil {
		return nil, err
	}
	return &types.MsgResaltResponse{}, m.k.Resalt(ctx, []byte(msg.Salt))
}

// authorize is sdk.ValidateAuthority, which older lines of the SDK lack. From v0.54 on, an authority in
// the consensus params takes the place of the keeper's.
func (m msgServer) authorize(ctx context.Context, authority string) error {
	expected := m.k.authority
	if field := reflect.ValueOf(sdk.UnwrapSDKContext(ctx).ConsensusParams()).FieldByName("Authority"); field.IsValid() {
		if named := field.Interface().(interface{ GetAuthority() string }).GetAuthority(); named != "" {
			expected = named
		}
	}
	if authority != expected {
		return sdkerrors.ErrUnauthorized.Wrapf("invalid authority: expected %s, got %s", expected, authority)
	}
	return nil
}

// operatorAddress takes an operator only as the chain writes it. Bech32 also reads capitals, and
// cards are found by their text.
func (k *Keeper) operatorAddress(operator string) (sdk.ValAddress, error) {
	codec := k.staking.ValidatorAddressCodec()
	address, err := codec.StringToBytes(operator)
	if err != nil {
		return nil, sdkerrors.ErrInvalidAddress.Wrapf("operator: %v", err)
	}
	if written, err := codec.BytesToString(address); err != nil || written != operator {
		return nil, sdkerrors.ErrInvalidAddress.Wrapf("the operator %s must be written %s", operator, written)
	}
	return address, nil
}
