// Package record keeps every run in an SQLite file, which several processes may share, and
// copies them to PostgreSQL. Records are only ever added.
package record

import (
	"cmp"
	"context"
	"database/sql"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/gofrs/flock"
	"github.com/pressly/goose/v3"
	_ "modernc.org/sqlite" // the driver
)

//go:embed migrations
var migrations embed.FS

var errNewer = errors.New("Upgrade dmdbench") //nolint:staticcheck // it ends a longer message

// Store is the records in one folder, or on one server.
type Store struct {
	db  *sql.DB
	dir string // empty for a server
	// path says where the records are, with no password, and remedy what to do if they cannot be used.
	path, remedy string
}

// Open opens the store in dir, creating or upgrading it as needed. A store from a newer
// release is refused untouched.
func Open(ctx context.Context, dir string) (*Store, error) {
	dir, err := filepath.Abs(dir)
	s := &Store{dir: dir, path: filepath.Join(dir, "records.db"), remedy: "Check the disk's free space and permissions, or set DMDBENCH_HOME to another folder"}
	if err == nil {
		err = os.MkdirAll(filepath.Join(dir, runningDir), 0o777)
	}
	if err != nil {
		return nil, s.failed("open", err)
	}
	// A full sync makes a commit survive a power cut. The default journal, unlike WAL,
	// keeps every record in the one file, so that copying it is a backup.
	dsn := url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(s.path), "/"),
		RawQuery: "_txlock=immediate&_pragma=busy_timeout(30000)&_pragma=synchronous(EXTRA)&_pragma=foreign_keys(1)"}
	if s.db, err = sql.Open("sqlite", dsn.String()); err != nil {
		return nil, s.failed("open", err)
	}
	if err := s.migrate(ctx); err != nil {
		return nil, errors.Join(err, s.db.Close())
	}
	return s, nil
}

func (s *Store) migrate(ctx context.Context) error {
	// goose has no lock of its own for SQLite.
	lock := flock.New(filepath.Join(s.dir, runningDir, "upgrade"), flock.SetPermissions(0o666))
	if _, err := lock.TryLockContext(ctx, 5*time.Millisecond); err != nil {
		return s.failed("open", err)
	}
	defer lock.Close()
	return s.upgrade(ctx, goose.DialectSQLite3, "migrations/sqlite")
}

func (s *Store) upgrade(ctx context.Context, dialect goose.Dialect, folder string) error {
	files, _ := fs.Sub(migrations, folder) // embedded, so it cannot fail
	provider, err := goose.NewProvider(dialect, s.db, files)
	if err != nil {
		return s.failed("open", err)
	}
	have, want, err := provider.GetVersions(ctx)
	if err == nil && have > want {
		return fmt.Errorf("the records in %s have format %d and this program reads up to %d. %w", s.path, have, want, errNewer)
	}
	if err == nil && have < want {
		_, err = provider.Up(ctx)
	}
	return s.failed("open", err)
}

// Close closes the store.
func (s *Store) Close() error { return s.db.Close() }

func (s *Store) failed(verb string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("cannot %s the records in %s (%w). %s", verb, s.path, oneLine{err}, s.remedy)
}

// oneLine is for PostgreSQL's driver, which gives each of its attempts a line.
type oneLine struct{ error }

func (e oneLine) Unwrap() error { return e.error }

func (e oneLine) Error() string {
	return strings.Join(strings.Fields(strings.Join(slices.Compact(strings.Split(e.error.Error(), "\n")), " ")), " ")
}

// write runs do in a transaction, which is on disk when write returns nil.
func (s *Store) write(ctx context.Context, do func(*sql.Tx) error) error {
	tx, err := s.db.BeginTx(ctx, nil)
	if err != nil {
		return s.failed("write", err)
	}
	if err := do(tx); err != nil {
		_ = tx.Rollback() // SQLite may have rolled back already, as it does when the disk is full
		return s.failed("write", err)
	}
	return s.failed("write", tx.Commit())
}

// Check tests the file's integrity, and that there is room and permission to add to it.
func (s *Store) Check(ctx context.Context) error {
	var verdict string
	if err := s.db.QueryRowContext(ctx, `PRAGMA integrity_check(1)`).Scan(&verdict); err != nil {
		return s.failed("read", err)
	}
	if verdict != "ok" {
		return fmt.Errorf("the records in %s are damaged (%s). Keep a copy of the file, and restore a backup", s.path, verdict)
	}
	probe, err := os.CreateTemp(filepath.Join(s.dir, runningDir), "probe")
	if err != nil {
		return s.failed("write", err)
	}
	defer os.Remove(probe.Name())
	_, err = probe.Write(make([]byte, 8<<20))
	return cmp.Or(s.failed("write", errors.Join(err, probe.Close())), s.write(ctx, func(*sql.Tx) error { return nil }))
}

// Backup writes a copy of a folder's records to a new file, even while tests run.
func (s *Store) Backup(ctx context.Context, path string) error {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return fmt.Errorf("cannot write the backup (%w). Give a new file", err)
	}
	path, _ = filepath.Abs(path) // or SQLite could take it for a URI
	_, err = s.db.ExecContext(ctx, `VACUUM INTO $1`, path)
	if err = errors.Join(err, f.Sync(), f.Close()); err != nil {
		return fmt.Errorf("cannot write the backup (%w). Check the disk's free space", errors.Join(err, os.Remove(path)))
	}
	return nil
}
