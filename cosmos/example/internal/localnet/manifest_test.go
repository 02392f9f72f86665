package localnet

import (
	"os"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestAManifestOfVersion1IsReadAndWrittenAsItWas(t *testing.T) {
	manifest, err := ReadManifest("testdata")
	require.NoError(t, err)
	dir := t.TempDir()
	require.NoError(t, manifest.write(dir))

	fixture, err := os.ReadFile(manifestPath("testdata"))
	require.NoError(t, err)
	written, err := os.ReadFile(manifestPath(dir))
	require.NoError(t, err)
	require.Equal(t, string(fixture), string(written))
}

func TestAManifestOfALaterVersionIsRefused(t *testing.T) {
	dir := t.TempDir()
	require.NoError(t, Manifest{Version: 2}.write(dir))
	_, err := ReadManifest(dir)
	require.ErrorContains(t, err, "has version 2")
}
