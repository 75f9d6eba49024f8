//go:build !cgo

package store

import "syscall"

// SQLite is C. Without cgo all else still builds, and Open says what is missing.
const hasSQLite = false

func codeOf(error) (int, syscall.Errno) { return 0, 0 }
