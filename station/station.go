package station

import (
	"context"
	"errors"
	"image"
	"strings"
	"time"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/dmd/bus"
	"github.com/dmdbench/dmdbench/fixture"
	"github.com/dmdbench/dmdbench/fixture/camera"
	"github.com/dmdbench/dmdbench/pixeltest"
)

// Station is a bench.
type Station struct {
	// Open opens the device for one run, which closes it if it is an [io.Closer].
	Open func(ctx context.Context) (Device, error)
	// Connect is Open for the FPGA fixture.
	Connect func(ctx context.Context) (*fixture.Client, error)
	// Screen is a device that outlasts the run. The first that is set of Open, Screen and Connect is used.
	Screen Screen
	// DisplayName is what records and messages call a display, as in "the http display". Empty means video output.
	DisplayName string
	// Instruct has the operator do something, such as cover the lens, and waits until they have.
	// It is nil if nobody is there.
	Instruct func(ctx context.Context, what string) error
	// Camera may be nil, and then a part can pass only by eye.
	Camera camera.Camera
	// Calibration, if set, returns the bench's blemishes as seen with a type of part, or nil.
	Calibration func(part *dmd.Part, simulated bool) *pixeltest.Survey
	// Protocol, if set, returns the description of a part's control bus, or nil.
	Protocol func(part *dmd.Part, simulated bool) *bus.Description
	// Instrument, if set, opens an instrument by its name. The run closes it.
	Instrument func(ctx context.Context, name string) (Instrument, error)
	// Light, if set, is the bench's illumination. A part is not lit beyond its limits.
	Light *dmd.Light
	// KnownParts have this station's own part numbers among their aliases. A job is refused if its serial is
	// the marking of one of them, or of a built-in part, that takes another adapter.
	KnownParts []*dmd.Part
	// OnEvent, if set, is called with one event at a time, from any goroutine. If it blocks, the run
	// waits for it, but the guard does not.
	OnEvent func(Event)
	// IdleTimeout is how long a pattern may stand still before the part is rested. If 0, it is three minutes.
	IdleTimeout time.Duration
	// ViewingTime is the least time that each screen is up in an inspection by eye. If 0, it is three seconds.
	// A mirror that a person settles needs a third of it.
	ViewingTime time.Duration
}

// Job is a part to inspect.
type Job struct {
	Part                  *dmd.Part
	Serial, Lot, Operator string
	// Orderable is the part's full number. If Serial is a whole marking, the number in that is kept instead.
	Orderable string
	// Repeats adds shots in which to catch an unstable mirror: see [pixeltest.NewPlan].
	Repeats int
	// ByEye, if set, has a person inspect the mirrors in place of the camera. It must return
	// when its context ends.
	ByEye func(context.Context, *Eye) error
	// Keep, if set, is given a copy of each photograph, with the plan as it then stands: see [pixeltest.Album].
	Keep func(plan pixeltest.Plan, shot int, photo image.Image) error
	// Settle, if set, has a person judge the few mirrors that the camera left in doubt, with [Session.Point].
	// Those that it leaves out, or judges before [Session.Due], stay in doubt.
	// It must return when its context ends.
	Settle func(ctx context.Context, s *Session, unclear []pixeltest.Defect) ([]pixeltest.Settled, error)
	// Debug, if set, is given the stages of the analysis. Its error becomes a warning.
	Debug func([]pixeltest.Stage) error
	// Visual is the checklist of the part's outside, as a person has answered it.
	Visual []VisualItem
	// Script, if set, replaces the steps between identify and power down.
	Script *Script
}

// Script is the user's own sequence of steps.
type Script struct {
	Name       string            `json:"name"`
	SHA256     string            `json:"sha256"` // of its text
	Parameters map[string]string `json:"parameters,omitempty"`
	// Files are the script's own, and then those that it loads.
	Files []ScriptFile `json:"files,omitempty"`
	// Run must return when its context ends. If it measures nothing, the part does not pass.
	Run func(context.Context, *Session) error `json:"-"`
}

// Inspect tests one part. Cancelling ctx aborts the test, but never its power-down.
func (s *Station) Inspect(ctx context.Context, job Job) Result {
	if job.Script != nil {
		return s.execute(ctx, job, (*Session).script)
	}
	return s.execute(ctx, job, (*Session).inspect)
}

// Use powers a part for work that gives no verdict, such as aiming the camera, and powers
// it down however do ends. If ctx was cancelled and all else went well, that is the error.
func (s *Station) Use(ctx context.Context, part *dmd.Part, do func(context.Context, *Session) error) error {
	return s.execute(ctx, Job{Part: part}, func(r *Session, ctx context.Context) {
		r.prepare(ctx)
		r.next(ctx, StepOptical, func(ctx context.Context) error { return do(ctx, r) })
	}).err(ctx)
}

// Operate is Use with the socket left off, for do to power as it likes.
func (s *Station) Operate(ctx context.Context, part *dmd.Part, do func(context.Context, *Session) error) error {
	return s.execute(ctx, Job{Part: part}, func(r *Session, ctx context.Context) {
		r.next(ctx, stepScript, func(ctx context.Context) error { return do(ctx, r) })
	}).err(ctx)
}

// err returns the result of work that gives no verdict as an error.
func (r Result) err(ctx context.Context) error {
	switch r.Verdict {
	case dmd.Pass:
		return nil
	case dmd.Aborted:
		return ctx.Err()
	default:
		return errors.New(strings.Join(r.Reasons, "\n"))
	}
}

// execute runs steps between identify and power down, under the guard.
func (s *Station) execute(ctx context.Context, job Job, steps func(*Session, context.Context)) Result {
	r := newSession(s, job)
	r.result = Result{
		Serial: job.Serial, Lot: job.Lot, Operator: job.Operator, Script: job.Script,
		Report: pixeltest.NewReport(dmd.Pass), Started: time.Now(),
	}
	if job.Part != nil {
		r.result.Part = job.Part.Name
		r.result.Looser = job.Part.Looser
		r.result.BaseType = job.Part.BaseType()
		r.noteMarking()
	}
	func() {
		defer r.closeInstruments() // after the power-down, which must wait for nothing
		defer r.finish(ctx)
		r.inspectPackage(ctx)
		r.next(ctx, StepIdentify, r.identify)
		steps(r, r.guard.start(ctx))
	}()
	r.keepVisualPhotos()
	r.result.Finished = time.Now()
	return r.result
}

// Secure reaches the device between runs, and powers the socket down if it was left on. With no
// error, a device that has [Power] is off and the part is safe to remove. Only the FPGA fixture has an identity.
func (s *Station) Secure(ctx context.Context) (fixture.Identity, error) {
	var identity fixture.Identity
	device, err := s.open(ctx)
	if err != nil {
		return identity, err
	}
	defer s.release(device)
	if client, ok := device.(*fixture.Client); ok {
		identity = client.Identity()
	}
	if power, ok := device.(PowerSwitch); ok {
		return identity, power.PowerDown(ctx)
	}
	return identity, nil
}
