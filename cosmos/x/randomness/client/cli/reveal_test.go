package cli

import (
	"testing"

	"github.com/stretchr/testify/require"
)

// This only reads text, and connects to nothing.
func TestOnlyAnAddressOnThisMachineIsTaken(t *testing.T) {
	for address, want := range map[string]string{
		"tcp://127.0.0.1:1":               "tcp://127.0.0.1:1",
		"tcp://[::1]:1":                   "tcp://[::1]:1",
		"tcp://0.0.0.0:1":                 "tcp://127.0.0.1:1",
		"http://localhost:1":              "http://127.0.0.1:1",
		"unix:///node.sock":               "unix:///node.sock",
		"https://rpc.invalid:1":           "",
		"tcp://192.0.2.1:1":               "",
		"http://127.0.0.1.invalid:1":      "",
		"http://127.0.0.1:1@node.invalid": "",
		"":                                "",
	} {
		got, err := onThisMachine(address)
		require.Equal(t, want, got, address)
		require.Equal(t, want == "", err != nil, address)
	}
}
