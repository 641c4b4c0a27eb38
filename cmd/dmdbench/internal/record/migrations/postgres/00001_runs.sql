-- +goose Up
-- The same tables as a station's. A run with no result was interrupted. Many stations write
-- here, so the order is that of time, and a retest may arrive before the run that it follows.
CREATE TABLE profiles (
    sha256   TEXT PRIMARY KEY,
    document TEXT NOT NULL
);

CREATE TABLE runs (
    id         TEXT PRIMARY KEY,
    started    TEXT COLLATE "C" NOT NULL,
    seq        TEXT COLLATE "C" GENERATED ALWAYS AS (started || id) STORED UNIQUE,
    station    TEXT NOT NULL,
    software   TEXT NOT NULL,
    part       TEXT NOT NULL,
    serial     TEXT NOT NULL,
    serial_key TEXT NOT NULL,
    lot        TEXT NOT NULL,
    operator   TEXT NOT NULL,
    simulated  BOOLEAN NOT NULL,
    retest_of  TEXT,
    profile    TEXT NOT NULL REFERENCES profiles (sha256)
);
CREATE INDEX runs_by_serial ON runs (serial_key);
CREATE INDEX runs_by_lot ON runs (lot, seq);

CREATE TABLE results (
    run       TEXT PRIMARY KEY REFERENCES runs (id),
    verdict   TEXT NOT NULL,
    simulated BOOLEAN NOT NULL,
    method    TEXT NOT NULL,
    document  TEXT NOT NULL
);

CREATE TABLE pictures (
    run  TEXT NOT NULL REFERENCES runs (id),
    name TEXT NOT NULL,
    png  BYTEA NOT NULL,
    PRIMARY KEY (run, name)
);

CREATE TABLE reviews (
    id       TEXT PRIMARY KEY,
    run      TEXT NOT NULL REFERENCES runs (id),
    made     TEXT COLLATE "C" NOT NULL,
    seq      TEXT COLLATE "C" GENERATED ALWAYS AS (made || id) STORED,
    reviewer TEXT NOT NULL,
    decision TEXT NOT NULL,
    reason   TEXT NOT NULL
);
CREATE INDEX reviews_by_run ON reviews (run);
