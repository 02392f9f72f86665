//go:build go1.26

package beacon_test

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"

	"randsolomon.example/cosmos/internal/beacon"
	"randsolomon.example/cosmos/internal/beacon/beacontest"
	"randsolomon.example/cosmos/internal/beacon/internal/round"
	"randsolomon.example/cosmos/internal/beacon/internal/transcript"
	"randsolomon.example/cosmos/internal/beacon/internal/vectors"
	"randsolomon.example/cosmos/internal/beacon/internal/wire"
)

// mutator changes the carriers of the published chain, whose keys it has.
type mutator struct {
	*rand.Rand
	blocks []publishedBlock
	before []beacon.Rounds
	// busy indexes the blocks that have a carrier.
	busy       []int
	keys       []*beacon.Key
	committees map[beacon.Hash]*beacon.Committee
}

func newMutator(p published, before []beacon.Rounds) *mutator {
	m := &mutator{rand.New(vectors.Seeded(1)), p.Chain.Blocks, before, nil, p.keys(), map[beacon.Hash]*beacon.Committee{}}
	for index, block := range m.blocks {
		if block.Carrier != nil {
			m.busy = append(m.busy, index)
		}
	}
	for _, encoding := range p.Chain.Committees {
		committee := must(beacon.ParseCommittee(encoding))
		m.committees[committee.Hash()] = committee
	}
	return m
}

func pick[T any](m *mutator, items ...T) T { return items[m.IntN(len(items))] }

// next gives a mutant, and the index of the block that it is for.
func (m *mutator) next() (index int, carrier []byte) {
	index = pick(m, m.busy...)
	transactions := m.transactions(index)
	switch m.IntN(12) {
	case 0:
		return index, m.damage(m.blocks[index].Carrier)
	case 1:
		return m.near(index), m.blocks[index].Carrier
	}
	for range 1 + m.IntN(2) {
		at := m.IntN(len(transactions))
		switch m.IntN(8) {
		case 0:
			transactions[at] = m.damage(transactions[at])
		case 1, 2:
			transactions = rearrange(m, transactions, m.transactions(m.near(index)))
		case 3:
			transactions = m.otherRevealers(index, transactions)
		default:
			transactions[at] = m.forge(transactions[at])
		}
		if len(transactions) == 0 {
			return index, []byte("no carrier")
		}
	}
	return index, carry(transactions)
}

func (m *mutator) near(index int) int { return min(max(index+m.IntN(5)-2, 0), len(m.blocks)-1) }

func (m *mutator) transactions(index int) [][]byte {
	transactions, _ := beacon.DecodeCarrier(m.blocks[index].Carrier)
	return transactions
}

// damage changes bytes, most often near the start, where the framing is.
func (m *mutator) damage(b []byte) []byte {
	b = append(bytes.Clone(b), 0)[:max(1, len(b))]
	at := m.IntN(min(len(b), pick(m, 4, 30, 100, len(b))))
	switch m.IntN(7) {
	case 0:
		return b[:at+1]
	case 1:
		return slices.Insert(b, at, byte(m.Uint32()))
	case 2:
		return append(b, pick(m, "\x00", "\x08\x01", "\x12\x00", "\x78\x01")...)
	case 3: // If a varint ends here, it is now a longer one of the same number.
		return slices.Replace(b, at, at+1, b[at]|0x80, 0)
	}
	b[at] ^= 1 << m.IntN(8)
	return b
}

// rearrange swaps, repeats, drops or borrows items.
func rearrange[T any](m *mutator, items, others []T) []T {
	if len(items) == 0 {
		return others
	}
	i, j := m.IntN(len(items)), m.IntN(len(items))
	switch choice := m.IntN(5); {
	case choice == 0:
		items[i], items[j] = items[j], items[i]
		return items
	case choice == 1:
		return slices.Insert(items, i, items[pick(m, i, j)])
	case choice == 2 && len(others) > 0:
		return slices.Insert(items, pick(m, i, len(items)), pick(m, others...))
	case choice == 3:
		return items[i:]
	}
	return slices.Delete(items, i, i+1)
}

// otherRevealers keeps the set, and has any members reveal any open rounds.
func (m *mutator) otherRevealers(index int, transactions [][]byte) (reveals [][]byte) {
	for _, open := range m.before[index].Open {
		for member := range open.Committee.Members() {
			if m.IntN(4) > 0 {
				reveals = append(reveals, must(beacon.OpenSet(open.Committee, open.Set, m.keyOf(open.Committee, member))))
			}
		}
	}
	return append(reveals, slices.DeleteFunc(transactions, func(tx []byte) bool { return !round.IsSet(tx) })...)
}

// keyOf gives a member's key, or any key if there is no such member.
func (m *mutator) keyOf(committee *beacon.Committee, member int) *beacon.Key {
	if committee == nil {
		return m.keys[0]
	}
	for _, key := range m.keys {
		if index, _ := committee.IndexOf(key.Card()); index == member {
			return key
		}
	}
	return m.keys[0]
}

// forge changes a REVEAL or a set so that its signatures stay good.
func (m *mutator) forge(transaction []byte) []byte {
	if reveal, err := round.DecodeReveal(transaction); err == nil {
		return wire.Message{}.Number(1, 1).Item(byte(round.Reveal), m.forgeBody(reveal))
	}
	set, err := round.DecodeSet(transaction)
	if err != nil || len(set.Generated) == 0 {
		return transaction
	}
	if m.IntN(4) == 0 {
		return round.EncodeSet(rearrange(m, set.Generated, nil))
	}
	bodies := wire.Read(bodyOf(transaction, 2)).List(1, beacon.MaxSeats)
	at := m.IntN(len(bodies))
	bodies[at] = m.forgeBody(set.Generated[at])
	return wire.Message{}.Number(1, 1).Item(2, wire.Message{}.List(1, bodies))
}

func bodyOf(transaction []byte, field byte) []byte {
	r := wire.Read(transaction)
	r.Version(1)
	return r.Item(field)
}

func (m *mutator) forgeBody(message *round.Message) []byte {
	committee := m.committees[message.Committee]
	key, h, parts := m.keyOf(committee, message.Signer), message.Header, message.Clone().Parts
	attempt := uint64(0)
	switch m.IntN(14) {
	case 0:
		cheat := pick(m, beacontest.FalseDealing, beacontest.FalseLock, beacontest.FalseReveal)
		if lie, err := beacontest.Falsify(cheat, message.Transaction(), key, committee); err == nil {
			return bodyOf(lie, byte(h.Kind))
		}
	case 1:
		h.Round = pick(m, 0, h.Round-1, h.Round+1, math.MaxUint64)
	case 2:
		pick(m, &h.Committee, &h.Set)[m.IntN(32)]++
	case 3: // Another member passes the parts off as its own.
		h.Signer = pick(m, m.IntN(7), math.MaxInt32)
		key = m.keyOf(committee, h.Signer)
	case 4, 5:
		attempt = pick(m, 0, 1, math.MaxUint64, m.Uint64())
	case 6:
		parts = rearrange(m, parts, [][]byte{nil})
	case 7: // About as many fields as an encoding may have.
		parts = make([][]byte, 768+m.IntN(7))
	default:
		if len(parts) > 0 {
			at := m.IntN(len(parts))
			parts[at] = m.forgePart(parts[at], key)
		}
	}
	return m.sign(h, parts, attempt, key)
}

// forgePart changes one point, scalar or share, or the length.
func (m *mutator) forgePart(part []byte, key *beacon.Key) []byte {
	if len(part) < 32 {
		return append(part, make([]byte, 32)...)
	}
	item, point := part[32*m.IntN(len(part)/32):][:32], key.Card().EncryptionKey()
	switch m.IntN(8) {
	case 0:
		return part[:len(part)-pick(m, 1, 32)]
	case 1:
		return append(part, point[:pick(m, 1, 32)]...)
	case 2:
		clear(item)
	case 3:
		item[31] |= 0x80
	case 4:
		last := part[len(part)-32:]
		copy(last, vectors.Unreduced(last))
	case 5:
		copy(item, point[:])
	default:
		item[m.IntN(32)] ^= 1 << m.IntN(8)
	}
	return part
}

// sign writes a message out by hand, as the package has no way to set an attempt or to sign oddly.
func (m *mutator) sign(h round.Header, parts [][]byte, attempt uint64, key *beacon.Key) []byte {
	tag, id, signer := transcript.Reveal, key.Card().ChainID(), key.Secrets().Signing
	if h.Kind == round.Generated {
		tag = transcript.Generated
	}
	digest := transcript.New(tag, id, h.Round).Bytes(h.Committee[:]).Bytes(h.Set[:]).Int(h.Signer).List(parts).Hash()
	sealed := transcript.New(transcript.Seal, id, h.Round).Bytes(digest[:]).Number(attempt).Hash()
	signature := signer.Sign(sealed)
	switch m.IntN(10) {
	case 0, 1, 2:
		signature = vectors.SignOddly(signer.Seed(), sealed, pick(m, vectors.SmallOrder...))
	case 3:
		copy(signature[32:], vectors.Unreduced(signature[32:]))
	}
	return wire.Message{}.Number(1, h.Round).Bytes(2, h.Committee[:]).Bytes(3, h.Set[:]).
		Number(4, uint64(h.Signer)).List(5, parts).Number(6, attempt).Bytes(7, signature[:])
}
