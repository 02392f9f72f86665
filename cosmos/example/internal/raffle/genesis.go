package raffle

import (
	"context"
	"fmt"

	"cosmossdk.io/collections"
)

const genesisVersion = 1

func (g *GenesisState) validate() error {
	if g.Version != genesisVersion {
		return fmt.Errorf("the raffles' version is %d, and this program reads %d", g.Version, genesisVersion)
	}
	for i, entry := range g.Raffles {
		switch raffle := entry.GetRaffle(); {
		case raffle.GetId() != uint64(i+1):
			return fmt.Errorf("raffle %d is missing", i+1)
		case raffle.Tickets != uint64(len(entry.Entrants)):
			return fmt.Errorf("raffle %d has %d tickets and %d entrants", raffle.Id, raffle.Tickets, len(entry.Entrants))
		case raffle.Request != 0 && raffle.Tickets == 0:
			return fmt.Errorf("raffle %d was drawn with no entrant", raffle.Id)
		}
	}
	return nil
}

// initGenesis holds each raffle again up to its draw, whose request is in the beacon's genesis.
func (k *Keeper) initGenesis(ctx context.Context, genesis *GenesisState) error {
	if err := genesis.validate(); err != nil {
		return err
	}
	// A store that an upgrade adds must be written to in that block, even with no raffle.
	if err := k.count.Set(ctx, 0); err != nil {
		return err
	}
	for _, entry := range genesis.Raffles {
		if _, err := k.Open(ctx, &MsgOpen{Organizer: entry.Raffle.Organizer}); err != nil {
			return err
		}
		for _, entrant := range entry.Entrants {
			if _, err := k.Enter(ctx, &MsgEnter{Entrant: entrant, Raffle: entry.Raffle.Id}); err != nil {
				return err
			}
		}
		if entry.Raffle.Request != 0 {
			if err := k.saveDrawn(ctx, *entry.Raffle); err != nil {
				return err
			}
		}
	}
	return nil
}

func (k *Keeper) exportGenesis(ctx context.Context) (*GenesisState, error) {
	genesis := &GenesisState{Version: genesisVersion}
	err := k.raffles.Walk(ctx, nil, func(id uint64, raffle Raffle) (bool, error) {
		tickets, err := k.tickets.Iterate(ctx, collections.NewPrefixedPairRange[uint64, uint64](id))
		if err != nil {
			return true, err
		}
		entrants, err := tickets.Values()
		genesis.Raffles = append(genesis.Raffles, &GenesisRaffle{Raffle: &raffle, Entrants: entrants})
		return false, err
	})
	return genesis, err
}
