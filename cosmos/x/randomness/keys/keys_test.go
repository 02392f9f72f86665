package keys_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/x/randomness/keys"
)

func TestCreateNeverReplacesAKey(t *testing.T) {
	home := t.TempDir()
	var made [][]byte
	for i := 0; i < 11; i++ {
		key, path, err := keys.Create(home, "test-1", "operator")
		require.NoError(t, err)
		info, err := os.Stat(path)
		require.NoError(t, err)
		require.Equal(t, os.FileMode(0o600), info.Mode())
		made = append(made, key.Card().Bytes())
	}
	require.NoError(t, os.Remove(filepath.Join(keys.Dir(home), "key-1.json")))
	key, path, err := keys.Create(home, "test-1", "operator")
	require.NoError(t, err)
	require.Equal(t, "key-12.json", filepath.Base(path))

	loaded, err := keys.Load(home)
	require.NoError(t, err)
	var cards [][]byte
	for _, key := range loaded {
		cards = append(cards, key.Card().Bytes())
	}
	require.Equal(t, append(made[1:], key.Card().Bytes()), cards)
}

func TestABadFileIsNamedAndHidesNoKey(t *testing.T) {
	home := t.TempDir()
	none, err := keys.Load(home)
	require.NoError(t, err)
	require.Empty(t, none)

	key, _, err := keys.Create(home, "test-1", "operator")
	require.NoError(t, err)
	for name, content := range map[string][]byte{"empty.json": nil, "vast.json": make([]byte, 1<<17), "copy.json": key.Export(), "notes.txt": nil} {
		require.NoError(t, os.WriteFile(filepath.Join(keys.Dir(home), name), content, 0o600))
	}
	require.NoError(t, os.Mkdir(filepath.Join(keys.Dir(home), "folder.json"), 0o700))
	loaded, err := keys.Load(home)
	require.Len(t, loaded, 1)
	for _, name := range []string{"empty.json", "vast.json", "folder.json"} {
		require.ErrorContains(t, err, name)
	}
	require.NotContains(t, err.Error(), "notes.txt")
}
