package keeper

import (
	"errors"
	"math/rand"
	"slices"
	"testing"

	sdk "github.com/cosmos/cosmos-sdk/types"
	simtypes "github.com/cosmos/cosmos-sdk/types/simulation"

	"randsolomon.example/cosmos/internal/beacon"
	"randsolomon.example/cosmos/x/randomness/types"
)

// builtByGoTest is set by the linker, so no setting, state or message of a node can change it.
var builtByGoTest = testing.Testing()

// StoreDecoder shows the store's entries for the SDK's simulator.
func (k *Keeper) StoreDecoder(registry simtypes.StoreDecoderRegistry) {
	registry[types.StoreKey] = simtypes.NewStoreDecoderFuncFromCollectionsSchema(k.schema)
}

// SimulateRounds is for the SDK's simulator, which has no votes. It ends every round that is open or
// that a request waits for, with randomness from r, and the next block runs their callbacks. As on a
// real chain, no request settles in its own block: if this block has one, it does nothing, and
// returns false.
//
// It fails in any program that `go test` did not build.
func (k *Keeper) SimulateRounds(ctx sdk.Context, r *rand.Rand) (done bool, err error) {
	if !builtByGoTest {
		return false, errors.New("rounds can be simulated only under `go test`")
	}
	ctx = unmetered(ctx)
	err = k.update(ctx, func(s *types.State) error {
		if len(s.Waiting) == 0 {
			done = true
			return nil
		}
		if last, err := k.requests.Get(ctx, s.Requests); err != nil || last.Height == height(ctx) {
			return err
		}
		done = true
		return k.inventRounds(ctx, s, r)
	})
	return done, err
}

func (k *Keeper) inventRounds(ctx sdk.Context, s *types.State, r *rand.Rand) error {
	rounds, err := k.loadRounds(ctx, s)
	if err != nil {
		return err
	}
	if next := rounds.Next(); lastRequested(s).Round == next {
		committee, err := k.inventCommittee(ctx, s, rounds.Committee, r)
		if err != nil {
			return err
		}
		rounds.Open = append(rounds.Open, beacon.OpenRound{Round: next, Height: height(ctx), Committee: committee})
	}
	for _, open := range rounds.Open {
		record := beacon.Record{Round: open.Round, Committee: open.Committee, Height: open.Height, SetHash: open.SetHash}
		r.Read(record.Randomness[:])
		if err := k.finish(ctx, s, record); err != nil {
			return err
		}
		rounds.Ended++
	}
	rounds.Open = nil
	return k.storeRounds(ctx, s, rounds)
}

// inventCommittee gives the one in force, or else stores one that never is, so that an export stays valid.
func (k *Keeper) inventCommittee(ctx sdk.Context, s *types.State, inForce *beacon.Committee, r *rand.Rand) (*beacon.Committee, error) {
	if inForce != nil {
		s.Seating.Unused = slices.DeleteFunc(s.Seating.Unused, func(unused uint64) bool { return unused == inForce.Number() })
		return inForce, nil
	}
	key, err := beacon.GenerateKey(s.ChainId, "simulator", r)
	if err != nil {
		return nil, err
	}
	s.Seating.Last++
	committee, err := beacon.NewCommittee(s.Seating.Last, []beacon.Member{{Card: key.Card(), Seats: 1}}, 1)
	if err != nil {
		return nil, err
	}
	return committee, k.committees.Set(ctx, committee.Number(), committee.Bytes())
}
