// Package code is the paper's Reed-Solomon code: share i is the value, at the byte i, of a
// polynomial over GF(2⁸) of degree below k.
//
// Encoding and decoding are both interpolation. Lagrange's formula gives its matrix in O(k²) steps,
// where a codec inverts one in O(k³), so there is nothing worth caching. The library's vector
// instructions apply it.
package code

import "github.com/klauspost/reedsolomon"

// The field is taken modulo x⁸ + x⁴ + x³ + x² + 1, where x generates the 255 units.
const (
	modulus = 0x11D
	units   = 255
)

// Only positions are looked up in these, and positions are public.
var power, logarithm = tables()

func tables() (power [units]byte, logarithm [256]int) {
	element := 1
	for exponent := range power {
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
	if len(known) == n {
		return
	}
	length := len(codeword) / n
	at := func(position byte) []byte { return codeword[int(position)*length:][:length] }

	// The share at x is the sum, over known j, of share(j) · Π(x−m) / ((x−j) · Π(j−m)), where m runs
	// over the known positions, but for j in the second product. Subtraction is XOR.
	shares, divisors := make([][]byte, 0, n), make([]int, len(known))
	var isKnown [256]bool
	for i, j := range known {
		isKnown[j], divisors[i], shares = true, logProduct(j, known), append(shares, at(j))
	}
	var matrix [][]byte
	for x := 0; x < n; x++ {
		if isKnown[x] {
			continue
		}
		row, dividend := make([]byte, len(known)), 2*units+logProduct(byte(x), known)
		for i, j := range known {
			row[i] = power[(dividend-logarithm[byte(x)^j]-divisors[i])%units]
		}
		matrix, shares = append(matrix, row), append(shares, at(byte(x)))
	}
	// These fail only for over 256 shares, or for shares that are empty or of unequal lengths.
	codec, _ := reedsolomon.New(len(known), len(matrix),
		reedsolomon.WithCustomMatrix(matrix), reedsolomon.WithInversionCache(false), reedsolomon.WithMaxGoroutines(1))
	_ = codec.Encode(shares)
}

// logProduct is the logarithm of Π(x−m), over the positions m other than x.
func logProduct(x byte, positions []byte) int {
	sum := 0
	for _, m := range positions {
		sum += logarithm[x^m] // The entry for 0 is 0, which leaves x itself out.
	}
	return sum % units
}
