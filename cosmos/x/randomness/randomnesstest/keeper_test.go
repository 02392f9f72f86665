//go:build go1.26

package randomnesstest_test

import (
	"context"
	"errors"
	"math/rand"
	"slices"
	"testing"

	"github.com/cosmos/cosmos-sdk/runtime"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/internal/chaintest"
	"randsolomon.example/cosmos/x/randomness/internal/rules"
	"randsolomon.example/cosmos/x/randomness/randomnesstest"
	"randsolomon.example/cosmos/x/randomness/types"
)

type subject struct {
	types.RandomnessKeeper
	ctx        sdk.Context
	requestGas uint64
	// settle gives request 1 a value, and runs its callback.
	settle func()
}

// onBoth runs a test on the real keeper, and on the fake.
func onBoth(t *testing.T, test func(*testing.T, subject)) {
	c := chaintest.New(t, chaintest.Config{Powers: []int64{10}})
	c.Next()
	t.Run("real", func(t *testing.T) {
		k, ctx := c.Nodes[0].Keeper, c.Context()
		test(t, subject{k, ctx, c.Status().RequestGas, func() {
			later := ctx.WithBlockHeight(9)
			_, err := k.SimulateRounds(later, rand.New(rand.NewSource(1)))
			require.NoError(t, errors.Join(err, k.PreBlock(later, nil)))
		}})
	})
	t.Run("fake", func(t *testing.T) {
		k, ctx := randomnesstest.NewKeeper(runtime.NewKVStoreService(chaintest.HostStore)), c.Context()
		test(t, subject{k, ctx, k.RequestGas, func() {
			failure := k.Settle(ctx, 1, [32]byte{7})
			request, err := k.Describe(ctx, 1)
			require.NoError(t, err)
			require.Equal(t, request.CallbackStatus == types.CallbackFailed, errors.Is(failure, randomnesstest.ErrCallbackFailed), failure)
			require.ErrorIs(t, k.Settle(ctx, 1, [32]byte{8}), randomnesstest.ErrSettled)
			require.ErrorIs(t, k.Settle(ctx, 9, [32]byte{8}), types.ErrUnknownRequest)
		}})
	})
}

func nothing(context.Context, uint64, [32]byte) error { return nil }

func TestARequestIsCheckedAndCharged(t *testing.T) {
	onBoth(t, func(t *testing.T, k subject) {
		k.SetCallback("dice", nothing)
		require.Panics(t, func() { k.SetCallback("dice", nothing) })
		require.Panics(t, func() { k.SetCallback("", nothing) })
		for name, gas := range map[string]uint64{"": 1, "unknown": 1, "dice": types.DefaultParams().CallbackBudget + 1} {
			_, err := k.Request(k.ctx, name, gas)
			require.ErrorIs(t, err, types.ErrCallback)
		}
		_, err := k.RequestWithData(k.ctx, "dice", 1, make([]byte, types.MaxData+1))
		require.ErrorIs(t, err, types.ErrData)
		require.Panics(t, func() { _, _ = k.Request(rules.Metered(k.ctx, k.requestGas-1), "", 0) })
		undone, _ := k.ctx.CacheContext()
		_, err = k.Request(undone, "", 0)
		require.NoError(t, err)
		_, err = k.Value(k.ctx, 1)
		require.ErrorIs(t, err, types.ErrUnknownRequest)

		ctx := rules.Metered(k.ctx, 1_000_000)
		id, err := k.RequestWithData(ctx, "dice", 50_000, []byte("ab"))
		require.NoError(t, err)
		require.Equal(t, k.requestGas+50_060, ctx.GasMeter().GasConsumed())
		request, err := k.Describe(ctx, id)
		require.NoError(t, err)
		require.Equal(t, &types.QueryRequestResponse{Id: 1, Height: 1, Callback: "dice", CallbackGas: 50_000, CallbackStatus: types.CallbackWaiting, Data: []byte("ab")}, request)
		_, err = k.Value(ctx, id)
		require.ErrorIs(t, err, types.ErrNotSettled)
	})
}

func TestOnlyACallbackThatSucceedsLeavesAnything(t *testing.T) {
	for name, end := range map[string]func(sdk.Context) error{
		"success":    func(sdk.Context) error { return nil },
		"an error":   func(sdk.Context) error { return errors.New("no") },
		"a panic":    func(sdk.Context) error { panic("no") },
		"out of gas": func(ctx sdk.Context) error { ctx.GasMeter().ConsumeGas(100_000, "work"); return nil },
	} {
		t.Run(name, func(t *testing.T) {
			onBoth(t, func(t *testing.T, k subject) {
				var given [][32]byte
				k.SetCallback("dice", func(goCtx context.Context, id uint64, value [32]byte) error {
					ctx := sdk.UnwrapSDKContext(goCtx)
					readable, unread := k.Value(ctx, id)
					_, refused := k.Request(ctx, "", 0)
					given = append(given, value, readable)
					ctx.KVStore(chaintest.HostStore).Set([]byte("rolled"), value[:])
					rules.Emit(ctx, "rolled")
					return errors.Join(unread, refused, end(ctx))
				})
				_, err := k.Request(k.ctx, "dice", 100_000)
				require.NoError(t, err)
				k.settle()

				value, err := k.Value(k.ctx, 1)
				require.NoError(t, err)
				require.Equal(t, [][32]byte{value, value}, given)
				var events []string
				for _, event := range k.ctx.EventManager().Events() {
					events = append(events, event.Type)
				}
				require.Subset(t, events, []string{types.EventRequest, types.EventValue, types.EventCallback})
				request, err := k.Describe(k.ctx, 1)
				require.NoError(t, err)
				_, second := k.Describe(k.ctx, 2)
				for _, left := range []bool{
					request.CallbackStatus == types.CallbackDone, second == nil,
					k.ctx.KVStore(chaintest.HostStore).Has([]byte("rolled")), slices.Contains(events, "rolled"),
				} {
					require.Equal(t, name == "success", left)
				}
			})
		})
	}
}
