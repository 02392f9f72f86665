//go:build go1.26

package localnet

import "randsolomon.example/cosmos/internal/localnet/client"

// Network is a running chain, as a demonstration or a test meets it.
type Network struct {
	Manifest Manifest
	Ports    Ports
	// Clients has one for each validator, and Accounts one for each name in the Chain's.
	Clients  []client.Client
	Accounts []client.Account
}

// Join reaches the network that another process runs in a folder.
func Join(chain Chain, dir string) (n Network, err error) {
	if n.Manifest, err = ReadManifest(dir); err != nil {
		return n, err
	}
	if n.Ports.Base, err = basePort(HomePath(dir, 0)); err != nil {
		return n, err
	}
	err = n.dial(chain, dir)
	return n, err
}

func (n *Network) dial(chain Chain, dir string) (err error) {
	for _, validator := range n.Manifest.Validators {
		node, err := client.Dial(chain.Encodings.WithChainID(n.Manifest.ChainID), validator.RPC)
		if err != nil {
			return err
		}
		n.Clients = append(n.Clients, node)
	}
	n.Accounts, err = chain.OpenAccounts(dir)
	return err
}
