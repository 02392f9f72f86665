// Command diced is a node and the command line of the example EVM chain.
package main

import (
	"os"

	"randsolomon.example/cosmos/evm/internal/chain"
)

func main() { os.Exit(chain.Daemon().Run()) }
