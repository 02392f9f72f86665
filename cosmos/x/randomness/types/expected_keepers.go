package types

import (
	"context"

	"cosmossdk.io/core/address"
	abci "github.com/cometbft/cometbft/abci/types"
	sdk "github.com/cosmos/cosmos-sdk/types"
	stakingtypes "github.com/cosmos/cosmos-sdk/x/staking/types"
)

// StakingKeeper names the bonded validators. x/staking's keeper is one.
type StakingKeeper interface {
	ValidatorAddressCodec() address.Codec
	GetValidator(context.Context, sdk.ValAddress) (stakingtypes.Validator, error)
	GetValidatorByConsAddr(context.Context, sdk.ConsAddress) (stakingtypes.Validator, error)
	IterateLastValidatorPowers(context.Context, func(operator sdk.ValAddress, power int64) (stop bool)) error
	// GetValidatorUpdates gives this block's changes to those powers, so that a block
	// without any need not walk the validators.
	GetValidatorUpdates(context.Context) ([]abci.ValidatorUpdate, error)
}

// BankKeeper takes the request fee. x/bank's keeper is one.
type BankKeeper interface {
	SendCoinsFromAccountToModule(ctx context.Context, from sdk.AccAddress, module string, amount sdk.Coins) error
}
