//go:build go1.26

package keeper_test

import (
	"context"
	"errors"
	"testing"

	dbm "github.com/cosmos/cosmos-db"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/internal/chaintest"
	"randsolomon.example/cosmos/x/randomness"
)

// storeTypeDB is that of a store with no tree and no cache between it and its database.
const storeTypeDB = 1

var errDisk = errors.New("input/output error")

// A brokenDisk can give its first key, and nothing else.
type brokenDisk struct{ dbm.DB }

func (brokenDisk) Get([]byte) ([]byte, error) { return nil, errDisk }

func (brokenDisk) ReverseIterator(_, _ []byte) (dbm.Iterator, error) { return nil, errDisk }

func (d brokenDisk) Iterator(start, end []byte) (dbm.Iterator, error) {
	first, err := d.DB.Iterator(start, end)
	return brokenIterator{first}, err
}

type brokenIterator struct{ dbm.Iterator }

func (brokenIterator) Next() { panic(errDisk) }

func TestAFailedDiskIsNotTakenForAFailedCallback(t *testing.T) {
	disk, key := chaintest.StoreKey("disk"), []byte("key")
	for name, read := range map[string]func(sdk.Context){
		"get":     func(ctx sdk.Context) { ctx.KVStore(disk).Has(key) },
		"iterate": func(ctx sdk.Context) { ctx.KVStore(disk).ReverseIterator(nil, nil).Close() },
		"step": func(ctx sdk.Context) {
			keys := ctx.KVStore(disk).Iterator(nil, nil)
			defer keys.Close()
			keys.Next()
		},
		"in a branch of the callback's": func(ctx sdk.Context) {
			own, _ := ctx.CacheContext()
			own.KVStore(disk).Get(key)
		},
		"and the callback recovers": func(ctx sdk.Context) {
			defer func() { _ = recover() }()
			ctx.KVStore(disk).Get(key)
		},
	} {
		c := chaintest.New(t, chaintest.Config{Host: func(n *chaintest.Node) randomness.Handlers {
			db := dbm.NewMemDB()
			require.NoError(t, db.Set([]byte("s/_/key"), key), "the SDK puts that prefix before a store's keys")
			n.App.CommitMultiStore().MountStoreWithDB(disk, storeTypeDB, brokenDisk{db})
			return randomness.Handlers{}
		}})
		listen(c, "draw", func(ctx context.Context, _ *chaintest.Node) error { read(sdk.UnwrapSDKContext(ctx)); return nil })
		ask(t, c, 100_000, "draw")
		c.Run(3)
		_, err := c.Nodes[0].App.FinalizeBlock(c.Finalizing(c.Propose()))
		require.ErrorContains(t, err, errDisk.Error(), name)
	}
}
