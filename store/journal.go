package store

import (
	"fmt"
	"os"
	"path/filepath"
)

// journalVariable overrides the choice of journal, for a shared file system that is not recognised.
const journalVariable = "DETUNE_JOURNAL"

// chooseJournal uses WAL, in which readers and the writer never meet, except on
// a network file system: WAL needs memory that all of them share.
func (db *DB) chooseJournal() error {
	mode := "wal"
	switch choice := os.Getenv(journalVariable); {
	case choice == "rollback", choice == "" && isNetworked(filepath.Dir(db.file)):
		mode = "delete"
	case choice != "" && choice != "wal":
		return fmt.Errorf("%s must be wal or rollback, not %q", journalVariable, choice)
	}
	var current string
	if err := db.pool.QueryRow("PRAGMA journal_mode").Scan(&current); err != nil || current == mode {
		return err
	}
	// Only a new database is moved to WAL. One that has a rollback journal may be
	// on this machine's own disk, and shared from there with others.
	if version, err := db.format(db.pool); err != nil || mode == "wal" && version > 0 && os.Getenv(journalVariable) == "" {
		return err
	}
	_, err := db.pool.Exec("PRAGMA journal_mode = " + mode)
	return err
}

func (db *DB) journalIsEmpty() bool {
	for _, suffix := range []string{"-wal", "-journal"} {
		if info, err := os.Stat(db.file + suffix); err == nil && info.Size() > 0 {
			return false
		}
	}
	return true
}
