package beacon

import (
	"io"
	"maps"
	"sync"

	"randsolomon.example/cosmos/internal/beacon/internal/cipher"
	"randsolomon.example/cosmos/internal/beacon/internal/round"
)

// Demand says when the host wants a round. It is read from committed state.
type Demand struct {
	// Requested is the highest round that a request waits for, or 0.
	Requested uint64
	// Interval is the number of blocks from one set to the next when nobody asks. 0 is never.
	Interval uint64
}

// wantsSet tells whether the block at height, which follows rounds, should hold a set.
func (d Demand) wantsSet(rounds *Rounds, height uint64) bool {
	due := d.Interval != 0 && height >= rounds.LastSetHeight && height-rounds.LastSetHeight >= d.Interval
	return due || d.Requested >= rounds.Next()
}

// Player is one node's part in the rounds: what it adds to its votes and to its proposals. It is
// safe for concurrent use.
//
// All that it sends follows from committed state, so a restart loses nothing.
type Player struct {
	inbox *inbox
	pool  *pool

	mu   sync.Mutex // Guards rand and own.
	rand io.Reader
	// own holds this node's messages for the rounds that still need them.
	own map[round.Header][]byte
}

// NewPlayer makes a node's player. Its dealings are as secret as rand, which outside tests is
// crypto/rand.Reader.
func NewPlayer(rand io.Reader) *Player {
	return &Player{inbox: newInbox(), pool: newPool(), rand: rand, own: map[round.Header][]byte{}}
}

// Extend gives what this node adds to its vote on the block at height, for [JoinExtension]. It is
// nil if there is nothing to send.
//
// committed must be the state after the block before, untouched by this one, and carrier is
// this block's, or nil. keys are all that the node has: a round finishes under the committee that it
// opened with, which may name an older one. If rand fails, it only reveals.
func (p *Player) Extend(committed Rounds, d Demand, height uint64, carrier []byte, keys []*Key) (extension []byte) {
	if len(keys) == 0 {
		return nil
	}
	// A vote counts only if its block is decided, so what the block does may be taken as done.
	voted := committed
	voted.foresee(height, carrier)

	p.mu.Lock()
	defer p.mu.Unlock()
	maps.DeleteFunc(p.own, func(h round.Header, _ []byte) bool {
		return h.Round <= committed.Ended || h.Kind == round.Generated && h.Round < committed.Next()
	})
	var transactions [][]byte
	for _, open := range voted.Open {
		// A precommit is not a decision, so the set of this block stays shut.
		if open.Round >= committed.Next() {
			continue
		}
		if reveal := p.reveal(&open, keys); reveal != nil {
			transactions = append(transactions, reveal)
		}
	}
	if voted.Committee != nil && d.wantsSet(&voted, height+1) {
		if generated := p.deal(&voted, keys); generated != nil {
			transactions = append(transactions, generated)
		}
	}
	// Peers reject a longer part. Only open rounds of other committees can make one.
	extension = fitExtension(nil, transactions, MaxPart)
	// Not every version of CometBFT shows a node its own vote.
	p.inbox.put(sender{own: true}, extension)
	return extension
}

// Receive takes a validator's whole vote extension, and keeps our part for a later proposal. It
// does no curve arithmetic. False, for a part of over [MaxPart] bytes, means to reject the vote.
func (p *Player) Receive(validator, voteExtension []byte) bool {
	_, part, extension := splitExtension(voteExtension)
	if len(part) > MaxPart {
		return false
	}
	p.inbox.put(senderOf(validator), extension)
	return true
}

// Propose gives the carrier for the block at height, or nil. lastCommit holds the whole vote
// extensions of the block before. The carrier takes at most half of maxTxBytes, as CometBFT counts.
func (p *Player) Propose(committed Rounds, d Demand, height uint64, lastCommit [][]byte, maxTxBytes int64) (carrier []byte) {
	wantsSet := committed.Committee != nil && d.wantsSet(&committed, height)
	if !wantsSet && len(committed.Open) == 0 {
		return nil
	}
	// The last commit comes from the caller and not through the inbox, where a flood could reach it.
	extensions := p.inbox.all()
	for _, voteExtension := range lastCommit {
		// A vote that came late was never shown to Receive.
		if _, part, extension := splitExtension(voteExtension); len(part) <= MaxPart {
			extensions = append(extensions, extension)
		}
	}
	return p.pool.propose(committed, wantsSet, height, extensions, maxTxBytes/2)
}

// Dealers lists the members of the committee in force whose valid GENERATED for the next round this
// node has seen, ascending. It is for a status, and changes nothing that the node sends.
func (p *Player) Dealers(committed Rounds) (members []int) {
	committee := committed.Committee
	if committee == nil {
		return nil
	}
	seen := make([]bool, len(committee.members))
	for _, m := range messagesIn(p.inbox.all()) {
		if m.Signer < len(seen) && !seen[m.Signer] && m.Header == committed.header(committee, m.Signer) {
			seen[m.Signer] = isValidGenerated(committee, m)
		}
	}
	for member := range seen {
		if seen[member] || p.pool.holds(committed.header(committee, member)) {
			members = append(members, member)
		}
	}
	return members
}

func (p *Player) reveal(open *OpenRound, keys []*Key) []byte {
	member, key := seated(open.Committee, keys)
	if key == nil || !open.needs(member) {
		return nil
	}
	header := open.header(member)
	if p.own[header] == nil {
		set, err := open.set()
		if err != nil {
			return nil
		}
		p.remember(set.Open(member, key.secrets))
	}
	return p.own[header]
}

func (p *Player) deal(rounds *Rounds, keys []*Key) []byte {
	member, key := seated(rounds.Committee, keys)
	if key == nil {
		return nil
	}
	// Another parent or committee gets fresh shares.
	header := rounds.header(rounds.Committee, member)
	if p.own[header] == nil {
		rho, err := cipher.RandomScalar(p.rand)
		if err != nil {
			return nil
		}
		roster := rounds.Committee.roster
		parts := roster.Draft(header, rho).Seal().Parts()
		p.remember(round.Sign(roster.ChainID, header, parts, key.secrets.Signing))
	}
	return p.own[header]
}

// remember keeps one message of each kind for a round, however many blocks are proposed.
func (p *Player) remember(m *round.Message) {
	maps.DeleteFunc(p.own, func(h round.Header, _ []byte) bool { return h.Kind == m.Kind && h.Round == m.Round })
	p.own[m.Header] = m.Transaction()
}

// seated finds the one of keys that has seats in committee.
func seated(committee *Committee, keys []*Key) (member int, key *Key) {
	for _, key := range keys {
		if member, found := committee.IndexOf(key.card); found {
			return member, key
		}
	}
	return 0, nil
}
