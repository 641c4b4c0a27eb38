package record

import (
	"cmp"
	"context"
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
	// An unescaped /, ?, # or @ in a password would spill the rest of it into names that errors show.
	u, err := url.Parse(address)
	ats := strings.Count(address, "@")
	if err == nil && (u.Scheme == "postgres" || u.Scheme == "postgresql") && u.Fragment == "" && (ats == 0 || ats == 1 && u.User != nil) {
		if config, err := pgx.ParseConfig(address); err == nil {
			config.ConnectTimeout = cmp.Or(config.ConnectTimeout, 10*time.Second)
			return Server{config}, nil
		}
	}
	return Server{}, errors.New("the server's address is not understood; write postgres://USER@HOST/DATABASE, with any password in PGPASSWORD or percent-encoded")
}

func (s Server) String() string {
	return fmt.Sprintf("database %s on %s:%d", cmp.Or(s.config.Database, s.config.User), s.config.Host, s.config.Port)
}

// Open opens the server's records, to read them.
func (s Server) Open(ctx context.Context) (*Store, error) { return s.open(ctx, false) }

func (s Server) open(ctx context.Context, create bool) (*Store, error) {
	store := &Store{path: s.String(), remedy: "Check the network, the server and the user's rights"}
	store.db = stdlib.OpenDB(*s.config, stdlib.OptionAfterConnect(func(ctx context.Context, c *pgx.Conn) error {
		_, err := c.Exec(ctx, `SET search_path = dmdbench`)
		return err
	}))
	if err := store.migrateServer(ctx, create); err != nil {
		return nil, errors.Join(err, store.Close())
	}
	return store, nil
}

// migrateServer holds a lock meanwhile, since every station of a line may come at once.
func (s *Store) migrateServer(ctx context.Context, create bool) error {
	const lockNumber = 0x646d6462 // "dmdb"
	lock, err := s.db.BeginTx(ctx, nil)
	if err != nil {
		return s.failed("open", err)
	}
	defer func() { _ = lock.Rollback() }() // it changed nothing
	var exists bool
	if _, err = lock.ExecContext(ctx, `SELECT pg_advisory_xact_lock($1)`, lockNumber); err == nil {
		err = s.db.QueryRowContext(ctx, `SELECT count(*) > 0 FROM pg_namespace WHERE nspname = 'dmdbench'`).Scan(&exists)
	}
	if err == nil && !exists {
		if !create {
			return fmt.Errorf("there are no records in %s. Run `dmdbench records sync` on a station first", s.path)
		}
		_, err = s.db.ExecContext(ctx, `CREATE SCHEMA dmdbench`)
	}
	if err != nil {
		return s.failed("open", err)
	}
	return s.upgrade(ctx, goose.DialectPostgres, "migrations/postgres")
}
