package record

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
)

// chooseJournal uses a write-ahead log, with which no reader can hold up a test. The log needs memory that all
// users of the file share, so a folder on a network keeps the rollback journal (sqlite.org/wal.html).
func (s *Store) chooseJournal(ctx context.Context) error {
	want := "wal"
	if onNetwork(s.dir) {
		want = "delete"
	}
	var have string
	if err := s.db.QueryRowContext(ctx, `PRAGMA journal_mode`).Scan(&have); err != nil || have == want {
		return err
	}
	s.tryAtOnce(ctx, `PRAGMA journal_mode = `+want)
	return nil
}

// emptyJournal moves the log into the main file, unless a reader still needs it. The main file alone then
// holds every record, and no old log can be played back over a copy that someone puts in its place.
func (s *Store) emptyJournal(ctx context.Context) {
	if s.isLocal() {
		s.tryAtOnce(ctx, `PRAGMA wal_checkpoint(TRUNCATE)`)
	}
}

// tryAtOnce runs a statement that can be left for another time. It waits for no other program.
func (s *Store) tryAtOnce(ctx context.Context, statement string) {
	_ = s.withPragma(ctx, "busy_timeout", 0, lockWait.Milliseconds(), func(conn *sql.Conn) error {
		_, err := conn.ExecContext(ctx, statement)
		return err
	})
}

// withPragma lends a connection on which one setting is changed.
func (s *Store) withPragma(ctx context.Context, name string, during, after int64, use func(*sql.Conn) error) error {
	conn, err := s.db.Conn(ctx)
	if err != nil {
		return err
	}
	defer conn.Close()
	set := func(value int64) error {
		_, err := conn.ExecContext(context.WithoutCancel(ctx), fmt.Sprintf("PRAGMA %s = %d", name, value))
		return err
	}
	if err := set(during); err != nil {
		return err
	}
	return errors.Join(use(conn), set(after))
}
