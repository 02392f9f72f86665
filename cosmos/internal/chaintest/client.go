//go:build go1.26

package chaintest

import (
	"encoding/hex"

	cmtproto "github.com/cometbft/cometbft/proto/tendermint/types"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/internal/beacon"
	"randsolomon.example/cosmos/x/randomness/keeper"
	"randsolomon.example/cosmos/x/randomness/types"
)

// Tx encodes a transaction. These apps check no signature.
func (c *Chain) Tx(msgs ...sdk.Msg) []byte {
	builder := Encoding.TxConfig.NewTxBuilder()
	require.NoError(c.t, builder.SetMsgs(msgs...))
	tx, err := Encoding.TxConfig.TxEncoder()(builder.GetTx())
	require.NoError(c.t, err)
	return tx
}

// Send makes a block with one transaction, which must succeed.
func (c *Chain) Send(msgs ...sdk.Msg) Block {
	c.t.Helper()
	block := c.Next(c.Tx(msgs...))
	require.Zero(c.t, block.TxResults[0].Code, block.TxResults[0].Log)
	return block
}

// Try gives a message's error on the committed state, and keeps nothing.
func (c *Chain) Try(msg sdk.Msg) error {
	_, err := c.Nodes[0].App.MsgServiceRouter().Handler(msg)(c.Context().WithBlockHeight(c.Height+1), msg)
	return err
}

// Ask makes a block with a user's request, and gives its id.
func (c *Chain) Ask() uint64 {
	c.t.Helper()
	c.Send(&types.MsgRequest{Sender: User})
	return c.Status().Requests
}

// Context is a branch of the first node's committed state, marked as a query's is.
func (c *Chain) Context() sdk.Context {
	app := c.Nodes[0].App
	header := cmtproto.Header{ChainID: c.ID, Height: c.Height, Time: c.time()}
	if app.LastBlockHeight() == 0 {
		ctx, _ := app.NewContextLegacy(false, header).CacheContext()
		return ctx.WithIsCheckTx(true)
	}
	return sdk.NewContext(app.CommitMultiStore().CacheMultiStore(), header, true, app.Logger()).WithConsensusParams(c.Consensus)
}

// Queries are the first node's.
func (c *Chain) Queries() types.QueryServer { return keeper.NewQueryServer(c.Nodes[0].Keeper) }

// Status is the answer to that query.
func (c *Chain) Status() *types.QueryStatusResponse {
	res, err := c.Queries().Status(c.Context(), nil)
	require.NoError(c.t, err)
	return res
}

// Committee is the answer to that query.
func (c *Chain) Committee() *types.QueryCommitteeResponse {
	res, err := c.Queries().Committee(c.Context(), nil)
	require.NoError(c.t, err)
	return res
}

// Request is the answer to that query.
func (c *Chain) Request(id uint64) *types.QueryRequestResponse {
	res, err := c.Queries().Request(c.Context(), &types.QueryRequestRequest{Id: id})
	require.NoError(c.t, err)
	return res
}

// Settle makes blocks until a request has its value.
func (c *Chain) Settle(id uint64) [32]byte {
	c.t.Helper()
	for blocks := 0; c.Request(id).Value == ""; blocks++ {
		require.Less(c.t, blocks, 10, "request %d waits: %s", id, c.Status().Reason)
		c.Next()
	}
	value, err := c.Nodes[0].Keeper.Value(c.Context(), id)
	require.NoError(c.t, err)
	require.Equal(c.t, hex.EncodeToString(value[:]), c.Request(id).Value)
	return value
}

// Export is the module's genesis state.
func (c *Chain) Export() *types.GenesisState {
	genesis, err := c.Nodes[0].Keeper.ExportGenesis(c.Context())
	require.NoError(c.t, err)
	return genesis
}

// Reveal is a key's REVEAL for an open round.
func (c *Chain) Reveal(round uint64, key *beacon.Key) []byte {
	open, err := c.Queries().OpenSet(c.Context(), &types.QueryOpenSetRequest{Round: round})
	require.NoError(c.t, err)
	committee, err := beacon.ParseCommittee(open.Committee)
	require.NoError(c.t, err)
	reveal, err := beacon.OpenSet(committee, open.Set, key)
	require.NoError(c.t, err)
	return reveal
}

// Stall opens a round for a new request on an idle chain, and takes nodes 2 and 3 away before they reveal.
func (c *Chain) Stall() (id uint64) {
	c.t.Helper()
	id = c.Ask()
	c.Run(2)
	c.Nodes[2].Away, c.Nodes[3].Away = true, true
	c.Run(2)
	require.Len(c.t, c.Status().Open, 1)
	return id
}

// Attributes lists one attribute of a block's own events of one type.
func (b Block) Attributes(kind, key string) (values []string) {
	for _, event := range b.Events {
		for _, attribute := range event.Attributes {
			if event.Type == kind && attribute.Key == key {
				values = append(values, attribute.Value)
			}
		}
	}
	return values
}
