package keeper

import (
	"context"
	"errors"

	"cosmossdk.io/collections"
	sdk "github.com/cosmos/cosmos-sdk/types"

	"randsolomon.example/cosmos/internal/beacon"
	"randsolomon.example/cosmos/x/randomness/types"
)

// InitGenesis starts the beacon, or takes up an exported one under a new salt. If the validators
// are bonded by now it seats a committee, and otherwise the first block does.
func (k *Keeper) InitGenesis(ctx context.Context, genesis *types.GenesisState) error {
	return k.initGenesis(unmetered(ctx), genesis, genesisSalt(sdk.UnwrapSDKContext(ctx), genesis.Salt))
}

func (k *Keeper) initGenesis(ctx sdk.Context, g *types.GenesisState, salt []byte) error {
	if err := g.Validate(); err != nil {
		return err
	}
	// A second genesis would give the ids and the rounds out again.
	if started, err := k.state.Has(ctx); err != nil {
		return err
	} else if started {
		return types.ErrGenesis.Wrap("the module has had one already")
	}
	s := &types.State{Version: types.Version, ChainId: g.ChainId, Parent: g.Parent, Seating: types.Seating{Committee: g.Committee, Last: g.LastCommittee}}
	if g.ChainId == "" {
		s.ChainId, s.Parent = ctx.ChainID(), make([]byte, len(beacon.Hash{}))
	}
	params := g.Params
	if g.Version == 1 {
		params = params.Migrated()
	}
	if err := k.params.Set(ctx, params); err != nil {
		return err
	}
	for _, load := range []func(sdk.Context, *types.State, *types.GenesisState) error{k.importCards, k.importRounds, k.importRequests} {
		if err := load(ctx, s, g); err != nil {
			return err
		}
	}
	if err := k.restart(ctx, s, salt); err != nil {
		return err
	}
	noteConsensusParams(s, ctx.ConsensusParams())
	if err := k.beginEpoch(ctx, &s.Seating, params); err != nil {
		return err
	}
	// InitChain does not show a module the consensus params, so the first block checks for room.
	s.Seating.Reseat = ctx.ConsensusParams().Block == nil
	return k.state.Set(ctx, *s)
}

func (k *Keeper) importCards(ctx sdk.Context, s *types.State, g *types.GenesisState) error {
	for _, entry := range g.Cards {
		var stored [2]*types.Card
		for i, encoded := range [][]byte{entry.Registered, entry.InEffect} {
			if len(encoded) == 0 {
				continue
			}
			card, err := beacon.ParseCard(encoded)
			if err != nil {
				return err
			}
			if err := k.checkGenesisCard(ctx, card, s.ChainId); err != nil {
				return types.ErrGenesis.Wrapf("the card of %s: %v", entry.Operator, err)
			}
			stored[i] = storedCard(card)
		}
		if err := k.changeCards(ctx, entry.Operator, func(c *types.Cards) { c.Registered, c.InEffect = stored[0], stored[1] }); err != nil {
			return err
		}
		if err := k.pending.Set(ctx, entry.Operator); err != nil {
			return err
		}
	}
	return nil
}

// checkGenesisCard lets a card of the exported chain pass, since the restart drops it.
func (k *Keeper) checkGenesisCard(ctx sdk.Context, card *beacon.Card, exported string) error {
	switch card.ChainID() {
	case ctx.ChainID():
		_, err := k.operatorAddress(card.Operator())
		return err
	case exported:
		return nil
	}
	return types.ErrCard.Wrapf("it names the chain %q, and this is %q", card.ChainID(), ctx.ChainID())
}

func (k *Keeper) importRounds(ctx sdk.Context, s *types.State, g *types.GenesisState) error {
	used := map[uint64]bool{}
	for _, round := range g.Rounds {
		s.Ended, used[round.Committee] = round.Round, true
		if err := k.rounds.Set(ctx, round.Round, round); err != nil {
			return err
		}
	}
	for _, o := range g.Open {
		used[o.Committee] = true
		s.Open = append(s.Open, types.OpenRoundHead{Round: o.Round, Height: o.Height, Committee: o.Committee, SetHash: o.SetHash, Reveals: uint32(len(o.Reveals))})
		if err := k.sets.Set(ctx, o.Round, o.Set); err != nil {
			return err
		}
		for i, reveal := range o.Reveals {
			if err := k.reveals.Set(ctx, collections.Join(o.Round, uint32(i)), reveal); err != nil {
				return err
			}
		}
	}
	for _, encoded := range g.Committees {
		committee, err := beacon.ParseCommittee(encoded)
		if err != nil {
			return err
		}
		if !used[committee.Number()] {
			s.Seating.Unused = append(s.Seating.Unused, committee.Number())
		}
		if err := k.committees.Set(ctx, committee.Number(), encoded); err != nil {
			return err
		}
	}
	return nil
}

func (k *Keeper) importRequests(ctx sdk.Context, s *types.State, g *types.GenesisState) error {
	for _, request := range g.Requests {
		s.Requests = request.Id
		if err := k.await(ctx, s, request, g.RoundOf(request)); err != nil {
			return err
		}
		if err := k.requests.Set(ctx, request.Id, request); err != nil {
			return err
		}
	}
	for _, id := range g.Unannounced {
		if err := k.queueEvent(ctx, s, g.RoundOf(g.Requests[id-1]), id); err != nil {
			return err
		}
	}
	return nil
}

// ExportGenesis gives all that a value, a waiting request or an audit needs.
func (k *Keeper) ExportGenesis(ctx context.Context) (*types.GenesisState, error) {
	s, err := k.read(ctx)
	if errors.Is(err, types.ErrNotStarted) {
		return types.DefaultGenesis(), nil
	}
	if err != nil {
		return nil, err
	}
	g := &types.GenesisState{
		Version: max(1, s.Version), ChainId: s.ChainId, Parent: s.Parent,
		Committee: s.Seating.Committee, LastCommittee: s.Seating.Last,
	}
	faults := make([]error, 6)
	g.Params, faults[0] = k.Params(ctx)
	g.Committees, faults[1] = values(ctx, k.committees)
	g.Rounds, faults[2] = values(ctx, k.rounds)
	g.Requests, faults[3] = values(ctx, k.requests)
	g.Unannounced, faults[4] = k.settledUnannounced(ctx)
	faults[5] = k.cards.Walk(ctx, nil, func(operator string, cards types.Cards) (bool, error) {
		g.Cards = append(g.Cards, types.GenesisCards{Operator: operator, Registered: cards.Registered.GetEncoded(), InEffect: cards.InEffect.GetEncoded()})
		return false, nil
	})
	for _, head := range s.Open {
		open, err := k.openRound(ctx, head)
		g.Open, faults = append(g.Open, open), append(faults, err)
	}
	if err := errors.Join(faults...); err != nil {
		return nil, err
	}
	return g, nil
}

func values[V any](ctx context.Context, m collections.Map[uint64, V]) ([]V, error) {
	iterator, err := m.Iterate(ctx, nil)
	if err != nil {
		return nil, err
	}
	return iterator.Values()
}
