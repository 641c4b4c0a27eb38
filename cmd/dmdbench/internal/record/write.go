package record

import (
	"bytes"
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"image/png"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/fixture"
	"github.com/dmdbench/dmdbench/internal/version"
	"github.com/dmdbench/dmdbench/pixeltest"
	"github.com/dmdbench/dmdbench/station"
)

// timeLayout has a fixed width, so that times sort as text.
const timeLayout = "2006-01-02T15:04:05.000Z"

// Record is a result with its place in the store.
type Record struct {
	ID       string `json:"id"`
	RetestOf string `json:"retest_of,omitempty"` // the part's run before this one
	Station  string `json:"station"`
	Software string `json:"software"`
	station.Result
	Evidence
	// Standing is the part's, now. FailedBefore is the ID of its latest failure before this run.
	Standing     Standing `json:"standing"`
	FailedBefore string   `json:"failed_before,omitempty"`
	History      *Part    `json:"-"`
	// The rest is filled in when it is read back. Profile is the part's, with every limit used.
	Void    *Void           `json:"void,omitempty"`
	Reviews []Review        `json:"reviews,omitempty"`
	Profile json.RawMessage `json:"profile,omitempty"`
}

// stored is what the result's document holds.
func (r *Record) stored() any {
	return &struct {
		*station.Result
		*Evidence
	}{&r.Result, &r.Evidence}
}

// Amendment adds to a record before it is stored.
type Amendment func(context.Context, *Record) error

func newID(now time.Time) string {
	return now.Format("20060102-150405-") + strings.ToLower(rand.Text()[:6])
}

// Inspect runs a job and stores it. The run is noted before the part is powered, so an
// error with no record means that nothing was tested. A result that could not be stored
// comes back with the verdict error, since no verdict may stand without its record.
// So does one that repeats the signature of the two parts before it.
// Simulated says whether the bench is known beforehand to be a simulator.
func (s *Store) Inspect(
	ctx context.Context, bench *station.Station, job station.Job, simulated bool, amendments ...Amendment,
) (Record, error) {
	now := s.now().UTC()
	origin := s.origin.Load()
	host, _ := os.Hostname() // a station with no name is still worth a record
	r := Record{ID: newID(now), Station: cmp.Or(origin.Station, host), Software: version.String()}
	r.Socket = origin.Socket
	r.Simulated = simulated
	lock := s.lock(r.ID)
	if _, err := lock.TryLock(); err != nil {
		return Record{}, s.failed("write", err)
	}
	defer os.Remove(lock.Path())
	defer lock.Close()

	uncancelled := context.WithoutCancel(ctx)
	noteStart := sync.OnceValue(func() error {
		return s.write(uncancelled, func(tx *sql.Tx) error { return s.begin(uncancelled, tx, &r, job, now) })
	})
	wrapped := *bench
	if bench.Connect != nil { // only the fixture can say that it is a simulator, so it is asked first
		wrapped.Connect = func(ctx context.Context) (*fixture.Client, error) {
			client, err := bench.Connect(ctx)
			if err != nil {
				return nil, err
			}
			r.Simulated = r.Simulated || client.Identity().Simulated
			if err := noteStart(); err != nil {
				return nil, errors.Join(err, client.Close())
			}
			return client, nil
		}
	} else if err := noteStart(); err != nil {
		return Record{}, err
	}
	result := wrapped.Inspect(ctx, job)
	if err := noteStart(); err != nil {
		return Record{}, err
	}
	result.Simulated = result.Simulated || r.Simulated
	r.Result = result
	err := s.write(uncancelled, func(tx *sql.Tx) error {
		for _, amend := range amendments {
			if err := amend(uncancelled, &r); err != nil {
				return err
			}
		}
		if err := checkSignature(uncancelled, tx, &r, job.Part.Array); err != nil {
			return err
		}
		return finish(uncancelled, tx, r)
	})
	if err != nil {
		r.Verdict = dmd.Error
		r.Reasons = []string{"The result was not stored, so it does not count: " + err.Error() + "."}
		return r, nil
	}
	h, err := s.history(uncancelled, r.Serial)
	if err != nil {
		r.Verdict = dmd.Error
		r.Reasons = []string{"The part's earlier runs could not be read: " + s.failed("read", err).Error() + "."}
		return r, nil
	}
	r.setHistory(*h.runs[r.ID])
	return r, nil
}

// begin notes a run. It gives the record the part's standing so far, in case no result can be stored.
func (s *Store) begin(ctx context.Context, tx *sql.Tx, r *Record, job station.Job, now time.Time) error {
	h, err := s.history(ctx, job.Serial)
	if err != nil {
		return err
	}
	r.History = h.part(job.Part.BaseType(), job.Serial, r.Simulated)
	r.Standing = r.History.Standing
	if r.Standing == Good { // the result that is lost may be a failure
		r.Standing = Untested
	}
	for _, run := range r.History.Runs {
		if !run.Void {
			r.RetestOf = run.ID
		}
	}
	profile, err := json.Marshal(job.Part)
	if err != nil {
		return err
	}
	sum := fmt.Sprintf("%x", sha256.Sum256(profile))
	_, err = tx.ExecContext(ctx, `INSERT INTO profiles VALUES (?, ?) ON CONFLICT DO NOTHING`, sum, string(profile))
	if err != nil {
		return err
	}
	_, err = tx.ExecContext(ctx, `
		INSERT INTO runs
			(id, started, station, software, part, serial, lot, operator, simulated, profile, serial_key, retest_of)
		VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, nullif(?, ''))`,
		r.ID, now.Format(timeLayout), r.Station, r.Software, job.Part.Name, job.Serial, job.Lot, job.Operator,
		r.Simulated, sum, SerialKey(job.Serial), r.RetestOf)
	if err == nil && s.origin.Load().Outbox {
		_, err = tx.ExecContext(ctx, `INSERT INTO outbox (run, socket) VALUES (?, ?)`, r.ID, r.Socket)
	}
	if err != nil {
		return err
	}
	return link(ctx, tx, r.ID, h.heads())
}

// link notes that an entry came after some others.
func link(ctx context.Context, tx *sql.Tx, entry string, follows []string) error {
	for _, id := range follows {
		if _, err := tx.ExecContext(ctx, `INSERT INTO links VALUES (?, ?)`, entry, id); err != nil {
			return err
		}
	}
	return nil
}

// finish stores the result of a run that [Store.begin] noted.
func finish(ctx context.Context, tx *sql.Tx, r Record) error {
	document, err := json.Marshal(r.stored())
	if err != nil {
		return err
	}
	pictures, err := Encode(r.Pictures)
	if err != nil {
		return err
	}
	for _, p := range pictures {
		if _, err := tx.ExecContext(ctx, `INSERT INTO pictures VALUES (?, ?, ?)`, r.ID, p.Name, p.PNG); err != nil {
			return err
		}
	}
	_, err = tx.ExecContext(ctx, `INSERT INTO results (run, verdict, simulated, method, document) VALUES (?, ?, ?, ?, ?)`,
		r.ID, r.Verdict, r.Simulated, r.Method, string(document))
	if err == nil && r.Reference != nil {
		check := r.Reference
		_, err = tx.ExecContext(ctx, `INSERT INTO bench_checks VALUES (?, ?, ?)`, r.ID, check.Bench, check.Outcome)
	}
	return err
}

// Encode returns pictures as they are stored.
func Encode(pictures []pixeltest.Picture) (files []Picture, err error) {
	encoder := png.Encoder{CompressionLevel: png.BestSpeed}
	for _, p := range pictures {
		var file bytes.Buffer
		if err := encoder.Encode(&file, p.Image); err != nil {
			return nil, err
		}
		files = append(files, Picture{p.Name, file.Bytes()})
	}
	return files, nil
}
