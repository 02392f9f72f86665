package e2e

import (
	"os"
	"path/filepath"
	"testing"

	"cosmossdk.io/math"
	slashingtypes "github.com/cosmos/cosmos-sdk/x/slashing/types"
	stakingtypes "github.com/cosmos/cosmos-sdk/x/staking/types"
	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/example/internal/app"
	"randsolomon.example/cosmos/internal/localnet"
)

func TestOneValidatorAtFault(t *testing.T) {
	t.Parallel()
	var slashing slashingtypes.Params
	// The cheat has the most seats, so that a set wants its dealing.
	n := found(t, func(g *localnet.Genesis) {
		g.Randomness.Params.Epoch = 1 << 40
		g.Slashing.Params.SignedBlocksWindow = 10
		slashing = g.Slashing.Params
	}, faulty, shipped, shipped, shipped).startAll()
	cheat, witness := n.nodes[0], n.nodes[1]

	// It must have sent a message, and seen a carrier, to replay them later. A slow node may miss a round.
	eventually(t, func() error {
		witness.settled(witness.request())
		return cheat.logged(readyToReplay)
	})
	committee := witness.record(1).Committee.Bytes()
	require.NoError(t, os.WriteFile(filepath.Join(cheat.home.Path, committeeFile), committee, 0o644))

	caught := map[uint64][]string{}
	for _, lie := range []conduct{falseDealing, falseLock} {
		n.step("a "+string(lie)+" is nullified, and delays nothing", func(t *testing.T) {
			behave(lie, cheat)
			// A set lacks its dealing if its vote came late, and has its true one if it proposed.
			eventually(t, func() error {
				request := witness.settled(witness.request())
				require.Equal(t, request.Height+4, request.SettledHeight)
				nullified := witness.round(request.Round).Nullified
				if len(nullified) > 0 {
					require.Equal(t, operators(cheat), nullified)
					caught[request.Round] = nullified
				}
				return expect(len(nullified) > 0, "no set has held the lie")
			})
		})
	}

	n.step("a false REVEAL changes nothing", func(t *testing.T) {
		behave(falseReveal, cheat)
		eventually(t, func() error {
			require.Empty(t, witness.round(witness.settled(witness.request()).Round).Nullified)
			return cheat.logged("voted with " + string(falseReveal))
		})
	})

	for _, junk := range []conduct{unframed, framed, oversized, corrupted, replayed} {
		n.step(string(junk)+" in an extension and a carrier halts nothing", func(t *testing.T) {
			behave(junk, cheat)
			cheat.awaitLog("voted with " + string(junk))
			request := witness.settled(witness.request())
			// The chain is idle again, so any carrier is junk.
			height := int64(request.SettledHeight)
			eventually(t, func() error {
				height++
				return expect(carrierOf(witness.block(height)) != nil, "no block has held the junk")
			})
			for _, node := range n.nodes {
				node.reach(height + 1)
				status := node.status()
				require.Equal(t, request.Round, status.RoundsEnded)
				require.Empty(t, status.Open)
			}
		})
	}
	behave(honest, cheat)

	victim := n.nodes[3]
	n.step("one validator down changes nothing", func(t *testing.T) {
		victim.kill()
		// Past any block that the cheat proposed before it turned honest.
		witness.advance(2)
		require.Equal(t, 4, witness.settlesIn())
	})

	n.step("jailing reseats at once", func(t *testing.T) {
		// Every block now needs the other three, so after a window they have missed none of it.
		witness.advance(slashing.SignedBlocksWindow)
		height := witness.height()
		slashing.MinSignedPerWindow = math.LegacyNewDecWithPrec(1, 1)
		witness.govern(&slashingtypes.MsgUpdateParams{Authority: app.Authority, Params: slashing})
		eventually(t, func() error {
			height++
			witness.reach(height)
			res, err := stakingtypes.NewQueryClient(witness.conn.WithHeight(height)).
				Validator(t.Context(), &stakingtypes.QueryValidatorRequest{ValidatorAddr: victim.operator()})
			require.NoError(t, err)
			return expect(res.Validator.Jailed, "it is not jailed")
		})
		require.Equal(t, []int{5, 4, 4, 3}, witness.seats(height-1))
		require.Equal(t, []int{6, 5, 5, 0}, witness.seats(height))
		require.Greater(t, witness.round(witness.settled(witness.request()).Round).Committee, uint64(1))
	})

	n.step("the Rust audit recomputes every round, and names the cheat", func(t *testing.T) {
		require.Equal(t, caught, witness.audit())
	})
}
