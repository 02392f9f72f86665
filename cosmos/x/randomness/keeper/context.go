package keeper

import (
	"context"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"randsolomon.example/cosmos/x/randomness/internal/rules"
	"randsolomon.example/cosmos/x/randomness/types"
)

// This module imports neither the SDK's store nor its log, whose paths differ between its lines.

var (
	height    = rules.Height
	unmetered = rules.Unmetered
	emit      = rules.Emit
)

// levelLogger has no Warn, which the first releases of v0.50 lack.
type levelLogger interface {
	Info(message string, keysAndValues ...any)
	Error(message string, keysAndValues ...any)
}

func logger(ctx context.Context) levelLogger {
	return sdk.UnwrapSDKContext(ctx).Logger().With("module", "x/"+types.ModuleName)
}
