// Package code is the paper's Reed-Solomon code: share i is the value, at the byte i, of a
// polynomial over GF(2⁸) of degree below k.
//
// Encoding and decoding are both interpolation. Lagrange's formula gives its matrix in O(k²) steps,
// where a codec inverts one in O(k³), so there is nothing worth caching. The library's vector
// instructions apply it.
package code

import (
	"math/bits"

	"github.com/klauspost/reedsolomon"
)

// The field is taken modulo x⁸ + x⁴ + x³ + x² + 1, where x generates the 255 units.
const (
	modulus = 0x11D
	units   = 255
)

// Only positions are looked up in these, and positions are public.
var power, logarithm = tables()

func tables() (power [units]byte, logarithm [256]int) {
	element := 1
	for exponent := range units {
		power[exponent], logarithm[element] = byte(element), exponent
		if element <<= 1; element > 0xFF {
			element ^= modulus
		}
	}
	return power, logarithm
}

// Encode fills in the parity of a codeword of n shares, joined, whose first k are the data.
func Encode(codeword []byte, n, k int) {
	data := make([]byte, k)
	for position := range data {
		data[position] = byte(position)
	}
	Complete(codeword, n, data)
}

// Complete overwrites all of a codeword's n shares but those at the k distinct, known positions.
//
// The code works byte by byte, so a share may have any length, and may be the shares of many
// codewords side by side.
func Complete(codeword []byte, n int, known []byte) {
	length := len(codeword) / n
	at := func(shares []byte, position byte) []byte { return shares[int(position)*length:][:length] }

	// The share at x is the sum, over known j, of share(j) · Π(x−m) / ((x−j) · Π(j−m)), where m runs
	// over the known positions, but for j in the second product. Subtraction is XOR.
	var field reedsolomon.LowLevel
	span := 1 << bits.Len(uint(n-1))
	// weighted holds share(j) / Π(j−m) for each known j, and zeros elsewhere.
	weighted := make([]byte, span*length)
	var isKnown [256]bool
	for _, j := range known {
		isKnown[j] = true
		field.GalMulSlice(reedsolomon.Inv(product(j, known)), at(codeword, j), at(weighted, j))
	}
	var missing []byte
	for x := range n {
		if !isKnown[x] {
			missing = append(missing, byte(x))
		}
	}
	// All terms with the same x−j have the same factor, so one long multiplication serves every x.
	// On shares this short, a call for each term would cost many times the arithmetic.
	terms, sums := make([]byte, len(missing)*length), make([]byte, len(missing)*length)
	for difference := 1; difference < span; difference++ {
		for i, x := range missing {
			copy(at(terms, byte(i)), at(weighted, x^byte(difference)))
		}
		field.GalMulSliceXor(reedsolomon.Inv(byte(difference)), terms, sums)
	}
	for i, x := range missing {
		field.GalMulSlice(product(x, known), at(sums, byte(i)), at(codeword, x))
	}
}

// product is Π(x−m), over the positions m other than x.
func product(x byte, positions []byte) byte {
	sum := 0
	for _, m := range positions {
		sum += logarithm[x^m] // The entry for 0 is 0, which leaves x itself out.
	}
	return power[sum%units]
}
