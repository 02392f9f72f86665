package keeper

import (
	"context"

	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/cosmos/cosmos-sdk/x/auth/ante"

	"randsolomon.example/cosmos/x/randomness/types"
)

// This module imports neither the SDK's store nor its log, whose paths differ between its lines.

// height is the block's. InitChain has height 0 on a chain that starts at 1, and counts as that first block.
func height(ctx context.Context) uint64 {
	return uint64(max(1, sdk.UnwrapSDKContext(ctx).BlockHeight()))
}

// metered gives ctx a new gas meter. It is the SDK's own, since wasmd and the EVM know its panic by type.
func metered(ctx sdk.Context, limit uint64) sdk.Context {
	// At height 0, SetGasMeter would ignore the limit.
	return ctx.WithGasMeter(ante.SetGasMeter(false, ctx.WithBlockHeight(1), limit).GasMeter())
}

// unmetered is for work that no transaction pays for by the read and write. Running out of gas
// outside a transaction would halt the chain.
func unmetered(ctx context.Context) sdk.Context {
	return ante.SetGasMeter(true, sdk.UnwrapSDKContext(ctx), 0)
}

type levelLogger interface {
	Info(message string, keysAndValues ...any)
	Warn(message string, keysAndValues ...any)
	Error(message string, keysAndValues ...any)
}

func logger(ctx context.Context) levelLogger {
	return sdk.UnwrapSDKContext(ctx).Logger().With("module", "x/"+types.ModuleName)
}
