//go:build go1.26

package round

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/internal/beacon/internal/cipher"
	"randsolomon.example/cosmos/internal/beacon/internal/transcript"
	"randsolomon.example/cosmos/internal/beacon/internal/vectors"
)

// These committees have the cards of a standalone chain, so their hashes are taken as given.
func TestThePublishedRounds(t *testing.T) {
	published := vectors.Load[vectors.Ristretto255](t, "vectors-ristretto255.json")
	var members []PublicKeys
	for _, member := range published.Members {
		signing := must(cipher.NewVerifier([32]byte(member.Card.SigningKey)))
		members = append(members, PublicKeys{signing, must(cipher.ProvedKey(cipher.Encoding(member.Card.EncryptionKey)))})
	}
	require.Len(t, published.Rounds, 3)
	for name, round := range published.Rounds {
		t.Run(name, func(t *testing.T) {
			roster := &Roster{published.ChainID, transcript.Hash(round.CommitteeHash), members, must(NewSeating(round.Seats, 0))}
			proposed, err := DecodeSet(round.SetTransaction)
			require.NoError(t, err)
			for j, dealt := range round.Dealings {
				require.Equal(t, transcript.Hash(dealt.Hash), proposed.Generated[j].digest(published.ChainID))
			}
			set, err := proposed.Check(roster)
			require.NoError(t, err)
			require.Equal(t, transcript.Hash(round.SetHash), set.Hash)
			require.EqualValues(t, round.SetTransaction, set.Transaction())

			var reveals []*Message
			for _, reveal := range round.Reveals {
				message, err := DecodeReveal(reveal.Transaction)
				require.NoError(t, err)
				require.EqualValues(t, reveal.Transaction, wrap(byte(Reveal), message.encodeBody()))
				reveals = append(reveals, message)
			}
			require.Equal(t, make([]error, len(reveals)), set.CheckReveals(reveals))

			contributions, err := set.Retrace(reveals)
			require.NoError(t, err)
			require.Equal(t, round.Nullified, nullified(contributions))
			output := Combine(published.ChainID, round.Round, roster.Seating.K, contributions)
			require.EqualValues(t, round.Output, output)
			require.Equal(t, transcript.Hash(round.Randomness), Randomness(published.ChainID, round.Round, output))
		})
	}
}

func TestThePublishedCombinations(t *testing.T) {
	published := vectors.Load[struct {
		Genesis struct {
			ChainID string `json:"chain_id"`
		}
		Combinations []struct {
			Round         uint64
			Contributions []struct {
				Dealer           int
				Secret, Expanded vectors.Hex
			}
			Pre                []vectors.Hex
			Output, Randomness vectors.Hex
		}
	}](t, "vectors.json")
	require.Len(t, published.Combinations, 2)
	for _, c := range published.Combinations {
		chainID, k := published.Genesis.ChainID, len(c.Pre)
		var contributions []Contribution
		for _, one := range c.Contributions {
			contribution := Contribution{one.Dealer, one.Secret}
			require.EqualValues(t, one.Expanded, contribution.expand(chainID, c.Round, k))
			contributions = append(contributions, contribution)
		}
		require.EqualValues(t, slices.Concat(c.Pre...), cyclicXOR(chainID, c.Round, k, contributions))
		require.EqualValues(t, c.Output, Combine(chainID, c.Round, k, contributions))
		require.Equal(t, transcript.Hash(c.Randomness), Randomness(chainID, c.Round, c.Output))
	}
}
