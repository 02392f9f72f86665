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

// version is that of every format that this package reads and writes.
const version = 1
