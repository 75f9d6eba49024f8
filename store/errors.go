package store

import (
	"errors"
	"fmt"
	"io/fs"
	"syscall"
)

// SQLite's result codes.
const (
	codePermission = 3
	codeBusy       = 5
	codeLocked     = 6
	codeReadOnly   = 8
	codeIO         = 10
	codeCorrupt    = 11
	codeFull       = 13
	codeCannotOpen = 14
	codeProtocol   = 15
	codeNotADB     = 26
)

func isBusy(err error) bool {
	code, _ := codeOf(err)
	return code == codeBusy || code == codeLocked || code == codeProtocol
}

func isFull(err error) bool {
	code, cause := codeOf(err)
	for _, errno := range []syscall.Errno{syscall.ENOSPC, syscall.EDQUOT, syscall.EFBIG} {
		if errors.Is(err, errno) || cause == errno {
			return true
		}
	}
	return code == codeFull
}

func isReadOnly(err error) bool {
	code, _ := codeOf(err)
	return code == codeReadOnly || code == codeCannotOpen || code == codePermission ||
		errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.EROFS)
}

func cannotWrite(err error) bool {
	code, _ := codeOf(err)
	return isFull(err) || isReadOnly(err) || code == codeIO
}

// explain turns what SQLite or the system says into a cause and a way out.
func (db *DB) explain(err error) error {
	switch code, _ := codeOf(err); {
	case code == codeNotADB:
		return db.foreignError()
	case code == codeCorrupt:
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
