package station

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/dmd/bus"
	"github.com/dmdbench/dmdbench/fixture"
	"github.com/dmdbench/dmdbench/internal/plain"
)

// stepError is an error that gives its step an outcome other than a bench error.
type stepError struct {
	outcome dmd.Verdict
	text    string
	check   *dmd.Check // the measurement behind it
}

func (e *stepError) Error() string { return e.text }

// skipped is what a step returns to be recorded as skipped.
func skipped(why string) error { return &stepError{outcome: dmd.Skipped, text: why} }

// next runs a step, unless an earlier one has decided the verdict.
func (r *Session) next(ctx context.Context, name string, do func(context.Context) error) {
	if r.result.Verdict != dmd.Pass {
		r.skip(name, "an earlier step stopped the test")
		return
	}
	_, _ = r.perform(ctx, name, time.Now(), do)
}

func (r *Session) skip(name, why string) {
	_, _ = r.perform(context.Background(), name, time.Now(), func(context.Context) error { return skipped(why) })
}

// perform records a step, and passes its outcome up to any step around it. It returns do's
// error, which it has recorded already, unless that was only a skip.
func (r *Session) perform(
	ctx context.Context, name string, start time.Time, do func(context.Context) error,
) (Step, error) {
	outer := r.current
	r.current = Step{Name: name, Outcome: dmd.Pass}
	err := catchPanic(func() error {
		r.announce(name, "")
		if err := ctx.Err(); err != nil {
			return err
		}
		return do(ctx)
	})
	r.recordError(ctx, err)
	if r.current.Outcome == dmd.Skipped {
		err = nil
	}
	r.current.Seconds = math.Round(time.Since(start).Seconds()*1000) / 1000
	r.recordError(ctx, catchPanic(func() error {
		r.announce(name, r.current.Outcome)
		return nil
	}))
	step := r.current
	outer.Outcome = worse(outer.Outcome, step.Outcome)
	outer.Reasons = slices.Concat(outer.Reasons, step.Reasons)
	r.result.Steps = append(r.result.Steps, step)
	r.current = outer
	return step, err
}

func (r *Session) stepName() string { return cmp.Or(r.current.Name, stepScript) }

// catchPanic turns a panic into an error, so that the run still ends in a record.
func catchPanic(do func() error) (err error) {
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("internal error: %v. Please report it, with this record", p)
		}
	}()
	return do()
}

// recordError records what an error means for the step and the verdict.
func (r *Session) recordError(ctx context.Context, err error) {
	if err == nil || errors.Is(err, ErrStopped) {
		return
	}
	_, hasOutcome := errors.AsType[*stepError](err)
	if alarm := r.guard.tripped(); alarm != nil && !hasOutcome && r.current.Name != StepPowerDown {
		err = alarm // the step's own error only follows from the guard's power-down
	}
	if cause := context.Cause(ctx); errors.Is(err, ctx.Err()) && !errors.Is(cause, context.Canceled) {
		err = cause // a time-out ended the context
	}
	if c, ok := errors.AsType[*fixture.CurrentError](err); ok {
		if !slices.ContainsFunc(r.result.Checks, func(old dmd.Check) bool { return old.Name == c.Voltage.Name }) {
			r.measure(c.Voltage) // a power-up that stops early has measured none
		}
		err = &stepError{c.Check.Outcome, err.Error(), &c.Check}
	}
	if v, ok := errors.AsType[*fixture.VoltageError](err); ok {
		r.measure(v.Check)
		r.noRetry = true
	}
	stepErr, hasOutcome := errors.AsType[*stepError](err)
	switch {
	case hasOutcome && stepErr.outcome == dmd.Skipped:
		r.current.Outcome = dmd.Skipped
		r.current.Note = stepErr.text
	case hasOutcome:
		if stepErr.check != nil { // a current, a temperature, the light or the bus
			r.measure(*stepErr.check)
			r.noRetry = true
		}
		r.conclude(stepErr.outcome, stepErr.text)
	case errors.Is(err, bus.ErrBadReply):
		r.conclude(dmd.Fail, err.Error())
		r.noRetry = true
	case ctx.Err() != nil && errors.Is(err, ctx.Err()):
		r.conclude(dmd.Aborted, "the test was stopped during the "+r.stepName()+" step")
	default:
		r.conclude(dmd.Error, strings.Split(err.Error(), "\n")...)
	}
}

// conclude makes the step's outcome and the verdict at least as severe as v.
func (r *Session) conclude(v dmd.Verdict, reasons ...string) {
	r.current.Outcome = worse(r.current.Outcome, v)
	list := &r.result.Warnings
	if v != dmd.Warn {
		r.result.Verdict = worse(r.result.Verdict, v)
		list = &r.result.Reasons
	}
	const maxReasons = 200 // a script may fail in a loop
	for _, reason := range reasons {
		reason = plain.Sentence(reason)
		if len(*list) < maxReasons && !slices.Contains(*list, reason) {
			*list = append(*list, reason)
		}
		if v != dmd.Warn && len(r.current.Reasons) < maxReasons {
			r.current.Reasons = append(r.current.Reasons, reason)
		}
	}
}

// measure records checks under the current step. A reading replaces an earlier one of the same name.
// In a script it does so only within one step, and only if the earlier one passed or has the same value.
func (r *Session) measure(checks ...dmd.Check) {
	for _, c := range checks {
		c.Step = cmp.Or(c.Step, r.stepName())
		isReplaced := func(old dmd.Check) bool {
			replacedInScript := old.Step == c.Step && (old.Outcome == dmd.Pass || old.Value == c.Value)
			return old.Name == c.Name && (r.job.Script == nil || replacedInScript)
		}
		r.result.Checks = append(slices.DeleteFunc(r.result.Checks, isReplaced), c)
	}
}

// announce tells the listener that a step has started or, with an outcome, that it has ended.
func (r *Session) announce(step string, outcome dmd.Verdict) {
	release := r.events.hold()
	r.eventStep = step
	release()
	r.emit(Event{Outcome: outcome})
}

// emit sends an event to the listener, and waits for it.
func (r *Session) emit(e Event) {
	if r.station.OnEvent == nil {
		return
	}
	defer r.events.hold()()
	e.Step = r.eventStep
	e.Powered = r.powered.Load()
	r.station.OnEvent(e)
}
