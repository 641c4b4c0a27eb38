// Package record keeps every run in an SQLite file, which several processes may share, and
// exchanges them with PostgreSQL. Records are only ever added.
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
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gofrs/flock"
	"github.com/pressly/goose/v3"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/home"
)

//go:embed migrations
var migrations embed.FS

const (
	storeFile = "records.db"
	// lockWait is how long a write waits for another program's, and lockPoll how often a lock file is tried.
	lockWait, lockPoll = 30 * time.Second, 5 * time.Millisecond
	// probeBytes is the free space that [Store.Check] asks for. It is our choice.
	probeBytes = 8 << 20
)

// Store is the records in one folder, or on one server.
type Store struct {
	db  *sql.DB
	dir string // empty for a server
	// path says where the records are, with no password, and remedy what to do if they cannot be used.
	path, remedy string
	inUse        *flock.Flock // shared while the store is open, so that a restore can tell
	// emptyTables is a WITH clause for each query. It stands for the tables that a server of an older format lacks.
	emptyTables string
	now         func() time.Time
	origin      atomic.Pointer[Origin]
	types       sync.Map // from a profile's hash to its base type
}

// Open opens the store in dir, creating or upgrading it as needed. A store from a newer
// release is refused untouched.
func Open(ctx context.Context, dir string) (*Store, error) {
	s, err := locate(dir)
	if err != nil {
		return nil, err
	}
	if _, err := s.inUse.TryRLockContext(ctx, lockPoll); err != nil {
		return nil, s.failed("open", err)
	}
	s.db = openFile(s.path, "")
	if err := s.migrate(ctx); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

// locate returns a folder's store, not yet opened.
func locate(dir string) (*Store, error) {
	dir, err := filepath.Abs(dir)
	s := &Store{
		dir: dir, path: filepath.Join(dir, storeFile), now: time.Now,
		remedy: "Check the disk's free space and permissions, or set DMDBENCH_HOME to another folder",
	}
	s.inUse = s.lock("open")
	s.SetOrigin(Origin{})
	if err == nil {
		err = os.MkdirAll(s.lockDir(), 0o777)
	}
	return s, s.failed("open", err)
}

// lock returns one of the home folder's locks. Each run under way holds the one named by its ID. The system frees
// the lock of a process that dies, which is how an interrupted run is told from a running one.
func (s *Store) lock(name string) *flock.Flock { return home.LockFile(s.dir, filepath.Base(name)) }

// lockDir is the folder of the locks. It also takes the store's temporary files.
func (s *Store) lockDir() string { return filepath.Dir(s.inUse.Path()) }

// openFile asks for commits that survive a power cut. On macOS a plain fsync leaves the data in the
// drive's cache, so it needs fullfsync too (sqlite.org/pragma.html).
func openFile(path, moreOptions string) *sql.DB {
	options := fmt.Sprintf("_txlock=immediate&_pragma=busy_timeout(%d)", lockWait.Milliseconds()) +
		"&_pragma=synchronous(EXTRA)&_pragma=fullfsync(1)&_pragma=checkpoint_fullfsync(1)&_pragma=foreign_keys(1)"
	urlPath := "/" + strings.TrimPrefix(filepath.ToSlash(path), "/") // C:/x on Windows becomes /C:/x
	dsn := url.URL{Scheme: "file", Path: urlPath, RawQuery: options + moreOptions}
	db, _ := sql.Open("sqlite", dsn.String()) // it fails only for an unknown driver
	return db
}

func (s *Store) migrate(ctx context.Context) error {
	lock := s.lock("upgrade") // goose has no lock of its own for SQLite
	if _, err := lock.TryLockContext(ctx, lockPoll); err != nil {
		return s.failed("open", err)
	}
	defer lock.Close()
	if err := s.upgrade(ctx, goose.DialectSQLite3, "migrations/sqlite"); err != nil {
		return err
	}
	return s.failed("open", s.chooseJournal(ctx))
}

func (s *Store) upgrade(ctx context.Context, dialect goose.Dialect, folder string) error {
	files, _ := fs.Sub(migrations, folder) // embedded, so it cannot fail
	provider, err := goose.NewProvider(dialect, s.db, files)
	if err != nil {
		return s.failed("open", err)
	}
	have, want, err := provider.GetVersions(ctx)
	if err == nil && have > want {
		return s.tooNew(have)
	}
	if err == nil && have < want {
		_, err = provider.Up(ctx)
	}
	return s.failed("open", err)
}

// latestFormat is the number of the last migration.
const latestFormat = 2

// storedFormat reads the format, and needs no right to write.
func (s *Store) storedFormat(ctx context.Context) (have int64, err error) {
	err = s.db.QueryRowContext(ctx, `SELECT coalesce(max(version_id), 0) FROM goose_db_version`).Scan(&have)
	if err == nil && have > latestFormat {
		return have, s.tooNew(have)
	}
	return have, s.failed("open", err)
}

// isLocal reports whether the store is a station's own, and not a server or a backup.
func (s *Store) isLocal() bool { return s.dir != "" }

// Close closes the store.
func (s *Store) Close() error {
	if s.inUse != nil {
		defer s.inUse.Close()
	}
	return s.db.Close()
}

// write runs do in a transaction, which is on disk when write returns nil.
func (s *Store) write(ctx context.Context, do func(*sql.Tx) error) error {
	return s.writeWith(ctx, s.db, do)
}

// beginner is the database, or one connection to it.
type beginner interface {
	BeginTx(context.Context, *sql.TxOptions) (*sql.Tx, error)
}

func (s *Store) writeWith(ctx context.Context, db beginner, do func(*sql.Tx) error) error {
	tx, err := db.BeginTx(ctx, nil)
	if err != nil {
		return s.failed("write", err)
	}
	if err := do(tx); err != nil {
		_ = tx.Rollback() // SQLite may have rolled back already, as it does when the disk is full
		return s.failed("write", err)
	}
	if err := tx.Commit(); err != nil {
		return s.failed("write", err)
	}
	s.emptyJournal(ctx)
	return nil
}

// Check tests the file's integrity, and that there is room and permission to add to it.
func (s *Store) Check(ctx context.Context) error {
	if err := s.checkIntegrity(ctx); err != nil {
		return err
	}
	probe, err := os.CreateTemp(s.lockDir(), "probe")
	if err != nil {
		return s.failed("write", err)
	}
	defer os.Remove(probe.Name())
	_, err = probe.Write(make([]byte, probeBytes))
	err = errors.Join(err, probe.Close())
	return cmp.Or(s.failed("write", err), s.write(ctx, func(*sql.Tx) error { return nil }))
}

func (s *Store) checkIntegrity(ctx context.Context) error {
	var report string
	if err := s.db.QueryRowContext(ctx, `PRAGMA integrity_check(1)`).Scan(&report); err != nil {
		return s.failed("read", err)
	}
	if report != "ok" {
		return s.damaged(errors.New(report))
	}
	return nil
}
