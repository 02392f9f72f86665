// Package cli holds the commands of x/randomness that read or write a node's home. AutoCLI makes the others.
package cli

import (
	"encoding/hex"
	"fmt"
	"slices"

	"github.com/cosmos/cosmos-sdk/client"
	"github.com/spf13/cobra"

	"randsolomon.example/cosmos/internal/beacon"
	"randsolomon.example/cosmos/x/randomness/keys"
	"randsolomon.example/cosmos/x/randomness/types"
)

// Commands is `randomness`, with keygen, add-genesis-card and reveal. Add it to the chain's root command.
func Commands() *cobra.Command {
	return group("Keep this node's beacon keys", keygenCommand(), addGenesisCardCommand(), revealCommand())
}

// TxCommands is `tx randomness`, with register.
func TxCommands() *cobra.Command {
	return group("Ask for random values, and join the beacon that makes them", registerCommand())
}

func group(short string, commands ...*cobra.Command) *cobra.Command {
	cmd := &cobra.Command{Use: types.ModuleName, Short: short, DisableFlagParsing: true, SuggestionsMinimumDistance: 2, RunE: client.ValidateCmd}
	for _, command := range commands {
		command.SilenceUsage = true
		cmd.AddCommand(command)
	}
	return cmd
}

// chooseCard gives the card that is the command's argument, or else that of the home's newest key
// that fits. An empty operator is any.
func chooseCard(args []string, home, chainID, operator string) (*beacon.Card, error) {
	fits := func(card *beacon.Card) bool {
		return card.ChainID() == chainID && (operator == "" || card.Operator() == operator)
	}
	wanted := fmt.Sprintf("the chain %q", chainID)
	if operator != "" {
		wanted = operator + " on " + wanted
	}
	if len(args) > 0 {
		encoded, err := hex.DecodeString(args[0])
		if err != nil {
			return nil, fmt.Errorf("the card is not the hex that keygen printed: %w", err)
		}
		card, err := beacon.ParseCard(encoded)
		if err == nil && !fits(card) {
			return nil, fmt.Errorf("the card is for %s on the chain %q, and not for %s", card.Operator(), card.ChainID(), wanted)
		}
		return card, err
	}
	// The file that cannot be read may be the newest key.
	own, err := keys.Load(home)
	if err != nil {
		return nil, err
	}
	slices.Reverse(own)
	for _, key := range own {
		if fits(key.Card()) {
			return key.Card(), nil
		}
	}
	return nil, fmt.Errorf("%s has no key for %s: make one with `randomness keygen`, or give the card that it printed", keys.Dir(home), wanted)
}
