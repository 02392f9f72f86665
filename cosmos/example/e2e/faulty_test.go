package e2e

import (
	"bytes"
	"context"
	"encoding/binary"
	"math/rand/v2"
	"os"
	"path/filepath"

	"cosmossdk.io/log/v2"
	abci "github.com/cometbft/cometbft/abci/types"
	dbm "github.com/cosmos/cosmos-db"
	"github.com/cosmos/cosmos-sdk/client/flags"
	servertypes "github.com/cosmos/cosmos-sdk/server/types"
	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/example/internal/app"
	"randsolomon.example/cosmos/internal/beacon"
	"randsolomon.example/cosmos/internal/beacon/beacontest"
	"randsolomon.example/cosmos/x/randomness/keys"
)

// A conduct is what a faulty node does to its votes and proposals. It reads it anew for each.
type conduct string

const (
	honest       conduct = ""
	falseDealing conduct = "false dealing"
	falseLock    conduct = "false lock"
	// A node with false REVEALs also proposes no carrier, which would hold its true ones. So it withholds.
	falseReveal conduct = "false reveal"

	// These send junk in every vote, and as the carrier of every proposal.
	unframed  conduct = "unframed junk"
	framed    conduct = "framed junk"
	oversized conduct = "oversized junk"
	corrupted conduct = "corrupted messages"
	replayed  conduct = "replayed messages"

	readyToReplay = "has a message and a carrier to replay"
	conductFile   = "conduct"
	committeeFile = "committee"
	carrierPrefix = "\x0a\x0d\x12\x0brandsolomon\x12\x02\x12\x00\x1a"
)

var cheats = map[conduct]beacontest.Cheat{falseDealing: beacontest.FalseDealing, falseLock: beacontest.FalseLock, falseReveal: beacontest.FalseReveal}

func behave(conduct conduct, nodes ...*node) {
	for _, v := range nodes {
		path := filepath.Join(v.home.Path, conductFile)
		require.NoError(v.t, os.WriteFile(path+".new", []byte(conduct), 0o644))
		require.NoError(v.t, os.Rename(path+".new", path))
	}
}

// faultyApp changes what the honest app tells CometBFT, which makes these calls one at a time.
type faultyApp struct {
	servertypes.Application
	home   string
	logger log.Logger
	junk   *rand.ChaCha8
	// The last that were not empty while it was honest.
	extension, carrier []byte
}

func openFaulty(logger log.Logger, db dbm.DB, options servertypes.AppOptions) servertypes.Application {
	home := options.Get(flags.FlagHome).(string)
	return &faultyApp{Application: app.Open(logger, db, options), home: home, logger: logger, junk: rand.NewChaCha8([32]byte{13})}
}

func (f *faultyApp) read(name string) []byte {
	content, _ := os.ReadFile(filepath.Join(f.home, name))
	return content
}

func (f *faultyApp) ExtendVote(ctx context.Context, req *abci.RequestExtendVote) (*abci.ResponseExtendVote, error) {
	res, err := f.Application.ExtendVote(ctx, req)
	if err != nil {
		return nil, err
	}
	sent := res.VoteExtension
	conduct := conduct(f.read(conductFile))
	switch conduct {
	case honest:
		if len(sent) > 0 {
			f.extension = sent
		}
		if _, carrier := beacon.SplitBlock(req.Txs); carrier != nil {
			f.carrier = carrier
		}
		if f.extension != nil && f.carrier != nil {
			f.logger.Info(readyToReplay)
		}
	case unframed:
		sent = append(f.noise(100), "RandSol1"...)
	case framed:
		sent = beacon.JoinExtension(nil, f.noise(1000))
	case oversized:
		sent = beacon.JoinExtension(nil, f.noise(beacon.MaxPart))
	case corrupted:
		sent = flipped(f.extension)
	case replayed:
		sent = f.extension
	default:
		if sent, err = f.cheat(cheats[conduct], sent); err != nil {
			return nil, err
		}
	}
	if !bytes.Equal(sent, res.VoteExtension) {
		f.logger.Info("voted with "+string(conduct), "height", req.Height)
	}
	return &abci.ResponseExtendVote{VoteExtension: sent}, nil
}

// VerifyVoteExtension accepts all, since CometBFT stops a node that rejects its own vote.
func (f *faultyApp) VerifyVoteExtension(req *abci.RequestVerifyVoteExtension) (*abci.ResponseVerifyVoteExtension, error) {
	_, err := f.Application.VerifyVoteExtension(req)
	return &abci.ResponseVerifyVoteExtension{Status: abci.ResponseVerifyVoteExtension_ACCEPT}, err
}

func (f *faultyApp) cheat(cheat beacontest.Cheat, extension []byte) ([]byte, error) {
	own, err := keys.Load(f.home)
	if err != nil {
		return nil, err
	}
	// Only a false dealing needs it, and Rewrite says if it is missing.
	committee, _ := beacon.ParseCommittee(f.read(committeeFile))
	return beacontest.Rewrite(cheat, extension, own[0], committee)
}

func (f *faultyApp) PrepareProposal(req *abci.RequestPrepareProposal) (*abci.ResponsePrepareProposal, error) {
	res, err := f.Application.PrepareProposal(req)
	if err != nil {
		return nil, err
	}
	txs, _ := beacon.SplitBlock(res.Txs)
	frame := func(length int) []byte {
		return append(binary.AppendUvarint([]byte(carrierPrefix), uint64(length)), f.noise(length)...)
	}
	switch conduct(f.read(conductFile)) {
	case falseReveal:
		res.Txs = txs
	case unframed:
		res.Txs = append(txs, append([]byte(carrierPrefix), f.noise(100)...))
	case framed:
		res.Txs = append(txs, frame(1000))
	case oversized:
		res.Txs = append(txs, frame(100_000))
	case corrupted:
		res.Txs = append(txs, flipped(f.carrier))
	case replayed:
		res.Txs = append(txs, f.carrier)
	}
	return res, nil
}

func (f *faultyApp) noise(length int) []byte {
	noise := make([]byte, length)
	_, _ = f.junk.Read(noise)
	return noise
}

func flipped(original []byte) []byte {
	changed := bytes.Clone(original)
	changed[len(changed)/2] ^= 1
	return changed
}
