package record

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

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
	Void      bool        `json:"void,omitempty"`
	Reference bool        `json:"reference,omitempty"` // it checked the bench, and counts in no yield
	// Standing is the part's, now. FailedBefore is the ID of its latest failure before this run.
	Standing     Standing `json:"standing"`
	FailedBefore string   `json:"failed_before,omitempty"`
	History      *Part    `json:"-"`

	profile string // its hash
	judged  bool   // it passed or failed the part
	reviews []Review
	voided  *Void
}

// LotKey is equal for the ways of writing one lot's name.
func LotKey(lot string) string { return strings.ToUpper(lot) }

// Filter picks runs. An empty field matches any.
type Filter struct {
	ID, Serial, Lot, Part string
	Verdict               dmd.Verdict
	// SerialHas is any part of the serial.
	SerialHas string
	// Since is inclusive and Before is not.
	Since, Before time.Time
	Simulated     *bool
	// Own leaves out the runs that came from a server.
	Own bool
	// Last keeps only so many of the newest runs, before Verdict is applied.
	Last int
}

// filterQuery lets any verdict match a run with no result. Only its lock says whether it is running or interrupted.
func (s *Store) filterQuery(ctx context.Context, f Filter) (query, error) {
	var q query
	q.and(f.ID != "", "runs.id = ?", f.ID)
	q.and(f.SerialHas != "", "replace(serial_key, ?, '') <> serial_key", SerialKey(f.SerialHas)) // it contains the text
	q.and(f.Part != "", "upper(part) = upper(?)", f.Part)
	q.and(!f.Since.IsZero(), "started >= ?", f.Since.UTC().Format(timeLayout))
	q.and(!f.Before.IsZero(), "started < ?", f.Before.UTC().Format(timeLayout))
	q.and(f.Simulated != nil, "coalesce(results.simulated, runs.simulated) = ?", f.Simulated)
	q.and(f.Verdict != "", "coalesce(verdict, ?) = ?", string(f.Verdict))
	if f.Own && s.isLocal() {
		q.where = append(q.where, "NOT EXISTS (SELECT 1 FROM received WHERE received.run = runs.id)")
	}
	if f.Serial != "" {
		keys, err := s.storedKeys(ctx, []string{SerialKey(f.Serial)})
		if err != nil {
			return q, err
		}
		q.oneOf("serial_key", keys)
	}
	if f.Lot == "" {
		return q, nil
	}
	// The two databases do not agree on the case of letters outside ASCII, so the spellings are compared here.
	spellings, err := s.column(ctx, `SELECT DISTINCT lot FROM runs`)
	q.oneOf("lot", slices.DeleteFunc(spellings, func(lot string) bool { return LotKey(lot) != LotKey(f.Lot) }))
	return q, err
}

// pages goes through the runs that match, oldest first. No query is open while they are used.
func (s *Store) pages(ctx context.Context, f Filter, use func([]Summary) error) error {
	matches, err := s.filterQuery(ctx, f)
	if err != nil {
		return s.failed("read", err)
	}
	cursor := pager{store: s, matches: matches, last: f.Last}
	for more := true; more; {
		page, err := cursor.next(ctx)
		if err != nil {
			return s.failed("read", err)
		}
		more = len(page) == pageSize && f.Last == 0
		page = slices.DeleteFunc(page, func(r Summary) bool { return f.Verdict != "" && r.Verdict != f.Verdict })
		if err := use(page); err != nil {
			return err
		}
	}
	return nil
}

// pager reads the runs of a query, a page at a time.
type pager struct {
	store   *Store
	matches query
	last    int // as in [Filter]
	after   any // the seq of the last run read
	// histories are those of the page before, so that a part with very many runs is read once.
	histories map[string]*history
}

func (p *pager) next(ctx context.Context) ([]Summary, error) {
	q := query{slices.Clone(p.matches.where), slices.Clone(p.matches.args)}
	q.and(p.after != nil, "runs.seq > ?", p.after)
	order := fmt.Sprint("runs.seq LIMIT ", pageSize)
	if p.last > 0 {
		order = fmt.Sprint("runs.seq DESC LIMIT ", p.last)
	}
	var id, serial string
	var ids, keys, unread []string
	text := `SELECT runs.seq, id, serial FROM runs LEFT JOIN results ON run = id WHERE ` + q.String()
	err := p.store.eachRow(ctx, text+` ORDER BY `+order, q.args, func() error {
		key := SerialKey(serial)
		ids = append(ids, id)
		keys = append(keys, key)
		if h := p.histories[key]; h == nil || h.runs[id] == nil {
			unread = append(unread, key)
		}
		return nil
	}, &p.after, &id, &serial)
	if err != nil {
		return nil, err
	}
	histories, err := p.store.histories(ctx, unread)
	if err != nil {
		return nil, err
	}
	page := make([]Summary, len(ids))
	for i, key := range keys {
		histories[key] = cmp.Or(histories[key], p.histories[key])
		page[i] = *histories[key].runs[ids[i]]
	}
	p.histories = histories
	if p.last > 0 {
		slices.Reverse(page)
	}
	return page, nil
}

// pageSize is in runs. Each may add a parameter to a query, and this is far below what either database allows.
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
		err = refuse("%w %.60q; `dmdbench records list --all-stations` gives the IDs", ErrNotFound, id)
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
		SELECT software, results.document, profiles.document
		FROM runs JOIN profiles ON sha256 = profile LEFT JOIN results ON run = id WHERE id = $1`,
		run.ID).Scan(&r.Software, &document, (*[]byte)(&r.Profile))
	if err == nil && document != nil && run.Verdict != Running {
		err = json.Unmarshal(document, r.stored())
	}
	r.setHistory(run)
	return r, err
}

// setHistory fills in what the part's other entries say of a run.
func (r *Record) setHistory(run Summary) {
	r.Standing = run.Standing
	r.FailedBefore = run.FailedBefore
	r.Void = run.voided
	r.Reviews = run.reviews
	r.History = run.History
}

// Shape is what a report needs of a run's profile.
type Shape struct {
	Title     string
	Datasheet string
	Array     struct{ Columns, Rows, POM int }
	Tray      dmd.Tray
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

// Pictures returns a run's map if it has one, and then its other pictures.
func (s *Store) Pictures(ctx context.Context, id string) (pictures []Picture, err error) {
	const mapFirst = `SELECT name, png FROM pictures WHERE run = $1 ORDER BY name <> 'map', name`
	var p Picture
	err = s.eachRow(ctx, mapFirst, []any{id}, func() error {
		pictures = append(pictures, p)
		return nil
	}, &p.Name, &p.PNG)
	return pictures, s.failed("read", err)
}
