package store

import (
	"bytes"
	"database/sql"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/detune-ml/detune/tuner"
	"github.com/detune-ml/detune/tuner/space"
)

var testConfig = tuner.Config{
	Parameters: []space.Param{{Name: "x", Type: space.Float, Max: 1}},
	Metrics:    []tuner.Metric{{Name: "loss", Goal: tuner.Minimize}},
	Trials:     200, Algorithm: tuner.Algorithm{Name: "random"},
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

// newDatabase writes a database with a study of some asked trials, and returns its path.
func newDatabase(t *testing.T, name string, trials int) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	db := must(Open(path, Options{}))
	claim := must(db.Own("s"))
	study := must(tuner.New(testConfig, tuner.Options{Store: claim}))
	for range trials {
		must(study.Ask())
	}
	check(errors.Join(claim.Release(), db.Close()))
	return path
}

func execSQL(path, statement string) {
	db := must(sql.Open("sqlite3", path))
	must(db.Exec(statement))
	check(db.Close())
}

func TestOddCharactersInThePathAreTakenLiterally(t *testing.T) {
	path := newDatabase(t, "50% ?mode=memory #1.db", 1)
	db := must(Open(path, Options{Mode: ReadOnly}))
	defer db.Close()
	if must(os.Stat(path)).Size() == 0 || len(must(db.Read("s", WithTrials)).Trials) != 1 {
		t.Error("the study is not in the file that was named")
	}
}

func TestOnlyCreateCreates(t *testing.T) {
	dir := t.TempDir()
	for _, mode := range []Mode{ReadOnly, ReadWrite} {
		if _, err := Open(filepath.Join(dir, "sub", "detune.db"), Options{Mode: mode}); !errors.Is(err, fs.ErrNotExist) {
			t.Errorf("got %v", err)
		}
	}
	if entries := must(os.ReadDir(dir)); len(entries) > 0 {
		t.Errorf("left %v", entries)
	}
}

func TestUnusableFilesAreRefusedUntouched(t *testing.T) {
	for name, c := range map[string]struct {
		spoil func(path string)
		want  string
	}{
		"text":  {func(path string) { check(os.WriteFile(path, bytes.Repeat([]byte("my notes\n"), 500), 0o666)) }, "not a detune database"},
		"short": {func(path string) { check(os.WriteFile(path, []byte("x"), 0o666)) }, "not a detune database"},
		"another program's": {func(path string) {
			check(os.Remove(path))
			execSQL(path, "CREATE TABLE studies (study_id INTEGER)")
		}, "not a detune database"},
		"newer":     {func(path string) { execSQL(path, "PRAGMA user_version = 99") }, "newer detune"},
		"truncated": {func(path string) { check(os.Truncate(path, must(os.Stat(path)).Size()/2)) }, "damaged"},
		"overwritten": {func(path string) {
			data := must(os.ReadFile(path))
			copy(data[len(data)-2*4096:], bytes.Repeat([]byte{0xff}, 4096))
			check(os.WriteFile(path, data, 0o666))
		}, "damaged"},
	} {
		path := newDatabase(t, "detune.db", 100)
		c.spoil(path)
		before, files := must(os.ReadFile(path)), must(filepath.Glob(path+"*"))
		if _, err := Open(path, Options{}); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", name, err, c.want)
		}
		if !bytes.Equal(must(os.ReadFile(path)), before) || !slices.Equal(must(filepath.Glob(path+"*")), files) {
			t.Errorf("%s: the file or its folder was changed", name)
		}
	}
}

func TestSavedStateThatCannotBeReadIsAnError(t *testing.T) {
	for _, damage := range []string{
		"UPDATE algorithm_states SET state = '{'",
		"UPDATE algorithm_states SET state = json_set(state, '$.version', 99)",
		"DELETE FROM algorithm_states",
		"DELETE FROM trials WHERE number = 1",
		"UPDATE trials SET point = '[]'",
		"UPDATE trials SET params = 'x'",
		"UPDATE studies SET config = '{}'",
		"UPDATE studies SET folder = 'detune-runs/..'",
	} {
		path := newDatabase(t, "detune.db", 3)
		execSQL(path, damage)
		db := must(Open(path, Options{}))
		claim, err := db.Own("s")
		if err == nil {
			_, err = tuner.New(testConfig, tuner.Options{Store: claim})
			check(claim.Release())
		}
		if check(db.Close()); !errors.Is(err, tuner.ErrUnreadable) {
			t.Errorf("after %s, got %v", damage, err)
		}
	}
}

func TestAMigrationHappensWhollyOrNotAtAll(t *testing.T) {
	const next = "ALTER TABLE trials ADD COLUMN note TEXT;"
	for _, mode := range []Mode{ReadWrite, ReadOnly} {
		path := newDatabase(t, "detune.db", 3)
		if _, err := open(path, Options{Mode: mode}, append(slices.Clone(migrations), next, "NONSENSE")); err == nil {
			t.Fatal("a failing migration passed")
		}
		db := must(open(path, Options{Mode: mode}, append(slices.Clone(migrations), next)))
		if len(must(db.Read("s", WithTrials)).Trials) != 3 || must(db.format(db.pool)) != len(migrations)+1 {
			t.Error("the study did not come through")
		}
		check(db.Close())
	}
}

func TestOneOwnerAtATime(t *testing.T) {
	path := newDatabase(t, "detune.db", 0)
	link := filepath.Join(t.TempDir(), "link.db")
	check(os.Symlink(path, link))
	first, second := must(Open(path, Options{})), must(Open(link, Options{}))
	defer first.Close()
	defer second.Close()
	claim := must(first.Own("s"))
	for _, take := range []func(string) (*Claim, error){second.Own, second.Borrow} {
		if _, err := take("s"); !errors.As(err, new(*BusyError)) {
			t.Errorf("got %v", err)
		}
		check(must(take("other")).Release())
	}
	if !must(second.Read("s", Summary)).Active || !must(second.Stop("s")) {
		t.Error("the run is not seen")
	}
	check(claim.Release())
	claim = must(second.Own("s"))
	if must(claim.Inbox()).Stop {
		t.Error("the request to stop outlived its run")
	}
	check(claim.Release())
}

func TestANewStudyNeverTakesAFolderThatIsInUse(t *testing.T) {
	dir := t.TempDir()
	check(os.MkdirAll(filepath.Join(dir, runsFolder, "old", "0"), 0o777))
	db := must(Open(filepath.Join(dir, "detune.db"), Options{}))
	defer db.Close()
	for _, c := range [][2]string{{"old", "old-2"}, {"a/b", "a_b"}, {"A b", "A_b-2"}, {"..", "_.."}, {"-rf", "_-rf"}} {
		claim := must(db.Own(c[0]))
		must(tuner.New(testConfig, tuner.Options{Store: claim}))
		check(claim.Release())
		if got := must(db.Read(c[0], Summary)).Dir; filepath.Base(got) != c[1] || filepath.Base(filepath.Dir(got)) != runsFolder {
			t.Errorf("study %q got the folder %s, want %s", c[0], got, c[1])
		}
	}
}

func TestTheJournalIsWALUnlessTheDatabaseIsShared(t *testing.T) {
	journal := func(path string) (mode string) {
		db := must(Open(path, Options{}))
		defer db.Close()
		var synchronous, foreignKeys int
		check(db.pool.QueryRow("SELECT * FROM pragma_journal_mode, pragma_synchronous, pragma_foreign_keys").Scan(&mode, &synchronous, &foreignKeys))
		if synchronous != 2 || foreignKeys != 1 {
			t.Errorf("synchronous is %d and foreign_keys %d", synchronous, foreignKeys)
		}
		return mode
	}
	path := newDatabase(t, "detune.db", 1)
	for _, c := range [][2]string{{"", "wal"}, {"rollback", "delete"}, {"", "delete"}, {"wal", "wal"}} {
		t.Setenv(journalVariable, c[0])
		if got := journal(path); got != c[1] {
			t.Errorf("with %q the journal is %s, want %s", c[0], got, c[1])
		}
	}
}
