//go:build go1.26

package code

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/klauspost/reedsolomon"
	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/internal/beacon/internal/vectors"
)

func dataShares(n int) int { return n - (n-1)/3 }

func TestThePublishedCodewords(t *testing.T) {
	published := vectors.Load[struct{ Codewords [][]vectors.Hex }](t, "vectors.json").Codewords
	require.Len(t, published, 3)
	for _, shares := range published {
		n, k := len(shares), dataShares(len(shares))
		expected := slices.Concat(shares...)
		codeword := append(bytes.Clone(expected[:32*k]), bytes.Repeat([]byte{0xAA}, 32*(n-k))...)
		Encode(codeword, n, k)
		require.Equal(t, []byte(expected), codeword)
	}
}

// The library's codec gets the same matrix the long way, as V·T⁻¹.
func TestItIsTheVandermondeCode(t *testing.T) {
	for _, n := range []int{1, 3, 4, 7, 50, 128, 255, 256} {
		k := dataShares(n)
		ours := make([]byte, 32*n)
		vectors.Seeded(uint64(n)).Read(ours)
		theirs := bytes.Clone(ours)
		Encode(ours, n, k)

		codec, err := reedsolomon.New(k, n-k)
		require.NoError(t, err)
		require.NoError(t, codec.Encode(slices.Collect(slices.Chunk(theirs, 32))))
		require.Equal(t, theirs, ours, "N = %d", n)
	}
}

func TestAnyKSharesGiveTheRest(t *testing.T) {
	source := vectors.Seeded(1)
	rng := rand.New(source)
	for n := 1; n <= 256; n++ {
		k, length := dataShares(n), 32*(1+rng.IntN(9))
		codeword := make([]byte, n*length)
		source.Read(codeword)
		Encode(codeword, n, k)

		damaged := bytes.Clone(codeword)
		var known []byte
		for i, position := range rng.Perm(n) {
			if i < k {
				known = append(known, byte(position))
			} else {
				source.Read(damaged[position*length:][:length])
			}
		}
		Complete(damaged, n, known)
		require.True(t, bytes.Equal(codeword, damaged), "N = %d", n)
	}
}
