//go:build go1.26

// Package e2e tests the binding with compiled contracts: on four apps in one process, and on real nodes.
package e2e

import (
	"context"
	"encoding/json"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"testing"
	"time"

	sdklog "cosmossdk.io/log"
	wasmkeeper "github.com/CosmWasm/wasmd/x/wasm/keeper"
	abci "github.com/cometbft/cometbft/abci/types"
	cmtproto "github.com/cometbft/cometbft/proto/tendermint/types"
	cmttypes "github.com/cometbft/cometbft/types"
	dbm "github.com/cosmos/cosmos-db"
	"github.com/cosmos/cosmos-sdk/baseapp"
	simtestutil "github.com/cosmos/cosmos-sdk/testutil/sims"
	sdk "github.com/cosmos/cosmos-sdk/types"
	genutiltypes "github.com/cosmos/cosmos-sdk/x/genutil/types"
	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/internal/localnet"
	"randsolomon.example/cosmos/internal/localnet/client"
	"randsolomon.example/cosmos/wasm/example/app"
)

var (
	binary  = os.Getenv("WASMRAFFLED")
	example localnet.Chain
)

func TestMain(m *testing.M) {
	daemon, err := app.Daemon()
	if err != nil || binary == "" {
		log.Fatal("run `make test-wasm`, which sets $WASMRAFFLED: ", err)
	}
	example = daemon.Chain
	m.Run()
}

// built is the path of a contract that make has built.
func built(name string) string { return filepath.Join(filepath.Dir(binary), name+".wasm") }

// A chain plays CometBFT's part for the localnet's validators, and checks after each block that they agree.
type chain struct {
	*testing.T
	dir     string
	homes   []localnet.Home
	genesis *genutiltypes.AppGenesis
	user    client.Account
	options []wasmkeeper.Option
	apps    []*app.App
	height  int64
	votes   abci.ExtendedCommitInfo
	// events are those of every block so far, without their transactions'.
	events []abci.Event
}

func found(t *testing.T, edit func(*localnet.Genesis)) *chain {
	c, spec := &chain{T: t, dir: t.TempDir()}, example
	spec.Accounts = nil
	spec.Genesis = func(g *localnet.Genesis) error {
		if edit != nil {
			edit(g)
		}
		return nil
	}
	var err error
	c.homes, err = localnet.Found(spec, c.dir)
	require.NoError(t, err)
	c.genesis, err = genutiltypes.AppGenesisFromFile(filepath.Join(c.dir, "genesis.json"))
	require.NoError(t, err)
	c.user = c.homes[0].Account
	return c
}

func newChain(t *testing.T, edit func(*localnet.Genesis), options ...wasmkeeper.Option) *chain {
	c := found(t, edit)
	c.options = options
	c.start()
	return c
}

// settings give each app a new home with the validator's beacon key, since a VM keeps its folder locked.
func (c *chain) settings(node int) simtestutil.AppOptionsMap {
	home := c.TempDir()
	require.NoError(c, os.Symlink(filepath.Join(c.homes[node].Path, "config"), filepath.Join(home, "config")))
	return simtestutil.AppOptionsMap{"home": home}
}

func (c *chain) start() {
	c.apps = nil
	for node := range c.homes {
		a := app.New(sdklog.NewNopLogger(), dbm.NewMemDB(), c.settings(node), c.options, baseapp.SetChainID(c.genesis.ChainID))
		require.NoError(c, a.Load(-1))
		c.apps = append(c.apps, a)
	}
	c.initialize()
}

func (c *chain) initialize() {
	c.height, c.votes = c.genesis.InitialHeight-1, abci.ExtendedCommitInfo{}
	for _, a := range c.apps {
		_, err := a.InitChain(&abci.RequestInitChain{
			ChainId: c.genesis.ChainID, Time: c.genesis.GenesisTime, InitialHeight: c.genesis.InitialHeight,
			ConsensusParams: new(c.genesis.Consensus.Params.ToProto()), AppStateBytes: c.genesis.AppState,
		})
		require.NoError(c, err)
	}
	c.next()
}

func (c *chain) time() time.Time {
	return c.genesis.GenesisTime.Add(time.Duration(c.height) * time.Second)
}

func (c *chain) next(mempool ...[]byte) *abci.ResponseFinalizeBlock {
	c.height++
	proposer := c.homes[0].ConsensusKey.Address()
	proposal, err := c.apps[0].PrepareProposal(&abci.RequestPrepareProposal{
		Height: c.height, Time: c.time(), Txs: mempool, MaxTxBytes: 2 << 20, LocalLastCommit: c.votes, ProposerAddress: proposer,
	})
	require.NoError(c, err)
	block := &abci.RequestFinalizeBlock{Height: c.height, Time: c.time(), Txs: proposal.Txs, ProposerAddress: proposer}
	for _, vote := range c.votes.Votes {
		block.DecidedLastCommit.Votes = append(block.DecidedLastCommit.Votes, abci.VoteInfo{Validator: vote.Validator, BlockIdFlag: vote.BlockIdFlag})
	}
	c.votes.Votes = nil
	var first *abci.ResponseFinalizeBlock
	for node, a := range c.apps {
		verdict, err := a.ProcessProposal(&abci.RequestProcessProposal{Height: c.height, Time: c.time(), Txs: block.Txs})
		require.NoError(c, err)
		require.True(c, verdict.IsAccepted())
		vote := abci.ExtendedVoteInfo{Validator: abci.Validator{Address: c.homes[node].ConsensusKey.Address(), Power: 1}, BlockIdFlag: cmtproto.BlockIDFlagCommit}
		// It fails while extensions are off.
		if extension, err := a.ExtendVote(context.Background(), &abci.RequestExtendVote{Height: c.height, Txs: block.Txs}); err == nil {
			vote.VoteExtension = extension.VoteExtension
		}
		c.votes.Votes = append(c.votes.Votes, vote)

		result, err := a.FinalizeBlock(block)
		require.NoError(c, err)
		_, err = a.Commit()
		require.NoError(c, err)
		if first == nil {
			first = result
		}
		require.Equal(c, first.AppHash, result.AppHash, "the nodes have forked")
		require.Equal(c, cmttypes.NewResults(first.TxResults).Hash(), cmttypes.NewResults(result.TxResults).Hash())
		require.Equal(c, first.Events, result.Events)
	}
	c.events = append(c.events, first.Events...)
	return first
}

// state writes straight to an app's store, for the next block to commit.
func (c *chain) state(a *app.App) sdk.Context {
	return a.NewUncachedContext(false, cmtproto.Header{ChainID: c.genesis.ChainID, Height: c.height, Time: c.time()})
}

func (c *chain) sign(msgs ...sdk.Msg) []byte {
	account := c.apps[0].AccountKeeper.GetAccount(c.state(c.apps[0]), c.user.Address)
	signed, err := c.user.Sign(example.Encodings.WithChainID(c.genesis.ChainID), account.GetAccountNumber(), account.GetSequence(), "", msgs...)
	require.NoError(c, err)
	encoded, err := example.Encodings.TxConfig.TxEncoder()(signed)
	require.NoError(c, err)
	return encoded
}

// try puts a transaction in a block of its own.
func (c *chain) try(msgs ...sdk.Msg) *abci.ExecTxResult { return c.next(c.sign(msgs...)).TxResults[0] }

func (c *chain) send(msgs ...sdk.Msg) *abci.ExecTxResult {
	c.Helper()
	result := c.try(msgs...)
	require.Zero(c, result.Code, result.Log)
	return result
}

// govern runs a message on every node, as a proposal that has passed would.
func (c *chain) govern(msg sdk.Msg) (err error) {
	for _, a := range c.apps {
		ctx, write := c.state(a).CacheContext()
		if _, err = a.MsgServiceRouter().Handler(msg)(ctx, msg); err == nil {
			write()
		}
	}
	return err
}

func (c *chain) governance() string { return c.apps[0].GovKeeper.GetAuthority() }

// event gives the attributes of the events of a type that are about a request.
func event(events []abci.Event, kind string, id uint64) (matches []map[string]string) {
	for _, e := range events {
		attributes := map[string]string{}
		for _, attribute := range e.Attributes {
			attributes[attribute.Key] = attribute.Value
		}
		if e.Type == kind && attributes["id"] == fmt.Sprint(id) {
			matches = append(matches, attributes)
		}
	}
	return matches
}

// until makes blocks until one has such an event, and gives it.
func (c *chain) until(kind string, id uint64) map[string]string {
	c.Helper()
	for deadline := c.height + 30; event(c.events, kind, id) == nil; c.next() {
		require.Less(c, c.height, deadline, "no %s for request %d", kind, id)
	}
	return event(c.events, kind, id)[0]
}

func encode(value any) []byte {
	text, err := json.Marshal(value)
	if err != nil {
		panic(err)
	}
	return text
}
