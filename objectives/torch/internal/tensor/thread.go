//go:build torch

package tensor

import (
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"sync"
)

var calls = sync.OnceValue(func() chan<- func() {
	queue := make(chan func())
	go func() {
		runtime.LockOSThread()
		for call := range queue {
			call()
		}
	}()
	return queue
})

// Do runs work on the one thread that uses libtorch. The last error, the
// gradient mode, the thread pool and the allocator's arena all belong to a thread.
func Do(work func() error) error {
	done := make(chan error)
	calls() <- func() {
		defer func() {
			if reason := recover(); reason != nil {
				_, _ = os.Stderr.Write(debug.Stack())
				done <- fmt.Errorf("panic: %v", reason)
			}
		}()
		done <- work()
	}
	return <-done
}
