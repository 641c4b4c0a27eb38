package station

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/fixture"
	"github.com/dmdbench/dmdbench/internal/plain"
)

// run is the state of one inspection.
type run struct {
	*Station
	job     Job
	client  *fixture.Client
	result  Result
	current Step // the step under way
	powered atomic.Bool
	events  sync.Mutex
}

// finding is an error that gives its step an outcome other than a bench error.
type finding struct {
	outcome dmd.Verdict
	text    string
	check   *dmd.Check // the measurement behind it
}

func (f *finding) Error() string { return f.text }

// step runs do, unless an earlier step has decided the verdict.
func (r *run) step(ctx context.Context, name string, do func(context.Context) error) {
	if r.result.Verdict != dmd.Pass {
		r.skip(name, "an earlier step stopped the test")
		return
	}
	r.perform(ctx, name, time.Now(), do)
}

func (r *run) skip(name, why string) {
	r.perform(context.Background(), name, time.Now(), func(context.Context) error { return &finding{outcome: dmd.Skipped, text: why} })
}

func (r *run) perform(ctx context.Context, name string, start time.Time, do func(context.Context) error) {
	r.current = Step{Name: name, Outcome: dmd.Pass}
	r.blame(ctx, guarded(func() error {
		r.emit(Event{})
		if err := ctx.Err(); err != nil {
			return err
		}
		return do(ctx)
	}))
	r.current.Seconds = math.Round(time.Since(start).Seconds()*1000) / 1000
	r.blame(ctx, guarded(func() error {
		r.emit(Event{Outcome: r.current.Outcome})
		return nil
	}))
	r.result.Steps = append(r.result.Steps, r.current)
}

// guarded turns a panic into an error, so that the run still ends in a record.
func guarded(do func() error) (err error) {
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("internal error: %v. Please report it, with this record", p)
		}
	}()
	return do()
}

// blame records what an error means for the step and the verdict.
func (r *run) blame(ctx context.Context, err error) {
	if err == nil {
		return
	}
	if v, ok := errors.AsType[*fixture.VoltageError](err); ok {
		r.measure(v.Check)
	}
	switch f, found := errors.AsType[*finding](err); {
	case found && f.outcome == dmd.Skipped:
		r.current.Outcome, r.current.Note = dmd.Skipped, f.text
	case found:
		if f.check != nil {
			r.measure(*f.check)
		}
		r.conclude(f.outcome, f.text)
	case ctx.Err() != nil && errors.Is(err, ctx.Err()):
		r.conclude(dmd.Aborted, "the test was stopped during the "+r.current.Name+" step")
	default:
		r.conclude(dmd.Error, strings.Split(err.Error(), "\n")...)
	}
}

// conclude makes the step's outcome and the verdict at least as grave as v.
func (r *run) conclude(v dmd.Verdict, reasons ...string) {
	r.current.Outcome = graver(r.current.Outcome, v)
	list := &r.result.Warnings
	if v != dmd.Warn {
		r.result.Verdict, list = graver(r.result.Verdict, v), &r.result.Reasons
	}
	for _, reason := range reasons {
		if reason = plain.Sentence(reason); !slices.Contains(*list, reason) {
			*list = append(*list, reason)
		}
	}
}

// measure records checks under the current step. A later reading replaces an earlier one.
func (r *run) measure(checks ...dmd.Check) {
	for _, c := range checks {
		c.Step = r.current.Name
		r.result.Checks = append(slices.DeleteFunc(r.result.Checks, func(old dmd.Check) bool { return old.Name == c.Name }), c)
	}
}

func (r *run) emit(e Event) {
	if r.OnEvent == nil {
		return
	}
	r.events.Lock()
	defer r.events.Unlock()
	e.Step, e.Powered = r.current.Name, r.powered.Load()
	r.OnEvent(e)
}
