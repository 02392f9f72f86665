package keeper

import (
	sdk "github.com/cosmos/cosmos-sdk/types"

	"randsolomon.example/cosmos/x/randomness/types"
)

// InitGenesisWithSalt takes the vectors' salt as it is.
func (k *Keeper) InitGenesisWithSalt(ctx sdk.Context, g *types.GenesisState, salt []byte) error {
	return k.initGenesis(ctx, g, salt)
}

// State is the stored state.
func (k *Keeper) State(ctx sdk.Context) (*types.State, error) { return k.read(ctx) }

// Overhead is what the module takes a block to need beside its transactions and evidence.
func Overhead(validators int) int64 { return blockOverhead + signatureOverhead*int64(validators) }

// BuiltByGoTest lets a test stand in for a real node.
var BuiltByGoTest = &builtByGoTest
