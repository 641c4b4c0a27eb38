package record

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"slices"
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
	Station   string      `json:"station"`
	Part      string      `json:"part"`
	Serial    string      `json:"serial"`
	Lot       string      `json:"lot"`
	Operator  string      `json:"operator"`
	Verdict   dmd.Verdict `json:"verdict"`
	Simulated bool        `json:"simulated"`
	Method    string      `json:"method,omitempty"` // empty if the mirrors were not inspected
	RetestOf  string      `json:"retest_of,omitempty"`
	Decision  string      `json:"decision,omitempty"` // of the latest review
}

// SerialKey is equal for the ways of writing one serial number: scanners and people differ in spaces and case.
func SerialKey(serial string) string { return strings.ToUpper(strings.ReplaceAll(serial, " ", "")) }

// Filter picks runs. An empty field matches any.
type Filter struct {
	ID, Serial, Lot, Part string
	Verdict               dmd.Verdict
	// Since is inclusive and Before is not.
	Since, Before time.Time
	Simulated     *bool
	// Last keeps only so many of the newest runs, before Verdict is applied.
	Last int
}

// query is a condition, whose text holds nothing from a user.
type query struct {
	where []string
	args  []any
}

func (q *query) and(applies bool, condition string, value any) {
	if applies {
		q.args = append(q.args, value)
		q.where = append(q.where, strings.ReplaceAll(condition, "?", fmt.Sprint("$", len(q.args))))
	}
}

func (f Filter) query() query {
	q := query{where: []string{"1 = 1"}}
	q.and(f.ID != "", "runs.id = ?", f.ID)
	q.and(f.Serial != "", "serial_key = ?", SerialKey(f.Serial))
	q.and(f.Lot != "", "lot = ?", f.Lot)
	q.and(f.Part != "", "upper(part) = upper(?)", f.Part)
	q.and(!f.Since.IsZero(), "started >= ?", f.Since.UTC().Format(timeLayout))
	q.and(!f.Before.IsZero(), "started < ?", f.Before.UTC().Format(timeLayout))
	q.and(f.Simulated != nil, "coalesce(results.simulated, runs.simulated) = ?", f.Simulated)
	q.and(f.Verdict != "", "coalesce(verdict, ?) = ?", string(f.Verdict))
	return q
}

// pages goes through the runs that match, oldest first. No query is open while they are
// used, since a slow reader would keep every test from storing its result.
func (s *Store) pages(ctx context.Context, f Filter, use func([]Summary) error) error {
	for after := any(nil); ; {
		q, order := f.query(), fmt.Sprint("runs.seq LIMIT ", pageSize)
		if q.and(after != nil, "runs.seq > ?", after); f.Last > 0 {
			order = fmt.Sprint("runs.seq DESC LIMIT ", f.Last)
		}
		page, err := s.summaries(ctx, q, order, &after)
		if err != nil {
			return s.failed("read", err)
		}
		if f.Last > 0 {
			slices.Reverse(page)
		}
		more := len(page) == pageSize && f.Last == 0
		if err := use(slices.DeleteFunc(page, func(r Summary) bool { return f.Verdict != "" && r.Verdict != f.Verdict })); err != nil || !more {
			return err
		}
	}
}

const pageSize = 500

// List returns the runs that match, oldest first.
func (s *Store) List(ctx context.Context, f Filter) ([]Summary, error) {
	list := []Summary{}
	err := s.pages(ctx, f, func(page []Summary) error {
		list = append(list, page...)
		return nil
	})
	return list, err
}

// Each calls use with each run that matches, oldest first, and keeps none of them in memory.
func (s *Store) Each(ctx context.Context, f Filter, use func(Record) error) error {
	return s.pages(ctx, f, func(page []Summary) error {
		for _, run := range page {
			r, err := s.load(ctx, run)
			if err != nil {
				return s.failed("read", err)
			}
			if err := use(r); err != nil {
				return err
			}
		}
		return nil
	})
}

// each runs a query, and scans each row into the same places before calling row.
func (s *Store) each(ctx context.Context, text string, args []any, row func() error, places ...any) error {
	rows, err := s.db.QueryContext(ctx, text, args...)
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		if err := rows.Scan(places...); err != nil {
			return err
		}
		if err := row(); err != nil {
			return err
		}
	}
	return rows.Err()
}

func (s *Store) summaries(ctx context.Context, q query, order string, last *any) (list []Summary, err error) {
	var r Summary
	var started string
	err = s.each(ctx, `
		SELECT runs.seq, id, started, station, part, serial, lot, operator, coalesce(verdict, ''), coalesce(results.simulated, runs.simulated),
			coalesce(method, ''), coalesce(retest_of, ''),
			coalesce((SELECT decision FROM reviews WHERE reviews.run = runs.id ORDER BY reviews.seq DESC LIMIT 1), '')
		FROM runs LEFT JOIN results ON run = id WHERE `+strings.Join(q.where, " AND ")+` ORDER BY `+order, q.args,
		func() (err error) {
			if r.Started, err = time.Parse(timeLayout, started); r.Verdict == "" {
				r.Verdict = s.unfinished(r.ID)
			}
			list = append(list, r)
			return err
		}, last, &r.ID, &started, &r.Station, &r.Part, &r.Serial, &r.Lot, &r.Operator, &r.Verdict, &r.Simulated, &r.Method, &r.RetestOf, &r.Decision)
	return list, err
}

// unfinished must be called while the query that found no result is open. That holds off
// the run's commit, and so the release of its lock.
func (s *Store) unfinished(id string) dmd.Verdict {
	if s.dir == "" { // a run is sent to a server only when it is over
		return Interrupted
	}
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
func (s *Store) Get(ctx context.Context, id string) (found Record, err error) {
	if id != "" {
		err = s.Each(ctx, Filter{ID: id}, func(r Record) error {
			found = r
			return nil
		})
	}
	if err == nil && found.ID == "" {
		err = fmt.Errorf("%w %.60q; `dmdbench records list` gives the IDs", ErrNotFound, id)
	}
	return found, err
}

func (s *Store) load(ctx context.Context, run Summary) (Record, error) {
	r := Record{ID: run.ID, RetestOf: run.RetestOf, Station: run.Station, Result: station.Result{
		Part: run.Part, Serial: run.Serial, Lot: run.Lot, Operator: run.Operator, Simulated: run.Simulated,
		Started: run.Started, Report: pixeltest.NewReport(run.Verdict), Steps: []station.Step{},
	}}
	var document []byte
	err := s.db.QueryRowContext(ctx, `
		SELECT software, results.document, profiles.document FROM runs JOIN profiles ON sha256 = profile LEFT JOIN results ON run = id WHERE id = $1`,
		run.ID).Scan(&r.Software, &document, (*[]byte)(&r.Profile))
	if err == nil && document != nil {
		err = json.Unmarshal(document, &r.Result)
	}
	if err == nil && run.Decision != "" {
		r.Reviews, err = s.reviews(ctx, run.ID)
	}
	return r, err
}

// Shape is what a report needs of a run's profile.
type Shape struct {
	Title string
	Array struct{ Columns, Rows, POM int }
	Tray  dmd.Tray
}

// Shape returns that of the profile that the run used.
func (r Record) Shape() (s Shape) {
	_ = json.Unmarshal(r.Profile, &s) // a record with none has no shape
	return s
}

// Picture is a stored map or crop.
type Picture struct {
	Name string
	PNG  []byte
}

// Pictures returns a run's map, and then its crops.
func (s *Store) Pictures(ctx context.Context, id string) (pictures []Picture, err error) {
	var p Picture
	err = s.each(ctx, `SELECT name, png FROM pictures WHERE run = $1 ORDER BY name <> 'map', name`, []any{id}, func() error {
		pictures = append(pictures, p)
		return nil
	}, &p.Name, &p.PNG)
	return pictures, s.failed("read", err)
}
