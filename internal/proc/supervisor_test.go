package proc

import (
	"bufio"
	"io"
	"os"
	"strings"
	"testing"
	"time"
)

const patience = time.Minute

func newSupervisor(t testing.TB) *Supervisor {
	s := new(Supervisor)
	t.Cleanup(func() { _ = s.Close() })
	return s
}

// shell starts a script, and returns its output too.
func shell(t testing.TB, s *Supervisor, script string, env ...string) (*Process, *bufio.Reader) {
	t.Helper()
	r, w, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer w.Close()
	t.Cleanup(func() { _ = r.Close() })
	_ = r.SetReadDeadline(time.Now().Add(patience))
	p, err := s.Start(Spec{Args: []string{"sh", "-c", script}, Env: append(WorkerEnv(nil, nil, 0), env...), Stdout: w, Stderr: w})
	if err != nil {
		t.Fatal(err)
	}
	return p, bufio.NewReader(r)
}

// rest reads until every process that holds the pipe is gone.
func rest(t testing.TB, output io.Reader) string {
	t.Helper()
	text, err := io.ReadAll(output)
	if err != nil {
		t.Fatalf("a process still holds the pipe: %v", err)
	}
	return strings.TrimSpace(string(text))
}

func TestExitsAreDescribed(t *testing.T) {
	s := newSupervisor(t)
	for script, want := range map[string]string{
		"true":          "exit status 0",
		"exit 3":        "exit status 3",
		"exit 137":      "exit status 137 (SIGKILL, perhaps out of memory)",
		"kill -9 $$":    "killed by SIGKILL, perhaps out of memory",
		"kill -TERM 0":  "killed by SIGTERM (terminated)",
		"sleep 600 & :": "exit status 0",
	} {
		p, output := shell(t, s, script)
		rest(t, output)
		if got := p.Exit().String(); got != want {
			t.Errorf("%s: got %q, want %q", script, got, want)
		}
	}
}
