package record

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"
	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"
)

// Refusal is an error in what the user asked for. Nothing is wrong with the store.
type Refusal struct{ error }

func refuse(format string, args ...any) error { return Refusal{fmt.Errorf(format, args...)} }

// NewRefusal marks an error as one.
func NewRefusal(reason error) error { return Refusal{reason} }

// Unwrap returns the reason.
func (r Refusal) Unwrap() error { return r.error }

// storeError has its cause and its remedy in its text, and is not wrapped again.
type storeError struct{ error }

func (e storeError) Unwrap() error { return e.error }

var errNewer = errors.New("Upgrade dmdbench") //nolint:staticcheck // it ends a longer message

// insufficientPrivilege is PostgreSQL's SQLSTATE for a role that lacks a right.
const insufficientPrivilege = "42501"

const setupRemedy = "Ask the owner of the database to run `dmdbench records setup` for this role"

// failed says what could not be done, why, and what to do about it.
func (s *Store) failed(verb string, err error) error {
	_, explained := errors.AsType[storeError](err)
	_, refused := errors.AsType[Refusal](err)
	if err == nil || explained || refused {
		return err
	}
	remedy := s.remedy
	if cause, ok := errors.AsType[*pgconn.PgError](err); ok && cause.Code == insufficientPrivilege {
		remedy = setupRemedy
	}
	if cause, ok := errors.AsType[*sqlite.Error](err); ok {
		const primaryCode = 0xff // the rest is the extended code
		switch cause.Code() & primaryCode {
		case sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED:
			const remedy = "Close the program that has the file open, such as a database browser"
			return storeError{fmt.Errorf("the records in %s are locked by another program (%w). %s", s.path, err, remedy)}
		case sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB:
			return s.damaged(err)
		}
	}
	return storeError{fmt.Errorf("cannot %s the records in %s (%w). %s", verb, s.path, oneLine{err}, remedy)}
}

func (s *Store) damaged(cause error) error {
	remedy := "Restore a backup with `dmdbench records restore FILE`, which keeps the damaged file"
	if !s.isLocal() {
		remedy = s.remedy
	}
	return storeError{fmt.Errorf("the records in %s are damaged (%w). %s", s.path, oneLine{cause}, remedy)}
}

func (s *Store) tooNew(have int64) error {
	const message = "the records in %s have format %d and this program reads up to %d. %w"
	return storeError{fmt.Errorf(message, s.path, have, latestFormat, errNewer)}
}

// oneLine is for PostgreSQL's driver, which gives each of its attempts a line.
type oneLine struct{ error }

func (e oneLine) Unwrap() error { return e.error }

func (e oneLine) Error() string {
	lines := slices.Compact(strings.Split(e.error.Error(), "\n"))
	return strings.Join(strings.Fields(strings.Join(lines, " ")), " ")
}
