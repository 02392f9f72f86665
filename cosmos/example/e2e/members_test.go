package e2e

import (
	"fmt"
	"os"
	"strings"
	"testing"

	sdk "github.com/cosmos/cosmos-sdk/types"
	banktypes "github.com/cosmos/cosmos-sdk/x/bank/types"
	stakingtypes "github.com/cosmos/cosmos-sdk/x/staking/types"
	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/example/internal/app"
	"randsolomon.example/cosmos/internal/localnet"
	"randsolomon.example/cosmos/x/randomness/keys"
	"randsolomon.example/cosmos/x/randomness/types"
)

const epoch = 6

// epochFrom is the first block, at a height or after it, that ends with a choice of seats.
func epochFrom(height int64) int64 { return (height + epoch - 1) / epoch * epoch }

func stake(millions int64) sdk.Coin {
	return sdk.NewInt64Coin(sdk.DefaultBondDenom, millions*1_000_000)
}

// join is the two commands of a validator's operator. It gives the height of the registration.
func (v *node) join() int64 {
	v.t.Helper()
	v.command("randomness", "keygen", localnet.KeyName)
	return v.tx("randomness", "register").Height
}

// No two quotients tie for a last seat here, as the random addresses would then decide it.
func TestMembersComeAndGo(t *testing.T) {
	t.Parallel()
	n := found(t, func(g *localnet.Genesis) { g.Randomness.Params.Epoch = epoch }, faulty, shipped, faulty, faulty)
	newcomer, witness := n.newcomer(faulty), n.nodes[1]
	n.startAll()

	n.step("a validator joins with two commands, from the next epoch", func(t *testing.T) {
		witness.send(banktypes.NewMsgSend(witness.home.Account.Address, newcomer.home.Account.Address, sdk.NewCoins(stake(100))))
		newcomer.follow(witness)
		create, err := newcomer.home.CreateValidator(stake(10).Amount.Int64())
		require.NoError(t, err)
		newcomer.send(create)

		seated := epochFrom(newcomer.join())
		require.Equal(t, []int{5, 4, 4, 3, 0}, witness.seats(seated-1))
		require.Equal(t, []int{5, 4, 3, 3, 1}, witness.seats(seated))
	})

	n.step("a node whose key does not match its card says so, and is waited for", func(t *testing.T) {
		restore := hideKeys(newcomer)
		newcomer.command("randomness", "keygen", localnet.KeyName)
		newcomer.awaitLog("beacon key does not match the card of " + newcomer.operator())

		// With 5 seats withheld, no round ends without the newcomer's one.
		behave(falseReveal, n.nodes[0])
		id := witness.request()
		witness.waits(id, n.nodes[0], newcomer)
		require.NoError(t, os.RemoveAll(keys.Dir(newcomer.home.Path)))
		restore()
		witness.settled(id)
		behave(honest, n.nodes[0])
	})

	n.step("delegation reseats at the next epoch", func(t *testing.T) {
		reseated := epochFrom(newcomer.send(stakingtypes.NewMsgDelegate(newcomer.address(), newcomer.operator(), stake(15))).Height)
		require.Equal(t, []int{5, 4, 3, 3, 1}, witness.seats(reseated-1))
		require.Equal(t, []int{4, 4, 3, 2, 3}, witness.seats(reseated))
		// Past the block that may still hold the last committee's set.
		witness.reach(reseated + 1)
	})

	var waiting uint64
	n.step("unbonding reseats at once, and an open round keeps its committee", func(t *testing.T) {
		behave(falseReveal, n.nodes[2], newcomer)
		waiting = witness.request()
		witness.stall(1, n.nodes[2], newcomer)

		left := newcomer.send(stakingtypes.NewMsgUndelegate(newcomer.address(), newcomer.operator(), stake(25))).Height
		require.Equal(t, []int{4, 4, 3, 2, 3}, witness.seats(left-1))
		require.Equal(t, []int{5, 4, 4, 3, 0}, witness.seats(left))
		witness.waits(waiting, n.nodes[2], newcomer)
	})

	n.step("the member that has left reveals by a transaction that anyone sends", func(t *testing.T) {
		round := witness.status().Open[0].Round
		newcomer.follow(witness)
		reveal := strings.TrimSpace(newcomer.command("randomness", "reveal", fmt.Sprint(round)))
		witness.tx("randomness", "send-reveal", reveal, "--gas", "auto", "--gas-adjustment", "1.5")
		require.Equal(t, round, witness.settled(waiting).Round)
		require.Len(t, witness.record(round).SentReveals, 1)
	})

	n.step("governance abandons a round, and those who withheld it lose their cards", func(t *testing.T) {
		withholders := n.nodes[2:4]
		behave(falseReveal, withholders...)
		id := witness.request()
		witness.stall(1, withholders...)
		round := witness.status().Open[0].Round
		witness.govern(&types.MsgAbandonRound{Authority: app.Authority, Round: round})

		abandoned := witness.round(round)
		require.True(t, abandoned.Abandoned)
		require.Empty(t, abandoned.Randomness)
		require.ElementsMatch(t, operators(withholders...), abandoned.Withheld)
		require.Equal(t, []int{9, 7, 0, 0, 0}, witness.seats(int64(abandoned.EndedHeight)))
		require.True(t, witness.status().Degraded)
		request := witness.settled(id)
		require.Equal(t, round+1, request.Round)
		require.Greater(t, witness.round(request.Round).Height, abandoned.EndedHeight)
	})

	n.step("the Rust audit follows all of it", func(t *testing.T) {
		require.Empty(t, witness.audit())
	})
}
