//go:build go1.26

package beacon_test

import (
	"bytes"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/internal/beacon"
)

// fuzzOneEncoding asserts that whatever is read is written back as the same bytes.
func fuzzOneEncoding[T interface{ Bytes() []byte }](f *testing.F, parse func([]byte) (T, error), seeds ...[]byte) {
	for _, seed := range seeds {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, encoding []byte) {
		if value, err := parse(encoding); err == nil {
			require.Equal(t, encoding, value.Bytes())
		}
	})
}

func FuzzCard(f *testing.F) { fuzzOneEncoding(f, beacon.ParseCard, fixture("card-v1.hex")) }

func FuzzCommittee(f *testing.F) {
	fuzzOneEncoding(f, beacon.ParseCommittee, newChain(f, 1).rounds.Committee.Bytes(), newChain(f, 200, 3).rounds.Committee.Bytes())
}

func FuzzRecord(f *testing.F) {
	fuzzOneEncoding(f, beacon.ParseRecord, fixture("finished-v1.hex"), fixture("abandoned-v1.hex"))
}

func FuzzKey(f *testing.F) {
	f.Add(fixture("key-v1.json"))
	f.Fuzz(func(t *testing.T, file []byte) {
		if key, err := beacon.ParseKey(file); err == nil {
			require.Equal(t, key.Card().Bytes(), must(beacon.ParseKey(key.Export())).Card().Bytes())
		}
	})
}

// FuzzCarrier asserts that any carrier leaves a sound state, and gives the true value or none.
func FuzzCarrier(f *testing.F) {
	c := twoOpen(f, 2, 1, 1)
	honest := c.rounds
	value := honest.Apply(c.height+1, c.propose()).Ended[0].Randomness
	f.Add(c.propose())
	f.Add(carry(c.reveals(1, 0), c.reveals(2, 0, 2)))
	f.Add(carry(c.nextSet()))
	f.Fuzz(func(t *testing.T, carrier []byte) {
		if transactions, err := beacon.DecodeCarrier(carrier); err == nil {
			require.Equal(t, carrier, carry(transactions))
		}
		c.vote(0, carrier)
		rounds := c.rounds
		if ended := rounds.Apply(c.height+1, carrier).Ended; len(ended) > 0 {
			require.Equal(t, value, ended[0].Randomness)
		}
		require.NoError(t, rounds.Check())
	})
}

func FuzzSend(f *testing.F) {
	c := opened(f, 2, 1, 1)
	valid := c.reveals(1, 0, 1, 2)
	f.Add(valid[1])
	f.Add(c.rounds.Open[0].Set)
	f.Fuzz(func(t *testing.T, reveal []byte) {
		rounds := c.rounds
		err := rounds.Send(c.height+1, reveal)
		require.Equal(t, slices.ContainsFunc(valid, func(v []byte) bool { return bytes.Equal(v, reveal) }), err == nil)
		require.Equal(t, err != nil, sameRounds(c.rounds, rounds))
	})
}

// FuzzVoteExtension asserts that one member's vote, whatever it holds, cannot spoil a proposal.
func FuzzVoteExtension(f *testing.F) {
	c := twoOpen(f, 1, 1, 1, 1)
	f.Add(c.commit[0])
	f.Add(slices.Concat([]byte("own"), c.commit[0]))
	f.Add(beacon.JoinExtension(c.commit[0], nil))
	f.Add(beacon.ExtensionIn(c.commit[0]))
	f.Fuzz(func(t *testing.T, vote []byte) {
		host, part := beacon.SplitExtension(vote)
		require.True(t, bytes.Equal(vote, slices.Concat(host, part)))
		if extension := beacon.ExtensionIn(vote); len(extension) > 0 {
			require.Equal(t, vote, beacon.JoinExtension(host, extension))
		}
		shielded, _ := beacon.SplitExtension(beacon.JoinExtension(vote, nil))
		require.True(t, bytes.Equal(vote, shielded))

		proposer, rounds := fresh(), c.rounds
		require.Equal(t, len(part) <= beacon.MaxPart, proposer.Receive(nil, vote))
		commit := append(slices.Clone(c.commit[1:]), beacon.JoinExtension(nil, vote))
		outcome := rounds.Apply(c.height+1, c.proposeBy(proposer, commit...))
		require.Empty(t, outcome.Refused)
		require.True(t, outcome.Opened)
	})
}
