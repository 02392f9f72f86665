package cli

import (
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"os"

	"github.com/cosmos/cosmos-sdk/client"
	"github.com/cosmos/cosmos-sdk/client/flags"
	"github.com/cosmos/cosmos-sdk/client/tx"
	"github.com/cosmos/cosmos-sdk/server"
	"github.com/cosmos/cosmos-sdk/x/genutil"
	genutiltypes "github.com/cosmos/cosmos-sdk/x/genutil/types"
	"github.com/spf13/cobra"

	"randsolomon.example/cosmos/x/randomness/keys"
	"randsolomon.example/cosmos/x/randomness/types"
)

func keygenCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "keygen OPERATOR",
		Short: "Make a beacon key in this node's home, and print its card",
		Long: `Make a beacon key in this node's home, and print its card. A running node picks it up.

OPERATOR is the validator's operator address, its account address, or the name of its key in the keyring.
The chain is that of --chain-id, or else of the home's genesis file.

No file is ever replaced. To change keys, run this again and register the new card. Keep the old file
until the next epoch has begun and the rounds that were then open have ended.`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			clientCtx, err := client.ReadPersistentCommandFlags(client.GetClientContextFromCmd(cmd), cmd.Flags())
			if err != nil {
				return err
			}
			operator, err := operatorOf(clientCtx, args[0])
			if err != nil {
				return err
			}
			chainID, err := chainOf(cmd, clientCtx)
			if err != nil {
				return err
			}
			key, path, err := keys.Create(clientCtx.HomeDir, chainID, operator)
			if err != nil {
				return err
			}
			hash := key.Card().Hash()
			return json.NewEncoder(cmd.OutOrStdout()).Encode(map[string]string{
				"file": path, "chain_id": chainID, "operator": operator,
				"card": hex.EncodeToString(key.Card().Bytes()), "card_hash": hex.EncodeToString(hash[:]),
			})
		},
	}
	cmd.Flags().String(flags.FlagChainID, "", "The chain that the key is for")
	flags.AddKeyringFlags(cmd.Flags())
	return cmd
}

func operatorOf(clientCtx client.Context, name string) (string, error) {
	signing := clientCtx.InterfaceRegistry.SigningContext()
	address, err := signing.ValidatorAddressCodec().StringToBytes(name)
	if err != nil {
		address, err = signing.AddressCodec().StringToBytes(name)
	}
	if err != nil && clientCtx.Keyring != nil {
		if record, missing := clientCtx.Keyring.Key(name); missing == nil {
			address, err = record.GetAddress()
		}
	}
	if err != nil {
		return "", fmt.Errorf("%q is neither an address of this chain nor a key in the keyring", name)
	}
	return signing.ValidatorAddressCodec().BytesToString(address)
}

func chainOf(cmd *cobra.Command, clientCtx client.Context) (string, error) {
	if cmd.Flags().Changed(flags.FlagChainID) {
		return clientCtx.ChainID, nil
	}
	file, err := os.Open(genesisFile(cmd, clientCtx))
	if err != nil {
		return "", fmt.Errorf("give --chain-id: %w", err)
	}
	defer file.Close()
	return genutiltypes.ParseChainIDFromGenesis(file)
}

func genesisFile(cmd *cobra.Command, clientCtx client.Context) string {
	return server.GetServerContextFromCmd(cmd).Config.SetRoot(clientCtx.HomeDir).GenesisFile()
}

func registerCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "register [CARD]",
		Short: "Register your validator's card, which counts from the next epoch",
		Long: `Register your validator's card, which counts from the next epoch. --from is the validator's operator.

CARD is the hex that keygen printed, for an operator who signs on another machine. Without it, the card
is that of the newest key in this home.`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			clientCtx, err := client.GetClientTxContext(cmd)
			if err != nil {
				return err
			}
			if clientCtx.GetFromAddress().Empty() {
				return errors.New("give --from, the validator's operator")
			}
			operator, err := clientCtx.InterfaceRegistry.SigningContext().ValidatorAddressCodec().BytesToString(clientCtx.GetFromAddress())
			if err != nil {
				return err
			}
			card, err := chooseCard(args, clientCtx.HomeDir, clientCtx.ChainID, operator)
			if err != nil {
				return err
			}
			return tx.GenerateOrBroadcastTxCLI(clientCtx, cmd.Flags(), &types.MsgRegisterCard{Operator: operator, Card: card.Bytes()})
		},
	}
	flags.AddTxFlagsToCmd(cmd)
	return cmd
}

func addGenesisCardCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "add-genesis-card [CARD]",
		Short: "Put a validator's card in this home's genesis file",
		Long: `Put a validator's card in this home's genesis file, in place of any that it has there.

CARD is the hex that keygen printed. Without it, the card is that of the newest key in this home.`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			clientCtx, err := client.ReadPersistentCommandFlags(client.GetClientContextFromCmd(cmd), cmd.Flags())
			if err != nil {
				return err
			}
			path := genesisFile(cmd, clientCtx)
			appState, file, err := genutiltypes.GenesisStateFromGenFile(path)
			if err != nil {
				return err
			}
			card, err := chooseCard(args, clientCtx.HomeDir, file.ChainID, "")
			if err != nil {
				return err
			}
			genesis := types.DefaultGenesis()
			if raw := appState[types.ModuleName]; raw != nil {
				genesis.Reset()
				if err := clientCtx.Codec.UnmarshalJSON(raw, genesis); err != nil {
					return fmt.Errorf("%s: %w", path, err)
				}
			}
			genesis.AddCard(card)
			if err := genesis.Validate(); err != nil {
				return err
			}
			if appState == nil {
				appState = map[string]json.RawMessage{}
			}
			if appState[types.ModuleName], err = clientCtx.Codec.MarshalJSON(genesis); err != nil {
				return err
			}
			if file.AppState, err = json.Marshal(appState); err != nil {
				return err
			}
			return genutil.ExportGenesisFile(file, path)
		},
	}
}
