package main

import (
	"bytes"
	"context"
	"io"
	"sync/atomic"
	"time"
)

// stream is standard output or standard error.
type stream interface {
	io.Writer
	Fd() uintptr
}

// outlet is a stream that cannot keep an interrupted command from ending.
// Until the interruption it waits for its reader, like any other.
type outlet struct {
	stream
	interrupted context.Context
	abandoned   atomic.Int32 // writes that were given up, and still block
}

func (o *outlet) Write(data []byte) (int, error) {
	if o.abandoned.Load() > 0 {
		return 0, context.Cause(o.interrupted)
	}
	var n int
	var err error
	data, written := bytes.Clone(data), make(chan struct{})
	go func() {
		n, err = o.stream.Write(data)
		close(written)
	}()
	if o.await(written) {
		return n, err
	}
	o.abandoned.Add(1)
	go func() {
		<-written
		o.abandoned.Add(-1)
	}()
	return 0, context.Cause(o.interrupted)
}

// await waits for a write, but for only two seconds more after an interruption.
func (o *outlet) await(written <-chan struct{}) bool {
	select {
	case <-written:
		return true
	case <-o.interrupted.Done():
	}
	// In short waits, so that time in which the process did not run hardly counts.
	for range 40 {
		select {
		case <-written:
			return true
		case <-time.After(50 * time.Millisecond):
		}
	}
	return false
}
