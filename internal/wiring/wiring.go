// Package wiring turns the names of a fixture and a camera into a station. It is the only
// product code that knows of the simulator.
package wiring

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/fixture"
	"github.com/dmdbench/dmdbench/fixture/camera"
	"github.com/dmdbench/dmdbench/fixture/serial"
	"github.com/dmdbench/dmdbench/fixture/sim"
	"github.com/dmdbench/dmdbench/pixeltest"
	"github.com/dmdbench/dmdbench/station"
)

// Spec names the devices of a bench, as the command line does.
type Spec struct {
	Fixture string // "sim" or "serial:PORT"
	Camera  string // a snapshot URL, "none", or empty for the simulator's own
	Sim     SimSpec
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
	sim *sim.Bench
}

// Open checks a spec and returns its bench. No device is touched until a run starts.
func Open(spec Spec, part *dmd.Part) (*Bench, error) {
	b := &Bench{}
	var err error
	if spec.Camera != "" && !strings.EqualFold(spec.Camera, "none") {
		if b.Camera, err = camera.Snapshot(spec.Camera); err != nil {
			return nil, err
		}
	}
	switch kind, port, _ := strings.Cut(spec.Fixture, ":"); {
	case spec.IsSim():
		if b.sim, err = spec.Sim.start(part, nil); err != nil {
			return nil, err
		}
		if spec.Camera == "" {
			b.Camera = b.sim.Camera()
		}
		b.Connect = func(ctx context.Context) (*fixture.Client, error) { return fixture.Open(ctx, b.sim.Dial()) }
	case !strings.EqualFold(kind, "serial") || port == "":
		return nil, fmt.Errorf("unknown fixture %.60q; give sim, or serial:PORT as in serial:/dev/ttyUSB0 or serial:COM3", spec.Fixture)
	case spec.Sim.DefectFile != "" || len(spec.Sim.Faults) > 0 || spec.Sim.Seed != 0:
		return nil, errors.New("the --sim flags need --fixture sim; for a simulator on a port, give them to `dmdbench sim`")
	default:
		b.Connect = func(ctx context.Context) (*fixture.Client, error) {
			link, err := serial.Open(port)
			if err != nil {
				return nil, err
			}
			return fixture.Open(ctx, link)
		}
	}
	return b, nil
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

// Close stops the simulator, if there is one.
func (b *Bench) Close() {
	if b.sim != nil {
		b.sim.Close()
	}
}

// SimFaults returns the form and a description of each fault that can be simulated.
func SimFaults() [][2]string { return sim.Faults() }

func (s SimSpec) start(part *dmd.Part, onEvent func(sim.Event)) (*sim.Bench, error) {
	config := sim.Config{Part: part, Defects: s.Defects, Faults: s.Faults, Seed: s.Seed, OnEvent: onEvent}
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
