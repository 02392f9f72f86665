package e2e

import (
	"fmt"
	"os"
	"sync"
	"testing"
	"time"

	"cosmossdk.io/math"
	sdk "github.com/cosmos/cosmos-sdk/types"
	govv1 "github.com/cosmos/cosmos-sdk/x/gov/types/v1"
	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/example/internal/app"
	"randsolomon.example/cosmos/example/internal/cli"
	"randsolomon.example/cosmos/internal/localnet"
	"randsolomon.example/cosmos/internal/localnet/client"
	"randsolomon.example/cosmos/internal/localnet/localnettest"
	"randsolomon.example/cosmos/x/randomness/types"
)

const (
	blockTime = 100 * time.Millisecond
	// maxNodes leaves ports for one node that joins.
	maxNodes = 5
)

// A network is localnet's four validators, with 5, 4, 4 and 3 seats, under a test's control.
type network struct {
	t         testing.TB // that of the step in hand
	dir       string
	chainID   string
	ports     localnet.Ports
	nodes     []*node
	proposals uint64
}

func emptyNetwork(t testing.TB) *network {
	n := &network{t: t, dir: t.TempDir()}
	var err error
	n.ports, err = localnet.ClaimPorts(0, maxNodes)
	require.NoError(t, err)
	t.Cleanup(func() {
		for _, node := range n.nodes {
			node.kill()
			if t.Failed() {
				localnettest.LogEnd(t, node.home.Path)
			}
		}
		n.ports.Release()
	})
	return n
}

// found makes the homes, and starts nothing. The variants are one for all the nodes, or one for each.
func found(t testing.TB, edit func(*localnet.Genesis), variants ...variant) *network {
	n := emptyNetwork(t)
	chain := cli.Localnet(blueprint())
	chain.Genesis = func(g *localnet.Genesis) error {
		n.chainID = g.ChainID
		// The example turns extensions on by itself, and the chain without the module has none.
		g.Consensus.ABCI.VoteExtensionsEnableHeight = 0
		// A proposal passes on the vote that comes with it, so no vote can be late.
		g.Gov.Params.Quorum = "0.01"
		g.Gov.Params.VotingPeriod, g.Gov.Params.ExpeditedVotingPeriod = new(2*time.Millisecond), new(time.Millisecond)
		// However slow the machine, nobody is jailed until a test asks for it.
		g.Slashing.Params.MinSignedPerWindow = math.LegacyZeroDec()
		if edit != nil {
			edit(g)
		}
		return nil
	}
	homes, err := localnet.Found(chain, n.dir)
	require.NoError(t, err)
	for i, home := range homes {
		n.add(home, variants[i%len(variants)])
	}
	n.connect()
	return n
}

func (n *network) add(home localnet.Home, variant variant) *node {
	conn, err := client.Dial(blueprint().Encodings.WithChainID(n.chainID), n.ports.RPC(len(n.nodes)))
	require.NoError(n.t, err)
	added := &node{network: n, home: home, conn: conn, variant: variant}
	added.configure(func(c localnet.Config) { c.Pace(blockTime) })
	n.nodes = append(n.nodes, added)
	return added
}

func (n *network) connect() {
	var homes []string
	for _, node := range n.nodes {
		homes = append(homes, node.home.Path)
	}
	require.NoError(n.t, localnet.Connect(homes, n.ports, n.chainID))
}

// newcomer makes a fifth home with the chain's genesis, and does not start it.
func (n *network) newcomer(variant variant) *node {
	home, err := localnet.NewHome(cli.Localnet(blueprint()), localnet.HomePath(n.dir, len(n.nodes)))
	require.NoError(n.t, err)
	added := n.add(home, variant)
	genesis, err := os.ReadFile(n.nodes[0].genesisPath())
	require.NoError(n.t, err)
	require.NoError(n.t, os.WriteFile(added.genesisPath(), genesis, 0o644))
	n.connect()
	return added
}

// startAll returns when each node has committed a new block.
func (n *network) startAll() *network {
	for _, node := range n.nodes {
		node.start()
	}
	for _, node := range n.nodes {
		node.advance(1)
	}
	return n
}

func (n *network) stopAll() {
	var all sync.WaitGroup
	for _, node := range n.nodes {
		all.Go(node.process.Stop)
	}
	all.Wait()
}

// step is a subtest. Each builds on those before it, so the first to fail ends the test.
func (n *network) step(name string, step func(t *testing.T)) {
	parent := n.t.(*testing.T)
	defer func() { n.t = parent }()
	if !parent.Run(name, func(t *testing.T) { n.t = t; step(t) }) {
		parent.FailNow()
	}
}

// propose has governance vote for a message, and gives the proposal once it has been carried out or has failed.
func (v *node) propose(msg sdk.Msg) (proposal *govv1.Proposal) {
	voter := v.home.Account.Address
	submit, err := govv1.NewMsgSubmitProposal([]sdk.Msg{msg}, govv1.DefaultParams().MinDeposit, voter.String(), "", "A test", "A test", false)
	require.NoError(v.t, err)
	v.proposals++
	v.send(submit, govv1.NewMsgVote(voter, v.proposals, govv1.OptionYes, ""))
	eventually(v.t, func() error {
		res, err := govv1.NewQueryClient(v.conn).Proposal(v.t.Context(), &govv1.QueryProposalRequest{ProposalId: v.proposals})
		if err != nil {
			return err
		}
		proposal = res.Proposal
		return expect(proposal.Status != govv1.StatusVotingPeriod, "proposal %d is still open", proposal.Id)
	})
	return proposal
}

func (v *node) govern(msg sdk.Msg) {
	v.t.Helper()
	proposal := v.propose(msg)
	require.Equal(v.t, govv1.StatusPassed, proposal.Status, proposal.FailedReason)
}

func (v *node) changeParams(change func(*types.Params)) {
	res, err := types.NewQueryClient(v.conn).Params(v.t.Context(), &types.QueryParamsRequest{})
	require.NoError(v.t, err)
	change(&res.Params)
	v.govern(&types.MsgUpdateParams{Authority: app.Authority, Params: res.Params})
}

// expect is for the conditions of eventually.
func expect(holds bool, otherwise string, args ...any) error {
	if holds {
		return nil
	}
	return fmt.Errorf(otherwise, args...)
}
