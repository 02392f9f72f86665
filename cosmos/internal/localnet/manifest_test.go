//go:build go1.26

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

func TestAChainsOwnFieldsStandBesideTheSharedOnes(t *testing.T) {
	manifest, err := ReadManifest("testdata")
	require.NoError(t, err)
	manifest.Extra["evm_rpc"] = "http://127.0.0.1:26660"
	dir := t.TempDir()
	require.NoError(t, manifest.write(dir))

	read, err := ReadManifest(dir)
	require.NoError(t, err)
	require.Equal(t, manifest, read)
}

func TestAChainsOwnSettingsOutlastOtherChanges(t *testing.T) {
	home := t.TempDir()
	require.NoError(t, os.Mkdir(configPath(home, ""), 0o755))
	require.NoError(t, Configure(home, func(c Config) { c.Extra["json-rpc.enable"] = true }))
	require.NoError(t, Configure(home, func(c Config) { c.App.HaltHeight = 7 }))

	settings, err := readSettings(configPath(home, "app.toml"))
	require.NoError(t, err)
	require.True(t, settings.GetBool("json-rpc.enable"))
	require.Equal(t, 7, settings.GetInt("halt-height"))
}
