//go:build go1.26

package cipher

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/internal/beacon/internal/transcript"
	"randsolomon.example/cosmos/internal/beacon/internal/vectors"
)

func TestThePublishedKeysDealingsAndOpenings(t *testing.T) {
	published := vectors.Load[vectors.Ristretto255](t, "vectors-ristretto255.json")
	var secrets []*PrivateKey
	var keys []*PublicKey
	for _, member := range published.Members {
		owner, card := [32]byte(member.Card.SigningKey), member.Card
		secret, err := NewPrivateKey(Encoding(member.X))
		require.NoError(t, err)
		require.Equal(t, Encoding(card.EncryptionKey), secret.Public())
		require.Equal(t, Proof(card.KeyProof), secret.Prove(published.ChainID, owner))
		key, err := NewPublicKey(published.ChainID, owner, Encoding(card.EncryptionKey), Proof(card.KeyProof))
		require.NoError(t, err)
		secrets, keys = append(secrets, secret), append(keys, key)
	}

	require.Len(t, published.Rounds, 3)
	for name, round := range published.Rounds {
		t.Run(name, func(t *testing.T) {
			var recipients []Recipient
			n := 0
			for member, seats := range round.Seats {
				recipients, n = append(recipients, Recipient{keys[member], seats}), n+seats
			}
			f := (n - 1) / 3
			statement := Statement{ChainID: published.ChainID, Round: round.Round, Set: transcript.Hash(round.SetHash)}
			for _, dealt := range round.Dealings {
				label := Label{published.ChainID, round.Round, transcript.Hash(round.CommitteeHash), transcript.Hash(round.Parent), dealt.Dealer}
				rho, ok := decodeScalar(Encoding(dealt.Rho))
				require.True(t, ok)
				draft := NewDraft(label, recipients, n-f, rho)
				require.EqualValues(t, slices.Concat(dealt.Codeword...), draft.Shares)
				if dealt.AlteredSeat != nil {
					draft.Shares[*dealt.AlteredSeat*Size] ^= 1
				}
				require.Equal(t, vectors.Plain(dealt.Parts), draft.Seal().Parts())
				dealing, err := CheckDealing(label, vectors.Plain(dealt.Parts), f)
				require.NoError(t, err)
				statement.Dealings = append(statement.Dealings, dealing)
			}

			require.NotEmpty(t, round.Reveals)
			for _, reveal := range round.Reveals {
				require.Equal(t, vectors.Plain(reveal.Parts), statement.Open(secrets[reveal.Revealer]))
				claim, err := statement.ReadClaim(keys[reveal.Revealer], vectors.Plain(reveal.Parts))
				require.NoError(t, err)
				require.Equal(t, transcript.Hash(reveal.Seed), claim.seed)
				for j, c := range statement.coefficients(claim.seed) {
					require.Equal(t, Encoding(reveal.Coefficients[j]), EncodeScalar(&c))
				}
				challenge := statement.challenge(claim.seed, claim.a.Encoding, claim.b.Encoding)
				require.Equal(t, Encoding(reveal.Challenge), EncodeScalar(challenge))
				require.True(t, statement.AreTrue(claim))
			}
		})
	}
}
