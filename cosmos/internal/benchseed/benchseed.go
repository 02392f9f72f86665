//go:build go1.26

// Package benchseed gives benchmarks inputs that no code can have been tuned to.
package benchseed

import (
	"fmt"
	"math/rand/v2"
	"os"
	"strconv"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"
)

var seed = sync.OnceValues(func() (seed uint64, err error) {
	seed = rand.Uint64()
	if given := os.Getenv("SEED"); given != "" {
		seed, err = strconv.ParseUint(given, 10, 64)
	}
	fmt.Printf("SEED=%d\n", seed)
	return seed, err
})

// Get gives $SEED, or else a fresh seed, and prints it once.
func Get(b testing.TB) uint64 {
	seed, err := seed()
	require.NoError(b, err, "$SEED")
	return seed
}
