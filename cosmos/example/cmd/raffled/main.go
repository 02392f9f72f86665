// Raffled is a small Cosmos SDK chain with x/randomness and a raffle. `raffled localnet` runs one.
package main

import (
	"os"

	"randsolomon.example/cosmos/example/internal/app"
	"randsolomon.example/cosmos/example/internal/cli"
)

func main() { os.Exit(cli.Run(app.Open)) }
