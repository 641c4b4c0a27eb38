package record

import (
	"bytes"
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"image/png"
	"os"
	"strings"
	"time"

	"github.com/gofrs/flock"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/pixeltest"
	"github.com/dmdbench/dmdbench/station"
)

// What stands in place of the verdict of a run that has no result.
const (
	Running     dmd.Verdict = "running"
	Interrupted dmd.Verdict = "interrupted"
)

// Summary is a run as a list shows it.
type Summary struct {
	ID        string      `json:"id"`
	Started   time.Time   `json:"started"`
	Part      string      `json:"part"`
	Serial    string      `json:"serial"`
	Lot       string      `json:"lot"`
	Operator  string      `json:"operator"`
	Verdict   dmd.Verdict `json:"verdict"`
	Simulated bool        `json:"simulated"`
	RetestOf  string      `json:"retest_of,omitempty"`
}

// SerialKey is equal for the ways of writing one serial number: scanners and people differ in spaces and case.
func SerialKey(serial string) string { return strings.ToUpper(strings.ReplaceAll(serial, " ", "")) }

// Filter picks runs. An empty field matches any.
type Filter struct {
	Serial, Lot string
	Since       time.Time
}

// List returns the runs that match, oldest first.
func (s *Store) List(ctx context.Context, f Filter) ([]Summary, error) {
	where, args := "1", []any{}
	if f.Serial != "" {
		where, args = where+" AND upper(replace(serial, ' ', '')) = upper(replace(?, ' ', ''))", append(args, f.Serial)
	}
	if f.Lot != "" {
		where, args = where+" AND lot = ?", append(args, f.Lot)
	}
	if !f.Since.IsZero() {
		where, args = where+" AND started >= ?", append(args, f.Since.UTC().Format(timeLayout))
	}
	list, err := s.summaries(ctx, where, args...)
	return list, s.failed("read", err)
}

// summaries takes a condition that holds no user's text, which goes in args.
func (s *Store) summaries(ctx context.Context, where string, args ...any) ([]Summary, error) {
	rows, err := s.db.QueryContext(ctx, `
		SELECT id, started, part, serial, lot, operator, coalesce(verdict, ''), coalesce(results.simulated, runs.simulated), coalesce(retest_of, '')
		FROM runs LEFT JOIN results ON run = id WHERE `+where+` ORDER BY runs.seq`, args...)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	list := []Summary{}
	for rows.Next() {
		var r Summary
		var started string
		if err := rows.Scan(&r.ID, &started, &r.Part, &r.Serial, &r.Lot, &r.Operator, &r.Verdict, &r.Simulated, &r.RetestOf); err != nil {
			return nil, err
		}
		if r.Started, err = time.Parse(timeLayout, started); err != nil {
			return nil, err
		}
		if r.Verdict == "" {
			r.Verdict = s.unfinished(r.ID)
		}
		list = append(list, r)
	}
	return list, rows.Err()
}

// unfinished must be called while the query that found no result is open. That holds off
// the run's commit, and so the release of its lock.
func (s *Store) unfinished(id string) dmd.Verdict {
	lock := s.runLock(id, flock.SetFlag(os.O_RDONLY))
	defer lock.Close()
	if free, err := lock.TryRLock(); err == nil && !free {
		return Running
	}
	return Interrupted
}

// ErrNotFound is in the chain of the error for an unknown ID.
var ErrNotFound = errors.New("there is no record")

// Get returns one run.
func (s *Store) Get(ctx context.Context, id string) (Record, error) {
	list, err := s.summaries(ctx, "id = ?", id)
	if err != nil {
		return Record{}, s.failed("read", err)
	}
	if len(list) == 0 {
		return Record{}, fmt.Errorf("%w %.60q; `dmdbench records list` gives the IDs", ErrNotFound, id)
	}
	run := list[0]
	r := Record{ID: id, RetestOf: run.RetestOf, Result: station.Result{
		Part: run.Part, Serial: run.Serial, Lot: run.Lot, Operator: run.Operator, Simulated: run.Simulated,
		Started: run.Started, Report: pixeltest.NewReport(run.Verdict), Steps: []station.Step{},
	}}
	var document sql.NullString
	err = s.db.QueryRowContext(ctx, `SELECT station, software, document FROM runs LEFT JOIN results ON run = id WHERE id = ?`, id).Scan(&r.Station, &r.Software, &document)
	if err == nil && document.Valid {
		err = json.Unmarshal([]byte(document.String), &r.Result)
	}
	return r, s.failed("read", err)
}

// Pictures returns a run's map and crops.
func (s *Store) Pictures(ctx context.Context, id string) (pictures []pixeltest.Picture, err error) {
	defer func() { err = s.failed("read", err) }()
	rows, err := s.db.QueryContext(ctx, `SELECT name, png FROM pictures WHERE run = ? ORDER BY rowid`, id)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	for rows.Next() {
		var p pixeltest.Picture
		var file []byte
		if err := rows.Scan(&p.Name, &file); err != nil {
			return nil, err
		}
		if p.Image, err = png.Decode(bytes.NewReader(file)); err != nil {
			return nil, err
		}
		pictures = append(pictures, p)
	}
	return pictures, rows.Err()
}
