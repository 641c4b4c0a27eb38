package station

import (
	"context"
	"errors"
	"io"
	"time"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/dmd/bus"
	"github.com/dmdbench/dmdbench/fixture"
	"github.com/dmdbench/dmdbench/patterns"
)

// Device is whatever holds the DMD and puts patterns on it. Each method returns once it has taken
// effect. A device gains an [Ability] by having the methods of that ability's interface.
type Device interface {
	Show(ctx context.Context, p patterns.Pattern) error
	// Idle leaves each mirror on for half of the time.
	Idle(ctx context.Context) error
	FrameTime(ctx context.Context) (time.Duration, error)
}

// Screen is a device that has to be told the array's size, as a projector does.
type Screen interface {
	Device
	// Attach returns once the screen is known to have one pixel for each mirror.
	Attach(ctx context.Context, array dmd.Array) error
}

// PowerSwitch is a device that powers the part. One without it keeps the part powered by itself.
type PowerSwitch interface {
	PowerUp(ctx context.Context) error
	// PowerDown turns the lamp off, parks the mirrors and drops the rails, from any state. The guard calls it
	// from its own goroutine, so it must not wait for another call, such as Show, to end.
	PowerDown(ctx context.Context) error
	Park(ctx context.Context) error
}

// Parker is a device that can park the mirrors, whether or not it is a [PowerSwitch].
type Parker interface {
	// Park turns the lamp off first. The next pattern unparks the mirrors.
	Park(ctx context.Context) error
}

// LampSwitch is a device that switches the light. As with a power-down, any goroutine may turn it off at any time.
type LampSwitch interface {
	Lamp(ctx context.Context, on bool) error
}

// RailMeter is a device that measures the part's supplies.
type RailMeter interface {
	Rails(ctx context.Context) ([]fixture.Rail, error)
}

// Thermometer is a device that measures the part's temperature.
type Thermometer interface {
	// Temperature may return [fixture.ErrNoThermometer].
	Temperature(ctx context.Context) (fixture.Temperature, error)
	// Ceramic reads the datasheet's test point TP1, if a sensor is fitted there.
	Ceramic(ctx context.Context) (t fixture.Temperature, fitted bool, err error)
}

// BusPort is a device that reaches the part's control bus.
type BusPort interface {
	// Device returns the part's registers, or false if nothing describes them.
	Device() (bus.Device, bool)
}

// TriggerSource is a device that times its own frames, and can start a camera at the beginning of one.
type TriggerSource interface {
	// Trigger raises the camera's trigger for some whole frames, and returns when they are over.
	Trigger(ctx context.Context, frames int) error
}

// Ability is a set of things that a device can do besides showing a pattern.
type Ability uint

// The abilities.
const (
	Power         Ability = 1 << iota // it is a [PowerSwitch]
	Lamp                              // it is a [LampSwitch]
	Rails                             // it is a [RailMeter]
	Temperature                       // it is a [Thermometer]
	ControlBus                        // it is a [BusPort]
	Registers                         // it is the FPGA fixture: see [Session.Fixture]
	Trigger                           // it is a [TriggerSource]
	OwnController                     // it is a [Controller]
	Standby                           // it is a [StandbySwitch]
	Parking                           // it is a [Parker]
)

// Abilities returns what a device can do. It calls no method, so the device may be a typed nil pointer.
func Abilities(device Device) Ability {
	return abilityIf[PowerSwitch](device, Power) |
		abilityIf[LampSwitch](device, Lamp) |
		abilityIf[RailMeter](device, Rails) |
		abilityIf[Thermometer](device, Temperature) |
		abilityIf[BusPort](device, ControlBus) |
		abilityIf[TriggerSource](device, Trigger) |
		abilityIf[Controller](device, OwnController) |
		abilityIf[StandbySwitch](device, Standby) |
		abilityIf[Parker](device, Parking) |
		abilityIf[*fixture.Client](device, Registers)
}

func abilityIf[T any](device Device, ability Ability) Ability {
	if _, ok := device.(T); ok {
		return ability
	}
	return 0
}

// Has reports whether the set holds every one of the needs.
func (a Ability) Has(needs Ability) bool { return a&needs == needs }

// outOfReach is why a step is skipped on a device that lacks its ability.
const outOfReach = "video output cannot reach the part's pins"

// ErrVideo is the error for what the device lacks the [Ability] to do.
var ErrVideo = errors.New(outOfReach + "; that needs a fixture")

// Can reports whether the session's device has some abilities.
func (r *Session) Can(needs Ability) bool { return Abilities(r.device).Has(needs) }

// Require returns an error, as a rule [ErrVideo], unless the session's device has some abilities.
func (r *Session) Require(needs Ability) error {
	switch {
	case r.Can(needs):
		return nil
	case needs == Standby:
		return errNoStandby
	case r.Can(OwnController), r.result.Display != "":
		return missingAbilityError(r.unreachable())
	}
	return ErrVideo
}

// open returns the device for one run, by whichever field of the station gives one.
func (s *Station) open(ctx context.Context) (Device, error) {
	switch {
	case s.Open != nil:
		return s.Open(ctx)
	case s.Screen != nil:
		return s.Screen, nil
	case s.Connect != nil:
		client, err := s.Connect(ctx)
		if err != nil {
			return nil, err
		}
		return client, nil
	}
	return nil, errors.New("the station has no fixture or display. Set its Open, Screen or Connect")
}

// release closes a device that open gave, unless it is the screen, which outlasts the run.
func (s *Station) release(device Device) {
	if s.Open == nil && s.Screen != nil {
		return
	}
	if closer, ok := device.(io.Closer); ok {
		_ = closer.Close() // the socket's state is known, and nothing else is at stake
	}
}
