// Package testbin builds this module's programs for tests, and runs detune as a user would.
package testbin

import (
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"sync"
	"testing"
)

const module = "github.com/detune-ml/detune/"

var built struct {
	sync.Mutex
	dir   string
	paths map[string]string
}

// Main runs a package's tests and then removes what Build made. Call it from TestMain.
func Main(m *testing.M) {
	m.Run()
	if built.dir != "" {
		_ = os.RemoveAll(built.dir)
	}
}

// Build returns the path of a program, such as "cmd/detune", built once for the
// test run. With DETUNE_TEST_RACE set, it has the race detector.
func Build(t testing.TB, pkg string) string {
	t.Helper()
	built.Lock()
	defer built.Unlock()
	if built.dir == "" {
		dir, err := os.MkdirTemp("", "detune-test-")
		if err == nil {
			err = os.Chmod(dir, 0o755) // some tests run it as another user
		}
		if err != nil {
			t.Fatal(err)
		}
		built.dir, built.paths = dir, map[string]string{}
	}
	if built.paths[pkg] == "" {
		binary := filepath.Join(built.dir, path.Base(pkg))
		args := []string{"build", "-o", binary}
		if os.Getenv("DETUNE_TEST_RACE") != "" {
			args = append(args, "-race")
		}
		if out, err := exec.Command("go", append(args, module+pkg)...).CombinedOutput(); err != nil {
			t.Fatalf("building %s: %v\n%s", pkg, err, out)
		}
		built.paths[pkg] = binary
	}
	return built.paths[pkg]
}

// Detune returns the path of the detune binary.
func Detune(t testing.TB) string {
	t.Helper()
	return Build(t, "cmd/detune")
}
