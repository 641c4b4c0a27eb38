package station

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/dmdbench/dmdbench/patterns"
	"github.com/dmdbench/dmdbench/pixeltest"
)

// Idle stands for the 50/50 pattern, which has no spec.
const Idle = "idle"

// Showing returns the spec of the pattern last shown, or [Idle] if the part has rested since.
func (r *Session) Showing() string { return cmp.Or(r.showing, Idle) }

// Show lights the lamp on a pattern, given by its spec.
func (r *Session) Show(ctx context.Context, spec string) error {
	return r.show(ctx, true, Event{Pattern: spec})
}

func (r *Session) show(ctx context.Context, light bool, e Event) error {
	pattern, err := patterns.Parse(e.Pattern, r.job.Part.Array)
	if err != nil {
		return err
	}
	if err := r.requirePower(); err != nil {
		return err
	}
	if err := r.client.Show(ctx, pattern); err != nil {
		return err
	}
	r.showing = pattern.String()
	if err := r.Lamp(ctx, light); err != nil {
		return err
	}
	r.emit(e)
	return nil
}

// Lamp lights or darkens the lamp. It refuses to light a part beyond its limits.
func (r *Session) Lamp(ctx context.Context, on bool) error {
	if r.lit == on {
		return nil
	}
	if on {
		if err := r.admitLight(); err != nil {
			return err
		}
	}
	err := r.client.Lamp(ctx, on)
	r.lit = on && err == nil
	return err
}

// Rest turns the lamp off and shows the idle pattern. It first reads the rails, because
// what was seen as a rail failed says nothing of the mirrors.
func (r *Session) Rest(ctx context.Context) error {
	if _, err := r.Rails(ctx); err != nil {
		return err
	}
	if err := r.Lamp(ctx, false); err != nil {
		return err
	}
	r.showing = ""
	return r.client.Idle(ctx)
}

// Photograph takes the shots that an analyzer wants, and then rests.
func (r *Session) Photograph(ctx context.Context, analyzer *pixeltest.Analyzer) error {
	if r.station.Camera == nil {
		return errors.New("the bench has no camera. Connect one")
	}
	shots := analyzer.Plan().Shots
	for i, shot := range shots {
		if err := r.show(ctx, shot.Light, Event{Pattern: shot.Spec, Shot: i + 1, Shots: len(shots)}); err != nil {
			return err
		}
		photo, err := r.station.Camera.Capture(ctx)
		if err != nil {
			return err
		}
		more := analyzer.Add(photo)
		if _, err := r.Temperatures(ctx); err != nil {
			return err
		}
		if !more {
			break
		}
	}
	return r.Rest(ctx)
}

// Aim takes the few shots that tell how well the camera sees the array.
func (r *Session) Aim(ctx context.Context, points ...pixeltest.Point) (pixeltest.Aim, error) {
	analyzer, err := r.analyzer()
	if err != nil {
		return pixeltest.Aim{}, err
	}
	analyzer.AimOnly()
	err = r.Photograph(ctx, analyzer)
	return analyzer.Aim(points...), err
}

func (r *Session) analyzer() (*pixeltest.Analyzer, error) {
	job := r.job
	return pixeltest.NewAnalyzer(job.Part, pixeltest.NewPlan(job.Part, job.Repeats))
}

// Point puts the crosshair on a defect, on the screen that shows its kind best.
func (r *Session) Point(ctx context.Context, d pixeltest.Defect) error {
	if d.Kind == pixeltest.Dark {
		return r.point(ctx, d.X, d.Y, 255)
	}
	return r.point(ctx, d.X, d.Y, 10)
}

func (r *Session) point(ctx context.Context, x, y, ground int) error {
	return r.Show(ctx, fmt.Sprintf("crosshair:%d,%d,%d", x, y, ground))
}
