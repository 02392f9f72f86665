//go:build go1.26

package keeper_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/cosmos/cosmos-sdk/types/query"
	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/internal/chaintest"
	"randsolomon.example/cosmos/x/randomness/types"
)

var alone = chaintest.Config{Powers: []int64{10}}

// announced makes blocks, and gives the ids whose values they announce. Each must be the request's own.
func announced(t *testing.T, c *chaintest.Chain, blocks int) (ids []string) {
	for range blocks {
		block := c.Next()
		values := block.Attributes(types.EventValue, "value")
		for i, text := range block.Attributes(types.EventValue, "id") {
			var id uint64
			_, err := fmt.Sscan(text, &id)
			require.NoError(t, err)
			require.Equal(t, c.Request(id).Value, values[i])
			ids = append(ids, text)
		}
	}
	return ids
}

func TestAValueIsAnnouncedOnceInTheBlockThatSettlesIt(t *testing.T) {
	c := chaintest.New(t, alone)
	listen(c, "failing", func(context.Context, *chaintest.Node) error { return errors.New("no") })
	ask(t, c, 100_000, "failing")
	c.Ask()
	require.Empty(t, announced(t, c, 2))
	require.Equal(t, []string{"1", "2"}, announced(t, c, 1))
	require.Empty(t, announced(t, c, 2))
}

func TestEventsPastABlocksShareWaitAndSurviveAnExport(t *testing.T) {
	c := chaintest.New(t, alone)
	ask(t, c, 0, make([]string, 1002)...)
	c.Run(3)
	require.Len(t, c.Next().Attributes(types.EventValue, "id"), 1000)
	require.NotEmpty(t, c.Request(1002).Value)

	exported := c.Export()
	for _, chain := range []*chaintest.Chain{c, chaintest.New(t, chaintest.Config{Powers: alone.Powers, Genesis: importing(exported)})} {
		require.Equal(t, []string{"1001", "1002"}, announced(t, chain, 2))
	}
	for _, ids := range [][]uint64{{0}, {1003}, {2, 2}} {
		exported.Unannounced = ids
		require.ErrorContains(t, exported.Validate(), "unannounced")
	}
}

func TestAnAbandonedRoundsRequestIsAnnouncedWithItsRealValue(t *testing.T) {
	c := chaintest.New(t, chaintest.Config{})
	c.Stall()
	c.Send(&types.MsgAbandonRound{Authority: chaintest.Authority, Round: 1})
	require.Equal(t, []string{"1"}, announced(t, c, 6))
	require.EqualValues(t, 2, c.Request(1).Round)
}

func TestAnUpgradeAnnouncesTheRequestsThatWaitedAndNoOthers(t *testing.T) {
	store := readFixture[storeFixture](t, "store-v1.json")
	for _, config := range []chaintest.Config{{InitialHeight: 100, InitChain: store.load}, {Genesis: importing(genesisFixture(t))}} {
		require.Equal(t, []string{"2", "3", "4", "5"}, announced(t, chaintest.New(t, config), 6))
	}

	c := chaintest.New(t, chaintest.Config{InitialHeight: 100, InitChain: func(ctx sdk.Context, n *chaintest.Node) error {
		unread := store.load(ctx, n)
		_, refused := n.Keeper.Request(ctx, "", 0)
		return errors.Join(unread, refused)
	}})
	require.Equal(t, []string{"2", "3", "4", "5", "6"}, announced(t, c, 6), "another module's migration made a request before ours")
}

func TestRequestsAreListedInPages(t *testing.T) {
	c := chaintest.New(t, alone)
	list := func(page *query.PageRequest) (ids []uint64, next []byte) {
		res, err := c.Queries().Requests(c.Context(), &types.QueryRequestsRequest{Pagination: page})
		require.NoError(t, err)
		require.Equal(t, c.Status().Requests, res.Pagination.Total)
		for _, request := range res.Requests {
			require.Equal(t, c.Request(request.Id), request)
			ids = append(ids, request.Id)
		}
		return ids, res.Pagination.NextKey
	}
	pages := func(page query.PageRequest) (all [][]uint64) {
		for {
			ids, next := list(&page)
			if all, page.Key, page.Offset = append(all, ids), next, 0; next == nil {
				return all
			}
		}
	}
	require.Equal(t, [][]uint64{nil}, pages(query.PageRequest{Reverse: true}))
	c.Settle(c.Ask())
	ask(t, c, 0, make([]string, 4)...)
	require.Equal(t, [][]uint64{{1, 2}, {3, 4}, {5}}, pages(query.PageRequest{Limit: 2}))
	require.Equal(t, [][]uint64{{4, 3}, {2, 1}}, pages(query.PageRequest{Limit: 2, Offset: 1, Reverse: true}))
	require.Equal(t, [][]uint64{nil}, pages(query.PageRequest{Offset: math.MaxUint64}))
	for _, page := range []*query.PageRequest{{Key: []byte{1}}, {Key: make([]byte, 8)}, {Key: sdk.Uint64ToBigEndian(1), Offset: 1}} {
		_, err := c.Queries().Requests(c.Context(), &types.QueryRequestsRequest{Pagination: page})
		require.ErrorContains(t, err, "InvalidArgument")
	}

	ask(t, c, 0, make([]string, 1000)...)
	ids, _ := list(nil)
	require.Len(t, ids, 100)
	longest := pages(query.PageRequest{Limit: math.MaxUint64})
	require.Len(t, longest[0], 1000)
	require.Len(t, slices.Concat(longest...), 1005)
}

func TestARequestsDataSurvivesAnExport(t *testing.T) {
	c := chaintest.New(t, alone)
	c.Do(func(ctx sdk.Context, n *chaintest.Node) {
		next, unread := n.Keeper.NextID(ctx)
		id, refused := n.Keeper.RequestWithData(ctx, "", 0, []byte("contract"))
		require.NoError(t, errors.Join(unread, refused))
		require.Equal(t, next, id)
	})
	exported := c.Export()
	require.Equal(t, []byte("contract"), chaintest.New(t, chaintest.Config{Powers: alone.Powers, Genesis: importing(exported)}).Request(1).Data)
	exported.Requests[0].Data = make([]byte, types.MaxData+1)
	require.ErrorContains(t, exported.Validate(), "its data has 129 bytes")
}

func TestAFailureHookKeepsItsWritesWhereTheCallbackLosesThem(t *testing.T) {
	c := chaintest.New(t, alone)
	listen(c, "draw", func(ctx context.Context, _ *chaintest.Node) error {
		if hostStore(ctx).Has([]byte{2}) {
			return errors.New("no")
		}
		return nil
	})
	c.Nodes[0].Keeper.OnFailure("draw", func(ctx context.Context, id uint64, value [32]byte) error {
		hostStore(ctx).Set(fmt.Append(nil, "failed ", id), value[:])
		return nil
	})
	ask(t, c, 100_000, "draw", "draw")
	value := c.Settle(2)
	store := hostStore(c.Context())
	require.Equal(t, [][]byte{nil, nil, value[:]}, [][]byte{store.Get([]byte("failed 1")), store.Get([]byte{2}), store.Get([]byte("failed 2"))})
}
