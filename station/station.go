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
	// Connect opens the fixture for one run, which closes it.
	Connect func(ctx context.Context) (*fixture.Client, error)
	// Screen, if set, replaces the fixture. Nothing is then powered or measured but the mirrors.
	Screen Screen
	// Instruct has the operator do something for a Screen, such as cover the lens, and waits until they have.
	Instruct func(ctx context.Context, what string) error
	// Camera may be nil, and then a part can pass only by eye.
	Camera camera.Camera
	// Calibration, if set, returns the bench's blemishes as seen with a type of part, or nil.
	Calibration func(part *dmd.Part, simulated bool) *pixeltest.Survey
	// Protocol, if set, returns the description of a part's control bus, or nil.
	Protocol func(part *dmd.Part, simulated bool) *bus.Description
	// Light, if set, is the bench's illumination. A part is not lit beyond its limits.
	Light *dmd.Light
	// OnEvent, if set, is called with one event at a time, from any goroutine. It should not block.
	OnEvent func(Event)
}

// Job is a part to inspect.
type Job struct {
	Part                  *dmd.Part
	Serial, Lot, Operator string
	// Repeats buys more shots in which to catch an unstable mirror: see [pixeltest.NewPlan].
	Repeats int
	// ByEye, if set, has a person inspect the mirrors in place of the camera. It must return
	// when its context ends.
	ByEye func(context.Context, *Eye) error
	// Keep, if set, is given each photograph before it is analysed: see [pixeltest.Album].
	Keep func(plan pixeltest.Plan, shot int, photo image.Image) error
	// Script, if set, replaces the steps between identify and power down.
	Script *Script
}

// Script is a sequence of the user's own.
type Script struct {
	Name       string            `json:"name"`
	SHA256     string            `json:"sha256"` // of its text
	Parameters map[string]string `json:"parameters,omitempty"`
	// Run must return when its context ends. If it measures nothing, the part does not pass.
	Run func(context.Context, *Session) error `json:"-"`
}

// Inspect tests one part. Cancelling ctx aborts the test, but never its power-down.
func (s *Station) Inspect(ctx context.Context, job Job) Result {
	if job.Script != nil {
		return s.execute(ctx, job, (*Session).script)
	}
	return s.execute(ctx, job, func(r *Session, ctx context.Context) {
		r.prepare(ctx, true)
		r.next(ctx, StepControlBus, r.onFixture(r.controlBus))
		r.next(ctx, StepOptical, r.optical)
	})
}

// Use powers a part for work that gives no verdict, such as aiming the camera, and powers
// it down however do ends. If ctx was cancelled and all else went well, that is the error.
func (s *Station) Use(ctx context.Context, part *dmd.Part, do func(context.Context, *Session) error) error {
	return s.execute(ctx, Job{Part: part}, func(r *Session, ctx context.Context) {
		r.prepare(ctx, false)
		r.next(ctx, StepOptical, func(ctx context.Context) error { return do(ctx, r) })
	}).err(ctx)
}

// Operate is Use with the socket left off, for do to power as it likes.
func (s *Station) Operate(ctx context.Context, part *dmd.Part, do func(context.Context, *Session) error) error {
	return s.execute(ctx, Job{Part: part}, func(r *Session, ctx context.Context) {
		r.next(ctx, stepScript, func(ctx context.Context) error { return do(ctx, r) })
	}).err(ctx)
}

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

func (s *Station) execute(ctx context.Context, job Job, steps func(*Session, context.Context)) Result {
	r := &Session{station: s, job: job, health: make(chan struct{}, 1)}
	r.result = Result{
		Serial: job.Serial, Lot: job.Lot, Operator: job.Operator, Script: job.Script, Video: s.Screen != nil,
		Report: pixeltest.NewReport(dmd.Pass), Started: time.Now(),
	}
	if job.Part != nil {
		r.result.Part, r.result.Looser = job.Part.Name, job.Part.Looser
	}
	func() {
		defer r.finish(context.WithoutCancel(ctx))
		r.next(ctx, StepIdentify, r.identify)
		watched, stop := r.watch(ctx)
		defer stop()
		steps(r, watched)
	}()
	r.result.Finished = time.Now()
	return r.result
}

// prepare powers the part and checks it. With light, it first checks that it could be lit.
func (r *Session) prepare(ctx context.Context, light bool) {
	r.next(ctx, StepPowerUp, r.onFixture(func(ctx context.Context) error {
		if light {
			if err := r.admitLight(); err != nil {
				return err
			}
		}
		return r.powerUp(ctx)
	}))
	r.next(ctx, StepElectrical, r.onFixture(r.electrical))
	r.next(ctx, StepTemperature, r.onFixture(r.temperature))
}

const videoOnly = "video output cannot reach the part's pins"

// onFixture makes a step that is skipped with video output.
func (r *Session) onFixture(step func(context.Context) error) func(context.Context) error {
	if r.station.Screen != nil {
		return func(context.Context) error { return &finding{outcome: dmd.Skipped, text: videoOnly} }
	}
	return step
}

func (r *Session) identify(ctx context.Context) error {
	if r.job.Part == nil || r.station.Connect == nil && r.station.Screen == nil {
		return errors.New("the station needs a part and a fixture")
	}
	if r.result.Video {
		r.steady = true
		return r.station.Screen.Attach(ctx, r.job.Part.Array)
	}
	client, err := r.station.Connect(ctx)
	if err != nil {
		return err
	}
	id := client.Identity()
	r.client, r.result.Fixture, r.result.Simulated = client, &id, id.Simulated
	if err := client.Select(ctx, r.job.Part); err != nil {
		return err
	}
	if r.station.Protocol != nil {
		if d := r.station.Protocol(r.job.Part, id.Simulated); d != nil {
			if err := client.Describe(d); err != nil {
				return err
			}
			r.result.Protocol = d.Name
		}
	}
	// A part that is too hot or cold is refused before it is powered.
	_, err = r.Temperatures(ctx)
	return err
}

// finish powers down and closes the fixture, whatever has happened.
func (r *Session) finish(ctx context.Context) {
	if r.result.Video {
		_ = r.station.Screen.Idle(ctx) // a page that has lost the station idles by itself
		r.skip(StepPowerDown, videoOnly)
		return
	}
	if r.client == nil {
		r.skip(StepPowerDown, "the fixture was not reached")
		return
	}
	// The rails fall before any event goes out, in case its listener is stuck.
	start := time.Now()
	err := r.client.PowerDown(ctx)
	status, unknown := r.client.Status(ctx)
	r.result.SafeToRemove, r.result.LinkBytes = unknown == nil && !status.Powered, r.client.Traffic()
	r.powered.Store(!r.result.SafeToRemove && (r.everPowered || status.Powered))
	_ = r.client.Close() // the socket's state is known, and nothing else is at stake
	if !r.everPowered && err == nil {
		r.skip(StepPowerDown, "the socket was never powered")
		return
	}
	if errors.Is(err, fixture.ErrLinkLost) {
		err = errors.New("the power-down could not be confirmed at the time. The fixture parks and powers down alone within 2 s of losing the host")
	}
	_, _ = r.perform(ctx, StepPowerDown, start, func(context.Context) error { return err })
}

// Secure reaches the fixture between runs, and powers the socket down if it was left on.
// With no error, the part is safe to remove.
func (s *Station) Secure(ctx context.Context) (fixture.Identity, error) {
	client, err := s.Connect(ctx)
	if err != nil {
		return fixture.Identity{}, err
	}
	defer client.Close()
	return client.Identity(), client.PowerDown(ctx)
}
