package keeper

import (
	"github.com/cosmos/cosmos-sdk/store/v2/cachekv"
	"github.com/cosmos/cosmos-sdk/store/v2/cachemulti"
	storetypes "github.com/cosmos/cosmos-sdk/store/v2/types"
)

// A branch is a cache of the state that notes a panic from beneath it.
//
// The SDK's stores panic both when they are misused and when the disk fails. The first is a
// callback's own fault, and is the same on every node. To take the second for it would fork this node.
// Misuse is caught by the cache, so what panics under the cache is the store itself.
type branch struct {
	cachemulti.Store
	failure any
}

func newBranch(parent storetypes.MultiStore) *branch {
	b := &branch{}
	b.Store = cachemulti.NewFromParent(func(key storetypes.StoreKey) storetypes.CacheWrapper {
		store := parent.GetStore(key)
		if kv, ok := store.(storetypes.KVStore); ok {
			return watchedStore{kv, b}
		}
		return store
	})
	return b
}

// note must be deferred.
func (b *branch) note() {
	if cause := recover(); cause != nil {
		b.failure = cause
		panic(cause)
	}
}

// A watchedStore is only read until its branch is written, and a cache answers Has by Get.
type watchedStore struct {
	storetypes.KVStore
	branch *branch
}

func (s watchedStore) CacheWrap() storetypes.CacheWrap { return cachekv.NewStore(s) }

func (s watchedStore) Get(key []byte) []byte {
	defer s.branch.note()
	return s.KVStore.Get(key)
}

func (s watchedStore) Iterator(start, end []byte) storetypes.Iterator {
	return s.iterate(s.KVStore.Iterator, start, end)
}

func (s watchedStore) ReverseIterator(start, end []byte) storetypes.Iterator {
	return s.iterate(s.KVStore.ReverseIterator, start, end)
}

func (s watchedStore) iterate(open func(start, end []byte) storetypes.Iterator, start, end []byte) storetypes.Iterator {
	// The one misuse that a cache passes down before it checks.
	if start != nil && len(start) == 0 || end != nil && len(end) == 0 {
		panic("an iterator's bound is empty")
	}
	defer s.branch.note()
	return &watchedIterator{Iterator: open(start, end), branch: s.branch}
}

type watchedIterator struct {
	storetypes.Iterator
	branch *branch
	closed bool
}

func (i *watchedIterator) Next() {
	if i.closed {
		panic("an iterator was used after Close")
	}
	defer i.branch.note()
	i.Iterator.Next()
}

func (i *watchedIterator) Close() error {
	i.closed = true
	return i.Iterator.Close()
}
