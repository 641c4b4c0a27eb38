// Package backend turns the names of a fixture and a camera into a station. It is the only
// product code that knows of the simulator.
package backend

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"strings"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/home"
	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/dmd/bus"
	"github.com/dmdbench/dmdbench/fixture"
	"github.com/dmdbench/dmdbench/fixture/camera"
	"github.com/dmdbench/dmdbench/fixture/sim"
	"github.com/dmdbench/dmdbench/fixture/video"
	"github.com/dmdbench/dmdbench/pixeltest"
	"github.com/dmdbench/dmdbench/station"
)

// Spec names the devices of a bench, as the command line does.
type Spec struct {
	Fixture string // one of FixtureForms
	Camera  string // one of camera.Forms, "none", or empty for the simulator's own
	Sim     SimSpec
	// Protocol is a description's file, "none", or "sim". If it is empty, the settings may
	// name one, and else a simulated fixture gets the simulator's.
	Protocol string
	// Trace is a file to add each transaction to.
	Trace    string
	Settings home.Settings
	// Screen, if set, is a video page that outlasts the bench.
	Screen *video.Screen

	pinned [2]string // a port's name, and the lasting name of what was on it
}

// OrStored fills in the settings' fixture, and with it the settings' camera.
func (s Spec) OrStored() Spec {
	if s.Fixture = cmp.Or(s.Fixture, s.Settings.Fixture); s.Fixture == s.Settings.Fixture {
		s.Camera = cmp.Or(s.Camera, s.Settings.Camera)
	}
	return s
}

// SimSpec describes the simulated part and bench.
type SimSpec struct {
	DefectFile string
	Defects    []pixeltest.Defect // used if there is no file
	Faults     []string
	Seed       uint64 // 0 picks one at random
}

// Bench is a station with what it needs closed afterwards.
type Bench struct {
	station.Station
	sim     *sim.Bench
	screen  *video.Screen
	closers []io.Closer
}

// Open checks a spec and returns its bench. No device is touched until a run starts. The
// part may be nil for a real fixture that will only be asked how it is.
func Open(spec Spec, part *dmd.Part) (_ *Bench, err error) {
	b := &Bench{}
	defer func() {
		if err != nil {
			b.Close()
		}
	}()
	b.Light = spec.Settings.Illumination
	if spec.Camera != "" && !strings.EqualFold(spec.Camera, "none") {
		if b.Camera, err = camera.Open(spec.Camera, spec.Settings.CameraTimeout.Duration()); err != nil {
			return nil, err
		}
		if device, ok := b.Camera.(io.Closer); ok {
			b.closers = append(b.closers, device)
		}
	}
	description, err := b.describe(spec, part)
	if err != nil {
		return nil, err
	}
	var dial func() (io.ReadWriteCloser, error)
	switch {
	case spec.IsSim():
		if b.sim, err = spec.Sim.start(part, description, nil); err != nil {
			return nil, err
		}
		if spec.Camera == "" {
			b.Camera = b.sim.Camera()
		}
		dial = func() (io.ReadWriteCloser, error) { return b.sim.Dial(), nil }
	case spec.Sim.DefectFile != "" || len(spec.Sim.Faults) > 0 || spec.Sim.Seed != 0:
		return nil, errors.New("the --sim flags need --fixture sim; for a simulator on a port, give them to `dmdbench sim`")
	case spec.IsVideo():
		return b, b.openScreen(spec)
	default:
		if dial, err = spec.dialer(); err != nil {
			return nil, err
		}
	}
	return b, b.link(dial, spec.Trace)
}

func (b *Bench) openScreen(spec Spec) (err error) {
	if b.screen = spec.Screen; b.screen == nil {
		if b.screen, err = spec.ServeVideo(); err != nil {
			return err
		}
		b.closers = append(b.closers, b.screen)
	}
	b.Screen = b.screen
	return nil
}

func (b *Bench) link(dial func() (io.ReadWriteCloser, error), traceFile string) (err error) {
	var trace *os.File
	if traceFile != "" {
		if trace, err = os.OpenFile(traceFile, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666); err != nil {
			return fmt.Errorf("cannot write the trace (%w); give another file", err)
		}
		b.closers = append(b.closers, trace)
	}
	b.Connect = func(ctx context.Context) (*fixture.Client, error) {
		port, err := dial()
		if err != nil {
			return nil, err
		}
		if trace != nil {
			port = fixture.Trace(port, trace)
		}
		return fixture.Open(ctx, port)
	}
	return nil
}

// VideoURL returns the address of a bench's video page.
func (b *Bench) VideoURL() string { return b.screen.URL() }

// describe chooses the protocol description, and returns it if it comes from a file.
func (b *Bench) describe(spec Spec, part *dmd.Part) (d *bus.Description, err error) {
	if part == nil {
		return nil, nil
	}
	switch choice := cmp.Or(spec.Protocol, spec.Settings.ProtocolFor(part)); strings.ToLower(choice) {
	case "none":
	case "", "sim":
		b.Protocol = func(part *dmd.Part, simulated bool) *bus.Description {
			if !simulated && choice == "" {
				return nil
			}
			return sim.Protocol(part)
		}
	default:
		d, err = loadDescription(choice, part)
		b.Protocol = func(*dmd.Part, bool) *bus.Description { return d }
	}
	return d, err
}

func loadDescription(path string, part *dmd.Part) (*bus.Description, error) {
	d, err := bus.Load(path)
	if err != nil {
		return nil, err
	}
	return d, d.Suits(part)
}

// Simulated reports whether the fixture is the built-in simulator.
func (b *Bench) Simulated() bool { return b.sim != nil }

// SimView is the simulated screen as a person would see it.
type SimView = sim.View

// Look returns what the built-in simulator shows, or nil for any other bench.
func (b *Bench) Look() *SimView {
	if b.sim == nil {
		return nil
	}
	return new(b.sim.Look())
}

// Close frees the bench's devices.
func (b *Bench) Close() {
	for _, c := range b.closers {
		_ = c.Close() // no result depends on it
	}
	if b.sim != nil {
		b.sim.Close()
	}
}

// SimFaults returns the form and a description of each fault that can be simulated.
func SimFaults() [][2]string { return sim.Faults() }

func (s SimSpec) start(part *dmd.Part, protocol *bus.Description, onEvent func(sim.Event)) (*sim.Bench, error) {
	config := sim.Config{Part: part, Defects: s.Defects, Faults: s.Faults, Seed: s.Seed, Protocol: protocol, OnEvent: onEvent}
	if config.Seed == 0 {
		config.Seed = rand.Uint64()
	}
	if s.DefectFile != "" {
		var err error
		if config.Defects, err = pixeltest.ReadDefects(s.DefectFile, part.Array); err != nil {
			return nil, err
		}
	}
	return sim.New(config)
}
