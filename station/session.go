package station

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync/atomic"
	"time"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/fixture"
)

// Session is one part's time on the bench. While the part is powered a guard watches its rails and
// temperature. If either leaves its limits, the guard powers down and ends the session's context. It also
// rests a part whose pattern stands still: see [Session.Rest]. The methods are for one goroutine at a time.
type Session struct {
	station *Station
	job     Job
	device  Device
	guard   guard
	result  Result
	current Step // the step under way
	// noRetry is set by a failure that a retry must not undo.
	noRetry bool
	// judged says what a script has judged so far. A retry restores it to what it was before the attempt.
	judged struct {
		mirrors bool // its latest optical step passed or failed the part
		own     bool // it has held a measurement of its own to a limit
	}
	// instruments are those now open, by name.
	instruments map[string]Instrument

	everPowered bool
	powered     atomic.Bool // from before the first rail until the socket is known to be off

	// health is held while the power changes, and while the guard takes its readings.
	health  lock
	railsUp bool // the rails are up, so they can be judged

	// display is held while the pattern or the lamp changes.
	display lock
	shown   atomic.Pointer[shown] // nil while the part rests
	lit     atomic.Bool           // the lamp may be on
	// idleTimedOut is set when the guard rests the part. The next pattern, or a call of Rest, clears it.
	idleTimedOut atomic.Bool
	viewing      viewing
	// snapshotExposure is 0 until a snapshot has chosen it.
	snapshotExposure time.Duration

	// events is held while the listener is called.
	events    lock
	eventStep string
}

func newSession(s *Station, job Job) *Session {
	r := &Session{station: s, job: job, health: newLock(), display: newLock(), events: newLock()}
	r.guard.session = r
	return r
}

// lock is a mutex made of a channel. Tests run under testing/synctest, whose clock stops while a goroutine waits
// for a sync.Mutex.
type lock chan struct{}

func newLock() lock { return make(lock, 1) }

func (l lock) hold() (release func()) {
	l <- struct{}{}
	return func() { <-l }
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
		return r.Require(Power)
	}
	if _, err := r.Temperatures(ctx); err != nil {
		return err
	}
	r.everPowered = true
	r.powered.Store(true)
	r.emit(Event{})
	defer r.health.hold()()
	if alarm := r.guard.tripped(); alarm != nil {
		return alarm
	}
	err := power.PowerUp(ctx)
	r.railsUp = err == nil
	return err
}

// PowerDown turns the lamp off, parks the mirrors and drops the rails, even if ctx has ended.
func (r *Session) PowerDown(ctx context.Context) error {
	if err := r.Require(Power); err != nil {
		return err
	}
	if err := r.makeSafe(context.WithoutCancel(ctx)); err != nil {
		return err
	}
	r.emit(Event{})
	return nil
}

// makeSafe powers down, or only turns the lamp off on a device with its own power. Any goroutine may call it.
func (r *Session) makeSafe(ctx context.Context) error {
	power, switched := r.device.(PowerSwitch)
	if !switched {
		return r.lampOff(ctx)
	}
	defer r.health.hold()()
	r.railsUp = false
	r.lit.Store(false)
	r.shown.Store(nil)
	if err := power.PowerDown(ctx); err != nil {
		return err
	}
	r.powered.Store(false)
	return nil
}

func (r *Session) checkHealthAndPowerDown(ctx context.Context) error {
	healthErr := r.checkHealth(ctx)
	return cmp.Or(r.PowerDown(ctx), healthErr)
}

// Warnings returns the session's warnings so far.
func (r *Session) Warnings() []string { return slices.Clone(r.result.Warnings) }

// Park turns the lamp off and parks the mirrors. The next pattern unparks them.
func (r *Session) Park(ctx context.Context) error {
	parker, ok := r.device.(Parker)
	if !ok {
		return r.Require(Parking)
	}
	defer r.display.hold()()
	if err := r.lampOff(ctx); err != nil {
		return err
	}
	if err := parker.Park(ctx); err != nil {
		return err
	}
	r.shown.Store(nil)
	return nil
}

func (r *Session) requirePower() error {
	defer r.health.hold()()
	if alarm := r.guard.tripped(); alarm != nil {
		return alarm
	}
	if !r.railsUp {
		return errors.New("the socket is not powered. Power up first")
	}
	return nil
}
