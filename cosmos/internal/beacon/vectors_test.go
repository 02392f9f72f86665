//go:build go1.26

package beacon_test

import (
	"encoding/hex"
	"encoding/json"
	"errors"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/internal/beacon"
	"randsolomon.example/cosmos/internal/beacon/internal/cipher"
	"randsolomon.example/cosmos/internal/beacon/internal/round"
	"randsolomon.example/cosmos/internal/beacon/internal/vectors"
)

const (
	hostedVectors   = "vectors-hosted.json"
	hostedVectorsV2 = "vectors-hosted-v2.json"
)

// version2 has the seats, the turns and the chain of version 2, with the keys of the first file.
func version2(t *testing.T) published {
	p := vectors.Load[published](t, hostedVectorsV2)
	p.Keys = vectors.Load[published](t, hostedVectors).Keys
	return p
}

type published struct {
	Keys []struct {
		Key      json.RawMessage
		Card     vectors.Hex
		CardHash string `json:"card_hash"`
	}
	BadCards []struct {
		Why  string
		Card vectors.Hex
	} `json:"bad_cards"`
	Seats []struct {
		Seats      int
		MaxTxBytes int64 `json:"max_tx_bytes"`
		HasStarted bool  `json:"has_started"`
		Validators []struct {
			Operator string
			Power    uint64
			Card     bool
		}
		Choice *struct {
			Seats                 map[string]int
			K                     int
			Degraded              bool
			Predict, Stall, Total uint64
		}
	}
	Turns []struct {
		Validators []beacon.Validator
		Turns      [][]string
	}
	Extensions []struct{ Bytes, Host, Extension vectors.Hex }
	Chain      struct {
		ChainID    string `json:"chain_id"`
		Salt       vectors.Hex
		Committees []vectors.Hex
		Genesis    struct{ After publishedState }
		Blocks     []publishedBlock
	}
}

type publishedBlock struct {
	Height  uint64
	Carrier vectors.Hex
	Ended   []string
	Settled []struct {
		ID, Round uint64
		Value     string
	}
	Steps []struct {
		Do                        string
		Round                     uint64
		OK                        bool
		Transaction, Record, Salt vectors.Hex
	}
	After publishedState
}

type publishedState struct {
	Parent              string
	Committee, Replaced int
	Open                []openState
}

type openState struct {
	Round     uint64
	Revealers []int
}

func openStates(rounds beacon.Rounds) []openState {
	states := []openState{}
	for _, open := range rounds.Open {
		revealers := revealersOf(open)
		slices.Sort(revealers)
		states = append(states, openState{open.Round, revealers})
	}
	return states
}

func encoded(records []beacon.Record) []string {
	texts := []string{}
	for _, record := range records {
		texts = append(texts, hex.EncodeToString(record.Bytes()))
	}
	return texts
}

func (p published) keys() (keys []*beacon.Key) {
	for _, entry := range p.Keys {
		keys = append(keys, must(beacon.ParseKey(entry.Key)))
	}
	return keys
}

// replay checks the published chain, and gives the state before each of its blocks. Which cards are
// in effect is up to the host, so the committees are taken as given.
func (p published) replay(t *testing.T) (before []beacon.Rounds) {
	committees := []*beacon.Committee{nil}
	for _, encoding := range p.Chain.Committees {
		committees = append(committees, must(beacon.ParseCommittee(encoding)))
	}
	var rounds beacon.Rounds
	endBlock := func(height uint64, after publishedState) {
		rounds.Committee, rounds.Replaced = committees[after.Committee], committees[after.Replaced]
		require.Equal(t, after.Parent, rounds.Parent.String(), "height %d", height)
		require.Equal(t, after.Open, openStates(rounds), "height %d", height)
		require.NoError(t, rounds.Check())
	}
	rounds.Salt(p.Chain.ChainID, p.Chain.Salt)
	endBlock(0, p.Chain.Genesis.After)

	for _, block := range p.Chain.Blocks {
		before = append(before, rounds)
		ended := rounds.Apply(block.Height, block.Carrier).Ended
		require.Equal(t, block.Ended, encoded(ended), "height %d", block.Height)
		for _, settled := range block.Settled {
			record := ended[settled.Round-ended[0].Round]
			value := beacon.Value(record.Committee.ChainID(), record.Round, record.Randomness, settled.ID)
			require.Equal(t, settled.Value, value.String())
		}
		for _, step := range block.Steps {
			switch step.Do {
			case "request":
				require.Equal(t, step.Round, rounds.RoundFor(block.Height), "height %d", block.Height)
			case "send":
				require.Equal(t, step.OK, rounds.Send(block.Height, step.Transaction) == nil, "height %d", block.Height)
			case "abandon":
				record, err := rounds.Abandon(step.Round)
				require.Equal(t, step.Record != nil, err == nil, "height %d", block.Height)
				if err == nil {
					require.EqualValues(t, step.Record, record.Bytes())
				}
			case "salt":
				rounds.Salt(p.Chain.ChainID, step.Salt)
			default:
				require.Contains(t, []string{"register", "withdraw", "remove", "interval"}, step.Do)
			}
		}
		endBlock(block.Height, block.After)
	}
	return before
}

func TestThePublishedChains(t *testing.T) {
	t.Run("version 1", func(t *testing.T) { checkChain(t, vectors.Load[published](t, hostedVectors)) })
	t.Run("version 2", func(t *testing.T) { checkChain(t, version2(t)) })
}

func checkChain(t *testing.T, p published) {
	states := p.replay(t)
	require.Greater(t, states[len(states)-1].Ended, uint64(5))
	for _, block := range p.Chain.Blocks {
		for _, text := range block.Ended {
			record, err := beacon.ParseRecord(must(hex.DecodeString(text)))
			require.NoError(t, err)
			require.Equal(t, text, hex.EncodeToString(record.Bytes()))
		}
	}
}

func TestThePublishedKeysAndCards(t *testing.T) {
	p := vectors.Load[published](t, hostedVectors)
	require.NotEmpty(t, p.Keys)
	for i, key := range p.keys() {
		require.EqualValues(t, p.Keys[i].Card, key.Card().Bytes())
		require.Equal(t, p.Keys[i].CardHash, key.Card().Hash().String())
		require.JSONEq(t, string(p.Keys[i].Key), string(key.Export()))
	}
	require.NotEmpty(t, p.BadCards)
	for _, bad := range p.BadCards {
		require.Error(t, failure(beacon.ParseCard(bad.Card)), bad.Why)
	}
}

func TestThePublishedSeats(t *testing.T) {
	p := version2(t)
	// The choice does not depend on the keys, so any will do.
	rng, cards := vectors.Seeded(1), map[string]*beacon.Card{}
	require.NotEmpty(t, p.Seats)
	for i, c := range p.Seats {
		bonded := make([]beacon.Validator, len(c.Validators))
		for i, v := range c.Validators {
			if bonded[i] = (beacon.Validator{Operator: v.Operator, Power: v.Power}); v.Card {
				if cards[v.Operator] == nil {
					cards[v.Operator] = must(beacon.GenerateKey(chainID, v.Operator, rng)).Card()
				}
				bonded[i].Card = cards[v.Operator]
			}
		}
		choice, err := beacon.Choose(bonded, beacon.Limits{Seats: c.Seats, MaxTxBytes: c.MaxTxBytes, Started: c.HasStarted})
		require.Equal(t, c.Choice != nil, err == nil, "case %d: %v", i, err)
		if err == nil {
			require.Equal(t, c.Choice.Seats, seatsByOperator(choice))
			require.Equal(t, []any{c.Choice.K, c.Choice.Degraded}, []any{choice.K, choice.Degraded}, "case %d", i)
			require.Equal(t, []uint64{c.Choice.Predict, c.Choice.Stall, c.Choice.Total}, []uint64{choice.Predict, choice.Stall, choice.Total})
		}
	}
}

func TestThePublishedTurns(t *testing.T) {
	p := version2(t)
	require.NotEmpty(t, p.Turns)
	for _, c := range p.Turns {
		require.NotEmpty(t, c.Turns)
		for i, operators := range c.Turns {
			for _, v := range c.Validators {
				require.Equal(t, slices.Contains(operators, v.Operator), beacon.HasTurn(c.Validators, v.Operator, uint64(i+1)), "height %d", i+1)
			}
		}
	}
}

func TestThePublishedInvalidMessages(t *testing.T) {
	type invalid struct {
		Why         string
		Transaction vectors.Hex
	}
	p := vectors.Load[struct {
		Committee, Parent, Set, Reveal vectors.Hex
		Round                          uint64
		Sets, Reveals                  []invalid
	}](t, "vectors-invalid.json")
	before := beacon.Rounds{Ended: p.Round - 1, Parent: beacon.Hash(p.Parent), Committee: must(beacon.ParseCommittee(p.Committee))}
	// Each is signed and well encoded, and must get as far as the check that it is for.
	requireRefused := func(err error, why string) {
		require.True(t, errors.Is(err, cipher.ErrProof) || errors.Is(err, cipher.ErrEncoding) || errors.Is(err, round.ErrDealers), "%s: %v", why, err)
	}
	require.NotEmpty(t, p.Sets)
	for _, set := range p.Sets {
		rounds := before
		requireRefused(errors.Join(rounds.Apply(1, carry([][]byte{set.Transaction})).Refused...), set.Why)
		require.Empty(t, rounds.Open)
	}
	rounds := before
	require.True(t, rounds.Apply(1, carry([][]byte{p.Set})).Opened)
	require.NotEmpty(t, p.Reveals)
	for _, reveal := range p.Reveals {
		requireRefused(rounds.Send(2, reveal.Transaction), reveal.Why)
	}
	require.NoError(t, rounds.Send(2, p.Reveal))
}

func TestThePublishedExtensions(t *testing.T) {
	p := vectors.Load[published](t, hostedVectors)
	require.NotEmpty(t, p.Extensions)
	for _, c := range p.Extensions {
		host, part := beacon.SplitExtension(c.Bytes)
		require.EqualValues(t, c.Host, host)
		require.Equal(t, c.Extension != nil, part != nil)
		require.Equal(t, string(c.Extension), string(beacon.ExtensionIn(c.Bytes)))
		require.EqualValues(t, c.Bytes, beacon.JoinExtension(c.Host, c.Extension))
	}
}
