package beacon

import (
	"cmp"
	"maps"
	"math/bits"
	"slices"
	"sync"
)

const (
	// smallestFrame is the longest request that every known remote signer can read. requestOverhead
	// is what a request to sign a vote holds beside the extension.
	smallestFrame   = 1024
	requestOverhead = 192
	// triesPerHeight is how many votes at one height may have a part of ours.
	triesPerHeight = 2
	// lateVotes is how many votes in a row may be missing before a length that was trusted is doubted. A
	// commit needs only two thirds of the power, so on a fast chain a sound node is often left out.
	lateVotes = 16
	// longestBackOff is the most heights for which a node pauses.
	longestBackOff = 256
	// turnShare limits the validators who share a turn to a sixth of the power.
	turnShare = 6
)

// A Throttle keeps a remote signer that cannot sign long vote extensions from halting the chain.
//
// CometBFT drops a precommit that its signer refuses, and tells the app nothing. If a third of the
// power drops its precommits at one height, CometBFT waits for ever, and never asks for another
// extension. So a node first tries a longer extension than it has seen signed on its own turn, when
// few others do, and learns the result from the next block's commit.
//
// The zero value is ready for use. It is safe for concurrent use.
type Throttle struct {
	mu sync.Mutex
	// firstHeight is the first at which this process voted.
	firstHeight uint64
	// signed is the length of the longest extension that has reached a commit.
	signed int
	// sent holds this node's votes at the last two heights.
	sent map[uint64]*sentVotes
	// missedBy holds the proposers whose commits lacked our part, since the last one that had it.
	missedBy map[string]bool
	// misses counts those commits.
	misses int
	// backOff is the length of the last pause, or 0. pausedThrough is its last height.
	backOff, pausedThrough uint64
}

// sentVotes sums up the extensions at one height, since a commit does not say which one it holds.
type sentVotes struct {
	calls, withPart, shortest int
	// untried tells that one was longer than the node trusted.
	untried bool
	// A commit is seen again if its block is not decided, and must count once.
	missed, backedOff bool
}

// Commit is what a block says about the precommits for the block before it.
type Commit struct {
	// Height is that of the precommits.
	Height uint64
	// Proposer is the consensus address of the validator that chose which of them to include.
	Proposer string
	// Powers are those of all validators at that height, by consensus address.
	Powers map[string]uint64
	// Signed tells that it has this node's precommit for the block.
	Signed bool
}

// Join is [JoinExtension], but leaves out the messages that should not be sent at this height.
// Call it once for each ExtendVote. It calls hasTurn, for [HasTurn], only if it needs the answer.
func (t *Throttle) Join(height uint64, host, extension []byte, hasTurn func() bool) []byte {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.sent == nil {
		t.firstHeight, t.sent, t.missedBy = height, map[uint64]*sentVotes{}, map[string]bool{}
	}
	maps.DeleteFunc(t.sent, func(h uint64, _ *sentVotes) bool { return h+1 < height })
	whole := JoinExtension(host, extension)
	if t.sent[height] == nil {
		t.sent[height] = &sentVotes{shortest: len(whole)}
	}
	votes := t.sent[height]
	votes.calls++

	if votes.calls > triesPerHeight || height <= t.pausedThrough {
		extension = nil
	}
	// Nothing untried goes out at the first height, so that a restart frees a chain that is stuck there.
	if len(extension) > 0 && len(whole) > t.trusted() && (height == t.firstHeight || !hasTurn()) {
		// REVEALs come first, so an open round can finish even if the signer never takes the whole.
		transactions, _ := decodeList(extension, maxInExtension)
		extension = fitExtension(host, transactions, t.trusted())
	}
	if len(extension) > 0 {
		votes.withPart++
	}
	whole = JoinExtension(host, extension)
	votes.untried = votes.untried || len(whole) > t.trusted()
	votes.shortest = min(votes.shortest, len(whole))
	return whole
}

// trusted is the length of the longest extension that needs no turn. Signers' limits are powers of
// two, so one that has passed a power of two is trusted up to the next.
func (t *Throttle) trusted() int {
	frame := max(smallestFrame, 1<<bits.Len(uint(t.signed)))
	return max(t.signed, frame-requestOverhead)
}

// Observe learns whether this node's vote was signed. The commit's block need not be decided.
func (t *Throttle) Observe(commit Commit) {
	t.mu.Lock()
	defer t.mu.Unlock()
	votes := t.sent[commit.Height]
	if votes == nil {
		return
	}
	hadPart := votes.withPart == votes.calls
	if commit.Signed {
		t.signed = max(t.signed, votes.shortest)
		if hadPart {
			t.backOff, t.pausedThrough, t.misses = 0, 0, 0
			clear(t.missedBy)
		}
	}
	if commit.Signed || !hadPart {
		return
	}
	if !votes.missed {
		votes.missed = true
		t.misses++
	}
	// A faulty proposer can leave out any vote, so it takes over half of the power to be believed.
	t.missedBy[commit.Proposer] = true
	var missed, total uint64
	for validator, power := range commit.Powers {
		total += power
		if t.missedBy[validator] {
			missed += power
		}
	}
	mayBeLate := !votes.untried && t.backOff == 0 && t.misses < lateVotes
	if missed > total/2 && !mayBeLate && !votes.backedOff {
		votes.backedOff, t.signed = true, 0
		t.backOff = min(max(2, 2*t.backOff), longestBackOff)
		// By now the node may have voted at the next height.
		t.pausedThrough = commit.Height + 1 + t.backOff
	}
}

// BackOff is the number of heights for which the node pauses after a miss, or 0 if the node is not backing off.
func (t *Throttle) BackOff() uint64 {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.backOff
}

// HasTurn tells whether a validator may try a long extension at this height. Those who share a turn
// hold at most a sixth of the power, unless one holds more alone.
func HasTurn(bonded []Validator, operator string, height uint64) bool {
	var total uint64
	for _, v := range bonded {
		total += v.Power
	}
	var group, own, held uint64
	isBonded := false
	bonded = slices.Clone(bonded)
	slices.SortFunc(bonded, func(a, b Validator) int { return cmp.Compare(a.Operator, b.Operator) })
	for _, v := range bonded {
		if held > 0 && held+v.Power > total/turnShare {
			group, held = group+1, 0
		}
		held += v.Power
		if v.Operator == operator {
			own, isBonded = group, v.Power > 0
		}
	}
	// The order shifts in each cycle, or a turn could always be followed by the same proposer.
	groups := group + 1
	return isBonded && (height+height/groups)%groups == own
}
