package record

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net/url"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/pressly/goose/v3"
)

// Server is where a line's records are gathered. It prints with no password.
type Server struct{ config *pgx.ConnConfig }

// ParseServer reads a postgres:// URL. Its error repeats none of it.
func ParseServer(address string) (Server, error) {
	const connectTimeout = 10 * time.Second // our choice, unless the URL has one
	u, err := url.Parse(address)
	if err != nil || u.Scheme != "postgres" && u.Scheme != "postgresql" {
		return Server{}, errAddress
	}
	// An unescaped /, ?, # or @ in a password would spill the rest of it into names that errors show.
	atSigns := strings.Count(address, "@")
	if u.Fragment != "" || atSigns > 1 || atSigns == 1 && u.User == nil {
		return Server{}, errAddress
	}
	config, err := pgx.ParseConfig(address)
	if err != nil {
		return Server{}, errAddress
	}
	config.ConnectTimeout = cmp.Or(config.ConnectTimeout, connectTimeout)
	return Server{config}, nil
}

// CheckSync refuses a sync setting that cannot be used. The setting may be empty.
func CheckSync(setting string) error {
	if setting == "" {
		return nil
	}
	if _, err := ParseServer(setting); err != nil {
		return fmt.Errorf("sync in settings.toml: %w", err)
	}
	return nil
}

var errAddress = errors.New("the server's address is not understood; " +
	"write postgres://USER@HOST/DATABASE, with any password in PGPASSWORD or percent-encoded")

func (s Server) String() string {
	return fmt.Sprintf("database %s on %s:%d", cmp.Or(s.config.Database, s.config.User), s.config.Host, s.config.Port)
}

// format1EmptyTables are the tables that format 1 lacks, with no rows.
const format1EmptyTables = `WITH
	links (entry, follows) AS (SELECT '', '' WHERE false),
	voids (id, run, made, reviewer, reason) AS (SELECT '', '', '', '', '' WHERE false),
	bench_checks (run, bench, outcome) AS (SELECT '', '', '' WHERE false),
	lot_entries (id, lot_key, made, kind, document) AS (SELECT '', '', '', '', '' WHERE false)
`

// Open opens the server's records, to read them. It changes nothing, so a role that can only read may use it.
func (s Server) Open(ctx context.Context) (*Store, error) {
	store := s.connect()
	have, err := store.serverFormat(ctx)
	if err == nil && have == 0 {
		err = fmt.Errorf("there are no records in %s. Run `dmdbench records sync` on a station first", store.path)
	}
	if err != nil {
		return nil, errors.Join(err, store.Close())
	}
	if have == 1 {
		store.emptyTables = format1EmptyTables
	}
	return store, nil
}

// openToWrite creates or upgrades the schema if it must, which only its owner can.
func (s Server) openToWrite(ctx context.Context) (*Store, error) {
	store := s.connect()
	have, err := store.serverFormat(ctx)
	if err == nil && have < latestFormat {
		err = store.withSchemaLock(ctx, func() error { return store.upgradeServer(ctx) })
	}
	if err != nil {
		return nil, errors.Join(err, store.Close())
	}
	return store, nil
}

func (s Server) connect() *Store {
	store := &Store{path: s.String(), remedy: "Check the network, the server and the user's rights"}
	store.db = stdlib.OpenDB(*s.config, stdlib.OptionAfterConnect(func(ctx context.Context, c *pgx.Conn) error {
		_, err := c.Exec(ctx, `SET search_path = dmdbench`)
		return err
	}))
	return store
}

// serverFormat is 0 if the server has no records yet.
func (s *Store) serverFormat(ctx context.Context) (int64, error) {
	// This look-up fails for a role that may not use the schema. The search path would only leave the schema out.
	var exists bool
	err := s.db.QueryRowContext(ctx, `SELECT to_regclass('dmdbench.goose_db_version') IS NOT NULL`).Scan(&exists)
	if err != nil || !exists {
		return 0, s.failed("open", err)
	}
	return s.storedFormat(ctx)
}

// withSchemaLock holds a lock while the schema changes, since every station of a line may come at once.
func (s *Store) withSchemaLock(ctx context.Context, change func() error) error {
	const lockNumber = 0x646d6462 // "dmdb"
	lock, err := s.db.BeginTx(ctx, nil)
	if err != nil {
		return s.failed("open", err)
	}
	defer func() { _ = lock.Rollback() }() // it changed nothing
	if _, err := lock.ExecContext(ctx, `SELECT pg_advisory_xact_lock($1)`, lockNumber); err != nil {
		return s.failed("open", err)
	}
	return change()
}

func (s *Store) upgradeServer(ctx context.Context) error {
	// IF NOT EXISTS would need the right to create a schema even where there is one.
	schemas, err := s.column(ctx, `SELECT nspname FROM pg_namespace WHERE nspname = 'dmdbench'`)
	if err == nil && len(schemas) == 0 {
		_, err = s.db.ExecContext(ctx, `CREATE SCHEMA dmdbench`)
	}
	if err != nil {
		return s.failed("open", err)
	}
	return s.upgrade(ctx, goose.DialectPostgres, "migrations/postgres")
}

// SetUp creates or upgrades the server's schema, and gives roles their rights: a station's to read and add
// records, and a reader's to read them. The rights extend to the tables of later formats.
func (s Server) SetUp(ctx context.Context, stations, readers []string) error {
	store, err := s.openToWrite(ctx)
	if err != nil {
		return err
	}
	defer store.Close()
	return store.write(ctx, func(tx *sql.Tx) error {
		for _, role := range readers {
			if err := grant(ctx, tx, role, "SELECT"); err != nil {
				return err
			}
		}
		for _, role := range stations {
			if err := grant(ctx, tx, role, "SELECT, INSERT"); err != nil {
				return err
			}
		}
		return nil
	})
}

func grant(ctx context.Context, tx *sql.Tx, role, rights string) error {
	var exists, owns bool
	err := tx.QueryRowContext(ctx, `
		SELECT EXISTS (SELECT FROM pg_roles WHERE rolname = $1), pg_has_role(relowner, 'USAGE')
		FROM pg_class WHERE oid = 'runs'::regclass`, role).Scan(&exists, &owns)
	switch {
	case err != nil:
		return err
	case !exists:
		return refuse("the server has no role %.64q. Create it first, with CREATE ROLE", role)
	case !owns: // PostgreSQL would only warn
		return refuse("this user does not own the records. Connect as the user who made them")
	}
	const grants = `
		GRANT USAGE ON SCHEMA dmdbench TO %[1]s;
		GRANT %[2]s ON ALL TABLES IN SCHEMA dmdbench TO %[1]s;
		ALTER DEFAULT PRIVILEGES IN SCHEMA dmdbench GRANT %[2]s ON TABLES TO %[1]s`
	_, err = tx.ExecContext(ctx, fmt.Sprintf(grants, pgx.Identifier{role}.Sanitize(), rights))
	return err
}
