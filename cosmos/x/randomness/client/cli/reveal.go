package cli

import (
	"encoding/hex"
	"errors"
	"fmt"
	"net/netip"
	"net/url"
	"strconv"

	"github.com/cometbft/cometbft/p2p"
	"github.com/cosmos/cosmos-sdk/client"
	"github.com/cosmos/cosmos-sdk/client/flags"
	"github.com/cosmos/cosmos-sdk/server"
	"github.com/spf13/cobra"

	"randsolomon.example/cosmos/internal/beacon"
	"randsolomon.example/cosmos/x/randomness/keys"
	"randsolomon.example/cosmos/x/randomness/types"
)

func revealCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "reveal ROUND",
		Short: "Make the REVEAL of a member that no longer votes, and print it in hex",
		Long: `Make the REVEAL of a member that no longer votes, and print it in hex. Anyone may then send it
with ` + "`tx randomness send-reveal`" + `.

The node of this home must be running, as only it is asked for the round's set. Another node could hand
over a set that was never decided, learn its value from the REVEALs, and propose it if it liked it.`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			round, err := strconv.ParseUint(args[0], 10, 64)
			if err != nil {
				return fmt.Errorf("%q is not a round's number", args[0])
			}
			home, err := client.ReadPersistentCommandFlags(client.GetClientContextFromCmd(cmd), cmd.Flags())
			if err != nil {
				return err
			}
			node, err := ownNode(cmd, home)
			if err != nil {
				return err
			}
			open, err := types.NewQueryClient(node).OpenSet(cmd.Context(), &types.QueryOpenSetRequest{Round: round})
			if err != nil {
				return err
			}
			reveal, err := openSet(home.HomeDir, open)
			if err != nil {
				return fmt.Errorf("round %d: %w", round, err)
			}
			_, err = fmt.Fprintln(cmd.OutOrStdout(), hex.EncodeToString(reveal))
			return err
		},
	}
	cmd.Flags().String(flags.FlagNode, "", "This home's node, on loopback or a Unix socket (default: rpc.laddr of its config.toml)")
	return cmd
}

// ownNode connects to the node that runs from this home, and takes no address from client.toml, which
// often names a public one. A node can claim any id, so it is the address that keeps a stranger out.
// The id catches a port that is forwarded to another node.
func ownNode(cmd *cobra.Command, home client.Context) (client.Context, error) {
	config := server.GetServerContextFromCmd(cmd).Config.SetRoot(home.HomeDir)
	address := config.RPC.ListenAddress
	if cmd.Flags().Changed(flags.FlagNode) {
		address = home.NodeURI
	}
	address, err := onThisMachine(address)
	if err != nil {
		return client.Context{}, err
	}
	nodeKey, err := p2p.LoadNodeKey(config.NodeKeyFile())
	if err != nil {
		return client.Context{}, fmt.Errorf("%s is not a node's home: %w", home.HomeDir, err)
	}
	rpc, err := client.NewClientFromNode(address)
	if err != nil {
		return client.Context{}, err
	}
	status, err := rpc.Status(cmd.Context())
	if err != nil {
		return client.Context{}, fmt.Errorf("this home's node must be running at %s: %w", address, err)
	}
	if id := status.NodeInfo.ID(); id != nodeKey.ID() {
		return client.Context{}, fmt.Errorf("the node at %s is %s, and this home's is %s: a set is taken only from your own node", address, id, nodeKey.ID())
	}
	return client.Context{}.WithClient(rpc).WithCodec(home.Codec).WithInterfaceRegistry(home.InterfaceRegistry), nil
}

// onThisMachine refuses an address that could lead elsewhere. A node that listens on every interface is asked on loopback.
func onThisMachine(address string) (string, error) {
	u, err := url.Parse(address)
	if err != nil {
		return "", err
	}
	ip, _ := netip.ParseAddr(u.Hostname())
	switch {
	case u.Scheme == "unix" || ip.IsLoopback():
		return address, nil
	case u.Hostname() == "localhost" || ip.IsUnspecified():
		u.Host = "127.0.0.1:" + u.Port()
		return u.String(), nil
	}
	return "", fmt.Errorf("%q is not on loopback or a Unix socket: a set is taken only from your own node, so run this on its machine", address)
}

func openSet(home string, open *types.QueryOpenSetResponse) ([]byte, error) {
	committee, err := beacon.ParseCommittee(open.Committee)
	if err != nil {
		return nil, err
	}
	own, unread := keys.Load(home)
	for _, key := range own {
		if _, seated := committee.IndexOf(key.Card()); seated {
			if open.Hold != "" {
				return nil, errors.New(open.Hold)
			}
			return beacon.OpenSet(committee, open.Set, key)
		}
	}
	return nil, errors.Join(fmt.Errorf("no key in %s has a seat in its committee", keys.Dir(home)), unread)
}
