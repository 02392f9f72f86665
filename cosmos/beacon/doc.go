// Package beacon is RandSolomon inside another chain: the rules of docs/hosted-protocol.md, as
// values in and values out. It knows no store, clock, socket or SDK.
//
// A host keeps [Rounds] in its own state, and one [Player] in each node.
//
//	ExtendVote           Player.Extend, JoinExtension
//	VerifyVoteExtension  Player.Receive, SplitExtension
//	PrepareProposal      Player.Propose
//	FinalizeBlock        SplitBlock and Rounds.Apply first; Choose and NewCommittee last
//
// Nothing here rejects a block or panics on what a peer sent. A bad message changes nothing.
package beacon

import (
	"encoding/hex"

	"randsolomon.example/cosmos/beacon/internal/transcript"
)

// version is that of every format that this package reads and writes.
const version = 1

// Hash is a SHA-256 digest.
type Hash [32]byte

// String gives 64 hex digits.
func (h Hash) String() string { return hex.EncodeToString(h[:]) }

// Value is what the request with this id gets from its round. chainID is that of the round's
// committee, which after a restart need not be the host's.
func Value(chainID string, round uint64, randomness Hash, id uint64) Hash {
	return transcript.New(transcript.Request, chainID, round).Bytes(randomness[:]).Number(id).Hash()
}
