package keeper

import (
	"reflect"

	"cosmossdk.io/core/store"
	"github.com/cosmos/cosmos-sdk/runtime"
	sdk "github.com/cosmos/cosmos-sdk/types"
)

// A branch is a cache of the state that notes a panic from beneath it, even if a callback recovers.
//
// The SDK's stores panic both when they are misused and when the disk fails. The first is a
// callback's own fault, and is the same on every node. To take the second for it would fork this node.
// Misuse is caught by the cache, so what panics under the cache is the store itself.
//
// The store's package has two paths, and no type can implement its MultiStore without importing one. So
// this takes the SDK's own cache, and reaches into it to put a watchedStore under each of its stores. A
// fork of the store that renames those fields is not watched, as no transaction is.
type branch struct {
	// Write applies the branch to the state.
	Write   func()
	failure any
}

// newBranch also gives a context that reads and writes the branch.
func newBranch(ctx sdk.Context) (*branch, sdk.Context) {
	b := &branch{}
	cache := watchAll(b, ctx.MultiStore().CacheMultiStore())
	b.Write = cache.Write
	return b, ctx.WithMultiStore(cache)
}

// watchAll watches the caches that a multistore has, and those that it makes on first use, as it does from SDK v0.54.
func watchAll[Multi interface{ CacheWrap() Cache }, Cache any](b *branch, multi Multi) Multi {
	own := reflect.New(reflect.TypeOf(multi)).Elem()
	own.Set(reflect.ValueOf(multi))
	if stores := field(own, "stores"); stores.Kind() == reflect.Map {
		for each := stores.MapRange(); each.Next(); {
			watch(b, each.Value().Interface(), runtime.KVStoreAdapter(nil).Iterator)
		}
	}
	if lookUp := field(own, "parentStore"); lookUp.Kind() == reflect.Func && !lookUp.IsNil() {
		original := reflect.ValueOf(lookUp.Interface())
		lookUp.Set(reflect.MakeFunc(lookUp.Type(), func(key []reflect.Value) []reflect.Value {
			cache := original.Call(key)[0].Interface().(interface{ CacheWrap() Cache }).CacheWrap()
			watch(b, cache, runtime.KVStoreAdapter(nil).Iterator)
			return []reflect.Value{reflect.ValueOf(ready[Cache]{cache})}
		}))
	}
	return own.Interface().(Multi)
}

// ready stands for a store whose cache has been made.
type ready[Cache any] struct{ cache Cache }

func (r ready[Cache]) CacheWrap() Cache { return r.cache }

// watch passes over a cache of objects, which has no disk beneath it. The last argument only gives Iterator.
func watch[Iterator store.Iterator](b *branch, cache any, _ func(start, end []byte) Iterator) {
	if parent := field(reflect.ValueOf(cache), "parent"); parent.IsValid() {
		if kv, ok := parent.Interface().(kvStore[Iterator]); ok {
			parent.Set(reflect.ValueOf(runtime.KVStoreAdapter(watchedStore[Iterator]{kv, b})))
		}
	}
}

// field gives a struct's private field so that it can be set, or the zero Value.
func field(owner reflect.Value, name string) reflect.Value {
	found := reflect.Indirect(owner).FieldByName(name)
	if !found.CanAddr() {
		return reflect.Value{}
	}
	return reflect.NewAt(found.Type(), found.Addr().UnsafePointer()).Elem()
}

// note must be deferred.
func (b *branch) note() {
	if cause := recover(); cause != nil {
		b.failure = cause
		panic(cause)
	}
}

// kvStore is what a cache needs of the SDK's KVStore.
type kvStore[Iterator any] interface {
	Get(key []byte) []byte
	Set(key, value []byte)
	Delete(key []byte)
	Iterator(start, end []byte) Iterator
	ReverseIterator(start, end []byte) Iterator
}

// A watchedStore is only read until its branch is written.
type watchedStore[Iterator store.Iterator] struct {
	parent kvStore[Iterator]
	branch *branch
}

func (s watchedStore[_]) Get(key []byte) ([]byte, error) {
	defer s.branch.note()
	return s.parent.Get(key), nil
}

func (s watchedStore[_]) Has(key []byte) (bool, error) {
	value, err := s.Get(key)
	return value != nil, err
}

func (s watchedStore[_]) Set(key, value []byte) error {
	s.parent.Set(key, value)
	return nil
}

func (s watchedStore[_]) Delete(key []byte) error {
	s.parent.Delete(key)
	return nil
}

func (s watchedStore[_]) Iterator(start, end []byte) (store.Iterator, error) {
	return s.iterate(s.parent.Iterator, start, end), nil
}

func (s watchedStore[_]) ReverseIterator(start, end []byte) (store.Iterator, error) {
	return s.iterate(s.parent.ReverseIterator, start, end), nil
}

func (s watchedStore[Iterator]) iterate(open func(start, end []byte) Iterator, start, end []byte) store.Iterator {
	// The one misuse that a cache passes down before it checks.
	if start != nil && len(start) == 0 || end != nil && len(end) == 0 {
		panic("an iterator's bound is empty")
	}
	defer s.branch.note()
	return &watchedIterator{Iterator: open(start, end), branch: s.branch}
}

type watchedIterator struct {
	store.Iterator
	branch *branch
	closed bool
}

// Valid may read, since a cache beneath skips its deleted keys here.
func (i *watchedIterator) Valid() bool {
	defer i.branch.note()
	return !i.closed && i.Iterator.Valid()
}

func (i *watchedIterator) Next() {
	defer i.branch.note()
	i.Iterator.Next()
}

func (i *watchedIterator) Close() error {
	i.closed = true
	return i.Iterator.Close()
}
