// Package beacon is RandSolomon inside another chain: the rules of docs/hosted-protocol.md, as
// values in and values out. It knows no store, clock, socket or SDK.
//
// A host keeps [Rounds] in its own state, and one [Player] and one [Throttle] in each node.
//
//	ExtendVote           Player.Extend, Throttle.Join
//	VerifyVoteExtension  Player.Receive, SplitExtension
//	PrepareProposal      Player.Propose
//	FinalizeBlock        SplitBlock and Rounds.Apply first; Committee.Shares, Choose and NewCommittee last
//
// Nothing here rejects a block or panics on what a peer sent. A bad message changes nothing.
package beacon

// version is that of every format that this package reads and writes, except for a [Record].
const version = 1
