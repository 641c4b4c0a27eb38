package station

import (
	"cmp"
	"context"
	"fmt"
	"strings"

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
	if err := r.device.Show(ctx, pattern); err != nil {
		return err
	}
	r.showing = pattern.String()
	if err := r.Lamp(ctx, light); err != nil {
		return err
	}
	const longestShown = 40 // a list of mirrors can run to thousands of characters
	if strings.HasPrefix(e.Pattern, "mirrors:") && len(e.Pattern) > longestShown {
		e.Pattern = e.Pattern[:longestShown] + "..."
	}
	r.emit(e)
	return nil
}

// Lamp lights or darkens the lamp. It refuses to light a part beyond its limits.
func (r *Session) Lamp(ctx context.Context, on bool) error {
	lamp, switched := r.device.(LampSwitch)
	if r.lit == on || !switched { // a projector's lamp is its own
		return nil
	}
	if on {
		if err := r.admitLight(); err != nil {
			return err
		}
	}
	err := lamp.Lamp(ctx, on)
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
	return r.device.Idle(ctx)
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
