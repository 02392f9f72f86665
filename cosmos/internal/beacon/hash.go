package beacon

import (
	"encoding/hex"

	"randsolomon.example/cosmos/internal/beacon/internal/transcript"
)

// Hash is a SHA-256 digest.
type Hash [32]byte

// String gives 64 hex digits.
func (h Hash) String() string { return hex.EncodeToString(h[:]) }

// Value is what the request with this id gets from its round. chainID is that of the round's
// committee, which after a restart need not be the host's.
func Value(chainID string, round uint64, randomness Hash, id uint64) Hash {
	return transcript.New(transcript.Request, chainID, round).Bytes(randomness[:]).Number(id).Hash()
}
