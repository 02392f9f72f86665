package beacon

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"regexp"

	"randsolomon.example/cosmos/internal/beacon/internal/cipher"
	"randsolomon.example/cosmos/internal/beacon/internal/round"
	"randsolomon.example/cosmos/internal/beacon/internal/transcript"
	"randsolomon.example/cosmos/internal/beacon/internal/wire"
)

var (
	chainIDForm  = regexp.MustCompile(`^[A-Za-z0-9._-]{1,50}$`)
	operatorForm = regexp.MustCompile(`^[!-~]{1,128}$`)

	errCardSignature = errors.New("its signature is wrong")
)

// Card is a validator's public record. It is valid, and never changes.
type Card struct {
	chainID, operator string
	keys              round.PublicKeys
	hash              Hash
	encoding          []byte
}

// ParseCard reads an encoded HostedCard and checks it. The caller must check that it names the
// right chain and operator.
func ParseCard(encoding []byte) (*Card, error) {
	return recall(cards, sha256.Sum256(encoding), func() (*Card, error) {
		card, err := checkCard(encoding)
		if err != nil {
			return nil, fmt.Errorf("invalid card: %w", err)
		}
		return card, nil
	})
}

// Bytes is the encoded HostedCard.
func (c *Card) Bytes() []byte { return bytes.Clone(c.encoding) }

// Hash covers all but the signature.
func (c *Card) Hash() Hash { return c.hash }

// ChainID names the one chain that the card is for.
func (c *Card) ChainID() string { return c.chainID }

// Operator is the validator's address, as the host writes it.
func (c *Card) Operator() string { return c.operator }

// SigningKey is the Ed25519 key that signs the card and its member's messages.
func (c *Card) SigningKey() [32]byte { return c.keys.Signing.Encoding() }

// EncryptionKey is the ristretto255 point to which shares are dealt.
func (c *Card) EncryptionKey() [32]byte { return c.keys.Encryption.Encoding() }

// cardFields is a card that has not been checked.
type cardFields struct {
	chainID, operator                              string
	signingKey, encryptionKey, keyProof, signature []byte
}

func (f cardFields) hash() Hash {
	return transcript.New(transcript.HostedCard, f.chainID, 0).
		Bytes([]byte(f.operator)).Bytes(f.signingKey).Bytes(f.encryptionKey).Bytes(f.keyProof).Hash()
}

func (f cardFields) encode() []byte {
	return wire.Message{}.Number(1, version).Bytes(2, []byte(f.chainID)).Bytes(3, []byte(f.operator)).
		Bytes(4, f.signingKey).Bytes(5, f.encryptionKey).Bytes(6, f.keyProof).Bytes(7, f.signature)
}

func checkCard(encoding []byte) (*Card, error) {
	r := wire.Read(encoding)
	r.Version(version)
	f := cardFields{
		chainID:       string(r.Bytes(2)),
		operator:      string(r.Bytes(3)),
		signingKey:    r.Fixed(4, 32),
		encryptionKey: r.Fixed(5, 32),
		keyProof:      r.Fixed(6, 64),
		signature:     r.Fixed(7, 64),
	}
	if err := r.Finish(); err != nil {
		return nil, err
	}
	if err := checkNames(f.chainID, f.operator); err != nil {
		return nil, err
	}
	signing, err := cipher.NewVerifier([32]byte(f.signingKey))
	if err != nil {
		return nil, err
	}
	hash := f.hash()
	if !signing.Verifies(hash, [64]byte(f.signature)) {
		return nil, errCardSignature
	}
	encryption, err := cipher.NewPublicKey(f.chainID, signing.Encoding(), [32]byte(f.encryptionKey), [64]byte(f.keyProof))
	if err != nil {
		return nil, fmt.Errorf("its encryption key: %w", err)
	}
	keys := round.PublicKeys{Signing: signing, Encryption: encryption}
	return &Card{f.chainID, f.operator, keys, hash, bytes.Clone(encoding)}, nil
}

func checkNames(chainID, operator string) error {
	if !chainIDForm.MatchString(chainID) {
		return fmt.Errorf("a chain id is 1 to 50 letters, digits, dots, dashes and underscores, and %.60q is not", chainID)
	}
	if !operatorForm.MatchString(operator) {
		return fmt.Errorf("an operator is 1 to 128 ASCII characters from ! to ~, and %.60q is not", operator)
	}
	return nil
}
