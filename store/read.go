package store

import (
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/detune-ml/detune/tuner"
	"github.com/detune-ml/detune/tuner/search"
)

// Study is a study at one instant.
type Study struct {
	// Config holds the settings of the last start.
	Config tuner.Config
	// Setup is what the program that started the study keeps with it.
	Setup   json.RawMessage
	Created time.Time
	// Dir is the absolute path of the folder that holds the trials' folders.
	Dir string
	// Active is set while a run owns the study.
	Active bool
	// Broken is set if the last run ended with tuner.ErrBrokenSetup.
	Broken bool
	// Elapsed is the running time over all runs.
	Elapsed time.Duration
	// Revision changes whenever a trial or the settings do.
	Revision int64
	// Counts is the number of trials in each state.
	Counts map[tuner.State]int

	// Trials is in order of number.
	Trials      []tuner.Trial
	Generations []search.Generation

	id int64
}

// Detail says how much of a study to read.
type Detail int

// Each detail includes those before it.
const (
	Summary Detail = iota
	WithTrials
	WithCurves
	WithGenerations
)

// Names returns the names of the studies, oldest first.
func (db *DB) Names() (names []string, err error) {
	err = db.transact(func(tx *sql.Tx) error {
		names, err = readNames(tx)
		return err
	})
	return names, err
}

func readNames(q querier) (names []string, err error) {
	err = eachRow(q, "SELECT name FROM studies ORDER BY id", nil, func(rows *sql.Rows) error {
		names = append(names, "")
		return rows.Scan(&names[len(names)-1])
	})
	return names, err
}

// Read returns a study. If there is none of that name, the error wraps fs.ErrNotExist.
func (db *DB) Read(name string, detail Detail) (study Study, err error) {
	err = db.transact(func(tx *sql.Tx) error {
		if study, err = db.readHead(tx, name); err != nil {
			return err
		}
		study.Counts, err = readCounts(tx, study.id)
		if err == nil && detail >= WithTrials {
			study.Trials, err = readTrials(tx, study)
		}
		if err == nil && detail >= WithGenerations {
			study.Generations, err = readGenerations(tx, study.id)
		}
		return err
	})
	study.Active = db.CheckIdle(name) != nil
	if err != nil || detail < WithCurves {
		return study, err
	}
	// Under a rollback journal a reader holds up the run, so the bulk is read in short turns.
	const trialsPerTurn = 100
	for trials := range slices.Chunk(study.Trials, trialsPerTurn) {
		if err := db.transact(func(tx *sql.Tx) error { return readCurves(tx, study.id, trials) }); err != nil {
			return study, err
		}
	}
	return study, nil
}

// readHead reads all of a study that does not grow with it.
func (db *DB) readHead(q querier, name string) (s Study, err error) {
	var created, folder string
	var config, setup []byte
	var elapsed int64
	err = q.QueryRow(`SELECT id, created, folder, config, setup, revision, elapsed_ms, broken
		FROM studies JOIN progress ON study = id WHERE name = ?`, name).
		Scan(&s.id, &created, &folder, &config, &setup, &s.Revision, &elapsed, &s.Broken)
	if errors.Is(err, sql.ErrNoRows) {
		return s, db.missingStudyError(q, name)
	} else if err != nil {
		return s, err
	}
	s.Setup, s.Elapsed = setup, time.Duration(elapsed)*time.Millisecond
	var timeErr, dirErr error
	s.Created, timeErr = time.Parse(timeLayout, created)
	s.Dir, dirErr = db.studyDir(folder)
	if err = errors.Join(timeErr, dirErr, json.Unmarshal(config, &s.Config)); err == nil && len(s.Config.Metrics) == 0 {
		err = errors.New("its settings name no metric")
	}
	if err != nil {
		return s, fmt.Errorf("study %q in %s %w: %w", name, db.path, tuner.ErrUnreadable, err)
	}
	s.Config.Name = name
	return s, nil
}

func (db *DB) missingStudyError(q querier, name string) error {
	names, err := readNames(q)
	if err != nil {
		return err
	}
	held := "none"
	if len(names) > 0 {
		held = strings.Join(names, ", ")
	}
	return notFoundError(fmt.Sprintf("there is no study %q in %s, which holds: %s", name, db.path, held))
}

func readCounts(q querier, study int64) (map[tuner.State]int, error) {
	counts := map[tuner.State]int{}
	return counts, eachRow(q, "SELECT state, count(*) FROM trials WHERE study = ? GROUP BY state", []any{study}, func(rows *sql.Rows) error {
		var state tuner.State
		var count int
		err := rows.Scan(&state, &count)
		counts[state] = count
		return err
	})
}

func readGenerations(q querier, study int64) (generations []search.Generation, err error) {
	byNumber := map[int]int{}
	err = eachRow(q, `SELECT number, trials, population, ifnull(mdv, 0), ifnull(success_rate, 0), ifnull(f, 0), ifnull(cr, 0), improvements
		FROM generations WHERE study = ? ORDER BY number`, []any{study}, func(rows *sql.Rows) error {
		var g search.Generation
		err := rows.Scan(&g.Number, &g.Trials, &g.Population, &g.MDV, &g.SuccessRate, &g.F, &g.CR, &g.Improvements)
		byNumber[g.Number], generations = len(generations), append(generations, g)
		return err
	})
	if err != nil {
		return nil, err
	}
	err = eachRow(q, "SELECT generation, name, uses, successes, score FROM cells WHERE study = ? ORDER BY generation, cell",
		[]any{study}, func(rows *sql.Rows) error {
			var number int
			var cell search.Cell
			err := rows.Scan(&number, &cell.Name, &cell.Uses, &cell.Successes, &cell.Score)
			if i, ok := byNumber[number]; ok {
				generations[i].Cells = append(generations[i].Cells, cell)
			}
			return err
		})
	return generations, err
}
