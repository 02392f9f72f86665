//go:build go1.26

// Command wasmraffled is a node and the command line of the example CosmWasm chain.
package main

import (
	"log"
	"os"

	"randsolomon.example/cosmos/wasm/example/app"
)

func main() {
	daemon, err := app.Daemon()
	if err != nil {
		log.Fatal(err)
	}
	os.Exit(daemon.Run())
}
