package wiring

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/stretchr/testify/require"
)

// Each block of Go on the module's page is a whole file.
func TestTheCodeOnTheModulesPageCompiles(t *testing.T) {
	page, err := os.ReadFile("../../../docs/cosmos.md")
	require.NoError(t, err)
	blocks := regexp.MustCompile("(?s)```go\n(.*?)```").FindAllSubmatch(page, -1)
	require.NotEmpty(t, blocks)
	for _, block := range blocks {
		file := filepath.Join(t.TempDir(), "block.go")
		require.NoError(t, os.WriteFile(file, block[1], 0o600))
		output, err := exec.CommandContext(t.Context(), "go", "build", "-o", os.DevNull, file).CombinedOutput()
		require.NoError(t, err, "%s\n%s", output, block[1])
	}
}
