package station

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/plain"
)

const (
	// readEvery is how often the guard reads a powered part's rails and temperature.
	readEvery = time.Second
	// stopGrace is how long a stopped run has to power down by itself, before the guard does it.
	stopGrace = 500 * time.Millisecond
	// defaultIdleTimeout is our choice. A still pattern under light ages the mirrors unevenly.
	defaultIdleTimeout = 3 * time.Minute
)

// guard protects the part for every front end. It makes the socket safe by itself, and never waits for a step,
// a script or a listener. The only lock that it waits for is the session's health, which is held across calls
// to the device and nothing else.
type guard struct {
	session *Session
	// end cancels the run's context, and stopMonitors ends the guard's own work.
	end          context.CancelCauseFunc
	stopMonitors context.CancelFunc
	working      sync.WaitGroup
	// onlyStopped is true if the only alarm is that a cancelled run was slow to power down. Read it after stop.
	onlyStopped bool

	// events wait here for the listener. They are dropped if it falls behind.
	events   chan Event
	relaying sync.WaitGroup

	mu sync.Mutex // never held across a wait
	// alarm is why the guard stopped the run, and downError is what then went wrong in the power-down.
	alarm, downError error
	warnings         []string
	hottest          *dmd.Check // of the temperatures that gave a warning
}

// start returns the context for the run's steps. The guard ends it, with the cause, once the socket is safe.
func (g *guard) start(ctx context.Context) context.Context {
	const waitingEvents = 16
	run, end := context.WithCancelCause(ctx)
	own, stopMonitors := context.WithCancel(context.WithoutCancel(ctx))
	g.end = end
	g.stopMonitors = stopMonitors
	g.events = make(chan Event, waitingEvents)
	g.every(own, g.checkHealth)
	g.every(own, g.checkIdle) // in its own goroutine, since a display may be slow to answer
	g.every(own, g.watchPicture())
	g.working.Go(func() { g.awaitStop(own, run) })
	g.relaying.Go(g.relay)
	return run
}

// every calls check until the guard is stopped or the check fails.
func (g *guard) every(ctx context.Context, check func(context.Context) error) {
	g.working.Go(func() {
		tick := time.NewTicker(readEvery)
		defer tick.Stop()
		for {
			select {
			case <-ctx.Done():
				return
			case <-tick.C:
			}
			err := catchPanic(func() error { return check(ctx) })
			if err != nil && !errors.Is(err, ctx.Err()) {
				g.trip(err)
				return
			}
		}
	})
}

func (g *guard) checkHealth(ctx context.Context) error {
	readings, err := g.session.readHealth(ctx)
	if len(readings) > 0 {
		g.post(Event{Readings: readings})
	}
	return err
}

// checkIdle rests a part whose pattern has stood still for too long.
func (g *guard) checkIdle(ctx context.Context) error {
	timeout := cmp.Or(g.session.station.IdleTimeout, defaultIdleTimeout)
	rested, err := g.session.restIfStill(ctx, timeout)
	if !rested {
		return err
	}
	notice := fmt.Sprintf("the pattern did not change for %v, so the lamp was turned off and the idle pattern was shown",
		timeout)
	if g.session.job.Script != nil {
		g.warn(notice + ". Show the pattern again sooner, or raise idle_timeout in the settings")
	}
	g.post(Event{Notice: plain.Sentence(notice)})
	return err
}

// awaitStop makes the socket safe if the run was stopped, and has not done so itself within stopGrace.
func (g *guard) awaitStop(own, run context.Context) {
	select {
	case <-own.Done():
		return
	case <-run.Done():
	}
	grace := time.NewTimer(stopGrace)
	defer grace.Stop()
	select {
	case <-own.Done():
	case <-grace.C:
		g.onlyStopped = g.tripped() == nil
		g.trip(context.Cause(run))
	}
}

// trip makes the socket safe, and only then tells anyone. From then on it cannot be powered or lit.
func (g *guard) trip(cause error) {
	g.mu.Lock()
	first := g.alarm == nil
	g.alarm = cmp.Or(g.alarm, cause)
	g.mu.Unlock()
	if !first {
		return
	}
	err := catchPanic(func() error { return g.session.makeSafe(context.Background()) })
	g.mu.Lock()
	g.downError = err
	g.mu.Unlock()
	g.end(cause)
	g.post(Event{})
}

// tripped returns why the guard stopped the run, or nil if it has not.
func (g *guard) tripped() error {
	g.mu.Lock()
	defer g.mu.Unlock()
	return g.alarm
}

// post queues an event for the listener, and never waits.
func (g *guard) post(e Event) {
	select {
	case g.events <- e:
	default:
	}
}

// relay passes the queued events to the listener. A panic there ends the run.
func (g *guard) relay() {
	for e := range g.events {
		err := catchPanic(func() error {
			g.session.emit(e)
			return nil
		})
		if err != nil {
			g.end(err)
		}
	}
}

func (g *guard) warn(warnings ...string) {
	g.mu.Lock()
	defer g.mu.Unlock()
	for _, w := range warnings {
		if !slices.Contains(g.warnings, w) {
			g.warnings = append(g.warnings, w)
		}
	}
}

func (g *guard) noteTemperature(c dmd.Check) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if c.Outcome == dmd.Warn && (g.hottest == nil || c.Value > g.hottest.Value) {
		g.hottest = &c
	}
}

// stop ends the guard's use of the device, and returns the error of its own power-down, if it made one.
func (g *guard) stop() error {
	if g.stopMonitors == nil {
		return nil
	}
	g.stopMonitors()
	g.working.Wait()
	g.end(nil)
	return g.downError
}

// report waits for the listener, and records what no step has noticed. Call stop first.
func (g *guard) report(ctx context.Context) {
	if g.events == nil {
		return
	}
	close(g.events)
	g.relaying.Wait()
	r := g.session
	r.current = Step{Name: StepTemperature}
	if g.alarm != nil && r.result.Verdict != dmd.Error && r.result.Verdict != dmd.Aborted {
		r.recordError(ctx, g.alarm)
	}
	for _, warning := range g.warnings {
		r.conclude(dmd.Warn, warning)
	}
	warned := slices.ContainsFunc(r.result.Checks, func(c dmd.Check) bool {
		return c.Quantity() == dmd.QuantityTemperature && c.Outcome != dmd.Pass
	})
	if g.hottest != nil && !warned {
		r.recordTemperature(*g.hottest)
	}
}
