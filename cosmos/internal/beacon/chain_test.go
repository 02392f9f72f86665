//go:build go1.26

package beacon_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/internal/beacon"
	"randsolomon.example/cosmos/internal/beacon/internal/round"
	"randsolomon.example/cosmos/internal/beacon/internal/vectors"
)

const (
	chainID    = "test-chain"
	maxTxBytes = 1 << 22
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func failure[T any](_ T, err error) error { return err }

// newKeys gives keys in the order of their members.
func newKeys(count int, seed uint64) (keys []*beacon.Key) {
	rng := vectors.Seeded(seed)
	for i := range count {
		keys = append(keys, must(beacon.GenerateKey(chainID, fmt.Sprintf("operator%03d", i), rng)))
	}
	slices.SortFunc(keys, func(a, b *beacon.Key) int {
		left, right := a.Card().SigningKey(), b.Card().SigningKey()
		return slices.Compare(left[:], right[:])
	})
	return keys
}

func seat(keys []*beacon.Key, seats ...int) (members []beacon.Member) {
	for i, held := range seats {
		members = append(members, beacon.Member{Card: keys[i].Card(), Seats: held})
	}
	return members
}

// chain is a host with a node for each member.
type chain struct {
	tb      testing.TB
	keys    []*beacon.Key
	players []*beacon.Player
	rounds  beacon.Rounds
	demand  beacon.Demand
	height  uint64
	// commit holds the votes on the last block, by member.
	commit [][]byte
	ended  []beacon.Record
	// rewrite, if set, may change a member's vote. With nil the member is away.
	rewrite func(member int, vote []byte) []byte
}

func newChain(tb testing.TB, seats ...int) *chain {
	return chainOf(tb, newKeys(len(seats), 1), seats)
}

func chainOf(tb testing.TB, keys []*beacon.Key, seats []int) *chain {
	c := &chain{tb: tb, keys: keys}
	for member := range keys {
		c.players = append(c.players, beacon.NewPlayer(vectors.Seeded(uint64(1000+member))))
	}
	c.rounds.Salt(chainID, []byte("genesis"))
	c.rounds.Committee = must(beacon.NewCommittee(1, seat(keys, seats...), 0))
	return c
}

// chosen is a chain whose committee is a choice among the holders of keys.
func chosen(tb testing.TB, keys []*beacon.Key, choice beacon.Choice) *chain {
	committee := must(beacon.NewCommittee(1, choice.Members, choice.K))
	keys = slices.DeleteFunc(slices.Clone(keys), func(key *beacon.Key) bool {
		_, seated := committee.IndexOf(key.Card())
		return !seated
	})
	c := chainOf(tb, keys, slices.Repeat([]int{1}, len(keys)))
	c.rounds.Committee = committee
	return c
}

// fresh is a node that has seen no vote.
func fresh() *beacon.Player { return beacon.NewPlayer(vectors.Seeded(0)) }

func (c *chain) proposeBy(p *beacon.Player, commit ...[]byte) []byte {
	return p.Propose(c.rounds, c.demand, c.height+1, commit, maxTxBytes)
}

func (c *chain) propose() []byte {
	return c.proposeBy(c.players[int(c.height)%len(c.players)], c.commit...)
}

// vote is a member's on a next block with this carrier.
func (c *chain) vote(member int, carrier []byte) []byte {
	return beacon.JoinExtension(nil, c.players[member].Extend(c.rounds, c.demand, c.height+1, carrier, c.keys[member:][:1]))
}

// decide has everyone vote on the next block, and applies it. Votes are seen only through the commit.
func (c *chain) decide(carrier []byte) beacon.Outcome {
	c.commit = nil
	for member := range c.players {
		vote := c.vote(member, carrier)
		if c.rewrite != nil {
			vote = c.rewrite(member, vote)
		}
		c.commit = append(c.commit, vote)
	}
	c.height++
	outcome := c.rounds.Apply(c.height, carrier)
	c.ended = append(c.ended, outcome.Ended...)
	return outcome
}

// run decides blocks whose proposers know the last commit and nothing else.
func (c *chain) run(blocks int) {
	c.tb.Helper()
	for range blocks {
		require.Empty(c.tb, c.decide(c.proposeBy(fresh(), c.commit...)).Refused)
	}
}

func (c *chain) request() uint64 {
	c.demand.Requested = c.rounds.RoundFor(c.height)
	return c.demand.Requested
}

// opened is a chain whose last block held the set of round 1.
func opened(tb testing.TB, seats ...int) *chain {
	c := newChain(tb, seats...)
	c.request()
	c.run(2)
	require.Len(tb, c.rounds.Open, 1)
	return c
}

// twoOpen is a chain with a round in each block, whose rounds 1 and 2 are open.
func twoOpen(tb testing.TB, seats ...int) *chain {
	c := newChain(tb, seats...)
	c.demand.Interval = 1
	c.run(3)
	require.Len(tb, c.rounds.Open, 2)
	return c
}

// reveals makes those of some members by hand.
func (c *chain) reveals(number uint64, members ...int) (transactions [][]byte) {
	open := c.rounds.Open[number-c.rounds.Ended-1]
	for _, member := range members {
		transactions = append(transactions, must(beacon.OpenSet(open.Committee, open.Set, c.keys[member])))
	}
	return transactions
}

func carry(lists ...[][]byte) []byte { return beacon.EncodeCarrier(slices.Concat(lists...)) }

// contents gives the revealers and the dealers in a carrier.
func contents(carrier []byte) (revealers, dealers []int) {
	if carrier == nil {
		return nil, nil
	}
	for _, transaction := range must(beacon.DecodeCarrier(carrier)) {
		if !round.IsSet(transaction) {
			revealers = append(revealers, must(round.DecodeReveal(transaction)).Signer)
			continue
		}
		for _, generated := range must(round.DecodeSet(transaction)).Generated {
			dealers = append(dealers, generated.Signer)
		}
	}
	return revealers, dealers
}

func revealersOf(open beacon.OpenRound) []int {
	revealers := []int{}
	for _, reveal := range open.Reveals {
		revealers = append(revealers, reveal.Revealer)
	}
	return revealers
}

// summary lists a vote's messages, as "REVEAL 1".
func summary(vote []byte) (messages []string) {
	for _, m := range beacon.MessagesIn(vote) {
		messages = append(messages, fmt.Sprint(m.Kind, " ", m.Round))
	}
	return messages
}

func voteOf(transactions ...[]byte) []byte {
	return beacon.JoinExtension(nil, beacon.EncodeExtension(transactions))
}
