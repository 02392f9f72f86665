//go:build go1.26

package chaintest

import (
	"context"
	"maps"
	"slices"
	"sync/atomic"

	"cosmossdk.io/core/address"
	"cosmossdk.io/core/store"
	abci "github.com/cometbft/cometbft/abci/types"
	cmtproto "github.com/cometbft/cometbft/proto/tendermint/types"
	addresscodec "github.com/cosmos/cosmos-sdk/codec/address"
	"github.com/cosmos/cosmos-sdk/crypto/keys/ed25519"
	sdk "github.com/cosmos/cosmos-sdk/types"
	sdkerrors "github.com/cosmos/cosmos-sdk/types/errors"
	stakingtypes "github.com/cosmos/cosmos-sdk/x/staking/types"
)

var operatorCodec = addresscodec.NewBech32Codec("cosmosvaloper")

// Staking is a validator set that a test moves. All nodes share it.
type Staking struct {
	// Walks counts the times that all validators were read.
	Walks atomic.Int64
	// Powers are those of the bonded validators, by operator. A change shows in the next block's updates.
	Powers map[string]int64
	// Stranger is an operator that has no validator.
	Stranger string
	// OnUpdates, if set, is called as a block ends.
	OnUpdates func()

	last      map[string]int64
	consensus map[string]string // operators, by consensus address
	keys      map[string][]byte // consensus keys, by operator
}

// Settle ends a block: the powers as they stand are no longer updates.
func (s *Staking) Settle() { s.last = maps.Clone(s.Powers) }

func (*Staking) ValidatorAddressCodec() address.Codec { return operatorCodec }

func (s *Staking) GetValidator(_ context.Context, address sdk.ValAddress) (stakingtypes.Validator, error) {
	if address.String() == s.Stranger {
		return stakingtypes.Validator{}, stakingtypes.ErrNoValidatorFound
	}
	if key, found := s.keys[address.String()]; found {
		return stakingtypes.NewValidator(address.String(), &ed25519.PubKey{Key: key}, stakingtypes.Description{})
	}
	return stakingtypes.Validator{OperatorAddress: address.String()}, nil
}

func (s *Staking) GetValidatorByConsAddr(_ context.Context, address sdk.ConsAddress) (stakingtypes.Validator, error) {
	operator, found := s.consensus[string(address)]
	if !found {
		return stakingtypes.Validator{}, stakingtypes.ErrNoValidatorFound
	}
	return stakingtypes.Validator{OperatorAddress: operator}, nil
}

func (s *Staking) IterateLastValidatorPowers(_ context.Context, visit func(sdk.ValAddress, int64) bool) error {
	s.Walks.Add(1)
	for _, operator := range slices.Sorted(maps.Keys(s.Powers)) {
		address, err := operatorCodec.StringToBytes(operator)
		if err != nil || visit(address, s.Powers[operator]) {
			return err
		}
	}
	return nil
}

func (s *Staking) GetValidatorUpdates(context.Context) (updates []abci.ValidatorUpdate, _ error) {
	if s.OnUpdates != nil {
		s.OnUpdates()
	}
	for operator, power := range s.Powers {
		if last, bonded := s.last[operator]; !bonded || last != power {
			updates = append(updates, abci.ValidatorUpdate{Power: power})
		}
	}
	for operator := range s.last {
		if _, bonded := s.Powers[operator]; !bonded {
			updates = append(updates, abci.ValidatorUpdate{})
		}
	}
	return updates, nil
}

// Bank holds one purse for all senders, and what each module was paid.
type Bank struct {
	Purse sdk.Coins
	Paid  map[string]sdk.Coins
}

func (b *Bank) SendCoinsFromAccountToModule(_ context.Context, _ sdk.AccAddress, module string, amount sdk.Coins) error {
	left, short := b.Purse.SafeSub(amount...)
	if short {
		return sdkerrors.ErrInsufficientFunds
	}
	b.Purse, b.Paid[module] = left, b.Paid[module].Add(amount...)
	return nil
}

// Store is the module's real store, with its use counted.
type Store struct {
	Reads, Writes atomic.Int64
	// Failure, if set, is what every read gives.
	Failure error

	service store.KVStoreService
}

func (s *Store) OpenKVStore(ctx context.Context) store.KVStore {
	return countedStore{s.service.OpenKVStore(ctx), s}
}

type countedStore struct {
	store.KVStore
	counts *Store
}

func (s countedStore) Get(key []byte) ([]byte, error) {
	if s.counts.Reads.Add(1); s.counts.Failure != nil {
		return nil, s.counts.Failure
	}
	return s.KVStore.Get(key)
}

func (s countedStore) Set(key, value []byte) error {
	s.counts.Writes.Add(1)
	return s.KVStore.Set(key, value)
}

func (s countedStore) Delete(key []byte) error {
	s.counts.Writes.Add(1)
	return s.KVStore.Delete(key)
}

// paramStore gives every node the chain's consensus params.
type paramStore struct{ params *cmtproto.ConsensusParams }

func (p paramStore) Get(context.Context) (cmtproto.ConsensusParams, error) { return *p.params, nil }
func (paramStore) Has(context.Context) (bool, error)                       { return true, nil }
func (paramStore) Set(context.Context, cmtproto.ConsensusParams) error     { return nil }
