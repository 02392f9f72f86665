package e2e

import (
	"math"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"
	"time"

	"cosmossdk.io/log/v2"
	abci "github.com/cometbft/cometbft/abci/types"
	cmtlog "github.com/cometbft/cometbft/libs/log"
	"github.com/cometbft/cometbft/privval"
	privvalproto "github.com/cometbft/cometbft/proto/tendermint/privval"
	cmttypes "github.com/cometbft/cometbft/types"
	dbm "github.com/cosmos/cosmos-db"
	servertypes "github.com/cosmos/cosmos-sdk/server/types"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/example/internal/app"
	"randsolomon.example/cosmos/internal/localnet"
	"randsolomon.example/cosmos/x/randomness"
)

// openLongVotes puts 600 bytes of its own in each vote. The beacon's part alone is about 460 bytes with
// four validators, and passes 1,024 only with dozens.
func openLongVotes(logger log.Logger, db dbm.DB, options servertypes.AppOptions) servertypes.Application {
	a := app.NewHost(logger, db, options)
	a.AddBeacon(randomness.Handlers{ExtendVote: func(sdk.Context, *abci.RequestExtendVote) (*abci.ResponseExtendVote, error) {
		return &abci.ResponseExtendVote{VoteExtension: noise(600)}, nil
	}})
	return a.Assemble().Load()
}

// signRemotely gives the node's consensus key to a remote signer in this process, which refuses any
// request that is longer than limit.
func (v *node) signRemotely(limit *atomic.Int64) {
	// The test's own directory may be too deep for a socket's name.
	dir, err := os.MkdirTemp("", "signer")
	require.NoError(v.t, err)
	socket := filepath.Join(dir, "socket")
	var key *privval.FilePV
	v.configure(func(c localnet.Config) {
		c.Comet.PrivValidatorListenAddr = "unix://" + socket
		key = privval.LoadFilePV(c.Comet.PrivValidatorKeyFile(), c.Comet.PrivValidatorStateFile())
	})
	endpoint := privval.NewSignerDialerEndpoint(cmtlog.NewNopLogger(), privval.DialUnixFn(socket),
		privval.SignerDialerEndpointConnRetries(int(patience/blockTime)), privval.SignerDialerEndpointRetryWaitInterval(blockTime),
		privval.SignerDialerEndpointTimeoutReadWrite(time.Minute))
	signer := privval.NewSignerServer(endpoint, v.chainID, key)
	signer.SetRequestHandler(func(key cmttypes.PrivValidator, req privvalproto.Message, chainID string) (privvalproto.Message, error) {
		if int64(req.Size()) <= limit.Load() {
			return privval.DefaultValidationRequestHandler(key, req, chainID)
		}
		refusal := &privvalproto.SignedVoteResponse{Error: &privvalproto.RemoteSignerError{Description: "the request is too long"}}
		return privvalproto.Message{Sum: &privvalproto.Message_SignedVoteResponse{SignedVoteResponse: refusal}}, nil
	})
	require.NoError(v.t, signer.Start())
	v.t.Cleanup(func() {
		v.kill()
		require.NoError(v.t, signer.Stop())
		require.NoError(v.t, os.RemoveAll(dir))
	})
}

func TestSignersThatRefuseLongVotesOnHalfOfTheStakeHaltNothing(t *testing.T) {
	t.Parallel()
	n := found(t, nil, longVotes)
	// 27% and 23% of the stake.
	witness, limited := n.nodes[0], n.nodes[1:3]
	var limit atomic.Int64
	limit.Store(1024)
	for _, node := range limited {
		node.signRemotely(&limit)
	}
	n.startAll()
	// A proposer includes its own messages unsigned. Without the other two, no round can end that way.
	restore := hideKeys(n.nodes[0], n.nodes[3])
	id := witness.request()

	n.step("blocks go on, and the two nodes back off and say why", func(t *testing.T) {
		for _, node := range limited {
			node.awaitLog("the request is too long")
			node.awaitLog("tmkms")
			require.Contains(t, node.status().Signer, "backing off")
		}
		witness.advance(5)
		require.Empty(t, witness.lookUp(id).Value)
	})

	n.step("with better signers the back-off ends, and the request settles", func(t *testing.T) {
		limit.Store(math.MaxInt64)
		for _, node := range limited {
			eventually(t, func() error { return expect(node.status().Signer == "", "it is still backing off") })
		}
		restore()
		witness.settled(id)
	})
}
