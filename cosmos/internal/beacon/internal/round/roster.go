// Package round is the paper's algorithm for one round: GENERATED, the set, REVEAL, the retrace and
// the combine. It knows a committee by its hash and its keys, and nothing of cards or blocks.
package round

import (
	"errors"

	"randsolomon.example/cosmos/internal/beacon/internal/cipher"
	"randsolomon.example/cosmos/internal/beacon/internal/transcript"
)

// Why a well-encoded message is invalid, beside the errors of package cipher.
var (
	ErrOtherCommittee = errors.New("it is for another committee")
	ErrOtherSet       = errors.New("it is for another round or set")
	ErrNoSuchMember   = errors.New("there is no such member")
	ErrSignature      = errors.New("its signature is wrong")
)

// PublicKeys are those on a member's card.
type PublicKeys struct {
	Signing    *cipher.Verifier
	Encryption *cipher.PublicKey
}

// SecretKeys are those of a member's key file.
type SecretKeys struct {
	Signing    *cipher.Signer
	Decryption *cipher.PrivateKey
}

// Roster is a committee as a round sees it.
type Roster struct {
	ChainID string
	Hash    transcript.Hash
	Members []PublicKeys
	Seating *Seating
}

// Authenticate checks that a message names this committee, and is signed by the member that it names.
// It gives a copy whose signature will not be checked again.
func (r *Roster) Authenticate(m *Message) (*Message, error) {
	if _, err := r.authenticate(m); err != nil {
		return nil, err
	}
	signed := m.Clone()
	signed.authentic = true
	return signed, nil
}

// authenticateTogether gives copies whose signatures will not be checked again, if all of them hold. Otherwise
// it gives the messages as they were, and the check of each finds who is at fault.
func (r *Roster) authenticateTogether(messages []*Message) []*Message {
	var batch []cipher.Signed
	copies := make([]*Message, len(messages))
	for i, m := range messages {
		if m.Committee != r.Hash || m.Signer >= len(r.Members) {
			return messages
		}
		if !m.authentic {
			hash := m.sealed(r.ChainID, m.digest(r.ChainID))
			batch = append(batch, cipher.Signed{Key: r.Members[m.Signer].Signing, Hash: hash, Signature: m.signature})
		}
		signed := *m
		signed.authentic, copies[i] = true, &signed
	}
	if len(batch) < 2 || !cipher.AllVerify(batch) {
		return messages
	}
	return copies
}

func (r *Roster) authenticate(m *Message) (digest transcript.Hash, err error) {
	if m.Committee != r.Hash {
		return digest, m.Blame(ErrOtherCommittee)
	}
	if m.Signer >= len(r.Members) {
		return digest, m.Blame(ErrNoSuchMember)
	}
	digest = m.digest(r.ChainID)
	if !m.authentic && !r.Members[m.Signer].Signing.Verifies(m.sealed(r.ChainID, digest), m.signature) {
		return digest, m.Blame(ErrSignature)
	}
	return digest, nil
}

// Draft deals a codeword to every seat: lines 1 to 4 of the paper's algorithm.
func (r *Roster) Draft(h Header, rho *cipher.Scalar) *cipher.Draft {
	recipients := make([]cipher.Recipient, len(r.Members))
	for member, keys := range r.Members {
		recipients[member] = cipher.Recipient{Key: keys.Encryption, Seats: r.Seating.Seats(member)}
	}
	return cipher.NewDraft(h.Label(r.ChainID), recipients, r.Seating.K, rho)
}

// Dealt is a valid GENERATED.
type Dealt struct {
	*Message
	digest  transcript.Hash
	dealing *cipher.Dealing
}

// CheckGenerated checks all that can be checked before the shares are opened.
func (r *Roster) CheckGenerated(m *Message) (*Dealt, error) {
	digest, err := r.authenticate(m)
	if err != nil {
		return nil, err
	}
	dealing, err := cipher.CheckDealing(m.Label(r.ChainID), m.Parts, r.Seating.F)
	if err != nil {
		return nil, m.Blame(err)
	}
	return &Dealt{m, digest, dealing}, nil
}
