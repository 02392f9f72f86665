package beacon

import (
	"bytes"
	"crypto/sha256"
	"maps"
	"slices"
	"sync"

	"randsolomon.example/cosmos/internal/beacon/internal/round"
)

const (
	// itemFraming bounds protobuf's tag and length before a transaction in a carrier.
	itemFraming = 4
	// carrierFraming bounds the rest: the prefix, the length, the version, and the tag and length
	// that CometBFT counts for a transaction.
	carrierFraming = int64(len(carrierPrefix) + 4 + 2 + 5)
)

// pool holds the messages that the next block could hold, as one commit may have fewer than k seats.
//
// A message counts for its signer, whoever carried it, and takes its signer's one place for its kind
// and round. So the pool is bounded, and nobody can displace another's.
type pool struct {
	mu        sync.Mutex
	generated map[round.Header]*round.Dealt
	// reveals are signed. Their openings are checked only when a block is to hold them.
	reveals map[round.Header]*round.Message
}

func newPool() *pool {
	return &pool{generated: map[round.Header]*round.Dealt{}, reveals: map[round.Header]*round.Message{}}
}

// propose takes in extensions, and fills a carrier of at most room bytes.
func (p *pool) propose(rounds Rounds, wantsSet bool, height uint64, extensions [][]byte, room int64) []byte {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.prune(&rounds)
	offered := map[round.Header][]*round.Message{}
	for _, message := range messagesIn(extensions) {
		switch committee := awaiting(&rounds, message.Header); {
		case committee != nil && message.Kind == round.Reveal:
			p.offerReveal(committee.roster, message)
		case committee != nil && wantsSet:
			offered[message.Header] = append(offered[message.Header], message)
		}
	}

	room -= carrierFraming
	var transactions [][]byte
	rounds.Open = slices.Clone(rounds.Open)
	for i := range rounds.Open {
		for _, reveal := range p.takeReveals(&rounds.Open[i], height, room) {
			transactions = append(transactions, reveal.Transaction)
			room -= framed(reveal.Transaction)
		}
	}
	if rounds.skipComplete(); wantsSet {
		// This comes first, as it pools what a later block may have room for.
		if set := p.shortestSet(&rounds, offered, room); set != nil && len(rounds.Open) < maxOpen {
			transactions = append(transactions, set)
		}
	}
	return encodeCarrier(transactions)
}

// prune drops what no block to come could hold.
func (p *pool) prune(rounds *Rounds) {
	maps.DeleteFunc(p.generated, func(h round.Header, _ *round.Dealt) bool { return awaiting(rounds, h) == nil })
	maps.DeleteFunc(p.reveals, func(h round.Header, _ *round.Message) bool { return awaiting(rounds, h) == nil })
}

func (p *pool) holds(generated round.Header) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.generated[generated] != nil
}

// dealing gives the first valid GENERATED with this header, which is as good as any other, or nil.
func (p *pool) dealing(roster *round.Roster, h round.Header, offered []*round.Message) *round.Dealt {
	for ; p.generated[h] == nil && len(offered) > 0; offered = offered[1:] {
		if dealt, err := roster.CheckGenerated(offered[0].Clone()); err == nil {
			p.generated[h] = dealt
		}
	}
	return p.generated[h]
}

// offerReveal lets a member's later REVEAL replace its earlier one, which may be false.
func (p *pool) offerReveal(roster *round.Roster, reveal *round.Message) {
	if held := p.reveals[reveal.Header]; held != nil && bytes.Equal(held.Transaction(), reveal.Transaction()) {
		return
	}
	if signed, err := roster.Authenticate(reveal); err == nil {
		p.reveals[reveal.Header] = signed
	}
}

// takeReveals adds to open the valid REVEALs of those with the most seats, until it is complete or
// room is used up. It returns them in a carrier's order.
func (p *pool) takeReveals(open *OpenRound, height uint64, room int64) []Reveal {
	before := len(open.Reveals)
	seating := open.Committee.roster.Seating
	queue := slices.DeleteFunc(seating.Queue(open.Round), func(member int) bool {
		return p.reveals[open.header(member)] == nil
	})
	// A false REVEAL takes neither seats nor room, so the next in the queue are tried in its place.
	for {
		var batch []*round.Message
		lacking, left := open.lacking(), room
		for _, taken := range open.Reveals[before:] {
			left -= framed(taken.Transaction)
		}
		for ; len(queue) > 0 && lacking > 0; queue = queue[1:] {
			reveal := p.reveals[open.header(queue[0])]
			if size := framed(reveal.Transaction()); size <= left {
				batch, lacking, left = append(batch, reveal), lacking-seating.Seats(reveal.Signer), left-size
			} else if len(batch) > 0 {
				break // It may fit once the batch is judged.
			}
		}
		if len(batch) == 0 {
			break
		}
		open.add(batch, height, false)
		for _, reveal := range batch {
			if !open.has(reveal.Signer) {
				delete(p.reveals, reveal.Header)
			}
		}
	}
	// The last one taken is the lightest and was needed, so all are needed in any order.
	taken := slices.Clone(open.Reveals[before:])
	slices.SortFunc(taken, func(a, b Reveal) int { return a.Revealer - b.Revealer })
	return taken
}

// shortestSet gives the transaction of a set for the next round, if one can be made that fits. It
// checks and pools no more of what is offered than that takes.
func (p *pool) shortestSet(rounds *Rounds, offered map[round.Header][]*round.Message, room int64) []byte {
	for _, committee := range rounds.dealers() {
		seating := committee.roster.Seating
		var dealt []*round.Dealt
		lacking := seating.K
		for _, member := range seating.Queue(rounds.Next()) {
			if lacking <= 0 {
				break
			}
			header := rounds.header(committee, member)
			if one := p.dealing(committee.roster, header, offered[header]); one != nil {
				dealt, lacking = append(dealt, one), lacking-seating.Seats(one.Signer)
			}
		}
		slices.SortFunc(dealt, func(a, b *round.Dealt) int { return a.Signer - b.Signer })
		set, err := round.NewSet(committee.roster, dealt)
		if err != nil {
			continue
		}
		if transaction := set.Transaction(); framed(transaction) <= room {
			validSets.Add(setKey{committee.Hash(), sha256.Sum256(transaction)}, set)
			return transaction
		}
	}
	return nil
}

// awaiting gives the committee that must check a message, if the next block could hold it.
func awaiting(rounds *Rounds, h round.Header) *Committee {
	if h.Kind == round.Generated {
		if h.Round != rounds.Next() || h.Set != rounds.Parent {
			return nil
		}
		return rounds.dealtTo(h.Committee)
	}
	for _, open := range rounds.Open {
		if h == open.header(h.Signer) && open.needs(h.Signer) {
			return open.Committee
		}
	}
	return nil
}

func framed(transaction []byte) int64 { return int64(len(transaction) + itemFraming) }
