package tui

import (
	"context"
	"errors"
	"time"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/backend"
	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/fixture"
	"github.com/dmdbench/dmdbench/internal/pause"
	"github.com/dmdbench/dmdbench/internal/plain"
	"github.com/dmdbench/dmdbench/station"
)

// probeEvery is how often an idle fixture is asked for its state.
const probeEvery = time.Second

// watchFixture keeps the header true between runs, and finds a fixture that is plugged in again.
func (m *model) watchFixture() {
	m.probeGeneration++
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
	spec := m.Spec
	generation := m.probeGeneration
	w := m.workers
	spec.Trace = ""
	if w.ctx.Err() != nil || m.consoleOnly {
		return
	}
	w.start(func(ctx context.Context) update {
		if pause.For(ctx, wait) != nil {
			return nil
		}
		if !w.bench.TryLock() { // a run has the fixture, and starts the watch again when it ends
			return func(m *model) { m.probeAgain(generation) }
		}
		defer w.bench.Unlock()
		bench, err := backend.Open(spec, nil)
		if err != nil {
			return func(m *model) { m.showError(err) }
		}
		identity, err := bench.Secure(context.WithoutCancel(ctx))
		return func(m *model) {
			if m.probeGeneration == generation {
				m.noteProbe(identity, err)
			}
			m.probeAgain(generation)
		}
	})
}

// noteProbe takes an idle fixture's answer.
func (m *model) noteProbe(identity fixture.Identity, err error) {
	if err != nil {
		m.power = powerUnknown
		m.fixtureError = plain.Sentence(err.Error())
		return
	}
	if m.fixtureError != "" {
		m.notice = "The fixture is connected again. You can continue."
	}
	first := m.identity == nil
	m.Spec = m.Spec.Pinned()
	m.power = powerOff
	m.fixtureError = ""
	m.identity = &identity
	m.hazard = false
	if first {
		m.loadLot() // whether it is simulated decides which runs count
	}
}

func (m *model) probeAgain(generation int) {
	if m.probeGeneration == generation {
		m.probeAfter(probeEvery)
	}
}

// socketWork reports whether it knows the socket to be off, and what else to do.
type socketWork func(context.Context, *backend.Bench) (safe bool, then update)

// takeSocket gives the socket to some work and shows its screen. Serial picks the simulated part.
func (m *model) takeSocket(s screen, part *dmd.Part, serial string, work socketWork) {
	spec, w := m.Spec, m.workers
	if serial != "" {
		spec = m.simTray.Deal(spec, part, serial)
	}
	m.show(s)
	m.probeGeneration++
	m.power = powerStarting
	m.live = live{steps: station.StepNames(), outcomes: map[string]dmd.Verdict{}}
	m.abort = w.start(func(ctx context.Context) update {
		w.bench.Lock()
		defer w.bench.Unlock()
		bench, err := backend.Open(spec, part)
		if err != nil {
			return func(m *model) {
				m.releaseSocket(true)
				m.showError(err)
			}
		}
		var traceError error
		defer func() { traceError = bench.Close() }()
		bench.OnEvent = func(e station.Event) { w.post(func(m *model) { m.observe(e) }) }
		bench.Instruct = w.instruct
		safe, then := work(ctx, bench)
		return func(m *model) {
			m.releaseSocket(safe)
			then(m)
			if traceError != nil {
				m.showError(traceError)
			}
		}
	})
}

func (m *model) releaseSocket(safe bool) {
	m.hazard = !safe && m.power == powerOn
	m.bell = m.bell || m.hazard
	m.abort = nil
	m.power = powerUnknown
	if safe {
		m.power = powerOff
	}
	m.show(ready{})
	m.watchFixture()
}

// poweredWork uses a powered part, and gives no verdict.
type poweredWork func(context.Context, *backend.Bench, *station.Session) error

// withPower powers a part until the work ends or the user stops it.
func (m *model) withPower(s screen, part *dmd.Part, serial string, do poweredWork) {
	m.takeSocket(s, part, serial, func(ctx context.Context, bench *backend.Bench) (bool, update) {
		err := bench.Use(ctx, part, func(ctx context.Context, on *station.Session) error { return do(ctx, bench, on) })
		if err == nil || errors.Is(err, context.Canceled) {
			return true, func(*model) {}
		}
		return false, func(m *model) { m.showError(err) }
	})
}
