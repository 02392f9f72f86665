package beacon

import (
	"bytes"
	"crypto/sha256"
	"sync"

	lru "github.com/hashicorp/golang-lru/v2"

	"randsolomon.example/cosmos/internal/beacon/internal/round"
)

// maxSenders leaves room for a full committee, and for the whole of the one before it.
const maxSenders = 2 * MaxSeats

// inbox holds the votes that a node has seen, unread until it proposes. That is at most 16 MiB.
//
// A member repeats in each vote all that is still needed of it, so its latest would do. The one
// before is kept too, as the latest may be for a block that was not decided.
type inbox struct {
	mu     sync.Mutex
	latest *lru.Cache[sender, [2][]byte]
}

type sender struct {
	own       bool
	validator Hash
}

func senderOf(validator []byte) sender { return sender{validator: sha256.Sum256(validator)} }

func newInbox() *inbox { return &inbox{latest: newLRU[sender, [2][]byte](maxSenders)} }

// put displaces nothing but the sender's own, unless there are more senders than any committees have.
func (in *inbox) put(from sender, extension []byte) {
	if len(extension) == 0 {
		return
	}
	in.mu.Lock()
	defer in.mu.Unlock()
	if held, _ := in.latest.Get(from); !bytes.Equal(held[1], extension) {
		in.latest.Add(from, [2][]byte{held[1], bytes.Clone(extension)})
	}
}

// all lists the extensions, each sender's older one first.
func (in *inbox) all() (extensions [][]byte) {
	for _, from := range in.latest.Keys() {
		held, _ := in.latest.Peek(from)
		extensions = append(extensions, held[:]...)
	}
	return extensions
}

// messagesIn gives the well-encoded messages of extensions, and passes over all else.
func messagesIn(extensions [][]byte) (messages []*round.Message) {
	for _, extension := range extensions {
		transactions, _ := decodeList(extension, maxInExtension)
		for _, transaction := range transactions {
			if message, err := round.DecodeMessage(transaction); err == nil {
				messages = append(messages, message)
			}
		}
	}
	return messages
}
