package tui

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/backend"
	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/pause"
	"github.com/dmdbench/dmdbench/internal/plain"
	"github.com/dmdbench/dmdbench/station"
)

// probeEvery is how often an idle fixture is asked how it is.
const probeEvery = time.Second

// watchFixture keeps the header true between runs, and finds a fixture that is plugged in again.
func (m *model) watchFixture() {
	m.probe++
	m.watching = true
	if m.Spec.IsSim() { // each run has a simulator of its own
		if !m.hazard {
			m.power = powerOff
		}
		return
	}
	if !m.Spec.Lacks(station.Power) {
		m.probeAfter(0)
		return
	}
	m.power = powerOff
	if m.Spec.Service == nil {
		var err error
		m.Spec.Service, err = m.Spec.Serve()
		if err != nil {
			m.showError(err)
		} else if m.Spec.Service != nil {
			m.relayPageKeys(m.Spec.Service.Keys())
		}
	}
}

func (m *model) probeAfter(wait time.Duration) {
	spec, probe, workers := m.Spec, m.probe, m.workers
	spec.Trace = ""
	if workers.ctx.Err() != nil || m.consoleOnly {
		return
	}
	workers.start(func(ctx context.Context) update {
		if pause.For(ctx, wait) != nil {
			return nil
		}
		if !workers.bench.TryLock() { // a run has the fixture, and starts the watch again when it ends
			return func(m *model) { m.probeAgain(probe) }
		}
		defer workers.bench.Unlock()
		bench, err := backend.Open(spec, nil)
		if err != nil {
			return func(m *model) { m.showError(err) }
		}
		identity, err := bench.Secure(context.WithoutCancel(ctx))
		return func(m *model) {
			switch {
			case m.probe != probe:
			case err != nil:
				m.power, m.fixtureError = powerUnknown, plain.Sentence(err.Error())
			default:
				if m.fixtureError != "" {
					m.notice = "The fixture is back. Carry on."
				}
				fresh := m.identity == nil
				m.Spec = m.Spec.Pinned()
				m.power, m.fixtureError, m.identity, m.hazard = powerOff, "", &identity, false
				if fresh {
					m.loadLot() // whether it is simulated decides which runs count
				}
			}
			m.probeAgain(probe)
		}
	})
}

func (m *model) probeAgain(probe int) {
	if m.probe == probe {
		m.probeAfter(probeEvery)
	}
}

// live is the progress of the work that has the socket.
type live struct {
	step        string
	outcomes    map[string]dmd.Verdict
	pattern     string
	shot, shots int
	readings    []dmd.Check
	sim         *backend.SimView
}

func (m *model) observe(e station.Event) {
	l := &m.live
	if l.step = e.Step; e.Outcome != "" {
		l.outcomes[e.Step] = e.Outcome
	}
	if e.Pattern != "" {
		l.pattern, l.shot, l.shots = e.Pattern, e.Shot, e.Shots
	}
	for _, c := range e.Readings {
		if i := slices.IndexFunc(l.readings, func(old dmd.Check) bool { return old.Name == c.Name }); i >= 0 {
			l.readings[i] = c
		} else {
			l.readings = append(l.readings, c)
		}
	}
	if e.Notice != "" {
		m.notice = e.Notice
	}
	if e.Powered {
		m.power, m.everPowered = powerOn, true
	} else if m.power == powerOn {
		m.power = powerOff
	}
}

// takeSocket gives the socket to some work and shows its screen. The work reports whether it
// knows the socket to be off, and what else to do. Serial picks the simulated part.
func (m *model) takeSocket(s screen, part *dmd.Part, serial string, work func(context.Context, *backend.Bench) (safe bool, then update)) {
	spec, workers := m.Spec, m.workers
	if serial != "" {
		spec = m.simTray.Deal(spec, part, serial)
	}
	m.show(s)
	m.probe++
	m.power = powerStarting
	m.live = live{outcomes: map[string]dmd.Verdict{}}
	m.abort = workers.start(func(ctx context.Context) update {
		workers.bench.Lock()
		defer workers.bench.Unlock()
		safe, then := true, update(nil)
		var unlogged error
		if bench, err := backend.Open(spec, part); err != nil {
			then = func(m *model) { m.showError(err) }
		} else {
			defer func() { unlogged = bench.Close() }()
			bench.OnEvent = func(e station.Event) { workers.post(func(m *model) { m.observe(e) }) }
			bench.Instruct = workers.instruct
			safe, then = work(ctx, bench)
		}
		return func(m *model) {
			m.hazard = !safe && m.power == powerOn
			m.abort, m.power = nil, powerUnknown
			if safe {
				m.power = powerOff
			}
			m.show(ready{})
			m.watchFixture()
			then(m)
			if unlogged != nil {
				m.showError(unlogged)
			}
		}
	})
}

// use powers a part for work that gives no verdict, until it ends or the user stops it.
func (m *model) use(s screen, part *dmd.Part, serial string, do func(context.Context, *backend.Bench, *station.Session) error) {
	m.takeSocket(s, part, serial, func(ctx context.Context, bench *backend.Bench) (bool, update) {
		err := bench.Use(ctx, part, func(ctx context.Context, screen *station.Session) error { return do(ctx, bench, screen) })
		if err == nil || errors.Is(err, context.Canceled) {
			return true, func(*model) {}
		}
		return false, func(m *model) { m.showError(err) }
	})
}

// runCommands runs a person's commands as they come, and keeps the view of a simulated screen fresh.
// A command reports whether it was the last.
func runCommands[T interface{ Attend() }](
	ctx context.Context, c *workers, bench *backend.Bench, commands <-chan func(context.Context, T) (bool, error), on T,
) error {
	blink := time.NewTicker(250 * time.Millisecond)
	defer blink.Stop()
	for {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case command := <-commands:
			on.Attend()
			if last, err := command(ctx, on); last || err != nil {
				return err
			}
		case <-blink.C:
		}
		view := bench.Look()
		c.post(func(m *model) { m.live.sim = cmp.Or(view, m.live.sim) }) // it also redraws the time left
	}
}

// send passes a command on, unless keys have come so much faster than the fixture that it is better dropped.
func send[T any](commands chan<- T, command T) {
	select {
	case commands <- command:
	default:
	}
}
