package host

import (
	"errors"
	"io"
	"os"
	"sync"
	"syscall"
)

// pipeCapacity is the most that Linux lets a program make a pipe hold.
const pipeCapacity = 1 << 20

// pipe carries a process's standard output and error together, in the order in
// which they were written. It never goes through go-plugin, which gives up on a
// long line, and cannot tell when a trial's output is complete.
type pipe struct {
	file   *os.File
	raw    syscall.RawConn
	pumped chan struct{}

	mu     sync.Mutex // held from a read to its write
	buffer []byte
	filter *handshakeFilter
}

// newPipe also returns the end for the process to write to.
func newPipe(out io.Writer) (*pipe, *os.File, error) {
	r, w, err := os.Pipe()
	if err != nil {
		return nil, nil, err
	}
	raw, _ := r.SyscallConn() // fails for a nil file only
	p := &pipe{file: r, raw: raw, pumped: make(chan struct{}), buffer: make([]byte, 64<<10), filter: newHandshakeFilter(out)}
	go p.pump()
	return p, w, nil
}

func (p *pipe) pump() {
	defer close(p.pumped)
	for moved := 1; moved > 0; {
		err := p.raw.Read(func(fd uintptr) (done bool) {
			moved = p.move(fd)
			return moved >= 0
		})
		if err != nil {
			return
		}
	}
}

// move passes on one read without waiting. It returns the number of bytes: 0 at
// the pipe's end, and -1 if the pipe is empty.
func (p *pipe) move(fd uintptr) int {
	p.mu.Lock()
	defer p.mu.Unlock()
	n, err := syscall.Read(int(fd), p.buffer)
	switch {
	case errors.Is(err, syscall.EAGAIN):
		return -1
	case err != nil:
		return 0
	}
	p.filter.write(p.buffer[:n])
	return n
}

// drain passes on all that was written before the call. It ends even if some
// child never stops printing.
func (p *pipe) drain() {
	_ = p.raw.Control(func(fd uintptr) {
		for total, moved := 0, 1; moved > 0 && total < pipeCapacity; total += moved {
			moved = p.move(fd)
		}
	})
}

// close does not wait for the pipe's end, which a stranger may be holding open.
func (p *pipe) close() {
	p.drain()
	_ = p.file.Close()
	<-p.pumped
	p.filter.flush()
}
