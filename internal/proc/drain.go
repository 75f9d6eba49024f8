package proc

import (
	"errors"
	"os"
	"syscall"
	"time"
)

// largestPipe is the most that a pipe can hold when its writers are gone.
const largestPipe = 1 << 20

// Drain hands take all that the process writes to a pipe from os.Pipe. It
// returns even if a stranger, such as a server that the program passed its
// output to, keeps the pipe open.
func (p *Process) Drain(pipe *os.File, buffer []byte, take func([]byte)) {
	go func() {
		<-p.done
		_ = pipe.SetReadDeadline(time.Now())
	}()
	for {
		n, err := pipe.Read(buffer)
		if n > 0 {
			take(buffer[:n])
		}
		if errors.Is(err, os.ErrDeadlineExceeded) {
			break
		} else if err != nil {
			return
		}
	}
	raw, err := pipe.SyscallConn()
	if err != nil {
		return
	}
	_ = raw.Control(func(fd uintptr) {
		for total := 0; total < largestPipe; {
			n, _ := syscall.Read(int(fd), buffer) // the pipe does not block
			if n <= 0 {
				return
			}
			take(buffer[:n])
			total += n
		}
	})
}
