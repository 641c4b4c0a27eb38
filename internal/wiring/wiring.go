// Package wiring turns the names of a fixture and a camera into a station. It is the only
// product code that knows of the simulator.
package wiring

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"strings"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/dmd/bus"
	"github.com/dmdbench/dmdbench/fixture"
	"github.com/dmdbench/dmdbench/fixture/camera"
	"github.com/dmdbench/dmdbench/fixture/serial"
	"github.com/dmdbench/dmdbench/fixture/sim"
	"github.com/dmdbench/dmdbench/internal/home"
	"github.com/dmdbench/dmdbench/pixeltest"
	"github.com/dmdbench/dmdbench/station"
)

// Spec names the devices of a bench, as the command line does.
type Spec struct {
	Fixture string // "sim" or "serial:PORT"
	Camera  string // a snapshot URL, "none", or empty for the simulator's own
	Sim     SimSpec
	// Protocol is a description's file, "none", or "sim". If it is empty, the settings may
	// name one, and else a simulated fixture gets the simulator's.
	Protocol string
	// Trace is a file to add each transaction to.
	Trace    string
	Settings home.Settings
}

// IsSim reports whether the fixture is the built-in simulator.
func (s Spec) IsSim() bool { return strings.EqualFold(s.Fixture, "sim") }

// Fixtures returns the names of the serial ports that a fixture could be on.
func Fixtures() (names []string) {
	for _, port := range serial.List() {
		names = append(names, "serial:"+port)
	}
	return names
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
	sim   *sim.Bench
	trace *os.File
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
		if b.Camera, err = camera.Snapshot(spec.Camera); err != nil {
			return nil, err
		}
	}
	description, err := b.describe(spec, part)
	if err != nil {
		return nil, err
	}
	kind, port, _ := strings.Cut(spec.Fixture, ":")
	switch {
	case spec.IsSim():
		if b.sim, err = spec.Sim.start(part, description, nil); err != nil {
			return nil, err
		}
		if spec.Camera == "" {
			b.Camera = b.sim.Camera()
		}
	case !strings.EqualFold(kind, "serial") || port == "":
		return nil, fmt.Errorf("unknown fixture %.60q; give sim, or serial:PORT as in serial:/dev/ttyUSB0 or serial:COM3", spec.Fixture)
	case spec.Sim.DefectFile != "" || len(spec.Sim.Faults) > 0 || spec.Sim.Seed != 0:
		return nil, errors.New("the --sim flags need --fixture sim; for a simulator on a port, give them to `dmdbench sim`")
	}
	if spec.Trace != "" {
		if b.trace, err = os.OpenFile(spec.Trace, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666); err != nil {
			return nil, fmt.Errorf("cannot write the trace (%w); give another file", err)
		}
	}
	b.Connect = func(ctx context.Context) (*fixture.Client, error) { return b.connect(ctx, port) }
	return b, nil
}

func (b *Bench) connect(ctx context.Context, port string) (_ *fixture.Client, err error) {
	var link io.ReadWriteCloser
	if b.sim != nil {
		link = b.sim.Dial()
	} else if link, err = serial.Open(port); err != nil {
		return nil, err
	}
	if b.trace != nil {
		link = fixture.Trace(link, b.trace)
	}
	return fixture.Open(ctx, link)
}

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

// Close stops any simulator and ends any trace.
func (b *Bench) Close() {
	if b.trace != nil {
		_ = b.trace.Close() // a trace is a help, and never a reason to fail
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
