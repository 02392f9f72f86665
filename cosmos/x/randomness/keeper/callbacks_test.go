//go:build go1.26

package keeper_test

import (
	"context"
	"errors"
	"testing"

	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/cosmos/cosmos-sdk/x/auth/ante"
	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/internal/chaintest"
	"randsolomon.example/cosmos/x/randomness"
	"randsolomon.example/cosmos/x/randomness/types"
)

type call struct {
	id     uint64
	height int64
	value  [32]byte
}

var hostStore = opener(sdk.Context.KVStore, chaintest.HostStore)

// opener needs no name for the type of a store, or of its key.
func opener[Key, Store any](open func(sdk.Context, Key) Store, key any) func(context.Context) Store {
	return func(ctx context.Context) Store { return open(sdk.UnwrapSDKContext(ctx), key.(Key)) }
}

// listen names a callback that stores its value, emits an event, and then does more. It gives the first node's calls.
func listen(c *chaintest.Chain, name string, more func(context.Context, *chaintest.Node) error) *[]call {
	calls := new([]call)
	for i, n := range c.Nodes {
		n.Keeper.SetCallback(name, func(ctx context.Context, id uint64, value [32]byte) error {
			if i == 0 {
				*calls = append(*calls, call{id, sdk.UnwrapSDKContext(ctx).BlockHeight(), value})
			}
			hostStore(ctx).Set([]byte{byte(id)}, value[:])
			sdk.UnwrapSDKContext(ctx).EventManager().EmitEvent(sdk.NewEvent("called", sdk.NewAttribute("name", name)))
			if more == nil {
				return nil
			}
			return more(ctx, n)
		})
	}
	return calls
}

func ask(t *testing.T, c *chaintest.Chain, gas uint64, callbacks ...string) {
	c.Do(func(ctx sdk.Context, n *chaintest.Node) {
		for _, callback := range callbacks {
			_, err := n.Keeper.Request(ctx, callback, gas)
			require.NoError(t, err)
		}
	})
}

func heights(calls *[]call) (heights []int64) {
	for _, call := range *calls {
		heights = append(heights, call.height)
	}
	return heights
}

func TestCallbacksRunOnceInOrderBeforeTheTransactions(t *testing.T) {
	c := chaintest.New(t, chaintest.Config{})
	calls := listen(c, "draw", func(ctx context.Context, n *chaintest.Node) error {
		_, err := n.Keeper.Request(ctx, "", 0)
		return err
	})
	ask(t, c, 100_000, "draw", "draw")
	c.Run(3)
	block := c.Send(&types.MsgRequest{Sender: chaintest.User})
	require.Equal(t, []string{"draw", "draw"}, block.Attributes("called", "name"))
	require.Equal(t, []string{"3", "4"}, block.Attributes(types.EventRequest, "id"), "the transaction's request came first")
	c.Settle(5)
	require.Equal(t, []call{{1, 5, c.Settle(1)}, {2, 5, c.Settle(2)}}, *calls)
	require.Equal(t, (*calls)[1].value[:], hostStore(c.Context()).Get([]byte{2}))
	require.Equal(t, types.CallbackDone, c.Request(2).CallbackStatus)
	require.Equal(t, uint64(2), c.Request(3).Round)
}

// A module may fill a memory store in its BeginBlocker, which only a node that has just restarted lacks.
func TestCallbacksRunAfterTheChainsBeginBlocker(t *testing.T) {
	begun := map[*chaintest.Node]int64{}
	c := chaintest.New(t, chaintest.Config{Host: func(n *chaintest.Node) randomness.Handlers {
		n.App.SetBeginBlocker(func(ctx sdk.Context) (sdk.BeginBlock, error) {
			begun[n] = ctx.BlockHeight()
			return sdk.BeginBlock{}, nil
		})
		return randomness.Handlers{}
	}})
	listen(c, "draw", func(ctx context.Context, n *chaintest.Node) error {
		if begun[n] != sdk.UnwrapSDKContext(ctx).BlockHeight() {
			return errors.New("the chain is not ready")
		}
		return nil
	})
	ask(t, c, 100_000, "draw")
	c.Settle(1)
	require.Equal(t, types.CallbackDone, c.Request(1).CallbackStatus)
}

func TestACallbackThatFailsGetsNoSecondValueAndHaltsNothing(t *testing.T) {
	for name, fail := range map[string]func(context.Context) error{
		"an error": func(context.Context) error { return errors.New("no") },
		"a panic":  func(context.Context) error { panic("no") },
		"out of gas": func(ctx context.Context) error {
			for {
				hostStore(ctx).Get([]byte("for ever"))
			}
		},
		"a nil key":      func(ctx context.Context) error { hostStore(ctx).Get(nil); return nil },
		"an empty bound": func(ctx context.Context) error { return hostStore(ctx).Iterator([]byte{}, nil).Close() },
		"a spent iterator": func(ctx context.Context) error {
			for i := hostStore(ctx).Iterator(nil, nil); ; i.Next() {
			}
		},
		"a closed iterator": func(ctx context.Context) error {
			i := hostStore(ctx).Iterator(nil, nil)
			for i.Close(); ; i.Next() {
			}
		},
		"no such store": func(ctx context.Context) error {
			sdk.UnwrapSDKContext(ctx).KVStore(chaintest.StoreKey("none"))
			return nil
		},
	} {
		t.Run(name, func(t *testing.T) {
			c := chaintest.New(t, chaintest.Config{})
			bad := listen(c, "bad", func(ctx context.Context, _ *chaintest.Node) error { return fail(ctx) })
			good := listen(c, "good", nil)
			ask(t, c, 100_000, "bad", "good")
			c.Run(3)
			block := c.Next()
			require.Equal(t, []string{"good"}, block.Attributes("called", "name"))
			require.Len(t, block.Attributes(types.EventCallback, "error"), 1)

			c.Settle(c.Ask())
			require.Equal(t, []call{{1, 5, c.Settle(1)}}, *bad)
			require.Len(t, *good, 1)
			require.Equal(t, types.CallbackFailed, c.Request(1).CallbackStatus)
			require.Nil(t, hostStore(c.Context()).Get([]byte{1}))
		})
	}
}

func TestACallbackPrepaysAtMostABlocksBudget(t *testing.T) {
	c := chaintest.New(t, withParams(func(p *types.Params) { p.CallbackBudget = 1_000_000 }))
	listen(c, "draw", nil)
	k := c.Nodes[0].Keeper
	ctx := c.Context()
	_, err := k.Request(ctx, "draw", 1_000_000)
	require.NoError(t, err)
	require.Greater(t, ctx.GasMeter().GasConsumed(), uint64(1_000_000))
	for _, refused := range []struct {
		name string
		gas  uint64
	}{{"draw", 1_000_001}, {"draw", 0}, {"", 1}, {"unknown", 1}} {
		_, err := k.Request(c.Context(), refused.name, refused.gas)
		require.ErrorIs(t, err, types.ErrCallback, refused)
	}
	require.Panics(t, func() { listen(c, "draw", nil) })
}

func TestCallbacksPastTheBudgetWaitInOrder(t *testing.T) {
	c := chaintest.New(t, withParams(func(p *types.Params) { p.CallbackBudget = 250_000 }))
	calls := listen(c, "draw", nil)
	ask(t, c, 100_000, "draw", "draw", "draw", "draw", "draw")
	c.Run(4)
	require.NotEmpty(t, c.Request(5).Value)
	require.Equal(t, uint64(3), c.Status().WaitingCallbacks)
	c.Run(3)
	require.Equal(t, []int64{5, 5, 6, 6, 7}, heights(calls))
	for i, call := range *calls {
		require.Equal(t, uint64(i+1), call.id)
	}
}

func TestCallbacksOfNextToNoGasAreBoundedToo(t *testing.T) {
	c := chaintest.New(t, withParams(func(p *types.Params) { p.CallbackBudget = 40_000 }))
	calls := listen(c, "draw", nil)
	ask(t, c, 1, "draw", "draw", "draw")
	c.Run(5)
	require.Equal(t, []int64{5, 5, 6}, heights(calls))
}

func TestALowerBudgetDoesNotWedgeTheQueue(t *testing.T) {
	c := chaintest.New(t, chaintest.Config{})
	calls := listen(c, "draw", nil)
	ask(t, c, 5_000_000, "draw", "draw")
	params := c.Export().Params
	params.CallbackBudget = 1
	c.Send(&types.MsgUpdateParams{Authority: chaintest.Authority, Params: params})
	c.Run(4)
	require.Equal(t, []int64{5, 6}, heights(calls))
	require.Equal(t, types.CallbackDone, c.Request(2).CallbackStatus)
}

func TestAFailedStoreStopsTheBlock(t *testing.T) {
	c := chaintest.New(t, chaintest.Config{})
	c.Next()
	n := c.Nodes[0]
	n.Store.Failure = errors.New("input/output error")
	require.ErrorIs(t, n.Keeper.EndBlock(c.Context()), n.Store.Failure)
	_, err := n.App.FinalizeBlock(c.Finalizing(nil))
	require.ErrorIs(t, err, n.Store.Failure)
}

func TestABlocksOwnWorkCannotRunOutOfGas(t *testing.T) {
	c := chaintest.New(t, chaintest.Config{})
	c.Stall()
	ctx := ante.SetGasMeter(false, c.Context(), 1)
	require.NoError(t, c.Nodes[0].Keeper.PreBlock(ctx, nil))
	require.NoError(t, c.Nodes[0].Keeper.EndBlock(ctx))
}
