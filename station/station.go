package station

import (
	"context"
	"errors"
	"time"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/fixture"
	"github.com/dmdbench/dmdbench/fixture/camera"
	"github.com/dmdbench/dmdbench/pixeltest"
)

// Station is a bench.
type Station struct {
	// Connect opens the fixture for one run, which closes it.
	Connect func(ctx context.Context) (*fixture.Client, error)
	// Camera may be nil, and then a part can pass only by eye.
	Camera camera.Camera
	// Calibration, if set, returns the bench's blemishes as seen with a type of part, or nil.
	Calibration func(part *dmd.Part, simulated bool) *pixeltest.Survey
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
}

// Inspect tests one part. Cancelling ctx aborts the test, but never its power-down.
func (s *Station) Inspect(ctx context.Context, job Job) Result {
	return s.execute(ctx, job, (*run).optical)
}

func (s *Station) execute(ctx context.Context, job Job, optical func(*run, context.Context) error) Result {
	r := &run{Station: s, job: job}
	r.result = Result{
		Serial: job.Serial, Lot: job.Lot, Operator: job.Operator,
		Report: pixeltest.NewReport(dmd.Pass), Started: time.Now(),
	}
	if job.Part != nil {
		r.result.Part, r.result.Looser = job.Part.Name, job.Part.Looser
	}
	r.sequence(ctx, func(ctx context.Context) error { return optical(r, ctx) })
	r.result.Finished = time.Now()
	return r.result
}

func (r *run) sequence(ctx context.Context, optical func(context.Context) error) {
	defer r.finish(context.WithoutCancel(ctx))
	r.step(ctx, StepIdentify, r.identify)
	r.step(ctx, StepPowerUp, r.powerUp)
	r.step(ctx, StepElectrical, r.electrical)
	r.step(ctx, StepTemperature, r.temperature)
	r.step(ctx, StepOptical, optical)
}

func (r *run) identify(ctx context.Context) error {
	if r.job.Part == nil || r.Connect == nil {
		return errors.New("the station needs a part and a fixture")
	}
	client, err := r.Connect(ctx)
	if err != nil {
		return err
	}
	id := client.Identity()
	r.client, r.result.Fixture, r.result.Simulated = client, &id, id.Simulated
	if err := client.Select(ctx, r.job.Part); err != nil {
		return err
	}
	// A part that is too hot or cold is refused before it is powered.
	_, err = r.readTemperature(ctx)
	return err
}

func (r *run) powerUp(ctx context.Context) error {
	r.powered.Store(true)
	r.emit(Event{})
	return r.client.PowerUp(ctx)
}

// finish powers down and closes the fixture, whatever has happened.
func (r *run) finish(ctx context.Context) {
	if r.client == nil {
		r.skip(StepPowerDown, "the fixture was not reached")
		return
	}
	// The rails fall before any event goes out, in case its listener is stuck.
	start, wasPowered := time.Now(), r.powered.Load()
	err := r.client.PowerDown(ctx)
	status, unknown := r.client.Status(ctx)
	r.result.SafeToRemove, r.result.LinkBytes = unknown == nil && !status.Powered, r.client.Traffic()
	r.powered.Store(!r.result.SafeToRemove && (wasPowered || status.Powered))
	_ = r.client.Close() // the socket's state is known, and nothing else is at stake
	if !wasPowered && err == nil {
		r.skip(StepPowerDown, "the socket was never powered")
		return
	}
	if errors.Is(err, fixture.ErrLinkLost) {
		err = errors.New("the power-down could not be confirmed. The fixture parks and powers down alone within 2 s of losing the host; reconnect before removing the part")
	}
	r.perform(ctx, StepPowerDown, start, func(context.Context) error { return err })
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
