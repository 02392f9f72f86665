//go:build go1.26

package vectors

import (
	"crypto/ed25519"
	"crypto/sha512"
	"slices"

	"github.com/oasisprotocol/curve25519-voi/curve/scalar"
)

// SmallOrder holds encodings of Ed25519 points of small order. The last two are not canonical.
var SmallOrder = [][32]byte{
	{1},
	{},
	{0: 1, 31: 0x80},
	[32]byte(slices.Concat([]byte{0xED}, slices.Repeat([]byte{0xFF}, 30), []byte{0x7F})),
}

// SignOddly signs with an R of small order and no nonce. ZIP 215 accepts that, and most other rules
// do not. It gives the key away.
func SignOddly(seed, hash, r [32]byte) (signature [64]byte) {
	expanded := sha512.Sum512(seed[:])
	expanded[0] &= 0xF8
	expanded[31] = expanded[31]&0x3F | 0x40
	secret, _ := scalar.NewFromBytesModOrder(expanded[:32])
	wide := sha512.Sum512(slices.Concat(r[:], ed25519.NewKeyFromSeed(seed[:])[32:], hash[:]))
	challenge, _ := scalar.NewFromBytesModOrderWide(wide[:])
	copy(signature[:], r[:])
	_ = secret.Mul(secret, challenge).ToBytes(signature[32:])
	return signature
}
