package station

import (
	"context"
	"errors"

	"github.com/dmdbench/dmdbench/dmd"
)

// Controller is a device that is the part's own display controller. Its board powers the part.
type Controller interface {
	// Identify describes it for the record, and reports whether it says that it is simulated.
	Identify() (about string, simulated bool)
	// Select refuses a part that it does not drive. It leaves any lamp off.
	Select(ctx context.Context, part *dmd.Part) error
	// Status returns names and values that say how it is, and changes nothing. It may give them with an error.
	Status(ctx context.Context) ([][2]string, error)
	// Traffic returns the bytes that have crossed its link.
	Traffic() int64
}

// StandbySwitch is a device that keeps the part powered, but can make it ready for the power to go.
type StandbySwitch interface {
	// Standby turns the lamp off, and returns once the mirrors are parked. The next pattern wakes the device.
	Standby(ctx context.Context) error
}

// Controller returns the device, or nil unless it has [OwnController]. Patterns and the lamp must go
// through the session.
func (r *Session) Controller() Controller {
	controller, _ := r.device.(Controller)
	return controller
}

func (r *Session) selectOnController(ctx context.Context, controller Controller) error {
	r.result.Controller, r.result.Simulated = controller.Identify()
	return controller.Select(ctx, r.job.Part)
}

// Standby makes the part ready for its board to be switched off. It may take minutes.
func (r *Session) Standby(ctx context.Context) error {
	device, ok := r.device.(StandbySwitch)
	if !ok {
		return errNoStandby
	}
	defer r.display.hold()()
	if err := r.lampOff(ctx); err != nil {
		return err
	}
	r.shown.Store(nil)
	return device.Standby(ctx)
}

var errNoStandby = errors.New("this fixture has no standby; that needs one of TI's controllers")

// unreachable returns why the device cannot do a step.
func (r *Session) unreachable() string {
	if r.Can(OwnController) {
		return "the controller's board does not give access to this"
	}
	if r.result.Display != "" {
		return r.result.Display + " cannot reach the part's pins"
	}
	return outOfReach
}

// missingAbilityError is [ErrVideo], with a message for one kind of device.
type missingAbilityError string

func (e missingAbilityError) Error() string { return string(e) + "; that needs a fixture" }
func (missingAbilityError) Unwrap() error   { return ErrVideo }
