package testbin

import (
	"bytes"
	"fmt"
	"os/exec"
	"strings"
	"testing"
	"time"
)

// Patience is how long a test waits for anything. It is long, for loaded machines.
const Patience = 2 * time.Minute

// Result is how a command ended.
type Result struct {
	Stdout, Stderr string
	// Status is the exit status, or -1 after a signal.
	Status int
}

// Process is a command that has been started.
type Process struct {
	*exec.Cmd
	t              testing.TB
	stdout, stderr bytes.Buffer
	done           chan struct{}
}

// Start starts a command, and keeps the output that is not sent elsewhere.
// The command is killed when the test ends.
func Start(t testing.TB, cmd *exec.Cmd) *Process {
	t.Helper()
	p := &Process{Cmd: cmd, t: t, done: make(chan struct{})}
	if cmd.Stdout == nil {
		cmd.Stdout = &p.stdout
	}
	if cmd.Stderr == nil {
		cmd.Stderr = &p.stderr
	}
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	go func() {
		_ = cmd.Wait() // Result gives the status
		close(p.done)
	}()
	t.Cleanup(func() { _ = cmd.Process.Kill() })
	return p
}

// Done is closed when the process has ended.
func (p *Process) Done() <-chan struct{} { return p.done }

// Wait waits for the process to end.
func (p *Process) Wait() Result {
	p.t.Helper()
	select {
	case <-p.done:
	case <-time.After(5 * Patience):
		p.t.Fatalf("%v did not end", p.Args)
	}
	return Result{p.stdout.String(), p.stderr.String(), p.ProcessState.ExitCode()}
}

// Expect waits for the process, and checks its exit status and that its standard error holds each of the texts.
func (p *Process) Expect(status int, texts ...string) Result {
	p.t.Helper()
	const shown = 3000
	result := p.Wait()
	report := fmt.Sprintf("%q gave status %d\nstdout: %.*s\nstderr: %s",
		p.Args[1:], result.Status, shown, result.Stdout, result.Stderr[max(len(result.Stderr)-shown, 0):])
	if result.Status != status {
		p.t.Fatalf("want status %d, but %s", status, report)
	}
	for _, text := range texts {
		if !strings.Contains(result.Stderr, text) {
			p.t.Fatalf("want %q on stderr, but %s", text, report)
		}
	}
	return result
}

// Eventually waits until something is so.
func Eventually(t testing.TB, what string, condition func() bool) {
	t.Helper()
	for deadline := time.Now().Add(Patience); !condition(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("waited in vain until %s", what)
		}
	}
}
