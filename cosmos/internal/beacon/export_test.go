//go:build go1.26

package beacon

import "randsolomon.example/cosmos/internal/beacon/internal/round"

// The tests are outside the package, so that they can import beacontest. This is what they see of
// the inside.

var (
	EncodeCarrier   = encodeCarrier
	DecodeCarrier   = decodeCarrier
	EncodeExtension = encodeList
	FitExtension    = fitExtension
)

func ExtensionIn(voteExtension []byte) []byte {
	_, _, extension := splitExtension(voteExtension)
	return extension
}

func MessagesIn(voteExtension []byte) []*round.Message {
	return messagesIn([][]byte{ExtensionIn(voteExtension)})
}

// ForgetMessages leaves the process as one that has seen no set or REVEAL.
func ForgetMessages() {
	validSets.Purge()
	trueReveals.Purge()
}

func (k *Key) Secrets() round.SecretKeys { return k.secrets }

// Held counts the senders in the inbox, the messages in the pool, and the node's own.
func (p *Player) Held() (senders, pooled, own int) {
	return p.inbox.latest.Len(), len(p.pool.generated) + len(p.pool.reveals), len(p.own)
}
