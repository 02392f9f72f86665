package beacon

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"randsolomon.example/cosmos/internal/beacon/internal/cipher"
	"randsolomon.example/cosmos/internal/beacon/internal/round"
)

// Key is a validator's two secrets, with the card that ties them to one chain. Only
// [Key.Export] shows them.
type Key struct {
	card    *Card
	secrets round.SecretKeys
}

type keyFile struct {
	Version       uint32 `json:"version"`
	ChainID       string `json:"chain_id"`
	Operator      string `json:"operator"`
	SigningSeed   string `json:"signing_seed"`
	DecryptionKey string `json:"decryption_key"`
}

// GenerateKey makes a key for one operator on one chain. Outside tests, rand is crypto/rand.Reader.
func GenerateKey(chainID, operator string, rand io.Reader) (*Key, error) {
	var seed [32]byte
	if _, err := io.ReadFull(rand, seed[:]); err != nil {
		return nil, fmt.Errorf("no randomness for a key: %w", err)
	}
	x, err := cipher.RandomScalar(rand)
	if err != nil {
		return nil, fmt.Errorf("no randomness for a key: %w", err)
	}
	return newKey(chainID, operator, seed, cipher.EncodeScalar(x))
}

// ParseKey reads a key file. Its errors quote no secret.
func ParseKey(contents []byte) (*Key, error) {
	// The version comes first, or a newer file would be reported as a damaged one.
	var head struct {
		Version uint32 `json:"version"`
	}
	if json.Unmarshal(contents, &head) != nil {
		return nil, errors.New("the key file is not a JSON object with a version")
	}
	if head.Version != version {
		return nil, fmt.Errorf("key file version %d is not known to this release", head.Version)
	}
	var file keyFile
	decoder := json.NewDecoder(bytes.NewReader(contents))
	decoder.DisallowUnknownFields()
	if decoder.Decode(&file) != nil {
		return nil, errors.New("the key file has an unknown field, or one of the wrong type")
	}
	seed, err := decodeSecret("signing_seed", file.SigningSeed)
	if err != nil {
		return nil, err
	}
	x, err := decodeSecret("decryption_key", file.DecryptionKey)
	if err != nil {
		return nil, err
	}
	return newKey(file.ChainID, file.Operator, seed, x)
}

// Export gives the key file, which holds the secrets.
func (k *Key) Export() []byte {
	seed, x := k.secrets.Signing.Seed(), k.secrets.Decryption.Secret()
	file := keyFile{version, k.card.chainID, k.card.operator, hex.EncodeToString(seed[:]), hex.EncodeToString(x[:])}
	contents, _ := json.MarshalIndent(file, "", "  ") // Strings and a number always encode.
	return append(contents, '\n')
}

// Card is the key's public half. A key always gives the same card.
func (k *Key) Card() *Card { return k.card }

// Format keeps the secrets out of every verb of package fmt.
func (k Key) Format(f fmt.State, _ rune) {
	if k.card == nil {
		fmt.Fprint(f, "Key(empty)")
		return
	}
	fmt.Fprintf(f, "Key(for %s on %s)", k.card.operator, k.card.chainID)
}

func newKey(chainID, operator string, seed, x [32]byte) (*Key, error) {
	if err := checkNames(chainID, operator); err != nil {
		return nil, err
	}
	decryption, err := cipher.NewPrivateKey(x)
	if err != nil {
		return nil, err
	}
	signing := cipher.NewSigner(seed)
	owner, point := signing.Public(), decryption.Public()
	proof := decryption.Prove(chainID, owner)

	fields := cardFields{chainID, operator, owner[:], point[:], proof[:], nil}
	signature := signing.Sign(fields.hash())
	fields.signature = signature[:]
	card, err := ParseCard(fields.encode())
	if err != nil {
		return nil, err
	}
	return &Key{card, round.SecretKeys{Signing: signing, Decryption: decryption}}, nil
}

func decodeSecret(field, text string) ([32]byte, error) {
	secret, err := hex.DecodeString(text)
	if err != nil || len(secret) != 32 {
		return [32]byte{}, fmt.Errorf("the key file's %s is not 64 hex digits", field)
	}
	return [32]byte(secret), nil
}
