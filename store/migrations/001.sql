-- Times are UTC text, as in 2026-01-02T03:04:05.678Z. Comments inside a
-- statement stay in the database, for whoever types .schema in sqlite3.

CREATE TABLE studies (
    id      INTEGER PRIMARY KEY AUTOINCREMENT,
    name    TEXT NOT NULL UNIQUE,
    created TEXT NOT NULL,
    folder  TEXT NOT NULL, -- holds the trials' folders; relative to the database's folder
    config  TEXT NOT NULL, -- JSON: the settings of the last start
    setup   TEXT           -- JSON: how trials are run
) STRICT;

CREATE TABLE progress (
    study          INTEGER PRIMARY KEY REFERENCES studies ON DELETE CASCADE,
    revision       INTEGER NOT NULL DEFAULT 0, -- counts the commits that changed a trial or the settings
    elapsed_ms     INTEGER NOT NULL DEFAULT 0, -- running time over all runs
    broken         INTEGER NOT NULL DEFAULT 0, -- 1: the first trials all crashed; the next start begins afresh
    stop_requested INTEGER NOT NULL DEFAULT 0
) STRICT;

CREATE TABLE algorithm_states (
    study INTEGER PRIMARY KEY REFERENCES studies ON DELETE CASCADE,
    state TEXT NOT NULL -- JSON, with its own version: population, repository, model, random generator
) STRICT;

CREATE TABLE trials (
    study    INTEGER NOT NULL REFERENCES studies ON DELETE CASCADE,
    number   INTEGER NOT NULL,
    state    TEXT NOT NULL,    -- queued, running, complete, pruned or failed
    source   TEXT NOT NULL,    -- algorithm, user or imported
    params   TEXT NOT NULL,    -- JSON: the active parameters
    value    REAL,             -- the first metric; NULL unless complete or pruned
    feasible INTEGER NOT NULL,
    steps    INTEGER NOT NULL,
    reason   TEXT NOT NULL,
    attempts INTEGER NOT NULL,
    crashes  INTEGER NOT NULL,
    worker   INTEGER,          -- NULL unless a run started it
    started  TEXT,
    finished TEXT,
    origin   TEXT NOT NULL,    -- how the algorithm made it
    point    TEXT NOT NULL,    -- JSON: the parameters in the unit cube
    told     INTEGER NOT NULL, -- its place in the order in which the algorithm learnt results; 0: not yet
    known    INTEGER NOT NULL, -- how many results the algorithm had when it started
    PRIMARY KEY (study, number)
) STRICT;

CREATE TABLE metrics (
    study INTEGER NOT NULL,
    trial INTEGER NOT NULL,
    name  TEXT NOT NULL,
    value REAL NOT NULL,
    PRIMARY KEY (study, trial, name),
    FOREIGN KEY (study, trial) REFERENCES trials ON DELETE CASCADE
) STRICT, WITHOUT ROWID;

CREATE TABLE steps (
    study INTEGER NOT NULL,
    trial INTEGER NOT NULL,
    step  INTEGER NOT NULL,
    value REAL, -- the first metric; NULL for NaN
    PRIMARY KEY (study, trial, step),
    FOREIGN KEY (study, trial) REFERENCES trials ON DELETE CASCADE
) STRICT, WITHOUT ROWID;

CREATE TABLE generations (
    study        INTEGER NOT NULL REFERENCES studies ON DELETE CASCADE,
    number       INTEGER NOT NULL,
    trials       INTEGER NOT NULL, -- results told when it ended
    population   INTEGER NOT NULL,
    mdv          REAL,             -- mean distance from target to trial, in the unit cube
    success_rate REAL,
    f            REAL,
    cr           REAL,
    improvements INTEGER NOT NULL,
    PRIMARY KEY (study, number)
) STRICT, WITHOUT ROWID;

CREATE TABLE cells ( -- ARDE's repository at the end of each generation
    study      INTEGER NOT NULL,
    generation INTEGER NOT NULL,
    cell       INTEGER NOT NULL,
    name       TEXT NOT NULL,
    uses       INTEGER NOT NULL,
    successes  INTEGER NOT NULL,
    score      REAL, -- lower is better; NULL while unattempted
    PRIMARY KEY (study, generation, cell),
    FOREIGN KEY (study, generation) REFERENCES generations ON DELETE CASCADE
) STRICT, WITHOUT ROWID;

CREATE TABLE requests ( -- enqueued parameters that the study has yet to take up
    id     INTEGER PRIMARY KEY AUTOINCREMENT,
    study  INTEGER NOT NULL REFERENCES studies ON DELETE CASCADE,
    params TEXT NOT NULL
) STRICT;
