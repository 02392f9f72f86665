package keeper_test

import (
	"encoding/hex"
	"encoding/json"
	"os"
	"slices"
	"testing"

	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/internal/beacon"
	"randsolomon.example/cosmos/internal/chaintest"
	"randsolomon.example/cosmos/x/randomness/keeper"
	"randsolomon.example/cosmos/x/randomness/types"
)

type hexBytes []byte

func (h *hexBytes) UnmarshalText(text []byte) (err error) {
	*h, err = hex.DecodeString(string(text))
	return err
}

type vectorChain struct {
	ChainID    string `json:"chain_id"`
	Salt       hexBytes
	Params     struct{ Seats, Epoch, Interval uint64 }
	MaxTxBytes int64 `json:"max_tx_bytes"`
	Committees []hexBytes
	Genesis    vectorBlock
	Blocks     []vectorBlock
}

type vectorBlock struct {
	Height  int64
	Cards   []hexBytes
	Carrier hexBytes
	Ended   []hexBytes
	Settled []struct {
		ID, Round uint64
		Value     string
	}
	Steps  []vectorStep
	Bonded []struct {
		Operator string
		Power    int64
	}
	After struct {
		Parent, Salt        hexBytes
		Degraded            bool
		Committee, Replaced uint64
		Open                []struct {
			Round     uint64
			Revealers []uint32
		}
	}
}

type vectorStep struct {
	Do, Operator                    string
	ID, Round, Interval             uint64
	Card, Transaction, Record, Salt hexBytes
	OK                              bool
}

func TestTheVectorsChain(t *testing.T) {
	text, err := os.ReadFile("../../../../docs/vectors-hosted-v2.json")
	require.NoError(t, err)
	var file struct{ Chain vectorChain }
	require.NoError(t, json.Unmarshal(text, &file))
	v := file.Chain
	require.NotEmpty(t, v.Blocks)

	// The chain starts with no state, so that the test can give it the vectors' validators first.
	c := chaintest.New(t, chaintest.Config{ID: v.ChainID, Powers: []int64{1}, InitChain: func(sdk.Context, *chaintest.Node) error { return nil }})
	n := c.Nodes[0]
	bond := func(block vectorBlock) {
		clear(c.Staking.Powers)
		for _, validator := range block.Bonded {
			c.Staking.Powers[validator.Operator] = validator.Power
		}
		c.Consensus.Evidence.MaxBytes, c.Consensus.Block.MaxBytes = 0, v.MaxTxBytes+keeper.Overhead(len(block.Bonded))
	}
	genesis := types.DefaultGenesis()
	genesis.Params.Seats, genesis.Params.Epoch, genesis.Params.Interval = uint32(v.Params.Seats), v.Params.Epoch, v.Params.Interval
	for _, encoded := range v.Genesis.Cards {
		card, err := beacon.ParseCard(encoded)
		require.NoError(t, err)
		genesis.AddCard(card)
	}
	bond(v.Genesis)
	c.Staking.Settle()
	require.NoError(t, n.Keeper.InitGenesisWithSalt(n.App.NewContext(false).WithChainID(c.ID).WithConsensusParams(c.Consensus), genesis, v.Salt))
	checkAfter(t, c, v, v.Genesis)

	var ended, settled uint64
	for _, block := range v.Blocks {
		require.Equal(t, block.Height, c.Height+1)
		var txs [][]byte
		if block.Carrier != nil {
			txs = append(txs, block.Carrier)
		}
		bond(block)
		c.DecideAnd(txs, func(ctx sdk.Context, n *chaintest.Node) {
			for _, record := range block.Ended {
				ended++
				checkRecord(t, c, ctx, ended, record)
			}
			for _, step := range block.Steps {
				if doStep(t, c, ctx, step) {
					ended++
				}
			}
		})
		for _, want := range block.Settled {
			got := c.Request(want.ID)
			require.Equal(t, []any{want.Round, uint64(block.Height), want.Value}, []any{got.Round, got.SettledHeight, got.Value})
			settled++
		}
		status := c.Status()
		require.Equal(t, ended, status.RoundsEnded, "height %d", block.Height)
		require.Equal(t, settled, status.Requests-status.WaitingRequests, "height %d", block.Height)
		checkAfter(t, c, v, block)
		require.NoError(t, c.Export().Validate(), "height %d", block.Height)
	}
}

// doStep says whether the step ended a round. What fails is rolled back, as a transaction is.
func doStep(t *testing.T, c *chaintest.Chain, block sdk.Context, step vectorStep) (ended bool) {
	n := c.Nodes[0]
	ctx, keep := block.CacheContext()
	var err error
	ok := true
	switch step.Do {
	case "request":
		var id uint64
		id, err = n.Keeper.Request(ctx, "", 0)
		genesis, _ := n.Keeper.ExportGenesis(ctx)
		require.Equal(t, []uint64{step.ID, step.Round}, []uint64{id, genesis.Requests[id-1].Round})
	case "register":
		operator := chaintest.Operator(0)
		if card, err := beacon.ParseCard(step.Card); err == nil {
			operator = card.Operator()
		}
		_, err = n.Msgs.RegisterCard(ctx, &types.MsgRegisterCard{Operator: operator, Card: step.Card})
		ok = step.OK
	case "withdraw":
		_, err = n.Msgs.WithdrawCard(ctx, &types.MsgWithdrawCard{Operator: step.Operator})
	case "remove":
		_, err = n.Msgs.RemoveCard(ctx, &types.MsgRemoveCard{Authority: chaintest.Authority, Operator: step.Operator})
	case "send":
		_, err = n.Msgs.SendReveal(ctx, &types.MsgSendReveal{Reveal: step.Transaction})
		ok = step.OK
	case "abandon":
		_, err = n.Msgs.AbandonRound(ctx, &types.MsgAbandonRound{Authority: chaintest.Authority, Round: step.Round})
		if ok = step.Record != nil; ok {
			checkRecord(t, c, ctx, step.Round, step.Record)
			ended = true
		}
	case "interval":
		params, _ := n.Keeper.Params(ctx)
		params.Interval = step.Interval
		_, err = n.Msgs.UpdateParams(ctx, &types.MsgUpdateParams{Authority: chaintest.Authority, Params: params})
	case "salt":
		err = n.Keeper.Resalt(ctx, step.Salt)
	default:
		t.Fatalf("the step %q is unknown", step.Do)
	}
	require.Equal(t, ok, err == nil, "%s at height %d: %v", step.Do, ctx.BlockHeight(), err)
	if ok {
		keep()
	}
	return ended
}

func checkRecord(t *testing.T, c *chaintest.Chain, ctx sdk.Context, round uint64, want []byte) {
	got, err := c.Queries().Record(ctx, &types.QueryRecordRequest{Round: round})
	require.NoError(t, err)
	require.Equal(t, want, got.Record, "round %d", round)
}

func checkAfter(t *testing.T, c *chaintest.Chain, v vectorChain, block vectorBlock) {
	want := block.After
	s, err := c.Nodes[0].Keeper.State(c.Context())
	require.NoError(t, err)
	require.Equal(t, []any{[]byte(want.Parent), want.Committee, want.Replaced}, []any{s.Parent, s.Seating.Committee, s.Seating.Replaced}, "height %d", block.Height)
	require.Equal(t, []any{[]byte(want.Salt), want.Degraded}, []any{s.Salt, s.Seating.Degraded}, "height %d", block.Height)
	genesis := c.Export()
	if want.Committee != 0 {
		require.Equal(t, []byte(v.Committees[want.Committee-1]), genesis.Committees[len(genesis.Committees)-1])
	}
	require.Len(t, genesis.Open, len(want.Open))
	for i, open := range genesis.Open {
		var revealers []uint32
		for _, reveal := range open.Reveals {
			revealers = append(revealers, reveal.Revealer)
		}
		slices.Sort(revealers)
		require.Equal(t, want.Open[i].Round, open.Round)
		require.True(t, slices.Equal(want.Open[i].Revealers, revealers), "height %d: %v", block.Height, revealers)
	}
}
