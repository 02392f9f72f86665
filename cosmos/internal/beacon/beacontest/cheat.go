//go:build go1.26

// Package beacontest plays a member who cheats, for the tests of a host. No node should import it.
package beacontest

import (
	"bytes"
	"crypto/sha512"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"randsolomon.example/cosmos/internal/beacon"
	"randsolomon.example/cosmos/internal/beacon/internal/cipher"
	"randsolomon.example/cosmos/internal/beacon/internal/round"
	"randsolomon.example/cosmos/internal/beacon/internal/wire"
)

// Cheat is one way to lie. Each is truly signed.
type Cheat int

const (
	// FalseDealing deals one parity share that is off the codeword, under a true lock. Its set is
	// valid, and the dealer is nullified. It takes a committee of at least four seats.
	FalseDealing Cheat = iota + 1
	// FalseLock deals a lock that does not open. Its set is valid, and the dealer is nullified.
	FalseLock
	// FalseReveal opens a dealing to a wrong point. No honest proposer carries it, and no block adds it.
	FalseReveal
)

// Rewrite turns a whole, honest vote extension into one with the cheat, and keeps the host's bytes.
// key is the member's. committee is the one in force, and may be nil but for [FalseDealing].
// The same input gives the same lie.
func Rewrite(cheat Cheat, voteExtension []byte, key *beacon.Key, committee *beacon.Committee) ([]byte, error) {
	host, part := beacon.SplitExtension(voteExtension)
	if part == nil {
		return voteExtension, nil
	}
	// The part is a tag of two bytes, a length, the Extension, and a trailer of twelve.
	_, lengthBytes := binary.Uvarint(part[2:])
	extension := part[2+lengthBytes : len(part)-12]
	if len(extension) == 0 {
		return voteExtension, nil
	}
	r := wire.Read(extension)
	r.Version(1)
	transactions := r.List(2, 3)
	if err := r.Finish(); err != nil {
		return nil, fmt.Errorf("the extension is not an honest one: %w", err)
	}
	for i, transaction := range transactions {
		var err error
		if transactions[i], err = Falsify(cheat, transaction, key, committee); err != nil {
			return nil, err
		}
	}
	return beacon.JoinExtension(host, wire.Message{}.Number(1, 1).List(2, transactions)), nil
}

// Falsify is [Rewrite] for one transaction, such as [beacon.OpenSet] gives. One of a kind that the
// cheat does not touch comes back as it is.
func Falsify(cheat Cheat, transaction []byte, key *beacon.Key, committee *beacon.Committee) ([]byte, error) {
	if cheat < FalseDealing || cheat > FalseReveal {
		return nil, fmt.Errorf("there is no cheat %d", cheat)
	}
	message, err := round.DecodeMessage(transaction)
	if err != nil {
		return nil, err
	}
	if (cheat == FalseReveal) != (message.Kind == round.Reveal) {
		return transaction, nil
	}
	signer, err := signerOf(key)
	if err != nil {
		return nil, err
	}
	seed := sha512.Sum512(transaction)
	rho, err := cipher.RandomScalar(bytes.NewReader(seed[:]))
	if err != nil {
		return nil, err
	}

	chainID := key.Card().ChainID()
	var parts [][]byte
	switch cheat {
	case FalseDealing:
		parts, err = falseDealing(message, rho, committee)
	case FalseLock:
		parts, err = falseLock(message, rho, chainID)
	case FalseReveal:
		parts, err = falseReveal(message, rho)
	}
	if err != nil {
		return nil, err
	}
	return round.Sign(chainID, message.Header, parts, signer).Transaction(), nil
}

func falseDealing(honest *round.Message, rho *cipher.Scalar, committee *beacon.Committee) ([][]byte, error) {
	if committee == nil || committee.Hash() != honest.Committee {
		return nil, errors.New("a false dealing needs the committee that is dealt to")
	}
	roster, err := rosterOf(committee)
	if err != nil {
		return nil, err
	}
	if roster.Seating.F == 0 {
		return nil, errors.New("under four seats there is no parity, so every dealing is a codeword")
	}
	draft := roster.Draft(honest.Header, rho)
	draft.Shares[len(draft.Shares)-1] ^= 1
	return draft.Seal().Parts(), nil
}

// falseLock keeps the parity and the lock, and proves another R.
func falseLock(honest *round.Message, rho *cipher.Scalar, chainID string) ([][]byte, error) {
	if len(honest.Parts) != 4 || len(honest.Parts[2]) != 32 {
		return nil, errors.New("the GENERATED is not an honest one")
	}
	return cipher.Publish(honest.Label(chainID), rho, honest.Parts[1], [32]byte(honest.Parts[2])).Parts(), nil
}

func falseReveal(honest *round.Message, rho *cipher.Scalar) ([][]byte, error) {
	if len(honest.Parts) != 2 || len(honest.Parts[0]) < 32 {
		return nil, errors.New("the REVEAL is not an honest one")
	}
	wrong := cipher.PointOf(rho).Encoding
	return [][]byte{slices.Concat(wrong[:], honest.Parts[0][32:]), honest.Parts[1]}, nil
}

// signerOf reads the key file, as package beacon signs no lie.
func signerOf(key *beacon.Key) (*cipher.Signer, error) {
	var file struct {
		Seed string `json:"signing_seed"`
	}
	if err := json.Unmarshal(key.Export(), &file); err != nil {
		return nil, err
	}
	var seed [32]byte
	_, err := hex.Decode(seed[:], []byte(file.Seed))
	return cipher.NewSigner(seed), err
}

// rosterOf holds what it takes to deal to committee.
func rosterOf(committee *beacon.Committee) (*round.Roster, error) {
	roster := &round.Roster{ChainID: committee.ChainID(), Hash: committee.Hash()}
	var seats []int
	for _, member := range committee.Members() {
		key, err := cipher.ProvedKey(member.Card.EncryptionKey())
		if err != nil {
			return nil, err
		}
		roster.Members = append(roster.Members, round.PublicKeys{Encryption: key})
		seats = append(seats, member.Seats)
	}
	var err error
	_, _, k := committee.Seats()
	roster.Seating, err = round.NewSeating(seats, k)
	return roster, err
}
