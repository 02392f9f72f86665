package e2e

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func read(t testing.TB, path string) string {
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	return string(text)
}

// blocks gives the page's code in one language.
func blocks(t *testing.T, language string) (all []string) {
	for _, match := range regexp.MustCompile("(?s)```"+language+"\n(.*?)```").FindAllStringSubmatch(read(t, "../../../docs/solidity.md"), -1) {
		all = append(all, match[1])
	}
	require.NotEmpty(t, all)
	return all
}

// followPage runs the page's files and commands in an empty project, whose packages are this folder's.
func (n network) followPage(t *testing.T) {
	project := t.TempDir()
	packages, err := filepath.Abs("../node_modules")
	require.NoError(t, err)
	require.NoError(t, os.Symlink(packages, filepath.Join(project, "node_modules")))
	require.NoError(t, os.WriteFile(filepath.Join(project, "Dice.sol"), []byte(blocks(t, "solidity")[0]), 0o644))
	require.NoError(t, os.WriteFile(filepath.Join(project, "roll.mjs"), []byte(blocks(t, "js")[0]), 0o644))
	commands := strings.ReplaceAll(blocks(t, "sh")[2], "../randsolomon/localnet-evm", n.dir)
	require.Regexp(t, `Request \d+ was made in block \d+\nThe die shows [1-6]\n`, run(t, project, nil, "sh", "-ec", commands))
}

func TestThePageShowsWhatIsBuilt(t *testing.T) {
	require.Equal(t, read(t, "../contracts/Dice.sol"), blocks(t, "solidity")[0])

	var project struct{ DevDependencies map[string]string }
	require.NoError(t, json.Unmarshal([]byte(read(t, "../package.json")), &project))
	for _, name := range []string{"solc", "ethers", "@chainlink/contracts"} {
		require.Contains(t, blocks(t, "sh")[1], fmt.Sprintf(" %s@%s", name, project.DevDependencies[name]))
	}

	chain := read(t, "../internal/chain/app.go") + read(t, "../internal/chain/daemon.go")
	for line := range strings.Lines(blocks(t, "go")[0]) {
		if !strings.HasPrefix(line, "//") {
			require.Contains(t, chain, strings.TrimSpace(line))
		}
	}
}
