package keys_test

import (
	"os"
	"testing"

	"github.com/stretchr/testify/require"

	"randsolomon.example/cosmos/x/randomness/keys"
)

func TestTheRecordOfVersion1OpensAndIsNotTakenForAKey(t *testing.T) {
	home := t.TempDir()
	fixture, err := os.ReadFile("testdata/seen-sets-v1")
	require.NoError(t, err)
	require.NoError(t, os.MkdirAll(keys.Dir(home), 0o700))
	require.NoError(t, os.WriteFile(keys.SeenPath(home), fixture, 0o600))

	seen, err := keys.LoadSeen(home)
	require.NoError(t, err)
	require.Equal(t, keys.Seen{
		"90dc6f813f2e7bf502b2a077f04d76230132d9454a729dbdd84c7be7cb634aae": {
			Round: 3, SetHash: "b219ed25780b5d2f25e2c9d759cb829cd836f95c760757e6fd1730cf54c786a7",
		},
	}, seen)
	require.NoError(t, seen.Save(home))
	saved, err := os.ReadFile(keys.SeenPath(home))
	require.NoError(t, err)
	require.Equal(t, string(fixture), string(saved))

	own, err := keys.Load(home)
	require.NoError(t, err)
	require.Empty(t, own)
}
