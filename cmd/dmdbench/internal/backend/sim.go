package backend

import (
	"io"
	"math/rand/v2"
	"strings"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/dmd/bus"
	"github.com/dmdbench/dmdbench/fixture/sim"
	"github.com/dmdbench/dmdbench/pixeltest"
)

// SimSpec describes the simulated part and bench.
type SimSpec struct {
	DefectFile string
	Defects    []pixeltest.Defect // used if there is no file
	Flaws      []string
	Faults     []string
	Seed       uint64 // 0 picks one at random
}

func (s SimSpec) planted() bool { return s.DefectFile != "" || len(s.Flaws) > 0 || len(s.Faults) > 0 }

func (s SimSpec) given() bool { return s.planted() || s.Seed != 0 }

// IsSim reports whether the fixture is the built-in simulator.
func (s Spec) IsSim() bool { return strings.EqualFold(s.Fixture, "sim") }

func openSim(b *Bench, spec Spec, _ string) error {
	if !spec.IsSim() {
		return unknownFixture(spec.Fixture)
	}
	bench, err := spec.Sim.start(b.part, b.description, nil)
	if err != nil {
		return err
	}
	b.sim = bench
	if spec.Camera == "" {
		b.Camera = bench.Camera()
	}
	return b.link(func() (io.ReadWriteCloser, error) { return bench.Dial(), nil }, spec.Trace)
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

// SimFaults returns the form and a description of each fault that can be simulated.
func SimFaults() [][2]string { return sim.Faults() }

// SimFlaws does the same for the flaws of a part.
func SimFlaws() [][2]string { return sim.Flaws() }

func (s SimSpec) start(part *dmd.Part, protocol *bus.Description, onEvent func(sim.Event)) (*sim.Bench, error) {
	config := sim.Config{
		Part: part, Defects: s.Defects, Flaws: s.Flaws, Faults: s.Faults, Seed: s.Seed, Protocol: protocol, OnEvent: onEvent,
	}
	if config.Seed == 0 {
		config.Seed = rand.Uint64()
	}
	if s.DefectFile != "" {
		var err error
		config.Defects, err = pixeltest.ReadDefects(s.DefectFile, part.Array)
		if err != nil {
			return nil, err
		}
	}
	return sim.New(config)
}
