//go:build cgo

package store

import (
	"errors"
	"syscall"

	"github.com/mattn/go-sqlite3"
)

const hasSQLite = true

// codeOf returns SQLite's result code and the system's error behind it, or zeros.
func codeOf(err error) (int, syscall.Errno) {
	fault, _ := errors.AsType[sqlite3.Error](err)
	return int(fault.Code), fault.SystemErrno
}
