// Package keeper keeps the beacon's state in a chain's store, by the rules of docs/hosted-protocol.md.
//
// Other modules use it as a types.RandomnessKeeper. What a peer or a user sent is refused or ignored.
// An error from PreBlock or EndBlock is a failure of the store, and must stop the node.
package keeper

import (
	"bytes"
	"context"
	"errors"
	"fmt"

	"cosmossdk.io/collections"
	"cosmossdk.io/core/store"
	"github.com/cosmos/cosmos-sdk/codec"

	"randsolomon.example/cosmos/x/randomness/internal/rules"
	"randsolomon.example/cosmos/x/randomness/types"
)

var _ types.RandomnessKeeper = (*Keeper)(nil)

// Keeper is the module's state.
type Keeper struct {
	cdc       codec.Codec
	staking   types.StakingKeeper
	bank      types.BankKeeper
	authority string
	callbacks rules.Callbacks
	onFailure rules.Callbacks

	schema      collections.Schema
	params      collections.Item[types.Params]
	state       collections.Item[types.State]
	cards       collections.Map[string, types.Cards] // by operator
	keyOwners   collections.Map[[]byte, string]      // the operator of each key on those cards
	pending     collections.KeySet[string]           // the operators whose cards change at the next epoch
	committees  collections.Map[uint64, []byte]
	sets        collections.Map[uint64, []byte]                                 // of the open rounds
	reveals     collections.Map[collections.Pair[uint64, uint32], types.Reveal] // by open round and order of arrival
	rounds      collections.Map[uint64, types.Round]                            // those that have ended
	requests    collections.Map[uint64, types.Request]
	queue       collections.KeySet[collections.Pair[uint64, uint64]] // the callbacks to run, by round and id
	unannounced collections.KeySet[collections.Pair[uint64, uint64]] // the requests whose value has had no event, likewise

	// node is what this node alone knows. No block may depend on it.
	node *Node
	// Installation is what randomness.Install leaves for the module.
	Installation any
}

// NewKeeper makes the keeper. The authority is the address of governance.
func NewKeeper(cdc codec.Codec, storeService store.KVStoreService, staking types.StakingKeeper, bank types.BankKeeper, authority string) *Keeper {
	b := collections.NewSchemaBuilder(storeService)
	prefix := collections.NewPrefix[int]
	number := collections.Uint64Key
	k := &Keeper{
		cdc:       cdc,
		staking:   staking,
		bank:      bank,
		authority: authority,
		callbacks: rules.Callbacks{},
		onFailure: rules.Callbacks{},

		params:      collections.NewItem(b, prefix(0), "params", codec.CollValue[types.Params](cdc)),
		state:       collections.NewItem(b, prefix(1), "state", codec.CollValue[types.State](cdc)),
		cards:       collections.NewMap(b, prefix(2), "cards", collections.StringKey, codec.CollValue[types.Cards](cdc)),
		keyOwners:   collections.NewMap(b, prefix(3), "key_owners", collections.BytesKey, collections.StringValue),
		pending:     collections.NewKeySet(b, prefix(4), "pending", collections.StringKey),
		committees:  collections.NewMap(b, prefix(5), "committees", number, collections.BytesValue),
		sets:        collections.NewMap(b, prefix(6), "sets", number, collections.BytesValue),
		reveals:     collections.NewMap(b, prefix(7), "reveals", collections.PairKeyCodec(number, collections.Uint32Key), codec.CollValue[types.Reveal](cdc)),
		rounds:      collections.NewMap(b, prefix(8), "rounds", number, codec.CollValue[types.Round](cdc)),
		requests:    collections.NewMap(b, prefix(9), "requests", number, codec.CollValue[types.Request](cdc)),
		queue:       collections.NewKeySet(b, prefix(10), "queue", collections.PairKeyCodec(number, number)),
		unannounced: collections.NewKeySet(b, prefix(11), "unannounced", collections.PairKeyCodec(number, number)),
	}
	var err error
	if k.schema, err = b.Build(); err != nil {
		panic(err)
	}
	return k
}

// Params gives the params.
func (k *Keeper) Params(ctx context.Context) (types.Params, error) {
	params, err := k.params.Get(ctx)
	if errors.Is(err, collections.ErrNotFound) {
		err = types.ErrNotStarted
	}
	return params, err
}

// SetParams replaces the params, as governance does. It is for an upgrade handler.
func (k *Keeper) SetParams(ctx context.Context, params types.Params) error {
	if err := params.Validate(); err != nil {
		return err
	}
	return k.update(ctx, func(s *types.State) error {
		s.Seating.Stale = true
		return k.params.Set(ctx, params)
	})
}

// read gives the state. There is none between a binary's start and the upgrade that adds the module.
func (k *Keeper) read(ctx context.Context) (*types.State, error) {
	s, err := k.state.Get(ctx)
	if errors.Is(err, collections.ErrNotFound) {
		err = types.ErrNotStarted
	}
	if s.Version > types.Version {
		err = fmt.Errorf("the store of x/%s has version %d, and this program reads up to %d", types.ModuleName, s.Version, types.Version)
	}
	return &s, err
}

// update writes the state back only if it has changed, so an idle block leaves the store's tree alone.
// Calls must not nest.
func (k *Keeper) update(ctx context.Context, change func(*types.State) error) error {
	s, err := k.read(ctx)
	if err != nil {
		return err
	}
	before := k.cdc.MustMarshal(s)
	if err := change(s); err != nil {
		return err
	}
	if bytes.Equal(before, k.cdc.MustMarshal(s)) {
		return nil
	}
	return k.state.Set(ctx, *s)
}
