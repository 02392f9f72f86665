package beacon

import (
	"bytes"
	"crypto/sha256"

	lru "github.com/hashicorp/golang-lru/v2"

	"randsolomon.example/cosmos/internal/beacon/internal/round"
)

// A host rebuilds its Rounds for every call, and a node meets a block up to three times: to propose
// it, to vote on it and to apply it. These memos spare it the same checks again.
//
// Each key is a hash of all that the check read. So a memo can change how long a verdict takes, and
// never the verdict.
var (
	cards       = newLRU[Hash, *Card](4 * MaxSeats)
	committees  = newLRU[Hash, *Committee](16)
	validSets   = newLRU[setKey, *round.Set](8)
	trueReveals = newLRU[Hash, struct{}](4 * MaxSeats)
	// seenGenerated serves only a status. It holds refusals too, as anyone may ask for one again.
	seenGenerated = newLRU[Hash, bool](2 * maxSenders * maxInExtension)
)

type setKey struct{ committee, transaction Hash }

func newLRU[K comparable, V any](size int) *lru.Cache[K, V] {
	cache, _ := lru.New[K, V](size) // It fails only for a size below 1.
	return cache
}

func recall[K comparable, V any](memo *lru.Cache[K, V], key K, check func() (V, error)) (V, error) {
	if value, found := memo.Get(key); found {
		return value, nil
	}
	value, err := check()
	if err == nil {
		memo.Add(key, value)
	}
	return value, err
}

// checkSet checks all of a set but that its round and its parent are the ones that are due.
func checkSet(committee *Committee, transaction []byte) (*round.Set, error) {
	return recall(validSets, setKey{committee.Hash(), sha256.Sum256(transaction)}, func() (*round.Set, error) {
		proposed, err := round.DecodeSet(bytes.Clone(transaction))
		if err != nil {
			return nil, err
		}
		return proposed.Check(committee.roster)
	})
}

// checkReveals gives nil for each valid REVEAL of set, and the fault of each other.
func checkReveals(set *round.Set, reveals []*round.Message) []error {
	verdicts := make([]error, len(reveals))
	var unknown []*round.Message
	var places []int
	for i, reveal := range reveals {
		// A REVEAL names its committee and its set, so its bytes say what it was true of.
		if verdicts[i] = set.CheckNames(reveal); verdicts[i] != nil {
			continue
		}
		if _, known := trueReveals.Get(sha256.Sum256(reveal.Transaction())); !known {
			unknown, places = append(unknown, reveal), append(places, i)
		}
	}
	for i, err := range set.CheckReveals(unknown) {
		if verdicts[places[i]] = err; err == nil {
			trueReveals.Add(sha256.Sum256(unknown[i].Transaction()), struct{}{})
		}
	}
	return verdicts
}

// isValidGenerated judges a GENERATED that names committee.
func isValidGenerated(committee *Committee, generated *round.Message) bool {
	valid, _ := recall(seenGenerated, sha256.Sum256(generated.Transaction()), func() (bool, error) {
		_, err := committee.roster.CheckGenerated(generated)
		return err == nil, nil
	})
	return valid
}
