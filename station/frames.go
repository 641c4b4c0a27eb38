package station

import (
	"context"
	"errors"
	"fmt"
	"image"
	"math"
	"time"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/fixture/camera"
	"github.com/dmdbench/dmdbench/internal/pause"
	"github.com/dmdbench/dmdbench/internal/plain"
)

const (
	// minEyeRate is in Hz. It is our choice: the slowest steady video, 50 Hz, less 1% for its measurement.
	minEyeRate = 49.5
	// triggerGap is the pause before each pulse, in which a camera can get ready.
	triggerGap = 50 * time.Millisecond
)

// checkEyeRate judges the frames of the gray screen now shown, and tells the inspector at once if they are too slow.
func (r *Session) checkEyeRate(ctx context.Context) error {
	frame, err := r.device.FrameTime(ctx)
	if err != nil {
		return err
	}
	rate := math.Round(10/max(frame, time.Microsecond).Seconds()) / 10 // to 0.1 Hz
	c := dmd.Check{Name: "frame_rate", Value: rate, Min: new(minEyeRate), Unit: "Hz"}.Judge(dmd.Inconclusive)
	r.measure(c)
	if c.Outcome != dmd.Pass {
		text := fmt.Sprintf("Gray 10 flashes %g times a second, and a pass by eye needs at least 50. "+
			"Use a camera, or a faster display", rate)
		r.conclude(dmd.Inconclusive, text)
		r.emit(Event{Notice: plain.Sentence(text)})
	}
	return nil
}

// longestFrame returns the time of which every exposure must be a multiple.
func (r *Session) longestFrame(ctx context.Context) (time.Duration, error) {
	if r.Can(Trigger) { // it times each pattern's frames itself, and a ramp needs every plane
		if err := r.show(ctx, false, Event{Pattern: "ramp"}); err != nil {
			return 0, err
		}
	}
	return r.device.FrameTime(ctx)
}

var errNoTrigger = errors.New("the camera waits for a trigger, and this display has none. " +
	"Let the camera run freely, and take the trigger out of --camera")

// snap takes one photograph. A camera cannot say when it is ready, and some drop their first frames,
// so one that waits for the trigger gets pulses until it answers.
func (r *Session) snap(ctx context.Context) (image.Image, error) {
	c, wired := r.station.Camera.(camera.Triggered)
	if !wired || !c.AwaitsTrigger() {
		return r.station.Camera.Capture(ctx)
	}
	source, ok := r.device.(TriggerSource)
	if !ok {
		return nil, errNoTrigger
	}
	waiting, stop := context.WithCancel(ctx)
	defer stop()
	pulsed := make(chan error, 1)
	go func() {
		defer stop()
		var err error
		for err == nil && pause.For(waiting, triggerGap) == nil {
			// A pulse is not cancelled when the photograph arrives, or the fixture would refuse the next one.
			err = catchPanic(func() error { return source.Trigger(ctx, 1) })
		}
		pulsed <- err
	}()
	photo, err := c.Capture(waiting)
	stop()
	if failed := <-pulsed; failed != nil {
		return nil, failed
	}
	return photo, err
}
