// Package e2e tests the real detune binary, with real processes, signals and files.
package e2e

import (
	"errors"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"strconv"
	"syscall"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/detune-ml/detune/internal/testbin"
)

func TestMain(m *testing.M) {
	if signal.Ignored(syscall.SIGHUP) { // under nohup, detune would inherit that; a handler is not inherited
		signal.Notify(make(chan os.Signal, 1), syscall.SIGHUP)
	}
	testbin.Main(m)
}

// TestScripts runs testdata/*.txtar. Beside testscript's own commands there is
// `status N COMMAND...`, which runs a command that must exit with status N.
func TestScripts(t *testing.T) {
	t.Parallel()
	bin := filepath.Dir(testbin.Detune(t))
	testscript.Run(t, testscript.Params{
		Dir: "testdata",
		Setup: func(env *testscript.Env) error {
			env.Setenv("PATH", bin+":"+os.Getenv("PATH"))
			env.Setenv("HOME", os.Getenv("HOME")) // where version managers find python3
			env.Setenv("GORACE", testbin.RaceOptions)
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"status": expectStatus},
	})
}

func expectStatus(ts *testscript.TestScript, _ bool, args []string) {
	status := 0
	err := ts.Exec(args[1], args[2:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		status = exit.ExitCode()
	} else {
		ts.Check(err)
	}
	if strconv.Itoa(status) != args[0] {
		ts.Fatalf("exit status %d, want %s", status, args[0])
	}
}
