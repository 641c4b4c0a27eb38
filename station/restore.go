package station

import (
	"context"
	"slices"

	"github.com/dmdbench/dmdbench/dmd"
)

// Restorer is a device whose settings are its owner's, and are changed for one run only.
type Restorer interface {
	// Restore puts them back, however the run ended. It must leave the lamp off unless relight is true.
	Restore(ctx context.Context, relight bool) error
	// Warnings returns what the record should say of the device.
	Warnings() []string
}

// restore gives a device its own settings back. A lamp that was on before the run is not lit again after the
// guard has found a fault, or after a reading, such as heat or light, that puts the part at risk.
func (r *Session) restore(ctx context.Context) error {
	device, ok := r.device.(Restorer)
	if !ok {
		return nil
	}
	atRisk := slices.ContainsFunc(r.result.Checks, func(c dmd.Check) bool { return c.Outcome == dmd.Error })
	alarmed := r.guard.tripped() != nil && !r.guard.onlyStopped
	err := catchPanic(func() error { return device.Restore(ctx, !alarmed && !atRisk) })
	r.guard.warn(device.Warnings()...)
	return err
}
