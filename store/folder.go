package store

import (
	"database/sql"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"unicode"
)

// runsFolder stands beside the database, and holds a folder for each study.
const runsFolder = "detune-runs"

// freeFolder picks the folder of a new study. It never takes one that exists:
// that is another database's, or a deleted one's, whose checkpoints would be
// overwritten or, worse, resumed from.
func (db *DB) freeFolder(study string) (string, error) {
	taken := map[string]bool{}
	err := db.transact(func(tx *sql.Tx) error {
		return eachRow(tx, "SELECT folder FROM studies", nil, func(rows *sql.Rows) error {
			var folder string
			err := rows.Scan(&folder)
			taken[strings.ToLower(folder)] = true // some file systems ignore case
			return err
		})
	})
	base := filepath.Join(runsFolder, folderName(study))
	for n, folder := 2, base; err == nil; n, folder = n+1, fmt.Sprintf("%s-%d", base, n) {
		dir := filepath.Join(filepath.Dir(db.file), folder)
		if entries, _ := os.ReadDir(dir); len(entries) == 0 && !taken[strings.ToLower(folder)] {
			return dir, nil
		}
	}
	return "", err
}

// folderName makes any study's name one harmless element of a path.
func folderName(study string) string {
	const longest = 48 // characters, which stay within every limit in bytes
	name := []rune(strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || strings.ContainsRune("._-", r) {
			return r
		}
		return '_'
	}, study))
	if len(name) == 0 || name[0] == '.' || name[0] == '-' {
		name = append([]rune{'_'}, name...)
	}
	return string(name[:min(len(name), longest)])
}

// studyDir resolves a saved folder. Deleting a study removes it, so a database
// from elsewhere must not be able to point it at anything else.
func (db *DB) studyDir(folder string) (string, error) {
	if filepath.Dir(folder) != runsFolder || filepath.Clean(folder) != folder {
		return "", fmt.Errorf("its folder %q is not inside %s", folder, runsFolder)
	}
	return filepath.Join(filepath.Dir(db.file), folder), nil
}
