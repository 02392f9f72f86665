//go:build go1.26

// Package localnet runs a whole chain on one machine: real validators, each a child process. Every example
// chain shares it, whatever its line of the SDK.
package localnet

import (
	"cmp"
	"context"
	"encoding/json"
	"io"
	"path/filepath"

	sdkclient "github.com/cosmos/cosmos-sdk/client"
	"github.com/cosmos/cosmos-sdk/crypto/hd"
	"github.com/cosmos/cosmos-sdk/crypto/keyring"
	sdk "github.com/cosmos/cosmos-sdk/types"

	"randsolomon.example/cosmos/internal/localnet/client"
)

// Chain is what sets one example apart from another. Only its first three fields are needed.
// Address prefixes come from sdk.GetConfig, and the stake in a unit of power from sdk.DefaultPowerReduction.
type Chain struct {
	// Name starts the chain's id.
	Name string
	// Encodings has the codecs, the TxConfig and any KeyringOptions.
	Encodings      sdkclient.Context
	DefaultGenesis func() map[string]json.RawMessage

	// Dir is the default of --dir, if that is not "localnet-" and the name.
	Dir string
	// Denom is staked, and is what accounts are funded with.
	Denom string
	// KeyAlgo and HDPath make the accounts' keys.
	KeyAlgo keyring.SignatureAlgo
	HDPath  string
	// GasPrice is what the accounts pay.
	GasPrice sdk.DecCoin
	// Accounts names funded keys beside the validators'. They have a keyring of their own, so that their
	// transactions never race with a user's.
	Accounts []string

	// Genesis has the last word on the first state.
	Genesis func(*Genesis) error
	// Configure has the last word on a node's settings, each time that the network starts.
	Configure func(c Config, node int, ports Ports)
	// Demo runs once every node has committed a block, and localnet.json is written when it returns. What
	// it gives, unless that is nil, then waits for the result and prints it.
	Demo func(context.Context, *Network) (announce func(context.Context, io.Writer), err error)
}

func (c Chain) denom() string { return cmp.Or(c.Denom, sdk.DefaultBondDenom) }

// OpenAccounts gives the keys that Accounts names, in a network's folder. It makes those that are not there.
func (c Chain) OpenAccounts(dir string) (accounts []client.Account, err error) {
	for _, name := range c.Accounts {
		account, err := c.account(filepath.Join(dir, "entrants"), name)
		if err != nil {
			return nil, err
		}
		accounts = append(accounts, account)
	}
	return accounts, nil
}

// account opens a key of the test keyring in a folder, and makes it if it is not there.
func (c Chain) account(dir, name string) (client.Account, error) {
	ring, err := keyring.New(sdk.KeyringServiceName(), keyring.BackendTest, dir, nil, c.Encodings.Codec, c.Encodings.KeyringOptions...)
	if err != nil {
		return client.Account{}, err
	}
	record, err := ring.Key(name)
	if err != nil {
		algorithm := cmp.Or[keyring.SignatureAlgo](c.KeyAlgo, hd.Secp256k1)
		record, _, err = ring.NewMnemonic(name, keyring.English, cmp.Or(c.HDPath, sdk.FullFundraiserPath), "", algorithm)
	}
	if err != nil {
		return client.Account{}, err
	}
	address, err := record.GetAddress()
	return client.Account{Keyring: ring, Name: name, Address: address, GasPrice: c.GasPrice}, err
}
