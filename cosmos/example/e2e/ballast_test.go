package e2e

import (
	"crypto/rand"

	"cosmossdk.io/log/v2"
	abci "github.com/cometbft/cometbft/abci/types"
	dbm "github.com/cosmos/cosmos-db"
	servertypes "github.com/cosmos/cosmos-sdk/server/types"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/cosmos/cosmos-sdk/types/tx"

	"randsolomon.example/cosmos/example/internal/app"
	"randsolomon.example/cosmos/x/randomness"
)

// On a network's seats, a vote holds a GENERATED and a REVEAL, and a carrier holds those of three members.
const (
	voteBallast  = 790
	blockBallast = 3 * voteBallast
)

// openBallast is an idle chain whose votes and blocks are as long as a busy one's. It shows what CometBFT
// takes to sign, gossip, store and index a round's bytes, which no work on the module can save.
func openBallast(logger log.Logger, db dbm.DB, options servertypes.AppOptions) servertypes.Application {
	a := app.NewHost(logger, db, options)
	a.AddBeacon(randomness.Handlers{
		ExtendVote: func(sdk.Context, *abci.RequestExtendVote) (*abci.ResponseExtendVote, error) {
			return &abci.ResponseExtendVote{VoteExtension: noise(voteBallast)}, nil
		},
		PrepareProposal: func(sdk.Context, *abci.RequestPrepareProposal) (*abci.ResponsePrepareProposal, error) {
			// As a carrier does, it decodes and has no message.
			transaction, err := a.Encodings.Codec.Marshal(&tx.Tx{
				Body: &tx.TxBody{Memo: "ballast"}, AuthInfo: &tx.AuthInfo{Fee: &tx.Fee{}}, Signatures: [][]byte{noise(blockBallast)},
			})
			return &abci.ResponsePrepareProposal{Txs: [][]byte{transaction}}, err
		},
	})
	return a.Assemble().Load()
}

func noise(length int) []byte {
	bytes := make([]byte, length)
	rand.Read(bytes)
	return bytes
}
