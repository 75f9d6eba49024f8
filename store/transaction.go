package store

import (
	"database/sql"
	"errors"
	"time"
)

// busyTimeout is how long SQLite waits for a lock before retry takes over.
const busyTimeout = 5 * time.Second

// querier is a *sql.DB or a *sql.Tx.
type querier interface {
	Query(query string, args ...any) (*sql.Rows, error)
	QueryRow(query string, args ...any) *sql.Row
}

// retry repeats an operation for as long as the database is locked. SQLite does
// not wait by itself in every case, as when two processes both switch to WAL.
func (db *DB) retry(operation func() error) error {
	const pause = 10 * time.Millisecond
	for noticed := time.Now(); ; time.Sleep(pause) {
		if err := operation(); !isBusy(err) {
			return err
		}
		if db.options.Waiting != nil && time.Since(noticed) >= busyTimeout {
			db.options.Waiting()
			noticed = time.Now()
		}
	}
}

// transact runs work in one transaction, which it may have to start over.
func (db *DB) transact(work func(tx *sql.Tx) error) error {
	return db.explain(db.retry(func() error {
		tx, err := db.pool.Begin()
		if err != nil {
			return err
		}
		if err := work(tx); err != nil {
			_ = tx.Rollback() // after a full disk, SQLite has already rolled back
			return err
		}
		return tx.Commit()
	}))
}

// batch runs statements until one fails, and keeps that error.
type batch struct {
	tx  *sql.Tx
	err error
}

func (b *batch) exec(statement string, args ...any) {
	if b.err == nil {
		_, b.err = b.tx.Exec(statement, args...)
	}
}

// execEach runs a statement for each of n rows.
func (b *batch) execEach(statement string, n int, row func(i int) []any) {
	if b.err != nil || n == 0 {
		return
	}
	var prepared *sql.Stmt
	if prepared, b.err = b.tx.Prepare(statement); b.err != nil {
		return
	}
	for i := 0; i < n && b.err == nil; i++ {
		_, b.err = prepared.Exec(row(i)...)
	}
	b.err = errors.Join(b.err, prepared.Close())
}

// eachRow calls scan on every row of a query.
func eachRow(q querier, query string, args []any, scan func(*sql.Rows) error) error {
	rows, err := q.Query(query, args...)
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		if err := scan(rows); err != nil {
			return err
		}
	}
	return rows.Err()
}
