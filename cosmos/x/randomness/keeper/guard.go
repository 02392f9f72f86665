package keeper

import (
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"sync"

	"cosmossdk.io/collections"

	"randsolomon.example/cosmos/x/randomness/keys"
	"randsolomon.example/cosmos/x/randomness/types"
)

// leastObjections is the fewest proposals with a set that a guarded node votes against at one height.
const leastObjections = 3

// A guard notices that decided blocks have been discarded, by a rollback or by a second start from
// one genesis. A set from those blocks may have been opened, so its value may be public. If it
// were decided again, new requests would get that value.
//
// The guard is on while the node has a record, under the state's salt, of a set that the state lacks.
type guard struct {
	keeper *Keeper
	home   string

	mu sync.Mutex // protects the record's file, and the fields below
	// height is that of the last block that the node has worked on.
	height uint64
	// fault is why the record could not be kept then.
	fault error
	// writable tells that this process has written the record.
	writable bool
	// objections counts the proposals that the node has voted against at objectedAt.
	objections, objectedAt uint64
}

// observe adds the open rounds of a committed state to the record. It returns why the guard is on,
// or "" if it is off. A node that cannot keep its record is guarded too.
func (g *guard) observe(ctx context.Context, s *types.State) (reason string) {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.height = height(ctx)
	seen, grown, err := g.load(ctx, s)
	// The first write comes before any set, so that a node does not deal for a round that it could not reveal.
	if err == nil && (grown || !g.writable) && !hasRun(s, g.height) {
		err = seen.Save(g.home)
		g.writable = err == nil
	}
	g.fault = err
	return g.reason(ctx, s, seen, err)
}

// status is observe for a query. It writes nothing, and so also tells whether the state has a set
// that the record still lacks. It does not judge the state of a past height.
func (g *guard) status(ctx context.Context, s *types.State) (reason string, unrecorded bool) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if height(ctx)+1 < g.height {
		return "", false
	}
	seen, grown, err := g.load(ctx, s)
	if err == nil {
		err = g.fault
	}
	return g.reason(ctx, s, seen, err), grown
}

// contradicts tells whether the record can be read, and has a set that the state lacks.
func (g *guard) contradicts(ctx context.Context, s *types.State) bool {
	seen, err := keys.LoadSeen(g.home)
	if err != nil {
		return false
	}
	held, err := g.holds(ctx, s, seen[hex.EncodeToString(s.Salt)])
	return err == nil && !held
}

// object counts a vote against a proposal, and returns false once there has been one for each
// validator. Small validators often propose in a row, so a lower limit would let a few outlast it.
// With no limit, the node could halt a chain whose other validators have locked on such a block.
func (g *guard) object(height uint64, validators int) bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.objectedAt != height {
		g.objectedAt, g.objections = height, 0
	}
	g.objections++
	return g.objections <= uint64(max(leastObjections, validators))
}

// load reads the record, and adds each open round to it under the salt that it was opened under.
// That is not the state's salt if one block both held a set and changed the salt.
func (g *guard) load(ctx context.Context, s *types.State) (seen keys.Seen, grown bool, err error) {
	if seen, err = keys.LoadSeen(g.home); err != nil {
		return nil, false, err
	}
	for _, open := range s.Open {
		salt := hex.EncodeToString(open.Salt)
		if salt == "" {
			salt = hex.EncodeToString(s.Salt)
		}
		if salt == "" || seen[salt].Round >= open.Round {
			continue
		}
		// An entry that this state contradicts is the evidence, and must stay.
		if held, err := g.holds(ctx, s, seen[salt]); err != nil {
			return nil, false, err
		} else if held {
			seen[salt], grown = keys.SeenSet{Round: open.Round, SetHash: hex.EncodeToString(open.SetHash)}, true
		}
	}
	return seen, grown, nil
}

// holds tells whether the state has this round, with this set. It is true of an empty entry.
func (g *guard) holds(ctx context.Context, s *types.State, entry keys.SeenSet) (bool, error) {
	if entry == (keys.SeenSet{}) {
		return true, nil
	}
	for _, open := range s.Open {
		if open.Round == entry.Round {
			return hex.EncodeToString(open.SetHash) == entry.SetHash, nil
		}
	}
	round, err := g.keeper.rounds.Get(ctx, entry.Round)
	if errors.Is(err, collections.ErrNotFound) {
		return false, nil
	}
	return hex.EncodeToString(round.SetHash) == entry.SetHash, err
}

func (g *guard) reason(ctx context.Context, s *types.State, seen keys.Seen, err error) string {
	const silent = "this node deals and reveals nothing"
	entry, held := seen[hex.EncodeToString(s.Salt)], false
	if err == nil {
		held, err = g.holds(ctx, s, entry)
	}
	switch {
	case err != nil:
		return fmt.Sprintf("%s, because it cannot keep its record of sets in %s: %v. Make the directory writable, "+
			"and restore the file from a backup if it is damaged", silent, keys.SeenPath(g.home), err)
	case !held:
		return fmt.Sprintf("%s, because it has seen a set committed for round %d that the chain's state lacks. "+
			"If the node is catching up, this ends by itself. If decided blocks were discarded, the chain needs a new salt: "+
			"pass `tx randomness resalt-proposal SALT`, or change `salt` in the genesis and start again. "+
			"Requests whose set was discarded then get another value", silent, entry.Round)
	}
	return ""
}

// hasRun tells whether the state already has a set from the block at height, and so is not the
// committed state that comes before that block.
func hasRun(s *types.State, height uint64) bool {
	return slices.ContainsFunc(s.Open, func(open types.OpenRoundHead) bool { return openedAt(open) >= height })
}
