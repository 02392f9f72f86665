//go:build go1.26

package localnet

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
)

const manifestVersion = 1

// Manifest is DIR/localnet.json, which tells scripts and tests where the validators are.
type Manifest struct {
	Version    int         `json:"version"`
	ChainID    string      `json:"chain_id"`
	Validators []Validator `json:"validators"`
	// Extra holds the chain's own fields, which are written beside these.
	Extra map[string]any `json:"-"`
}

// Validator is a running node.
type Validator struct {
	Name string `json:"name"`
	Home string `json:"home"`
	RPC  string `json:"rpc"`
	Pid  int    `json:"pid"`
	// Stake is what it bonded at genesis, counted as Stakes are.
	Stake int64 `json:"stake"`
}

func manifestPath(dir string) string { return filepath.Join(dir, "localnet.json") }

// ReadManifest opens the manifest in a localnet's folder.
func ReadManifest(dir string) (manifest Manifest, err error) {
	text, err := os.ReadFile(manifestPath(dir))
	if err != nil {
		return Manifest{}, err
	}
	if err := errors.Join(json.Unmarshal(text, &manifest), json.Unmarshal(text, &manifest.Extra)); err != nil {
		return Manifest{}, fmt.Errorf("%s: %w", manifestPath(dir), err)
	}
	if manifest.Version != manifestVersion {
		return Manifest{}, fmt.Errorf("%s has version %d, not %d", manifestPath(dir), manifest.Version, manifestVersion)
	}
	for _, shared := range []string{"version", "chain_id", "validators"} {
		delete(manifest.Extra, shared)
	}
	return manifest, nil
}

func (m Manifest) write(dir string) error {
	text, err := json.MarshalIndent(m, "", "  ")
	if err != nil {
		return err
	}
	if len(m.Extra) > 0 {
		fields := maps.Clone(m.Extra)
		if err := json.Unmarshal(text, &fields); err != nil {
			return err
		}
		if text, err = json.MarshalIndent(fields, "", "  "); err != nil {
			return err
		}
	}
	return writeWhole(manifestPath(dir), append(text, '\n'))
}

// writeWhole lets no reader, and no later run, find half of the file.
func writeWhole(path string, content []byte) error {
	if err := os.WriteFile(path+".new", content, 0o644); err != nil {
		return err
	}
	return os.Rename(path+".new", path)
}
