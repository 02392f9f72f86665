package keys

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/cometbft/cometbft/libs/tempfile"
)

const seenVersion = 1

// Seen is a node's record of the sets that it has seen committed. Its keys are salt hashes, in hex.
// It is kept beside the node's keys, where a rollback or a reset of the chain's data leaves it alone.
type Seen map[string]SeenSet

// SeenSet is the highest round that the node has seen opened under one salt.
type SeenSet struct {
	Round uint64 `json:"round"`
	// SetHash is in hex.
	SetHash string `json:"set_hash"`
}

type seenFile struct {
	Version int  `json:"version"`
	Salts   Seen `json:"salts"`
}

// SeenPath names the record's file. It holds JSON, but every *.json in that directory is a key.
func SeenPath(home string) string {
	return filepath.Join(Dir(home), "seen-sets")
}

// LoadSeen reads a home's record, which is empty if there is no file.
func LoadSeen(home string) (Seen, error) {
	content, err := read(SeenPath(home))
	if errors.Is(err, fs.ErrNotExist) {
		return Seen{}, nil
	}
	var file seenFile
	if err == nil {
		err = json.Unmarshal(content, &file)
	}
	if err == nil && (file.Version != seenVersion || file.Salts == nil) {
		err = fmt.Errorf("it is not a record of version %d", seenVersion)
	}
	return file.Salts, err
}

// Save replaces a home's record, and returns once that is on the disk. A home with no directory of
// keys has nothing to reveal, and keeps no record.
func (s Seen) Save(home string) error {
	if _, err := os.Stat(Dir(home)); errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	content, err := json.MarshalIndent(seenFile{seenVersion, s}, "", "  ")
	if err != nil {
		return err
	}
	if err := tempfile.WriteFileAtomic(SeenPath(home), append(content, '\n'), 0o600); err != nil {
		return err
	}
	syncDir(Dir(home))
	return nil
}
