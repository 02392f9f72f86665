package e2e

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"cosmossdk.io/core/store"
	"cosmossdk.io/log/v2"
	abci "github.com/cometbft/cometbft/abci/types"
	dbm "github.com/cosmos/cosmos-db"
	"github.com/cosmos/cosmos-sdk/baseapp"
	"github.com/cosmos/cosmos-sdk/client/flags"
	servertypes "github.com/cosmos/cosmos-sdk/server/types"
	sdk "github.com/cosmos/cosmos-sdk/types"

	"randsolomon.example/cosmos/example/internal/app"
	"randsolomon.example/cosmos/internal/beacon"
	"randsolomon.example/cosmos/x/randomness"
)

const (
	hostStore   = "host"
	callbackGas = 100_000
	outageFile  = "outage"
	noPrice     = "the price feed is down"
)

// host is a chain in the manner of a price oracle: each vote has a price, and each block starts with the last
// commit. It is as strict as can be, and stops if it is shown anything of the beacon's.
type host struct {
	*app.App
	store    store.KVStoreService
	preBlock sdk.PreBlocker
	// outage is a file. While it is there, this node has no price.
	outage string
}

func price(height int64) []byte { return fmt.Appendf(nil, "the price at height %d", height) }

func openOwnHandlers(logger log.Logger, db dbm.DB, options servertypes.AppOptions) servertypes.Application {
	a := app.NewHost(logger, db, options)
	h := host{a, a.Mount(hostStore), a.PreBlocker(), filepath.Join(options.Get(flags.FlagHome).(string), outageFile)}
	a.AddBeacon(randomness.Handlers{
		ExtendVote: h.extendVote, VerifyVoteExtension: h.verifyVoteExtension,
		PrepareProposal: h.prepareProposal, ProcessProposal: h.processProposal, PreBlocker: h.preBlocker,
	})
	h.addCallbacks()
	return a.Assemble().Load()
}

func (h host) extendVote(_ sdk.Context, req *abci.RequestExtendVote) (*abci.ResponseExtendVote, error) {
	if _, err := os.Stat(h.outage); err == nil {
		return nil, errors.New(noPrice)
	}
	return &abci.ResponseExtendVote{VoteExtension: price(req.Height)}, noCarrier(req.Txs)
}

func (host) verifyVoteExtension(_ sdk.Context, req *abci.RequestVerifyVoteExtension) (*abci.ResponseVerifyVoteExtension, error) {
	accept := &abci.ResponseVerifyVoteExtension{Status: abci.ResponseVerifyVoteExtension_ACCEPT}
	return accept, expect(bytes.Equal(req.VoteExtension, price(req.Height)), "the extension is no price")
}

func (h host) prepareProposal(ctx sdk.Context, req *abci.RequestPrepareProposal) (*abci.ResponsePrepareProposal, error) {
	if req.Height == 1 {
		return &abci.ResponsePrepareProposal{}, nil
	}
	commit, err := req.LocalLastCommit.Marshal()
	return &abci.ResponsePrepareProposal{Txs: append([][]byte{commit}, req.Txs...)}, errors.Join(err, h.validate(ctx, req.LocalLastCommit))
}

func (h host) processProposal(ctx sdk.Context, req *abci.RequestProcessProposal) (*abci.ResponseProcessProposal, error) {
	accept := &abci.ResponseProcessProposal{Status: abci.ResponseProcessProposal_ACCEPT}
	if req.Height == 1 {
		return accept, nil
	}
	var commit abci.ExtendedCommitInfo
	if len(req.Txs) == 0 || commit.Unmarshal(req.Txs[0]) != nil {
		return nil, errors.New("the block does not start with a commit")
	}
	return accept, errors.Join(h.validate(ctx, commit), noCarrier(req.Txs))
}

func (h host) validate(ctx sdk.Context, commit abci.ExtendedCommitInfo) error {
	for _, vote := range commit.Votes {
		// A vote with no price gets into a commit if it is the proposer's own, or comes late.
		if own := randomness.HostExtension(vote.VoteExtension); len(own) > 0 && !bytes.Equal(own, price(ctx.BlockHeight()-1)) {
			return errors.New("a vote has something other than a price")
		}
	}
	return baseapp.ValidateVoteExtensions(ctx, h.Staking, 0, "", commit)
}

func (h host) preBlocker(ctx sdk.Context, req *abci.RequestFinalizeBlock) (*sdk.ResponsePreBlock, error) {
	if err := errors.Join(noCarrier(req.Txs), h.store.OpenKVStore(ctx).Set([]byte("price"), price(req.Height))); err != nil {
		return nil, err
	}
	return h.preBlock(ctx, req)
}

func noCarrier(txs [][]byte) error {
	return expect(!slices.ContainsFunc(txs, beacon.IsCarrier), "the host was shown a carrier")
}

// addCallbacks has a transaction request once for each callback that its memo names. Each callback stores
// the value under its own name, and then ends in its own way.
func (h host) addCallbacks() {
	for name, end := range map[string]func(sdk.Context) error{
		"succeeds": func(sdk.Context) error { return nil },
		"fails":    func(sdk.Context) error { return errors.New("this value loses") },
		"panics":   func(sdk.Context) error { panic("this value loses") },
		"exhausts": func(ctx sdk.Context) error { ctx.GasMeter().ConsumeGas(callbackGas, "a long loop"); return nil },
	} {
		h.Randomness.SetCallback(name, func(ctx context.Context, _ uint64, value [32]byte) error {
			return errors.Join(h.store.OpenKVStore(ctx).Set([]byte(name), value[:]), end(sdk.UnwrapSDKContext(ctx)))
		})
	}
	h.SetPostHandler(func(ctx sdk.Context, tx sdk.Tx, _, _ bool) (sdk.Context, error) {
		for _, name := range strings.Fields(tx.(sdk.TxWithMemo).GetMemo()) {
			if _, err := h.Randomness.Request(ctx, name, callbackGas); err != nil {
				return ctx, err
			}
		}
		return ctx, nil
	})
}
