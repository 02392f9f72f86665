package keeper

import (
	"sync"
	"time"

	"randsolomon.example/cosmos/internal/beacon"
	"randsolomon.example/cosmos/x/randomness/types"
)

// A moment is when this node sent or received a vote. Its zero value is never.
type moment struct {
	height uint64
	unix   int64
}

func (m moment) shown() *types.Moment {
	if m == (moment{}) {
		return nil
	}
	return &types.Moment{Height: m.height, Time: time.Unix(m.unix, 0).UTC().Format(time.RFC3339)}
}

// A voteLog remembers the last votes that had the beacon's messages, since the process started. It is
// for the status and the metrics, and nothing that the node sends depends on it.
type voteLog struct {
	mu              sync.Mutex
	dealt, revealed moment
	// heard is by consensus address. CometBFT passes on only the votes of validators.
	heard map[string]heardVote
}

type heardVote struct {
	moment
	claim beacon.Claim
}

// sent takes this node's own vote extension, as it goes to be signed.
func (l *voteLog) sent(validator []byte, height uint64, voteExtension []byte) {
	l.received(validator, height, voteExtension)
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, claim := range beacon.Claims(voteExtension) {
		if now := (moment{height, time.Now().Unix()}); claim.IsReveal {
			l.revealed = now
		} else {
			l.dealt = now
		}
	}
}

func (l *voteLog) received(validator []byte, height uint64, voteExtension []byte) {
	claims := beacon.Claims(voteExtension)
	l.mu.Lock()
	defer l.mu.Unlock()
	if len(claims) == 0 || len(validator) == 0 || height <= l.heard[string(validator)].height {
		return
	}
	if l.heard == nil {
		l.heard = map[string]heardVote{}
	}
	l.heard[string(validator)] = heardVote{moment{height, time.Now().Unix()}, claims[len(claims)-1]}
}

func (l *voteLog) lastSent() (dealt, revealed moment) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.dealt, l.revealed
}

// lastHeard leaves out a validator that speaks for another member, as one with the wrong key file does.
func (l *voteLog) lastHeard(validator []byte, committee *beacon.Committee, member int) *types.Moment {
	l.mu.Lock()
	defer l.mu.Unlock()
	vote := l.heard[string(validator)]
	if vote.claim.Committee == committee.Hash() && vote.claim.Member != member {
		return nil
	}
	return vote.shown()
}
