// This module pins SDK v0.53, so that the tests of x/randomness can run on that line.
package main

import (
	"os"

	"randsolomon.example/cosmos/internal/host"
)

func main() { os.Exit(host.Daemon().Run()) }
