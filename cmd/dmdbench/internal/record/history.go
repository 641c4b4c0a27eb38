package record

import (
	"cmp"
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"os"
	"slices"
	"sync"

	"github.com/gofrs/flock"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/station"
)

// history is all that is stored under one serial number, which parts of several types may share.
type history struct {
	order   timeline
	runs    map[string]*Summary
	reviews map[string]*Review
	parts   map[PartKey]*Part
}

func newHistory() *history {
	return &history{timeline{}, map[string]*Summary{}, map[string]*Review{}, map[PartKey]*Part{}}
}

// historySet holds the histories that are being read, by [SerialKey].
type historySet map[string]*history

// of returns a serial number's history. For one that was not asked for, it returns a new one that nothing keeps.
func (s historySet) of(serial string) *history {
	if h := s[SerialKey(serial)]; h != nil {
		return h
	}
	return newHistory()
}

// heads returns what a new entry follows. It cannot follow a run whose verdict is not yet known.
func (h *history) heads() []string {
	finished := timeline{}
	for id, p := range h.order {
		if h.runs[id] == nil || h.runs[id].Verdict != Running {
			finished[id] = p
		}
	}
	return finished.heads()
}

// Part returns a part with its standing. If it was never tested, it has no runs.
func (s *Store) Part(ctx context.Context, profile *dmd.Part, serial string, simulated bool) (*Part, error) {
	h, err := s.history(ctx, serial)
	if err != nil {
		return nil, s.failed("read", err)
	}
	return h.part(profile.BaseType(), serial, simulated), nil
}

func (h *history) part(baseType, serial string, simulated bool) *Part {
	fresh := &Part{Type: baseType, Serial: serial, Simulated: simulated, Standing: Untested}
	return cmp.Or(h.parts[fresh.Key()], fresh)
}

func (s *Store) history(ctx context.Context, serial string) (*history, error) {
	all, err := s.histories(ctx, []string{SerialKey(serial)})
	return all[SerialKey(serial)], err
}

// histories reads the runs after the reviews, so that it never has a review without what came before it.
func (s *Store) histories(ctx context.Context, serialKeys []string) (map[string]*history, error) {
	all := make(historySet, len(serialKeys))
	for _, key := range serialKeys {
		all[key] = newHistory()
	}
	stored, err := s.storedKeys(ctx, serialKeys)
	if err != nil {
		return nil, err
	}
	var q query
	q.oneOf("serial_key", stored)
	readers := []func(context.Context, query, historySet) error{s.readReviews, s.readRuns, s.readVoids, s.readLinks}
	for _, read := range readers {
		if err := read(ctx, q, all); err != nil {
			return nil, err
		}
	}
	for _, h := range all {
		if err := s.computeStandings(ctx, h); err != nil {
			return nil, err
		}
	}
	return all, nil
}

func (s *Store) readReviews(ctx context.Context, q query, all historySet) error {
	var r Review
	var serial string
	return s.eachRow(ctx, `
		SELECT serial, run, reviews.id, made, reviewer, decision, reason
		FROM reviews JOIN runs ON runs.id = run WHERE `+q.String(), q.args, func() error {
		all.of(serial).reviews[r.ID] = new(r)
		all.of(serial).order.add(r.ID, r.Made)
		return nil
	}, &serial, &r.run, &r.ID, storedTime{&r.Made}, &r.Reviewer, &r.Decision, &r.Reason)
}

func (s *Store) readRuns(ctx context.Context, q query, all historySet) error {
	var r Summary
	var runs []*Summary
	err := s.eachRow(ctx, `
		SELECT id, started, station, part, serial, lot, operator, profile, coalesce(retest_of, ''),
			coalesce(verdict, ''), coalesce(results.simulated, runs.simulated), coalesce(method, ''),
			EXISTS (SELECT 1 FROM bench_checks WHERE bench_checks.run = runs.id)
		FROM runs LEFT JOIN results ON run = id WHERE `+q.String(), q.args, func() error {
		run := new(r)
		runs = append(runs, run)
		h := all.of(r.Serial)
		h.runs[r.ID] = run
		h.order.add(r.ID, r.Started, r.RetestOf)
		return nil
	}, &r.ID, storedTime{&r.Started}, &r.Station, &r.Part, &r.Serial, &r.Lot, &r.Operator, &r.profile,
		&r.RetestOf, &r.Verdict, &r.Simulated, &r.Method, &r.Reference)
	for _, run := range runs {
		if err == nil && run.Verdict == "" {
			err = s.resolveUnfinished(ctx, run)
		}
	}
	return err
}

// resolveUnfinished gives a run that had no result its state. The run may have ended since it was read.
func (s *Store) resolveUnfinished(ctx context.Context, r *Summary) error {
	r.Verdict = Interrupted
	if !s.isLocal() { // a run is sent to a server only when it has finished
		return nil
	}
	if s.isRunning(r.ID) {
		r.Verdict = Running
		return nil
	}
	err := s.db.QueryRowContext(ctx, `SELECT verdict, simulated, method FROM results WHERE run = $1`, r.ID).
		Scan(&r.Verdict, &r.Simulated, &r.Method)
	if errors.Is(err, sql.ErrNoRows) {
		return nil
	}
	return err
}

func (s *Store) isRunning(id string) bool {
	lock := flock.New(s.lock(id).Path(), flock.SetFlag(os.O_RDONLY)) // this creates no file
	defer lock.Close()
	free, err := lock.TryRLock()
	return err == nil && !free
}

// readVoids keeps the first of a run's voids, should two stations each have made one.
func (s *Store) readVoids(ctx context.Context, q query, all historySet) error {
	var v Void
	var serial, id string
	return s.eachRow(ctx, `
		SELECT serial, run, voids.id, made, reviewer, reason
		FROM voids JOIN runs ON runs.id = run WHERE `+q.String()+` ORDER BY made, voids.id`, q.args, func() error {
		if run := all.of(serial).runs[id]; run != nil && !run.Void {
			run.Void = true
			run.voided = new(v)
		}
		return nil
	}, &serial, &id, &v.ID, storedTime{&v.Made}, &v.Reviewer, &v.Reason)
}

func (s *Store) readLinks(ctx context.Context, q query, all historySet) error {
	var serial, entry, follows string
	return s.eachRow(ctx, `
		SELECT serial, entry, follows FROM runs JOIN links ON entry = id WHERE `+q.String()+`
		UNION ALL
		SELECT serial, entry, follows FROM runs JOIN reviews ON run = runs.id JOIN links ON entry = reviews.id
		WHERE `+q.String(), q.args, func() error {
		if p := all.of(serial).order[entry]; p != nil {
			p.follows = append(p.follows, follows)
		}
		return nil
	}, &serial, &entry, &follows)
}

// computeStandings sorts a serial number's entries into parts, and gives each run its part's standing.
func (s *Store) computeStandings(ctx context.Context, h *history) (err error) {
	linked := map[string]bool{} // a review of format 1 has no link to its run, and goes by the clock
	for id, review := range h.reviews {
		p := h.order[id]
		linked[id] = slices.Contains(p.follows, review.run)
		p.follows = append(p.follows, review.run)
	}
	order := h.order.sorted()
	events := map[*Part][]event{}
	for _, id := range order {
		if review := h.reviews[id]; review != nil {
			run := h.runs[review.run]
			run.Decision = review.Decision
			run.reviews = append(run.reviews, *review)
			before := sync.OnceValue(func() map[string]bool { return h.order.before(id) })
			knewOf := func(other string) bool { return !linked[id] || before()[other] }
			if !run.Void {
				events[run.History] = append(events[run.History], event{review: review, knewOf: knewOf})
			}
			continue
		}
		run := h.runs[id]
		baseType, err := s.typeOf(ctx, run.profile)
		if err != nil {
			return err
		}
		run.History = h.part(baseType, run.Serial, run.Simulated)
		h.parts[run.History.Key()] = run.History
		if !run.Void {
			events[run.History] = append(events[run.History], event{run: run})
		}
	}
	results := map[string]station.Result{}
	resultOf := func(id string) station.Result {
		if _, known := results[id]; !known && err == nil {
			results[id], err = s.readTests(ctx, id)
		}
		return results[id]
	}
	for _, part := range h.parts {
		part.computeStanding(events[part], resultOf)
	}
	for _, id := range order {
		if run := h.runs[id]; run != nil {
			run.Standing = run.History.Standing
			run.History.Runs = append(run.History.Runs, *run)
		}
	}
	return err
}

// readTests returns the checks and steps of a run's result, and none of its many defects.
func (s *Store) readTests(ctx context.Context, id string) (r station.Result, err error) {
	var document []byte
	if err := s.db.QueryRowContext(ctx, `SELECT document FROM results WHERE run = $1`, id).Scan(&document); err != nil {
		return r, err
	}
	return r, json.Unmarshal(document, &struct {
		Checks *[]dmd.Check
		Steps  *[]station.Step
		Script **station.Script
	}{&r.Checks, &r.Steps, &r.Script})
}

// typeOf returns the base type of a stored profile.
func (s *Store) typeOf(ctx context.Context, sum string) (string, error) {
	if known, ok := s.types.Load(sum); ok {
		return known.(string), nil
	}
	var document []byte
	var profile struct {
		Name      string `json:"name"`
		AdapterID int    `json:"adapter_id"`
	}
	row := s.db.QueryRowContext(ctx, `SELECT document FROM profiles WHERE sha256 = $1`, sum)
	if err := row.Scan(&document); err != nil {
		return "", err
	}
	if err := json.Unmarshal(document, &profile); err != nil {
		return "", err
	}
	baseType := (&dmd.Part{Name: profile.Name, AdapterID: profile.AdapterID}).BaseType()
	s.types.Store(sum, baseType)
	return baseType, nil
}
