package binding_test

import (
	wasmapp "github.com/CosmWasm/wasmd/app"
	wasmkeeper "github.com/CosmWasm/wasmd/x/wasm/keeper"

	"randsolomon.example/cosmos/wasm/binding"
	"randsolomon.example/cosmos/x/randomness/keeper"
)

func ExampleOptions() {
	var app struct {
		wasmapp.WasmApp
		RandomnessKeeper *keeper.Keeper
	}
	var wasmOpts []wasmkeeper.Option

	// After the beacon's keeper is made, and before wasmkeeper.NewKeeper(..., wasmOpts...).
	wasmOpts = append(wasmOpts, binding.Options(app.RandomnessKeeper, &app.WasmKeeper)...)

	_ = wasmOpts
}
