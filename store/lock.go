package store

import (
	"errors"
	"fmt"
	"hash/fnv"
	"io"
	"os"
	"sync"
	"time"

	"golang.org/x/sys/unix"
)

// Who may write to a study is settled by locks on single bytes of an empty file
// beside the database. The system drops them when their process ends, however
// it ends; they work over NFS; and a reader can see one without taking it.
//
// A process loses all its locks on a file when it closes any descriptor of that
// file, and its own locks never stop it. So each file is opened once, here, and
// the locks of this process are kept in a table too.
var lockFiles = struct {
	sync.Mutex
	byPath map[string]*lockFile
}{byPath: map[string]*lockFile{}}

type lockFile struct {
	*os.File
	held map[int64]bool
}

// lock is one byte of a lock file.
type lock struct {
	path   string
	offset int64
}

// ownerLock is held for the length of a run.
func (db *DB) ownerLock(study string) lock {
	hash := fnv.New32a()
	hash.Write([]byte(study))
	return lock{db.file + "-lock", int64(hash.Sum32() >> 2 << 1)} // 31 bits suit every file system
}

// turnLock is held briefly: to become the owner, or to write while there is none.
func (db *DB) turnLock(study string) lock {
	turn := db.ownerLock(study)
	turn.offset++
	return turn
}

// with calls use on the open file, and then closes that unless a lock is held on it.
func (l lock) with(flags int, use func(*lockFile) error) error {
	lockFiles.Lock()
	defer lockFiles.Unlock()
	file := lockFiles.byPath[l.path]
	if file == nil {
		opened, err := os.OpenFile(l.path, flags, 0o666)
		if err != nil {
			return err
		}
		file = &lockFile{opened, map[int64]bool{}}
		lockFiles.byPath[l.path] = file
	}
	err := use(file)
	if len(file.held) == 0 {
		delete(lockFiles.byPath, l.path)
		return errors.Join(err, file.Close())
	}
	return err
}

func (l lock) control(file *lockFile, command int, kind int16) (unix.Flock_t, error) {
	request := unix.Flock_t{Type: kind, Whence: io.SeekStart, Start: l.offset, Len: 1}
	err := unix.FcntlFlock(file.Fd(), command, &request)
	return request, err
}

// try takes the lock if it is free.
func (l lock) try() (taken bool, err error) {
	err = l.with(os.O_RDWR|os.O_CREATE, func(file *lockFile) error {
		if file.held[l.offset] {
			return nil
		}
		switch _, err := l.control(file, unix.F_SETLK, unix.F_WRLCK); {
		case errors.Is(err, unix.EAGAIN) || errors.Is(err, unix.EACCES):
			return nil
		case err != nil:
			return fmt.Errorf("locking %s: %w: SQLite needs a file system with locks; choose another place with --db", l.path, err)
		}
		file.held[l.offset], taken = true, true
		return nil
	})
	return taken, err
}

// wait takes the lock once it is free. It polls, since a blocking call would hold up lockFiles.
func (l lock) wait() error {
	const longestPause = 20 * time.Millisecond
	for pause := time.Millisecond; ; pause = min(2*pause, longestPause) {
		if taken, err := l.try(); taken || err != nil {
			return err
		}
		time.Sleep(pause)
	}
}

func (l lock) release() error {
	return l.with(os.O_RDWR, func(file *lockFile) error {
		delete(file.held, l.offset)
		_, err := l.control(file, unix.F_SETLK, unix.F_UNLCK)
		return err
	})
}

// holder reports whether the lock is held, and by which process if that is known.
func (l lock) holder() (pid int, held bool) {
	_ = l.with(os.O_RDONLY, func(file *lockFile) error { // without the file there is no lock
		if held = file.held[l.offset]; held {
			pid = os.Getpid()
			return nil
		}
		found, err := l.control(file, unix.F_GETLK, unix.F_WRLCK)
		pid, held = int(found.Pid), err == nil && found.Type != unix.F_UNLCK
		return err
	})
	return pid, held
}
