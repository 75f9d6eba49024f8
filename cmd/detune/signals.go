package main

import (
	"context"
	"errors"
	"io"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/detune-ml/detune/internal/slurm"
)

// interruption is why a run was cut short from outside.
type interruption struct{ signal syscall.Signal }

func (i interruption) Error() string {
	return "interrupted by " + map[syscall.Signal]string{
		syscall.SIGINT: "Ctrl-C", syscall.SIGTERM: "SIGTERM", syscall.SIGHUP: "a hang-up", syscall.SIGPIPE: "a closed output pipe",
	}[i.signal]
}

// Is makes Ctrl-C, alone among the interruptions, cancel Slurm jobs.
func (i interruption) Is(target error) bool {
	return target == slurm.ErrCancel && i.signal == syscall.SIGINT
}

// interruptible returns a context that ends at the first signal, or when nobody
// reads the progress any more. A second signal calls hurry and ends the process:
// the database is whole at every instant, and the supervisors end the objectives.
func (a *app) interruptible(hurry func()) (ctx context.Context, stop func()) {
	ctx, cancel := context.WithCancelCause(context.Background())
	signals, done := make(chan os.Signal, 2), make(chan struct{})
	signal.Notify(signals, syscall.SIGINT, syscall.SIGTERM)
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		signal.Notify(signals, syscall.SIGHUP)
	}
	// With SIGPIPE caught, a write to a closed pipe fails and does not kill. The
	// signal itself says nothing, since a dead plugin's socket raises it too.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	if !isTerminal(a.errOut) {
		a.errOut = pipeWatcher{a.errOut, cancel}
	}
	go func() {
		// Tools such as timeout signal both the process and its group; that is one request.
		const echo = 50 * time.Millisecond
		var first time.Time
		for {
			select {
			case <-done:
				return
			case received := <-signals:
				if first.IsZero() {
					first = time.Now()
					cancel(interruption{received.(syscall.Signal)})
				} else if received != syscall.SIGHUP && time.Since(first) > echo {
					hurry()
					os.Exit(exitInterrupted)
				}
			}
		}
	}()
	return ctx, func() {
		close(done)
		cancel(nil)
	}
}

// pipeWatcher ends a run when its output has no reader.
type pipeWatcher struct {
	io.Writer
	cancel context.CancelCauseFunc
}

func (w pipeWatcher) Write(data []byte) (int, error) {
	n, err := w.Writer.Write(data)
	if errors.Is(err, syscall.EPIPE) {
		w.cancel(interruption{syscall.SIGPIPE})
	}
	return n, err
}
