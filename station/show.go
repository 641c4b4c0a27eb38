package station

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/dmdbench/dmdbench/patterns"
	"github.com/dmdbench/dmdbench/pixeltest"
)

// Idle stands for the 50/50 pattern, which has no spec.
const Idle = "idle"

// shown is the pattern on the part, and the time from which the idle time-out counts.
type shown struct {
	spec  string
	since time.Time
}

// Showing returns the spec of the pattern last shown, or [Idle] if the part has rested since.
func (r *Session) Showing() string {
	if now := r.shown.Load(); now != nil {
		return now.spec
	}
	return Idle
}

// Attend starts the idle time-out again, since a person is at work on what the part shows.
func (r *Session) Attend() {
	if now := r.shown.Load(); now != nil {
		r.shown.CompareAndSwap(now, &shown{now.spec, time.Now()})
	}
}

// Show lights the lamp on a pattern, given by its spec.
func (r *Session) Show(ctx context.Context, spec string) error {
	return r.show(ctx, true, Event{Pattern: spec})
}

func (r *Session) show(ctx context.Context, light bool, e Event) error {
	r.viewing.stop()
	pattern, err := patterns.Parse(e.Pattern, r.job.Part.Array)
	if err != nil {
		return err
	}
	if err := r.requirePower(); err != nil {
		return err
	}
	if err := r.showPattern(ctx, pattern); err != nil {
		return err
	}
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

func (r *Session) showPattern(ctx context.Context, pattern patterns.Pattern) error {
	defer r.display.hold()()
	err := r.device.Show(ctx, pattern)
	if err == nil {
		r.shown.Store(&shown{pattern.String(), time.Now()})
		r.idleTimedOut.Store(false)
	}
	return err
}

// Lamp lights or darkens the lamp. It refuses to light a part beyond its limits.
func (r *Session) Lamp(ctx context.Context, on bool) error {
	lamp, switched := r.device.(LampSwitch)
	if r.lit.Load() == on || !switched { // a projector's lamp is its own
		return nil
	}
	if !on {
		defer r.display.hold()()
		return r.lampOff(ctx)
	}
	if err := r.checkLight(); err != nil {
		return err
	}
	defer r.display.hold()()
	err := lamp.Lamp(ctx, true)
	r.lit.Store(true) // even after an error, which may have come once the lamp was on

	// If the guard has tripped meanwhile, it did not know that the lamp was on.
	err = cmp.Or(r.guard.tripped(), err)
	if err != nil {
		_ = r.lampOff(context.WithoutCancel(ctx)) // if this fails, the end of the run tries again and reports it
		return err
	}
	r.shown.Store(&shown{r.Showing(), time.Now()})
	return nil
}

// lampOff turns the lamp off, if the device has a switch for it. It waits for no lock.
func (r *Session) lampOff(ctx context.Context) error {
	lamp, switched := r.device.(LampSwitch)
	if !switched || !r.lit.Load() {
		return nil
	}
	err := lamp.Lamp(ctx, false)
	r.lit.Store(err != nil)
	return err
}

// Rest turns the lamp off and shows the idle pattern. It first checks the rails, because
// a picture that was taken while a rail was failing says nothing about the mirrors.
func (r *Session) Rest(ctx context.Context) error {
	if _, err := r.Rails(ctx); err != nil {
		return err
	}
	defer r.display.hold()()
	r.idleTimedOut.Store(false)
	return r.rest(ctx)
}

// rest is Rest without the check. The caller holds the display's lock.
func (r *Session) rest(ctx context.Context) error {
	if err := r.lampOff(ctx); err != nil {
		return err
	}
	r.shown.Store(nil)
	return r.device.Idle(ctx)
}

// restIfStill rests a part that has shown one thing for longer than a time-out.
func (r *Session) restIfStill(ctx context.Context, timeout time.Duration) (rested bool, err error) {
	isStill := func() bool {
		now := r.shown.Load()
		return now != nil && (now.spec != Idle || r.lit.Load()) && time.Since(now.since) >= timeout
	}
	if !isStill() {
		return false, nil
	}
	defer r.display.hold()()
	if !isStill() {
		return false, nil
	}
	r.idleTimedOut.Store(true)
	err = r.rest(ctx)
	if r.requirePower() != nil {
		return false, nil // it was powered down meanwhile, so it needs no rest
	}
	return err == nil, err
}

// Point puts the crosshair on a defect, on the screen that shows its kind best.
func (r *Session) Point(ctx context.Context, d pixeltest.Defect) error {
	view := mirrorView{d.X, d.Y, d.Kind == pixeltest.Dark}
	background := 10
	if view.onWhite {
		background = 255
	}
	err := r.point(ctx, d.X, d.Y, background)
	if err == nil {
		r.viewing.start(view, r.viewingTime()/mirrorsPerScreen)
	}
	return err
}

func (r *Session) point(ctx context.Context, x, y, background int) error {
	return r.Show(ctx, fmt.Sprintf("crosshair:%d,%d,%d", x, y, background))
}
