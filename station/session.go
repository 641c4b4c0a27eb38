package station

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/fixture"
)

// Session is one part's time on the bench. While the part is powered the station watches its
// rails and temperature, and ends the session's context if either leaves its limits. Its
// methods are for one goroutine at a time.
type Session struct {
	station *Station
	job     Job
	device  Device
	result  Result
	current Step // the step under way
	// final is set by a finding that no retry may undo.
	final bool

	showing          string // a spec, or empty for the idle pattern
	everPowered, lit bool
	powered          atomic.Bool // from before the first rail until the socket is known to be off

	// health is held while the power changes, and while the watch takes its readings.
	health  chan struct{}
	steady  bool // the rails are up, so they can be judged
	hottest atomic.Pointer[dmd.Check]

	events    sync.Mutex
	eventStep string
}

// holdHealth is a lock that may be held across a wait in virtual time, which a mutex may not.
func (r *Session) holdHealth() (release func()) {
	r.health <- struct{}{}
	return func() { <-r.health }
}

// Part returns the type of part in the socket.
func (r *Session) Part() *dmd.Part { return r.job.Part }

// Fixture returns the client, for what the session has no method of its own: the buses, the
// set-points and the status. Power and the lamp must go through the session. It is nil unless
// the device has [Registers].
func (r *Session) Fixture() *fixture.Client {
	client, _ := r.device.(*fixture.Client)
	return client
}

// Simulated reports whether the fixture or the camera is a simulator.
func (r *Session) Simulated() bool {
	return r.result.Simulated || r.station.Camera != nil && r.station.Camera.Simulated()
}

// PowerUp powers the part, unless it is too hot or cold, and holds its rails to their limits.
func (r *Session) PowerUp(ctx context.Context) error {
	if err := r.powerUp(ctx); err != nil {
		return err
	}
	if !r.Can(Rails) {
		return nil
	}
	checks, err := r.Rails(ctx)
	return cmp.Or(err, requireCurrent(checks))
}

func (r *Session) powerUp(ctx context.Context) error {
	power, ok := r.device.(PowerSwitch)
	if !ok {
		return ErrVideo
	}
	if r.everPowered {
		if _, err := r.Temperatures(ctx); err != nil {
			return err
		}
	}
	defer r.holdHealth()()
	r.everPowered = true
	r.powered.Store(true)
	r.emit(Event{})
	err := power.PowerUp(ctx)
	r.steady = err == nil
	return err
}

// PowerDown turns the lamp off, parks the mirrors and drops the rails, even if ctx has ended.
func (r *Session) PowerDown(ctx context.Context) error {
	power, ok := r.device.(PowerSwitch)
	if !ok {
		return ErrVideo
	}
	defer r.holdHealth()()
	r.steady, r.lit, r.showing = false, false, ""
	if err := power.PowerDown(context.WithoutCancel(ctx)); err != nil {
		return err
	}
	r.powered.Store(false)
	r.emit(Event{})
	return nil
}

func (r *Session) lookAndPowerDown(ctx context.Context) error {
	seen := r.look(ctx)
	return cmp.Or(r.PowerDown(ctx), seen)
}

// Warnings returns those of the session so far.
func (r *Session) Warnings() []string { return slices.Clone(r.result.Warnings) }

// Park turns the lamp off and parks the mirrors. The next pattern unparks them.
func (r *Session) Park(ctx context.Context) error {
	power, ok := r.device.(PowerSwitch)
	if !ok {
		return ErrVideo
	}
	r.lit, r.showing = false, ""
	return power.Park(ctx)
}

func (r *Session) requirePower() error {
	defer r.holdHealth()()
	if !r.steady {
		return errors.New("the socket is not powered. Power up first")
	}
	return nil
}
