-- +goose Up
-- The same new tables as a station's. Each station sends the links of its earlier runs at its next sync.
CREATE TABLE links (
    entry   TEXT NOT NULL,
    follows TEXT NOT NULL,
    PRIMARY KEY (entry, follows)
);

-- Format 1 gave a whole marking, or a serial with an unseen character, a key of its own.
CREATE INDEX runs_with_odd_keys ON runs (serial_key, serial)
    WHERE serial_key LIKE '*%' OR serial_key LIKE 'DLP%' OR serial_key LIKE '1910-%'
    OR length(serial_key) <> octet_length(serial_key);

CREATE TABLE voids (
    id       TEXT PRIMARY KEY,
    run      TEXT NOT NULL REFERENCES runs (id),
    made     TEXT COLLATE "C" NOT NULL,
    reviewer TEXT NOT NULL,
    reason   TEXT NOT NULL
);
CREATE INDEX voids_by_run ON voids (run);

CREATE TABLE lot_entries (
    id       TEXT PRIMARY KEY,
    lot_key  TEXT NOT NULL,
    made     TEXT COLLATE "C" NOT NULL,
    kind     TEXT NOT NULL,
    document TEXT NOT NULL
);
CREATE INDEX lot_entries_by_lot ON lot_entries (lot_key);

CREATE TABLE bench_checks (
    run     TEXT PRIMARY KEY REFERENCES runs (id),
    bench   TEXT NOT NULL,
    outcome TEXT NOT NULL
);

-- +goose StatementBegin
CREATE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE EXCEPTION 'records are never %', CASE TG_OP WHEN 'UPDATE' THEN 'edited' ELSE 'deleted' END;
END
$$;

DO $$
DECLARE
    name TEXT;
BEGIN
    FOREACH name IN ARRAY ARRAY[
        'profiles', 'runs', 'results', 'pictures', 'reviews', 'links', 'voids', 'lot_entries', 'bench_checks'
    ] LOOP
        EXECUTE format('CREATE TRIGGER never_changed BEFORE UPDATE OR DELETE OR TRUNCATE ON %I '
            'FOR EACH STATEMENT EXECUTE FUNCTION refuse_change()', name);
    END LOOP;
END
$$;
-- +goose StatementEnd
