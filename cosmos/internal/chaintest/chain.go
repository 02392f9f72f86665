//go:build go1.26

// Package chaintest runs a few validators' apps in one process, with real stores and the real BaseApp.
// It plays CometBFT's part, and checks after each block that all nodes agree.
package chaintest

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"slices"
	"testing"
	"time"

	abci "github.com/cometbft/cometbft/abci/types"
	cmtproto "github.com/cometbft/cometbft/proto/tendermint/types"
	cmttypes "github.com/cometbft/cometbft/types"
	"github.com/cosmos/cosmos-sdk/baseapp"
	sdk "github.com/cosmos/cosmos-sdk/types"
	moduletestutil "github.com/cosmos/cosmos-sdk/types/module/testutil"
	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/x/randomness"
	"randsolomon.example/cosmos/x/randomness/types"
)

var (
	// Encoding knows the module's messages.
	Encoding = moduletestutil.MakeTestEncodingConfig(randomness.AppModule{})
	// Authority stands for governance, and User for anyone.
	Authority = sdk.AccAddress("governance__________").String()
	User      = sdk.AccAddress("user________________").String()

	genesisTime = time.Unix(1_800_000_000, 0).UTC()
)

// signingOverhead is about what a request to sign a vote holds beside the extension.
const signingOverhead = 150

// Config is a chain's. Its zero value is four equal validators with cards, 8 seats, and no epoch in sight.
type Config struct {
	ID            string
	InitialHeight int64
	Powers        []int64
	// Genesis changes or replaces the genesis state, which has every node's card.
	Genesis func(*types.GenesisState)
	// InitChain takes the place of the module's InitGenesis.
	InitChain func(sdk.Context, *Node) error
	// Host is called as a node is built, and gives the chain's own handlers.
	Host func(*Node) randomness.Handlers
	// Wire takes the place of Host, of Install and of the loading of the app.
	Wire    func(*Node)
	Options []func(*baseapp.BaseApp)
	// Discarding is an earlier chain. Its nodes start this one, with their homes but none of their blocks.
	Discarding *Chain
}

// Chain is the nodes, and what CometBFT would hold.
type Chain struct {
	ID         string
	Height     int64 // of the last block
	Nodes      []*Node
	Staking    *Staking
	Consensus  cmtproto.ConsensusParams
	MaxTxBytes int64
	// LastCommit holds the votes on the last block.
	LastCommit abci.ExtendedCommitInfo

	t   testing.TB
	act func(sdk.Context, *Node)
}

// Block is a decided block, and what came of it.
type Block struct {
	Txs [][]byte
	*abci.ResponseFinalizeBlock
}

// New starts a chain, up to its first block.
func New(t testing.TB, config Config) *Chain {
	c := &Chain{
		t: t, ID: cmp.Or(config.ID, "test-1"), Height: max(1, config.InitialHeight) - 1, MaxTxBytes: 1 << 20,
		Staking:   &Staking{Powers: map[string]int64{}, consensus: map[string]string{}, keys: map[string][]byte{}},
		Consensus: cmttypes.DefaultConsensusParams().ToProto(),
	}
	c.Consensus.Abci = &cmtproto.ABCIParams{VoteExtensionsEnableHeight: c.Height + 1}
	if config.Powers == nil {
		config.Powers = []int64{10, 10, 10, 10}
	}
	genesis := types.DefaultGenesis()
	genesis.Params.Seats = 8
	for i, power := range config.Powers {
		n := c.newNode(i, config)
		c.Nodes, c.Staking.Powers[n.Operator] = append(c.Nodes, n), power
		c.Staking.consensus[string(n.Consensus.PubKey().Address())] = n.Operator
		c.Staking.keys[n.Operator] = n.Consensus.PubKey().Bytes()
		genesis.AddCard(n.Key.Card())
	}
	if config.Genesis != nil {
		config.Genesis(genesis)
	}
	for _, n := range c.Nodes {
		_, err := n.App.InitChain(&abci.RequestInitChain{
			ChainId: c.ID, Time: genesisTime, InitialHeight: c.Height + 1, AppStateBytes: Encoding.Codec.MustMarshalJSON(genesis),
		})
		require.NoError(t, err)
	}
	c.Staking.Settle()
	return c
}

// Next makes a block from a mempool.
func (c *Chain) Next(mempool ...[]byte) Block {
	c.t.Helper()
	return c.Decide(c.Propose(mempool...))
}

// Run makes empty blocks.
func (c *Chain) Run(blocks int) {
	c.t.Helper()
	for range blocks {
		c.Next()
	}
}

// Do makes a block in which each node acts after the transactions, where governance would.
func (c *Chain) Do(act func(sdk.Context, *Node)) Block {
	c.t.Helper()
	return c.DecideAnd(c.Propose(), act)
}

// DecideAnd is Do for a given block.
func (c *Chain) DecideAnd(txs [][]byte, act func(sdk.Context, *Node)) Block {
	c.t.Helper()
	c.act = act
	defer func() { c.act = nil }()
	return c.Decide(txs)
}

// Propose asks the node whose turn it is for the next block.
func (c *Chain) Propose(mempool ...[]byte) [][]byte {
	c.t.Helper()
	n := c.proposer()
	res, err := n.App.PrepareProposal(&abci.RequestPrepareProposal{
		Height: c.Height + 1, Time: c.time(), Txs: mempool, MaxTxBytes: c.MaxTxBytes,
		LocalLastCommit: c.LastCommit, ProposerAddress: n.Consensus.PubKey().Address(),
	})
	require.NoError(c.t, err)
	require.LessOrEqual(c.t, cmttypes.ComputeProtoSizeForTxs(cmttypes.ToTxs(res.Txs)), c.MaxTxBytes, "CometBFT would stop this proposer")
	return res.Txs
}

// Vote is a round of consensus that does not decide. Every node must accept the block and the votes.
func (c *Chain) Vote(txs [][]byte) (commit abci.ExtendedCommitInfo) {
	c.t.Helper()
	height, hash := c.Height+1, c.hash(txs)
	for _, n := range c.Nodes {
		res, err := n.App.ProcessProposal(&abci.RequestProcessProposal{Height: height, Time: c.time(), Hash: hash, Txs: txs})
		require.NoError(c.t, err)
		require.Equal(c.t, abci.ResponseProcessProposal_ACCEPT, res.Status)
	}
	if from := c.Consensus.Abci.VoteExtensionsEnableHeight; from == 0 || height < from {
		return commit
	}
	var total, unsigned int64
	for _, voter := range c.voters() {
		res, err := voter.App.ExtendVote(context.Background(), &abci.RequestExtendVote{Height: height, Hash: hash, Txs: txs})
		require.NoError(c.t, err)
		address := voter.Consensus.PubKey().Address()
		total += c.Staking.Powers[voter.Operator]
		if voter.SignerLimit != 0 && signingOverhead+len(res.VoteExtension) > voter.SignerLimit {
			voter.Unsigned++
			unsigned += c.Staking.Powers[voter.Operator]
			continue
		}
		for _, n := range c.Nodes {
			// CometBFT 0.40 has a node check its own extension too, unless that is empty.
			if n != voter || len(res.VoteExtension) > 0 {
				verdict, err := n.App.VerifyVoteExtension(&abci.RequestVerifyVoteExtension{Height: height, Hash: hash, ValidatorAddress: address, VoteExtension: res.VoteExtension})
				require.NoError(c.t, err)
				require.Equal(c.t, abci.ResponseVerifyVoteExtension_ACCEPT, verdict.Status)
			}
		}
		signature, err := voter.Consensus.Sign(cmttypes.VoteExtensionSignBytes(c.ID, &cmtproto.Vote{Height: height, Extension: res.VoteExtension}))
		require.NoError(c.t, err)
		commit.Votes = append(commit.Votes, abci.ExtendedVoteInfo{
			Validator:   abci.Validator{Address: address, Power: 10},
			BlockIdFlag: cmtproto.BlockIDFlagCommit, VoteExtension: res.VoteExtension, ExtensionSignature: signature,
		})
	}
	require.True(c.t, unsigned == 0 || 3*unsigned < total, "a third of the power could not sign at height %d, so CometBFT would wait for ever", height)
	slices.SortFunc(commit.Votes, func(a, b abci.ExtendedVoteInfo) int { return bytes.Compare(a.Validator.Address, b.Validator.Address) })
	return commit
}

// Decide votes on a block, and commits it.
func (c *Chain) Decide(txs [][]byte) Block {
	c.t.Helper()
	commit := c.Vote(txs)
	block := Block{Txs: txs}
	for _, n := range c.Nodes {
		res, err := n.App.FinalizeBlock(c.Finalizing(txs))
		require.NoError(c.t, err)
		if block.ResponseFinalizeBlock == nil {
			block.ResponseFinalizeBlock = res
		}
		require.Equal(c.t, block.AppHash, res.AppHash, "the nodes have forked")
		require.Equal(c.t, cmttypes.NewResults(block.TxResults).Hash(), cmttypes.NewResults(res.TxResults).Hash())
		_, err = n.App.Commit()
		require.NoError(c.t, err)
	}
	c.Height, c.LastCommit = c.Height+1, commit
	c.Staking.Settle()
	return block
}

// Finalizing is the request to run the next block.
func (c *Chain) Finalizing(txs [][]byte) *abci.RequestFinalizeBlock {
	req := &abci.RequestFinalizeBlock{
		Height: c.Height + 1, Time: c.time(), Hash: c.hash(txs), Txs: txs, ProposerAddress: c.proposer().Consensus.PubKey().Address(),
	}
	for _, n := range c.Nodes {
		vote := abci.VoteInfo{
			Validator:   abci.Validator{Address: n.Consensus.PubKey().Address(), Power: c.Staking.Powers[n.Operator]},
			BlockIdFlag: cmtproto.BlockIDFlagAbsent,
		}
		if slices.ContainsFunc(c.LastCommit.Votes, func(v abci.ExtendedVoteInfo) bool { return bytes.Equal(v.Validator.Address, vote.Validator.Address) }) {
			vote.BlockIdFlag = cmtproto.BlockIDFlagCommit
		}
		req.DecidedLastCommit.Votes = append(req.DecidedLastCommit.Votes, vote)
	}
	return req
}

func (c *Chain) proposer() *Node {
	voters := c.voters()
	return voters[int(c.Height)%len(voters)]
}

func (c *Chain) voters() []*Node {
	return slices.DeleteFunc(slices.Clone(c.Nodes), func(n *Node) bool { return n.Away })
}

func (c *Chain) time() time.Time { return genesisTime.Add(time.Duration(c.Height) * time.Second) }

func (c *Chain) hash(txs [][]byte) []byte {
	hash := sha256.Sum256(fmt.Append(nil, c.Height, txs))
	return hash[:]
}
