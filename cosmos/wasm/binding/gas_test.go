package binding

import (
	"context"
	"testing"

	storetypes "cosmossdk.io/store/types"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/x/randomness/types"
)

// costlyBeacon reads a large record, and then finds nothing, so that no contract is called.
type costlyBeacon struct{ Beacon }

func (costlyBeacon) Describe(ctx context.Context, _ uint64) (*types.QueryRequestResponse, error) {
	sdk.UnwrapSDKContext(ctx).GasMeter().ConsumeGas(100_000, "a round with many reveals")
	return nil, types.ErrUnknownRequest
}

func TestARoundsSizeDoesNotChangeAContractsGas(t *testing.T) {
	b := &binding{beacon: costlyBeacon{}}
	ctx := sdk.Context{}.WithContext(t.Context()).WithGasMeter(storetypes.NewInfiniteGasMeter())

	require.ErrorIs(t, b.deliver(ctx, 1, [32]byte{}), types.ErrUnknownRequest)
	require.EqualValues(t, lookUpGas, ctx.GasMeter().GasConsumed())

	_, err := b.describe(ctx, 1)
	require.NoError(t, err)
	require.EqualValues(t, 2*lookUpGas, ctx.GasMeter().GasConsumed())
}
