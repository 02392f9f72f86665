package round

import (
	"crypto/subtle"

	"randsolomon.example/cosmos/internal/beacon/internal/cipher"
	"randsolomon.example/cosmos/internal/beacon/internal/transcript"
)

// Combine gives the paper's RAND, of a set's contributions in their order: lines 18 to 23 of its
// algorithm, with each contribution expanded first.
func Combine(chainID string, round uint64, k int, contributions []Contribution) []byte {
	return pairwiseXOR(cyclicXOR(chainID, round, k, contributions))
}

// Randomness is the 32 bytes that consumers use.
func Randomness(chainID string, round uint64, output []byte) transcript.Hash {
	return transcript.New(transcript.Randomness, chainID, round).Bytes(output).Hash()
}

// expand replaces a contribution by k blocks that depend on all of it, or by zeros if it is
// nullified.
//
// The code and the XORs are linear, so without this a dealer's f shares of the others' codewords
// can tell it the honest part of the output.
func (c Contribution) expand(chainID string, round uint64, k int) []byte {
	if c.Nullified() {
		return make([]byte, k*cipher.Size)
	}
	return transcript.New(transcript.Contribution, chainID, round).Int(c.Dealer).Bytes(c.Data).Expand(k)
}

// cyclicXOR gives the paper's PRE: the XOR of the rows, with row j rotated right by j blocks.
func cyclicXOR(chainID string, round uint64, k int, contributions []Contribution) []byte {
	pre := make([]byte, k*cipher.Size)
	for j, contribution := range contributions {
		row, shift := contribution.expand(chainID, round, k), j%k*cipher.Size
		xorInto(pre[shift:], row)
		xorInto(pre[:shift], row[len(row)-shift:])
	}
	return pre
}

// pairwiseXOR joins blocks in pairs. An odd block at the end joins the last pair, or stands alone
// if k = 1. This follows the paper's prose, as the loop in its pseudo-code skips pairs.
func pairwiseXOR(pre []byte) []byte {
	k := len(pre) / cipher.Size
	pairs := max(1, k/2)
	output := make([]byte, pairs*cipher.Size)
	for i := 0; i < k; i++ {
		xorInto(output[min(i/2, pairs-1)*cipher.Size:], pre[i*cipher.Size:][:cipher.Size])
	}
	return output
}

// xorInto stops at the end of the shorter.
func xorInto(target, source []byte) { subtle.XORBytes(target, target, source) }
