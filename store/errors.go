//go:build cgo

package store

import (
	"errors"
	"fmt"
	"io/fs"
	"syscall"

	"github.com/mattn/go-sqlite3"
)

// This file alone names the driver's errors, which exist only with cgo: without
// a C compiler the build fails, as it should, and not the first study.

func codeOf(err error) sqlite3.Error {
	var fault sqlite3.Error
	errors.As(err, &fault)
	return fault
}

func isBusy(err error) bool {
	code := codeOf(err).Code
	return code == sqlite3.ErrBusy || code == sqlite3.ErrLocked || code == sqlite3.ErrProtocol
}

func isFull(err error) bool {
	fault := codeOf(err)
	for _, errno := range []syscall.Errno{syscall.ENOSPC, syscall.EDQUOT, syscall.EFBIG} {
		if errors.Is(err, errno) || fault.SystemErrno == errno {
			return true
		}
	}
	return fault.Code == sqlite3.ErrFull
}

func isReadOnly(err error) bool {
	code := codeOf(err).Code
	return code == sqlite3.ErrReadonly || code == sqlite3.ErrCantOpen || code == sqlite3.ErrPerm ||
		errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.EROFS)
}

func cannotWrite(err error) bool {
	return isFull(err) || isReadOnly(err) || codeOf(err).Code == sqlite3.ErrIoErr
}

// explain turns what SQLite or the system says into a cause and a way out.
func (db *DB) explain(err error) error {
	switch code := codeOf(err).Code; {
	case code == sqlite3.ErrNotADB:
		return db.foreignError()
	case code == sqlite3.ErrCorrupt:
		return db.damagedError()
	case isFull(err):
		return fmt.Errorf("cannot write to %s: the disk is full, or a quota is reached (%w). "+
			"All that was saved is whole: free some space, and run the command again", db.path, err)
	case isReadOnly(err):
		return fmt.Errorf("cannot write to %s: it or its folder is read-only (%w). "+
			"Nothing is lost: make them writable, or choose another place with --db", db.path, err)
	case code != 0:
		return fmt.Errorf("database %s: %w", db.path, err)
	}
	return err
}

func (db *DB) foreignError() error {
	return fmt.Errorf("%s is not a detune database, and is left untouched: choose another file with --db", db.path)
}

func (db *DB) damagedError() error {
	return fmt.Errorf("%s is damaged, and is left untouched: restore a backup, or rescue what you can "+
		"into a new file as docs/database.md describes", db.path)
}
