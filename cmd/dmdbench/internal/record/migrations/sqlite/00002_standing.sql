-- +goose Up
-- An entry (a run, a review or a lot's entry) follows those that its station knew of when it was made.
-- This gives an order that no clock can change.
CREATE TABLE links (
    entry   TEXT NOT NULL,
    follows TEXT NOT NULL,
    PRIMARY KEY (entry, follows)
) STRICT, WITHOUT ROWID;

-- Format 1 knows the order of a station's runs, and that of its reviews, but not how the two interleave.
INSERT INTO links SELECT * FROM (
    SELECT id, lag(id) OVER (PARTITION BY serial_key ORDER BY seq) AS previous FROM runs
    UNION ALL
    SELECT reviews.id, lag(reviews.id) OVER (PARTITION BY serial_key ORDER BY reviews.seq)
    FROM reviews JOIN runs ON runs.id = reviews.run
) WHERE previous IS NOT NULL;

-- Format 1 gave a whole marking, or a serial with an unseen character, a key of its own.
CREATE INDEX runs_with_odd_keys ON runs (serial_key, serial)
    WHERE serial_key LIKE '*%' OR serial_key LIKE 'DLP%' OR serial_key LIKE '1910-%'
    OR serial_key GLOB '*[^ -~]*';

-- A run that was a mistake, and counts for nothing.
CREATE TABLE voids (
    seq      INTEGER PRIMARY KEY,
    id       TEXT NOT NULL UNIQUE,
    run      TEXT NOT NULL REFERENCES runs (id),
    made     TEXT NOT NULL,
    reviewer TEXT NOT NULL,
    reason   TEXT NOT NULL
) STRICT;
CREATE INDEX voids_by_run ON voids (run);

-- What happened to a lot: it was received, or decided.
CREATE TABLE lot_entries (
    seq      INTEGER PRIMARY KEY,
    id       TEXT NOT NULL UNIQUE,
    lot_key  TEXT NOT NULL, -- the lot's name, in upper case
    made     TEXT NOT NULL,
    kind     TEXT NOT NULL,
    document TEXT NOT NULL -- JSON
) STRICT;
CREATE INDEX lot_entries_by_lot ON lot_entries (lot_key);

-- The runs that checked a bench with its reference part. They count in no yield.
CREATE TABLE bench_checks (
    run     TEXT PRIMARY KEY REFERENCES runs (id),
    bench   TEXT NOT NULL,
    outcome TEXT NOT NULL
) STRICT, WITHOUT ROWID;

-- The runs that came from a server. This table is the station's own, and is not sent.
CREATE TABLE received (run TEXT PRIMARY KEY) STRICT, WITHOUT ROWID;

-- The runs whose results wait for the settings' after_run. This table is the station's own too.
CREATE TABLE outbox (
    seq     INTEGER PRIMARY KEY,
    run     TEXT NOT NULL UNIQUE REFERENCES runs (id),
    socket  TEXT NOT NULL,
    trouble TEXT NOT NULL DEFAULT '' -- why the last attempt failed
) STRICT;

-- +goose StatementBegin
CREATE TRIGGER links_not_edited BEFORE UPDATE ON links
    BEGIN SELECT RAISE(ABORT, 'records are never edited'); END;
CREATE TRIGGER links_not_deleted BEFORE DELETE ON links
    BEGIN SELECT RAISE(ABORT, 'records are never deleted'); END;
CREATE TRIGGER voids_not_edited BEFORE UPDATE ON voids
    BEGIN SELECT RAISE(ABORT, 'records are never edited'); END;
CREATE TRIGGER voids_not_deleted BEFORE DELETE ON voids
    BEGIN SELECT RAISE(ABORT, 'records are never deleted'); END;
CREATE TRIGGER lot_entries_not_edited BEFORE UPDATE ON lot_entries
    BEGIN SELECT RAISE(ABORT, 'records are never edited'); END;
CREATE TRIGGER lot_entries_not_deleted BEFORE DELETE ON lot_entries
    BEGIN SELECT RAISE(ABORT, 'records are never deleted'); END;
CREATE TRIGGER bench_checks_not_edited BEFORE UPDATE ON bench_checks
    BEGIN SELECT RAISE(ABORT, 'records are never edited'); END;
CREATE TRIGGER bench_checks_not_deleted BEFORE DELETE ON bench_checks
    BEGIN SELECT RAISE(ABORT, 'records are never deleted'); END;

-- INSERT OR REPLACE deletes a row without firing its delete trigger, so the first row is made to stay.
CREATE TRIGGER runs_not_replaced BEFORE INSERT ON runs
    WHEN EXISTS (SELECT 1 FROM runs WHERE id = NEW.id OR seq = NEW.seq) BEGIN SELECT RAISE(IGNORE); END;
CREATE TRIGGER profiles_not_replaced BEFORE INSERT ON profiles
    WHEN EXISTS (SELECT 1 FROM profiles WHERE sha256 = NEW.sha256) BEGIN SELECT RAISE(IGNORE); END;
CREATE TRIGGER results_not_replaced BEFORE INSERT ON results
    WHEN EXISTS (SELECT 1 FROM results WHERE run = NEW.run OR seq = NEW.seq) BEGIN SELECT RAISE(IGNORE); END;
CREATE TRIGGER pictures_not_replaced BEFORE INSERT ON pictures
    WHEN EXISTS (SELECT 1 FROM pictures WHERE run = NEW.run AND name = NEW.name) BEGIN SELECT RAISE(IGNORE); END;
CREATE TRIGGER reviews_not_replaced BEFORE INSERT ON reviews
    WHEN EXISTS (SELECT 1 FROM reviews WHERE id = NEW.id OR seq = NEW.seq) BEGIN SELECT RAISE(IGNORE); END;
CREATE TRIGGER links_not_replaced BEFORE INSERT ON links
    WHEN EXISTS (SELECT 1 FROM links WHERE entry = NEW.entry AND follows = NEW.follows) BEGIN SELECT RAISE(IGNORE); END;
CREATE TRIGGER voids_not_replaced BEFORE INSERT ON voids
    WHEN EXISTS (SELECT 1 FROM voids WHERE id = NEW.id OR seq = NEW.seq) BEGIN SELECT RAISE(IGNORE); END;
CREATE TRIGGER lot_entries_not_replaced BEFORE INSERT ON lot_entries
    WHEN EXISTS (SELECT 1 FROM lot_entries WHERE id = NEW.id OR seq = NEW.seq) BEGIN SELECT RAISE(IGNORE); END;
CREATE TRIGGER bench_checks_not_replaced BEFORE INSERT ON bench_checks
    WHEN EXISTS (SELECT 1 FROM bench_checks WHERE run = NEW.run) BEGIN SELECT RAISE(IGNORE); END;
-- +goose StatementEnd
