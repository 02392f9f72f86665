package keeper_test

import (
	"bytes"
	"fmt"
	"testing"

	sdk "github.com/cosmos/cosmos-sdk/types"
	sdkerrors "github.com/cosmos/cosmos-sdk/types/errors"
	authtypes "github.com/cosmos/cosmos-sdk/x/auth/types"
	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/internal/beacon"
	"randsolomon.example/cosmos/internal/chaintest"
	"randsolomon.example/cosmos/x/randomness/internal/rules"
	"randsolomon.example/cosmos/x/randomness/types"
)

func withParams(change func(*types.Params)) chaintest.Config {
	return chaintest.Config{Genesis: func(g *types.GenesisState) { change(&g.Params) }}
}

func equalPowers(validators int) []int64 {
	powers := make([]int64, validators)
	for i := range powers {
		powers[i] = 10
	}
	return powers
}

func everyBlock(p *types.Params) { p.Interval = 1 }

func TestARequestOnAnIdleChainSettlesInFourBlocks(t *testing.T) {
	c := chaintest.New(t, chaintest.Config{})
	require.Equal(t, uint64(1), c.Ask())
	for i := 0; i < 4; i++ {
		require.Equal(t, &types.QueryRequestResponse{Id: 1, Height: 1}, c.Request(1))
		require.Equal(t, "running", c.Status().State)
		_, err := c.Nodes[0].Keeper.Value(c.Context(), 1)
		require.ErrorIs(t, err, types.ErrNotSettled)
		c.Next()
	}
	require.Equal(t, uint64(5), c.Request(1).SettledHeight)
	require.Equal(t, "idle", c.Status().State)
	require.Empty(t, c.Next().Txs)

	res, err := c.Queries().Record(c.Context(), &types.QueryRecordRequest{Round: 1})
	require.NoError(t, err)
	record, err := beacon.ParseRecord(res.Record)
	require.NoError(t, err)
	require.Equal(t, [32]byte(beacon.Value(c.ID, 1, record.Randomness, 1)), c.Settle(1))

	_, err = c.Nodes[0].Keeper.Value(c.Context(), 2)
	require.ErrorIs(t, err, types.ErrUnknownRequest)
	_, err = c.Queries().Round(c.Context(), &types.QueryRoundRequest{Round: 2})
	require.ErrorContains(t, err, "round 2 has not ended")
}

func TestWithARoundInEveryBlockARequestSettlesInTwo(t *testing.T) {
	c := chaintest.New(t, withParams(everyBlock))
	c.Run(3)
	request := &types.MsgRequest{Sender: chaintest.User}
	c.Send(request, request)
	require.NotEqual(t, c.Settle(1), c.Settle(2))
	require.Equal(t, c.Request(1).Round, c.Request(2).Round)
	require.Equal(t, c.Request(1).Height+2, c.Request(1).SettledHeight)
}

func TestARequestNeverGetsARoundThatIsBeingRevealed(t *testing.T) {
	c := chaintest.New(t, chaintest.Config{})
	c.Ask()
	c.Next()
	withTheSet, afterTheSet := c.Ask(), c.Ask()
	c.Settle(afterTheSet)
	require.Equal(t, uint64(1), c.Request(withTheSet).Round)
	require.Equal(t, uint64(2), c.Request(afterTheSet).Round)
}

func TestAUserPaysTheFee(t *testing.T) {
	fee := sdk.NewCoins(sdk.NewInt64Coin("stake", 7))
	c := chaintest.New(t, withParams(func(p *types.Params) { p.RequestFee = fee }))
	for _, n := range c.Nodes {
		n.Bank.Purse = sdk.NewCoins(sdk.NewInt64Coin("stake", 10))
	}
	c.Ask()
	require.Equal(t, fee, c.Nodes[0].Bank.Paid[authtypes.FeeCollectorName])
	require.ErrorIs(t, c.Try(&types.MsgRequest{Sender: chaintest.User}), sdkerrors.ErrInsufficientFunds)
	require.ErrorIs(t, c.Try(&types.MsgRequest{Sender: "nobody"}), sdkerrors.ErrInvalidAddress)
}

func moduleGas(t *testing.T, c *chaintest.Chain) uint64 {
	ctx := rules.Metered(c.Context(), 1<<40)
	_, err := c.Nodes[0].Keeper.Request(ctx, "", 0)
	require.NoError(t, err)
	require.Equal(t, c.Status().RequestGas, ctx.GasMeter().GasConsumed())
	return ctx.GasMeter().GasConsumed()
}

func TestARequestPaysForTheBytesOfARound(t *testing.T) {
	for _, validators := range []int{4, 12} {
		config := withParams(func(p *types.Params) { p.Seats = 256 })
		config.Powers = equalPowers(validators)
		c := chaintest.New(t, config)
		c.Ask()
		carried := 0
		for i := 0; i < 4; i++ {
			carried += len(bytes.Join(c.Next().Txs, nil))
		}
		require.NotEmpty(t, c.Request(1).Value)
		require.InEpsilon(t, 15_000+10*carried, moduleGas(t, c), 0.05)

		config.Genesis = func(g *types.GenesisState) { g.Params.Seats, g.Cards = 256, nil }
		require.Equal(t, moduleGas(t, c), moduleGas(t, chaintest.New(t, config)), "a request that waits for a committee pays too")
	}
}

func TestSimulationAndExecutionAgreeOnARequestsGas(t *testing.T) {
	c := chaintest.New(t, chaintest.Config{})
	c.Next()
	tx := c.Tx(&types.MsgRequest{Sender: chaintest.User})
	simulated, _, err := c.Nodes[0].App.Simulate(tx)
	require.NoError(t, err)
	require.Greater(t, simulated.GasUsed, moduleGas(t, c))
	// These cause a round, join one that is being dealt, and come with one or two rounds open.
	for i := 0; i < 6; i++ {
		for _, result := range c.Next(tx, tx).TxResults[:2] {
			require.EqualValues(t, simulated.GasUsed, result.GasUsed)
		}
	}
}

func TestABlocksWorkForRequestsWithoutCallbacksIsBounded(t *testing.T) {
	cost := func(requests int) [2]int64 {
		c := chaintest.New(t, alone)
		ask(t, c, 0, make([]string, requests)...)
		store := c.Nodes[0].Store
		reads, writes := store.Reads.Load(), store.Writes.Load()
		c.Run(4)
		require.NotEmpty(t, c.Request(uint64(requests)).Value)
		return [2]int64{store.Reads.Load() - reads, store.Writes.Load() - writes}
	}
	one := cost(1)
	require.Equal(t, [2]int64{one[0], one[1] + 999}, cost(1500), "each of 1,000 events costs one deletion, and nothing else grows")
}

func TestARevealPaysBeforeItIsVerified(t *testing.T) {
	c := chaintest.New(t, chaintest.Config{})
	c.Stall()
	send := func(limit uint64, reveal []byte) (uint64, error) {
		ctx := rules.Metered(c.Context(), limit)
		_, err := c.Nodes[0].Msgs.SendReveal(ctx, &types.MsgSendReveal{Reveal: reveal})
		return ctx.GasMeter().GasConsumed(), err
	}
	forged := c.Reveal(1, c.Nodes[2].Key)
	forged[len(forged)-1] ^= 1
	gas, err := send(10_000_000, forged)
	require.ErrorIs(t, err, types.ErrReveal)
	func() {
		defer func() {
			require.Equal(t, "types.ErrorOutOfGas{Descriptor:\"randomness: verify a REVEAL\"}", fmt.Sprintf("%#v", recover()))
		}()
		_, _ = send(gas-1, forged)
	}()
	again, _ := send(10_000_000, forged)
	require.Equal(t, gas, again, "what the process remembers changed the gas")
}

func TestOnlyGovernanceGoverns(t *testing.T) {
	c := chaintest.New(t, chaintest.Config{})
	c.Stall()
	for authority, want := range map[string]error{chaintest.User: sdkerrors.ErrUnauthorized, chaintest.Authority: nil} {
		require.ErrorIs(t, c.Try(&types.MsgUpdateParams{Authority: authority, Params: types.DefaultParams()}), want)
		require.ErrorIs(t, c.Try(&types.MsgRemoveCard{Authority: authority, Operator: chaintest.Operator(0)}), want)
		require.ErrorIs(t, c.Try(&types.MsgAbandonRound{Authority: authority, Round: 1}), want)
		require.ErrorIs(t, c.Try(&types.MsgResalt{Authority: authority, Salt: "new"}), want)
	}
}

func TestParamsThatWouldHaltTheChainAreRefused(t *testing.T) {
	c := chaintest.New(t, chaintest.Config{})
	for name, change := range map[string]func(*types.Params){
		"no epoch":       func(p *types.Params) { p.Epoch = 0 },
		"no seats":       func(p *types.Params) { p.Seats = 0 },
		"too many seats": func(p *types.Params) { p.Seats = 257 },
		"no budget":      func(p *types.Params) { p.CallbackBudget = 0 },
		"vast interval":  func(p *types.Params) { p.Interval = 1<<64 - 1 },
		"a fee of nil":   func(p *types.Params) { p.RequestFee = sdk.Coins{{Denom: "stake"}} },
		"a fee of zero":  func(p *types.Params) { p.RequestFee = sdk.Coins{sdk.NewInt64Coin("stake", 0)} },
	} {
		params := types.DefaultParams()
		change(&params)
		require.ErrorIs(t, c.Try(&types.MsgUpdateParams{Authority: chaintest.Authority, Params: params}), types.ErrParams, name)
	}
}
