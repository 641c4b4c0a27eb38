// Package backend turns the names of a fixture and a camera into a station. It is the only
// product code that knows of the simulator.
package backend

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/home"
	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/dmd/bus"
	"github.com/dmdbench/dmdbench/fixture/sim"
	"github.com/dmdbench/dmdbench/internal/outfile"
	"github.com/dmdbench/dmdbench/station"
)

// Spec names the devices of a bench, as the command line does.
type Spec struct {
	Fixture string // one of FixtureForms
	Camera  string // one of CameraForms, "none", or empty for the simulator's own
	Sim     SimSpec
	// Protocol is a description's file, "none", or "sim". If it is empty, the settings may
	// name one, and else a simulated fixture gets the simulator's.
	Protocol string
	// FrameRate, if not 0, replaces that of the settings.
	FrameRate dmd.Hertz
	// Trace is a file to add each transaction to.
	Trace    string
	Settings home.Settings
	// Service, if set, is the one from [Spec.Serve], which outlasts the bench.
	Service Service

	pinned pinnedPort
}

// OrStored fills in the settings' fixture, and with it the settings' camera.
func (s Spec) OrStored() Spec {
	s.Fixture = cmp.Or(s.Fixture, s.Settings.Fixture)
	if s.Fixture == s.Settings.Fixture {
		s.Camera = cmp.Or(s.Camera, s.Settings.Camera)
	}
	return s
}

func (s Spec) frameRate() dmd.Hertz { return cmp.Or(s.FrameRate, s.Settings.FrameRate) }

// Bench is a station with what it needs closed afterwards.
type Bench struct {
	station.Station
	// Steps tell the user what to do before a test.
	Steps []string

	kind        deviceKind
	part        *dmd.Part
	description *bus.Description // nil unless it comes from a file
	sim         *sim.Bench
	closers     []io.Closer
	trace       *traceLog
}

// Open checks a spec and returns its bench. No device is touched until a run starts. The
// part may be nil for a real fixture that will only be asked how it is.
func Open(spec Spec, part *dmd.Part) (_ *Bench, err error) {
	kind, argument, err := spec.kind()
	if err != nil {
		return nil, err
	}
	if spec.Sim.given() && !spec.IsSim() {
		return nil, errors.New("the --sim flags need --fixture sim; for a simulator on a port, give them to `dmdbench sim`")
	}
	if err := home.CheckFrameRate(spec.FrameRate); err != nil {
		return nil, fmt.Errorf("--frame-rate: %w", err)
	}
	b := &Bench{kind: kind, part: part}
	defer func() {
		if err != nil {
			b.Close()
		}
	}()
	b.DisplayName = "the " + kind.schemes[0] + " display"
	b.Light = spec.Settings.Illumination
	b.ViewingTime = spec.Settings.ViewingTime.Duration()
	b.IdleTimeout = spec.Settings.IdleTimeout.Duration()
	b.Instrument = b.instruments(spec.Settings.Instruments)
	b.KnownParts = spec.Settings.Aliased()
	if spec.Camera != "" && !strings.EqualFold(spec.Camera, "none") {
		b.Camera, err = spec.OpenCamera()
		if err != nil {
			return nil, err
		}
		if device, ok := b.Camera.(io.Closer); ok {
			b.closers = append(b.closers, device)
		}
	}
	b.description, err = b.describe(spec, part)
	if err != nil {
		return nil, err
	}
	return b, kind.open(b, spec, argument)
}

// describe chooses the protocol description, and returns it if it comes from a file.
func (b *Bench) describe(spec Spec, part *dmd.Part) (d *bus.Description, err error) {
	if part == nil {
		return nil, nil
	}
	if spec.Protocol == "" {
		if err := spec.Settings.CheckProtocols(part); err != nil {
			return nil, err
		}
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

// Guard returns a guard of the home folder's files, and of those that the spec names.
func (s Spec) Guard() *outfile.Guard {
	var guard outfile.Guard
	home.Protect(&guard)
	for _, path := range []string{s.Protocol, s.Trace, s.Sim.DefectFile} {
		guard.Protect(path, "a file that this bench uses")
	}
	return &guard
}

// Description returns the protocol description that a real fixture would get for a part, or nil.
func (s Spec) Description(part *dmd.Part) (*bus.Description, error) {
	var b Bench
	if _, err := b.describe(s, part); err != nil || b.Protocol == nil {
		return nil, err
	}
	return b.Protocol(part, false), nil
}

func loadDescription(path string, part *dmd.Part) (*bus.Description, error) {
	d, err := bus.Load(path)
	if err != nil {
		return nil, err
	}
	return d, d.Suits(part)
}

// Close frees the bench's devices. Its error says that the trace is not whole, and changes no result.
func (b *Bench) Close() error {
	for _, c := range b.closers {
		_ = c.Close() // nothing is lost with a device
	}
	if b.sim != nil {
		b.sim.Close()
	}
	if b.trace != nil {
		return b.trace.Close()
	}
	return nil
}
