package types

import (
	"errors"
	"fmt"
	"slices"

	"randsolomon.example/cosmos/internal/beacon"
)

// GenesisVersion is the version of GenesisState that is written. Version 1 is migrated as it is imported.
const GenesisVersion = Version

// DefaultGenesis is a new beacon with the default params and no cards.
func DefaultGenesis() *GenesisState {
	return &GenesisState{Version: GenesisVersion, Params: DefaultParams()}
}

// AddCard registers a card in place of its operator's last. It is in effect from the first block.
func (g *GenesisState) AddCard(card *beacon.Card) {
	i := slices.IndexFunc(g.Cards, func(c GenesisCards) bool { return c.Operator == card.Operator() })
	if i < 0 {
		i = len(g.Cards)
		g.Cards = append(g.Cards, GenesisCards{Operator: card.Operator()})
	}
	g.Cards[i].Registered = card.Bytes()
}

// Validate checks all that needs no chain id. It verifies every card, and each open round's set and REVEALs.
func (g *GenesisState) Validate() error {
	if err := g.validate(); err != nil {
		return ErrGenesis.Wrap(err.Error())
	}
	return nil
}

func (g *GenesisState) validate() error {
	if g.Version < 1 || g.Version > GenesisVersion {
		return fmt.Errorf("its version is %d, and this program reads 1 to %d", g.Version, GenesisVersion)
	}
	if err := g.Params.Validate(); err != nil {
		return err
	}
	if err := g.validateCards(); err != nil {
		return err
	}
	if g.ChainId == "" {
		if len(g.Parent)+len(g.Committees)+len(g.Rounds)+len(g.Open)+len(g.Requests)+len(g.Unannounced) > 0 || g.Committee != 0 || g.LastCommittee != 0 {
			return errors.New("it has a history, but not the chain_id that it was exported from")
		}
		return nil
	}
	if len(g.Parent) != len(beacon.Hash{}) {
		return fmt.Errorf("the parent has %d bytes", len(g.Parent))
	}
	committees, err := g.parseCommittees()
	if err != nil {
		return err
	}
	for i, round := range g.Rounds {
		if err := g.validateRound(uint64(i)+1, round, committees[round.Committee]); err != nil {
			return fmt.Errorf("round %d: %w", i+1, err)
		}
	}
	if err := g.validateOpen(committees); err != nil {
		return err
	}
	for i, request := range g.Requests {
		if err := g.validateRequest(uint64(i)+1, request); err != nil {
			return fmt.Errorf("request %d: %w", i+1, err)
		}
	}
	return g.validateUnannounced()
}

func (g *GenesisState) validateCards() error {
	operators := map[string]bool{}
	owners := map[[32]byte]string{}
	for _, cards := range g.Cards {
		if operators[cards.Operator] {
			return fmt.Errorf("%q is listed twice", cards.Operator)
		}
		operators[cards.Operator] = true
		if len(cards.Registered)+len(cards.InEffect) == 0 {
			return fmt.Errorf("%q is listed with no card", cards.Operator)
		}
		for _, encoded := range [][]byte{cards.Registered, cards.InEffect} {
			if len(encoded) == 0 {
				continue
			}
			card, err := beacon.ParseCard(encoded)
			if err != nil {
				return fmt.Errorf("the card of %q: %w", cards.Operator, err)
			}
			if card.Operator() != cards.Operator {
				return fmt.Errorf("the card of %q names %q", cards.Operator, card.Operator())
			}
			for _, key := range [][32]byte{card.SigningKey(), card.EncryptionKey()} {
				if owner, used := owners[key]; used && owner != cards.Operator {
					return fmt.Errorf("%q and %q have a key in common", owner, cards.Operator)
				}
				owners[key] = cards.Operator
			}
		}
	}
	return nil
}

func (g *GenesisState) parseCommittees() (map[uint64]*beacon.Committee, error) {
	committees := map[uint64]*beacon.Committee{}
	var last uint64
	for i, encoded := range g.Committees {
		committee, err := beacon.ParseCommittee(encoded)
		if err != nil {
			return nil, fmt.Errorf("committees[%d]: %w", i, err)
		}
		if committee.Number() <= last || committee.Number() > g.LastCommittee {
			return nil, fmt.Errorf("committee %d is out of order, or past last_committee", committee.Number())
		}
		last = committee.Number()
		committees[last] = committee
	}
	if g.LastCommittee > maxCounter {
		return nil, fmt.Errorf("last_committee is %d", g.LastCommittee)
	}
	if g.Committee != 0 {
		if c := committees[g.Committee]; c == nil || c.ChainID() != g.ChainId || g.Committee != g.LastCommittee {
			return nil, fmt.Errorf("committee %d is in force, but is missing, of another chain or not the last", g.Committee)
		}
	}
	return committees, nil
}
