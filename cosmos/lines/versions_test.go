//go:build go1.26

// The folders here pin the SDK's lines for the module's tests. This test adds the module to a host of each.
package lines_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

const (
	sdk    = "github.com/cosmos/cosmos-sdk"
	module = "randsolomon.example/cosmos"
)

// own is all that a host may download because of the module, beside what its SDK requires.
var own = []string{module, "github.com/hashicorp/golang-lru/v2", "github.com/klauspost/reedsolomon", "github.com/klauspost/cpuid/v2"}

// host is the folder of a Go module.
type host struct {
	*testing.T
	dir string
}

func (h host) run(args ...string) string {
	var failure strings.Builder
	cmd := exec.CommandContext(h.Context(), "go", args...)
	cmd.Dir, cmd.Stderr = h.dir, &failure
	output, err := cmd.Output()
	require.NoError(h, err, "go %q: %s", args, &failure)
	return strings.TrimSpace(string(output))
}

func (h host) write(name, text string) {
	require.NoError(h, os.WriteFile(filepath.Join(h.dir, name), []byte(text), 0o644))
}

// tidy imports packages, and gives the version that is then selected of each module.
func (h host) tidy(file string, packages ...string) map[string]string {
	h.write(file, `package host; import _ "`+strings.Join(packages, `"; import _ "`)+`"`)
	h.run("mod", "tidy")
	versions := map[string]string{}
	for line := range strings.Lines(h.run("list", "-m", "-e", "-f", "{{.Path}} {{.Version}}", "all")) {
		path, version, _ := strings.Cut(strings.TrimSpace(line), " ")
		versions[path] = version
	}
	return versions
}

// downloads lists the modules whose source the host needs.
func (h host) downloads() (paths []string) {
	sums, err := os.ReadFile(filepath.Join(h.dir, "go.sum"))
	require.NoError(h, err)
	for line := range strings.Lines(string(sums)) {
		if fields := strings.Fields(line); !strings.HasSuffix(fields[1], "/go.mod") {
			paths = append(paths, fields[0])
		}
	}
	return paths
}

// A line's first release has its lowest requirements, so it is the one that the module could raise.
func TestAddingTheModuleRaisesNothingAndPullsInNoOtherLine(t *testing.T) {
	checkout, err := filepath.Abs("..")
	require.NoError(t, err)
	var public []string
	for path := range strings.Lines(host{t, "."}.run("list", "-e", "-find", module+"/x/...")) {
		if !strings.Contains(path, "/internal/") {
			public = append(public, strings.TrimSpace(path))
		}
	}
	require.Contains(t, public, module+"/x/randomness/keeper")

	for _, release := range []string{"v0.50.1", "v0.53.0", "v0.54.0", "v0.55.0"} {
		t.Run(release, func(t *testing.T) {
			t.Parallel()
			h := host{t, t.TempDir()}
			goLine := h.run("list", "-m", "-f", "{{.GoVersion}}", sdk+"@"+release)
			h.write("go.mod", fmt.Sprintf("module host\ngo %s\nrequire %s %s\n", goLine, sdk, release))
			before := h.tidy("app.go", sdk+"/server", sdk+"/runtime")
			require.Equal(t, release, before[sdk])
			goLine = h.run("list", "-m", "-f", "{{.GoVersion}}")

			h.run("mod", "edit", "-replace", module+"="+checkout, "-require", module+"@v0.0.0")
			after := h.tidy("beacon.go", public...)
			require.Equal(t, goLine, h.run("list", "-m", "-f", "{{.GoVersion}}"))
			// The rest of the graph is only names: the host neither downloads nor builds them.
			for _, path := range h.downloads() {
				if before[path] == "" {
					require.Contains(t, own, path)
				} else {
					require.Equal(t, before[path], after[path], path)
				}
			}
		})
	}
}
