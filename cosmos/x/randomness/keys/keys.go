// Package keys keeps a node's beacon keys, which are the files NODE_HOME/config/randomness/*.json.
//
// A node uses whichever of them a committee or an open round names. So a new key is added beside
// the old, and the old may be deleted once nothing names it. The same directory holds [Seen].
package keys

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"randsolomon.example/cosmos/internal/beacon"
)

// maxFile is far more than a key file or the record of sets holds.
const maxFile = 1 << 20

// Dir is where the node of this home keeps its keys.
func Dir(home string) string {
	return filepath.Join(home, "config", "randomness")
}

// Create makes a key, and writes it to a new file that only its owner can read. It never replaces a file.
func Create(home, chainID, operator string) (key *beacon.Key, path string, err error) {
	if key, err = beacon.GenerateKey(chainID, operator, rand.Reader); err != nil {
		return nil, "", err
	}
	dir := Dir(home)
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, "", err
	}
	names, err := list(dir)
	if err != nil {
		return nil, "", err
	}
	// Numbers only rise, also past deleted files, so that the last file is the newest key.
	number := 1
	for _, name := range names {
		var n int
		if _, err := fmt.Sscanf(name, "key-%d.json", &n); err == nil {
			number = max(number, n+1)
		}
	}
	path = filepath.Join(dir, fmt.Sprintf("key-%d.json", number))
	if err := writeNew(path, key.Export()); err != nil {
		return nil, "", err
	}
	return key, path, nil
}

// writeNew has the key on the disk before its card can be registered.
func writeNew(path string, content []byte) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	_, err = file.Write(content)
	if err = errors.Join(err, file.Sync(), file.Close()); err != nil {
		return errors.Join(err, os.Remove(path))
	}
	syncDir(filepath.Dir(path))
	return nil
}

// syncDir makes a new file's name durable. It reports no error, as not every system can do that.
func syncDir(path string) {
	if dir, err := os.Open(path); err == nil {
		_ = errors.Join(dir.Sync(), dir.Close())
	}
}

// Load gives a home's keys, the oldest first. The error names each file that is no key, and the rest are
// given all the same. A home with no directory of keys has none.
func Load(home string) ([]*beacon.Key, error) {
	return NewWatcher(home).Keys()
}

// A Watcher follows a home's keys as files come, change and go. It is not safe for concurrent use.
type Watcher struct {
	dir   string
	known map[string]*beacon.Key // by the file's content
}

// NewWatcher reads nothing yet.
func NewWatcher(home string) *Watcher {
	return &Watcher{dir: Dir(home)}
}

// Keys is Load, but does curve arithmetic only for a file that is new.
func (w *Watcher) Keys() ([]*beacon.Key, error) {
	names, err := list(w.dir)
	faults := []error{err}
	var keys []*beacon.Key
	known := make(map[string]*beacon.Key, len(names))
	for _, name := range names {
		path := filepath.Join(w.dir, name)
		content, err := read(path)
		key := w.known[string(content)]
		if err == nil && key == nil {
			key, err = beacon.ParseKey(content)
		}
		if err != nil {
			faults = append(faults, fmt.Errorf("%s: %w", path, err))
		} else if known[string(content)] == nil {
			known[string(content)] = key
			keys = append(keys, key)
		}
	}
	w.known = known
	return keys, errors.Join(faults...)
}

// list puts key-9.json before key-10.json.
func list(dir string) ([]string, error) {
	entries, err := os.ReadDir(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	var names []string
	for _, entry := range entries {
		if strings.HasSuffix(entry.Name(), ".json") {
			names = append(names, entry.Name())
		}
	}
	slices.SortFunc(names, func(a, b string) int {
		if len(a) != len(b) {
			return len(a) - len(b)
		}
		return strings.Compare(a, b)
	})
	return names, err
}

func read(path string) ([]byte, error) {
	// Opening a pipe would block the node's vote.
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	if !info.Mode().IsRegular() || info.Size() > maxFile {
		return nil, fmt.Errorf("not a regular file of at most %d bytes", maxFile)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return io.ReadAll(io.LimitReader(file, maxFile))
}
