//go:build go1.26

package randomness_test

import (
	"bytes"
	"context"
	"errors"
	"slices"
	"testing"

	abci "github.com/cometbft/cometbft/abci/types"
	cmtcrypto "github.com/cometbft/cometbft/proto/tendermint/crypto"
	"github.com/cosmos/cosmos-sdk/baseapp"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/internal/beacon"
	"randsolomon.example/cosmos/internal/chaintest"
	"randsolomon.example/cosmos/x/randomness"
	"randsolomon.example/cosmos/x/randomness/types"
)

func hosting(host randomness.Handlers) chaintest.Config {
	return chaintest.Config{Host: func(*chaintest.Node) randomness.Handlers { return host }}
}

// dealt gives a chain whose next block, which is given too, holds a set.
func dealt(t testing.TB, config chaintest.Config) (*chaintest.Chain, [][]byte) {
	c := chaintest.New(t, config)
	c.Ask()
	c.Next()
	block := c.Propose()
	require.True(t, beacon.IsCarrier(block[len(block)-1]))
	return c, block
}

func requireSilence(t *testing.T, commit abci.ExtendedCommitInfo) {
	t.Helper()
	require.NotEmpty(t, commit.Votes)
	for _, vote := range commit.Votes {
		require.Empty(t, vote.VoteExtension)
	}
}

type consensusKeys struct{ chain **chaintest.Chain }

func (k consensusKeys) GetPubKeyByConsAddr(_ context.Context, address sdk.ConsAddress) (cmtcrypto.PublicKey, error) {
	for _, n := range (*k.chain).Nodes {
		if key := n.Consensus.PubKey(); bytes.Equal(key.Address(), address) {
			return cmtcrypto.PublicKey{Sum: &cmtcrypto.PublicKey_Ed25519{Ed25519: key.Bytes()}}, nil
		}
	}
	return cmtcrypto.PublicKey{}, errors.New("no such validator")
}

func TestAChainKeepsItsOwnExtensionsAndProposals(t *testing.T) {
	// The second ends as the beacon's part does.
	for _, price := range [][]byte{[]byte("a price"), beacon.JoinExtension([]byte("a price"), []byte("not ours"))} {
		var c *chaintest.Chain
		var validated, finalized int
		onlyOurs := func(txs [][]byte) {
			require.Equal(t, []byte("prices"), txs[0])
			require.False(t, slices.ContainsFunc(txs, beacon.IsCarrier))
		}
		c = chaintest.New(t, hosting(randomness.Handlers{
			ExtendVote: func(_ sdk.Context, req *abci.RequestExtendVote) (*abci.ResponseExtendVote, error) {
				onlyOurs(req.Txs)
				return &abci.ResponseExtendVote{VoteExtension: price}, nil
			},
			VerifyVoteExtension: func(_ sdk.Context, req *abci.RequestVerifyVoteExtension) (*abci.ResponseVerifyVoteExtension, error) {
				if !bytes.Equal(price, req.VoteExtension) {
					return &abci.ResponseVerifyVoteExtension{Status: abci.ResponseVerifyVoteExtension_REJECT}, nil
				}
				return &abci.ResponseVerifyVoteExtension{Status: abci.ResponseVerifyVoteExtension_ACCEPT}, nil
			},
			PrepareProposal: func(ctx sdk.Context, req *abci.RequestPrepareProposal) (*abci.ResponsePrepareProposal, error) {
				if req.Height > 1 {
					require.NoError(t, baseapp.ValidateVoteExtensions(ctx, consensusKeys{&c}, req.Height, ctx.ChainID(), req.LocalLastCommit))
					for _, vote := range req.LocalLastCommit.Votes {
						require.Equal(t, price, randomness.HostExtension(vote.VoteExtension))
					}
					validated++
				}
				return &abci.ResponsePrepareProposal{Txs: append([][]byte{[]byte("prices")}, req.Txs...)}, nil
			},
			ProcessProposal: func(_ sdk.Context, req *abci.RequestProcessProposal) (*abci.ResponseProcessProposal, error) {
				onlyOurs(req.Txs)
				return &abci.ResponseProcessProposal{Status: abci.ResponseProcessProposal_ACCEPT}, nil
			},
			PreBlocker: func(_ sdk.Context, req *abci.RequestFinalizeBlock) (*sdk.ResponsePreBlock, error) {
				onlyOurs(req.Txs)
				finalized++
				return &sdk.ResponsePreBlock{}, nil
			},
		}))
		c.Next(c.Tx(&types.MsgRequest{Sender: chaintest.User}))
		c.Settle(1)
		require.Equal(t, []int{4, 4 * 5}, []int{validated, finalized})

		res, err := c.Nodes[0].App.VerifyVoteExtension(&abci.RequestVerifyVoteExtension{Height: c.Height + 1, VoteExtension: []byte("no price")})
		require.NoError(t, err)
		require.Equal(t, abci.ResponseVerifyVoteExtension_REJECT, res.Status)
	}
}

func TestAVoteNeverOpensTheSetThatItIsOn(t *testing.T) {
	t.Run("by default", func(t *testing.T) {
		c, block := dealt(t, chaintest.Config{})
		requireSilence(t, c.Vote(block))
	})
	t.Run("when the block has run, and is not committed", func(t *testing.T) {
		c, block := dealt(t, chaintest.Config{})
		app := c.Nodes[0].App
		_, err := app.FinalizeBlock(c.Finalizing(block))
		require.NoError(t, err)
		res, err := app.ExtendVote(t.Context(), &abci.RequestExtendVote{Height: c.Height + 1, Txs: block})
		require.NoError(t, err)
		require.Empty(t, res.VoteExtension)
	})
	t.Run("when optimistic execution has run the block", func(t *testing.T) {
		ran := make(chan struct{}, 1)
		c, block := dealt(t, chaintest.Config{Options: []func(*baseapp.BaseApp){baseapp.SetOptimisticExecution()}})
		c.Staking.OnUpdates = func() { ran <- struct{}{} }
		app, finalizing := c.Nodes[0].App, c.Finalizing(block)
		_, err := app.ProcessProposal(&abci.RequestProcessProposal{Height: finalizing.Height, Time: finalizing.Time, Hash: finalizing.Hash, Txs: block})
		require.NoError(t, err)
		<-ran
		c.Staking.OnUpdates = nil
		res, err := app.ExtendVote(t.Context(), &abci.RequestExtendVote{Height: finalizing.Height, Txs: block})
		require.NoError(t, err)
		require.Empty(t, res.VoteExtension)

		// Another block is decided, and this node must forget the one that it ran.
		c.Decide(nil)
		require.Empty(t, c.Status().Open)
		c.Settle(1)
	})
	t.Run("when the host runs the block in its own ExtendVote", func(t *testing.T) {
		var carrier []byte
		c, block := dealt(t, chaintest.Config{Host: func(n *chaintest.Node) randomness.Handlers {
			return randomness.Handlers{ExtendVote: func(ctx sdk.Context, _ *abci.RequestExtendVote) (*abci.ResponseExtendVote, error) {
				// At a height that the guard on the last set's height lets pass.
				return &abci.ResponseExtendVote{}, n.Keeper.PreBlock(ctx.WithBlockHeight(ctx.BlockHeight()-1), carrier)
			}}
		}})
		carrier = block[0]
		requireSilence(t, c.Vote(block))
	})
}

func TestTheFirstBlocksVotesReadTheGenesis(t *testing.T) {
	c := chaintest.New(t, chaintest.Config{InitialHeight: 50, Genesis: func(g *types.GenesisState) { g.Params.Interval = 1 }})
	c.Next()
	require.Equal(t, []string{"1"}, c.Next().Attributes(types.EventSet, "round"))
}

func TestAFullBlockStaysWithinItsLimit(t *testing.T) {
	for name, prepare := range map[string]sdk.PrepareProposalHandler{
		"the default":        nil,
		"one that takes all": baseapp.NoOpPrepareProposal(),
		"one that gives an error": func(sdk.Context, *abci.RequestPrepareProposal) (*abci.ResponsePrepareProposal, error) {
			return nil, errors.New("no")
		},
	} {
		c, _ := dealt(t, hosting(randomness.Handlers{PrepareProposal: prepare}))
		tx := c.Tx(&types.MsgRequest{Sender: chaintest.User})
		c.MaxTxBytes = 100 * int64(len(tx)+2)
		block := c.Next(slices.Repeat([][]byte{tx}, 100)...)
		require.Len(t, block.Attributes(types.EventSet, "round"), 1, name)
		require.Greater(t, len(block.Txs), 50, name)
	}
}

func TestAHostThatIgnoresItsLimitGetsNoCarrier(t *testing.T) {
	var filler []byte
	c, _ := dealt(t, hosting(randomness.Handlers{PrepareProposal: func(_ sdk.Context, req *abci.RequestPrepareProposal) (*abci.ResponsePrepareProposal, error) {
		return &abci.ResponsePrepareProposal{Txs: append(req.Txs, filler)}, nil
	}}))
	filler = make([]byte, c.MaxTxBytes-100)
	require.Len(t, c.Propose(), 1)
}

func TestAHostThatNeedsTheWholeBlockGetsIt(t *testing.T) {
	var injected []byte
	c, _ := dealt(t, hosting(randomness.Handlers{PrepareProposal: func(_ sdk.Context, req *abci.RequestPrepareProposal) (*abci.ResponsePrepareProposal, error) {
		if int64(len(injected)) > req.MaxTxBytes {
			return nil, errors.New("no room for the commit")
		}
		return &abci.ResponsePrepareProposal{Txs: append(req.Txs, injected)}, nil
	}}))
	injected = make([]byte, c.MaxTxBytes-100)
	require.Equal(t, [][]byte{injected}, c.Propose())
}

func TestATransactionThatFitsOnlyAloneTakesTurnsWithTheCarrier(t *testing.T) {
	c, _ := dealt(t, hosting(randomness.Handlers{PrepareProposal: baseapp.NoOpPrepareProposal()}))
	large := make([]byte, c.MaxTxBytes-100)
	var carriers []bool
	for range 2 {
		block := c.Propose(large)
		require.Len(t, block, 1)
		carriers = append(carriers, beacon.IsCarrier(block[0]))
		c.Decide(nil)
	}
	require.ElementsMatch(t, []bool{true, false}, carriers)
}

func TestATinyBlockGivesTheHostNoNegativeLimit(t *testing.T) {
	var limit int64
	c, _ := dealt(t, hosting(randomness.Handlers{PrepareProposal: func(_ sdk.Context, req *abci.RequestPrepareProposal) (*abci.ResponsePrepareProposal, error) {
		limit = req.MaxTxBytes
		return &abci.ResponsePrepareProposal{Txs: req.Txs}, nil
	}}))
	for c.MaxTxBytes = 0; c.MaxTxBytes < 4000; c.MaxTxBytes += 37 {
		c.Propose()
		require.GreaterOrEqual(t, 2*limit, c.MaxTxBytes)
	}
}

func TestAHostWhoseExtendVoteFailsStillDeals(t *testing.T) {
	c := chaintest.New(t, hosting(randomness.Handlers{ExtendVote: func(sdk.Context, *abci.RequestExtendVote) (*abci.ResponseExtendVote, error) {
		return nil, errors.New("no price")
	}}))
	c.Settle(c.Ask())
}

func TestAStrictHostThatSentNothingDoesNotStopItsOwnNode(t *testing.T) {
	c := chaintest.New(t, hosting(randomness.Handlers{VerifyVoteExtension: func(sdk.Context, *abci.RequestVerifyVoteExtension) (*abci.ResponseVerifyVoteExtension, error) {
		return &abci.ResponseVerifyVoteExtension{Status: abci.ResponseVerifyVoteExtension_REJECT}, nil
	}}))
	c.Consensus.Abci.VoteExtensionsEnableHeight = 2
	c.Ask()
	app := c.Nodes[0].App
	vote, err := app.ExtendVote(t.Context(), &abci.RequestExtendVote{Height: 2})
	require.NoError(t, err)
	require.NotEmpty(t, vote.VoteExtension)
	// CometBFT's own check comes first. The same bytes from a peer are the host's to judge.
	for _, want := range []abci.ResponseVerifyVoteExtension_VerifyStatus{abci.ResponseVerifyVoteExtension_ACCEPT, abci.ResponseVerifyVoteExtension_REJECT} {
		res, err := app.VerifyVoteExtension(&abci.RequestVerifyVoteExtension{Height: 2, VoteExtension: vote.VoteExtension})
		require.NoError(t, err)
		require.Equal(t, want, res.Status)
	}
}

func TestOnlyAnOverlongPartRejectsAVote(t *testing.T) {
	c := chaintest.New(t, chaintest.Config{})
	c.Next()
	verdict := func(extension []byte) abci.ResponseVerifyVoteExtension_VerifyStatus {
		res, err := c.Nodes[0].App.VerifyVoteExtension(&abci.RequestVerifyVoteExtension{Height: 2, VoteExtension: extension})
		require.NoError(t, err)
		return res.Status
	}
	longest := beacon.JoinExtension(nil, make([]byte, beacon.MaxPart-16))
	require.Len(t, longest, beacon.MaxPart)
	require.Equal(t, abci.ResponseVerifyVoteExtension_ACCEPT, verdict(longest))
	require.Equal(t, abci.ResponseVerifyVoteExtension_ACCEPT, verdict(make([]byte, 4*beacon.MaxPart)))
	require.Equal(t, abci.ResponseVerifyVoteExtension_REJECT, verdict(beacon.JoinExtension(nil, make([]byte, beacon.MaxPart-15))))
}

func TestANodeThatCannotReadItsStateStillVotesAndProposes(t *testing.T) {
	c, block := dealt(t, chaintest.Config{})
	for _, n := range c.Nodes {
		n.Store.Failure = errors.New("input/output error")
	}
	require.Empty(t, c.Propose())
	requireSilence(t, c.Vote(block))
	require.Positive(t, c.Nodes[0].Logged("input/output error"))
}

func TestAnUpgradeAddsTheBeaconToALiveChain(t *testing.T) {
	const upgrade = 3
	c := chaintest.New(t, chaintest.Config{
		InitChain: func(sdk.Context, *chaintest.Node) error { return nil },
		Host: func(n *chaintest.Node) randomness.Handlers {
			module, cdc := randomness.NewAppModule(n.Keeper), chaintest.Encoding.Codec
			n.App.SetPreBlocker(func(ctx sdk.Context, req *abci.RequestFinalizeBlock) (*sdk.ResponsePreBlock, error) {
				if req.Height == upgrade {
					module.InitGenesis(ctx, cdc, module.DefaultGenesis(cdc))
				}
				return &sdk.ResponsePreBlock{}, nil
			})
			return randomness.Handlers{}
		},
	})
	c.Run(upgrade - 1)
	require.ErrorIs(t, c.Try(&types.MsgRequest{Sender: chaintest.User}), types.ErrNotStarted)
	id := c.Ask()
	var cards []sdk.Msg
	for _, n := range c.Nodes {
		cards = append(cards, &types.MsgRegisterCard{Operator: n.Operator, Card: n.Key.Card().Bytes()})
	}
	c.Send(cards...)
	c.Settle(id)
	require.Zero(t, c.Nodes[0].Logged("sends nothing"))
}

// The same bytes go in as a vote's extension, checked or late, and as a block's last transaction.
func FuzzHandlers(f *testing.F) {
	c, block := dealt(f, chaintest.Config{})
	f.Add(block[0])
	f.Add(c.LastCommit.Votes[0].VoteExtension)
	n, height := c.Nodes[0], c.Height+1
	f.Fuzz(func(t *testing.T, input []byte) {
		verdict, err := n.App.VerifyVoteExtension(&abci.RequestVerifyVoteExtension{Height: height, ValidatorAddress: input[:min(20, len(input))], VoteExtension: input})
		require.NoError(t, err)
		_, part := beacon.SplitExtension(input)
		require.Equal(t, len(part) <= beacon.MaxPart, verdict.Status == abci.ResponseVerifyVoteExtension_ACCEPT)

		commit := abci.ExtendedCommitInfo{Votes: append(slices.Clone(c.LastCommit.Votes), abci.ExtendedVoteInfo{VoteExtension: input})}
		proposal, err := n.App.PrepareProposal(&abci.RequestPrepareProposal{Height: height, MaxTxBytes: c.MaxTxBytes, LocalLastCommit: commit})
		require.NoError(t, err)
		require.Len(t, proposal.Txs, 1)

		processed, err := n.App.ProcessProposal(&abci.RequestProcessProposal{Height: height, Txs: [][]byte{input}})
		require.NoError(t, err)
		require.Equal(t, abci.ResponseProcessProposal_ACCEPT, processed.Status)
		_, err = n.App.ExtendVote(t.Context(), &abci.RequestExtendVote{Height: height, Txs: [][]byte{input}})
		require.NoError(t, err)
		require.Zero(t, n.Logged("panic"))
	})
}
