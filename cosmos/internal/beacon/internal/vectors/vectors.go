//go:build go1.26

// Package vectors gives tests the published vectors in docs/, and seeded randomness.
package vectors

import (
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"
)

// Hex is bytes that JSON holds as hex.
type Hex []byte

// UnmarshalText reads hex digits.
func (h *Hex) UnmarshalText(text []byte) (err error) {
	*h, err = hex.AppendDecode([]byte{}, text)
	return err
}

// Plain converts a list.
func Plain(list []Hex) [][]byte {
	plain := make([][]byte, len(list))
	for i, item := range list {
		plain[i] = item
	}
	return plain
}

// Root finds the checkout, from the folder of any package in it.
func Root(tb testing.TB) string {
	tb.Helper()
	folder, err := os.Getwd()
	if err != nil {
		tb.Fatal(err)
	}
	for ; folder != filepath.Dir(folder); folder = filepath.Dir(folder) {
		if _, err := os.Stat(filepath.Join(folder, "docs", "vectors.json")); err == nil {
			return folder
		}
	}
	tb.Fatal("these tests need the whole checkout, for the vectors in its docs/")
	return ""
}

// Load reads a file of docs/.
func Load[T any](tb testing.TB, name string) (contents T) {
	tb.Helper()
	text, err := os.ReadFile(filepath.Join(Root(tb), "docs", name))
	if err != nil {
		tb.Fatal(err)
	}
	if err := json.Unmarshal(text, &contents); err != nil {
		tb.Fatalf("%s: %v", name, err)
	}
	return contents
}

// Seeded is a generator of bytes, and a source for [rand.New].
func Seeded(seed uint64) *rand.ChaCha8 {
	var key [32]byte
	binary.BigEndian.PutUint64(key[:], seed)
	return rand.NewChaCha8(key)
}

// Unreduced is a scalar's encoding with the group's order added.
func Unreduced(scalar []byte) []byte {
	sum, _ := hex.DecodeString("edd3f55c1a631258d69cf7a2def9de1400000000000000000000000000000010")
	carry := 0
	for i := range sum {
		carry += int(sum[i]) + int(scalar[i])
		sum[i], carry = byte(carry), carry>>8
	}
	return sum
}

// Ristretto255 is docs/vectors-ristretto255.json.
type Ristretto255 struct {
	ChainID string `json:"chain_id"`
	Members []struct {
		X    Hex
		Card struct {
			SigningKey    Hex `json:"signing_key"`
			EncryptionKey Hex `json:"encryption_key"`
			KeyProof      Hex `json:"key_proof"`
		}
	}
	Rounds map[string]struct {
		Seats         []int
		CommitteeHash Hex `json:"committee_hash"`
		Round         uint64
		Parent        Hex
		Dealings      []struct {
			Dealer          int
			Rho, Hash       Hex
			Codeword, Parts []Hex
			AlteredSeat     *int `json:"seat_whose_first_byte_is_xored_with_1"`
		}
		SetTransaction Hex `json:"set_transaction"`
		SetHash        Hex `json:"set_hash"`
		Reveals        []struct {
			Revealer                     int
			Parts, Coefficients          []Hex
			Seed, Challenge, Transaction Hex
		}
		Nullified          []int
		Output, Randomness Hex
	}
}
