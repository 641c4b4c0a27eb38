-- +goose Up
-- A run is written before the part is powered, and its result before the verdict is shown.
-- A run with no result is still going, or was interrupted. Times are RFC 3339, in UTC.
CREATE TABLE runs (
    seq       INTEGER PRIMARY KEY,
    id        TEXT NOT NULL UNIQUE,
    started   TEXT NOT NULL,
    station   TEXT NOT NULL,
    software  TEXT NOT NULL,
    part      TEXT NOT NULL,
    serial    TEXT NOT NULL,
    serial_key TEXT NOT NULL, -- in upper case, with no spaces
    lot       TEXT NOT NULL,
    operator  TEXT NOT NULL,
    simulated INTEGER NOT NULL, -- as far as is known at the start
    retest_of TEXT REFERENCES runs (id),
    profile   TEXT NOT NULL REFERENCES profiles (sha256)
) STRICT;
CREATE INDEX runs_by_serial ON runs (serial_key);
CREATE INDEX runs_by_lot ON runs (lot);

-- The limits that a run was held to: the whole profile, as JSON.
CREATE TABLE profiles (
    sha256   TEXT PRIMARY KEY,
    document TEXT NOT NULL
) STRICT;

CREATE TABLE results (
    seq       INTEGER PRIMARY KEY,
    run       TEXT NOT NULL UNIQUE REFERENCES runs (id),
    verdict   TEXT NOT NULL,
    simulated INTEGER NOT NULL,
    method    TEXT NOT NULL, -- empty if the mirrors were not inspected
    document  TEXT NOT NULL -- the result's JSON
) STRICT;

CREATE TABLE pictures (
    run  TEXT NOT NULL REFERENCES runs (id),
    name TEXT NOT NULL,
    png  BLOB NOT NULL,
    PRIMARY KEY (run, name)
) STRICT;

-- A reviewer's decision on a run. A later one supersedes an earlier.
CREATE TABLE reviews (
    seq      INTEGER PRIMARY KEY,
    id       TEXT NOT NULL UNIQUE,
    run      TEXT NOT NULL REFERENCES runs (id),
    made     TEXT NOT NULL,
    reviewer TEXT NOT NULL,
    decision TEXT NOT NULL,
    reason   TEXT NOT NULL
) STRICT;
CREATE INDEX reviews_by_run ON reviews (run);

-- +goose StatementBegin
CREATE TRIGGER runs_not_edited BEFORE UPDATE ON runs BEGIN SELECT RAISE(ABORT, 'records are never edited'); END;
CREATE TRIGGER runs_not_deleted BEFORE DELETE ON runs BEGIN SELECT RAISE(ABORT, 'records are never deleted'); END;
CREATE TRIGGER profiles_not_edited BEFORE UPDATE ON profiles BEGIN SELECT RAISE(ABORT, 'records are never edited'); END;
CREATE TRIGGER profiles_not_deleted BEFORE DELETE ON profiles BEGIN SELECT RAISE(ABORT, 'records are never deleted'); END;
CREATE TRIGGER results_not_edited BEFORE UPDATE ON results BEGIN SELECT RAISE(ABORT, 'records are never edited'); END;
CREATE TRIGGER results_not_deleted BEFORE DELETE ON results BEGIN SELECT RAISE(ABORT, 'records are never deleted'); END;
CREATE TRIGGER pictures_not_edited BEFORE UPDATE ON pictures BEGIN SELECT RAISE(ABORT, 'records are never edited'); END;
CREATE TRIGGER pictures_not_deleted BEFORE DELETE ON pictures BEGIN SELECT RAISE(ABORT, 'records are never deleted'); END;
CREATE TRIGGER reviews_not_edited BEFORE UPDATE ON reviews BEGIN SELECT RAISE(ABORT, 'records are never edited'); END;
CREATE TRIGGER reviews_not_deleted BEFORE DELETE ON reviews BEGIN SELECT RAISE(ABORT, 'records are never deleted'); END;
-- +goose StatementEnd
