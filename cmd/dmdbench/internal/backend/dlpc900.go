package backend

import (
	"context"

	"github.com/dmdbench/dmdbench/fixture/dlpc900"
	"github.com/dmdbench/dmdbench/station"
)

func openDLPC900(b *Bench, spec Spec, which string) error {
	options := dlpc900.Options{FrameRate: spec.frameRate()}
	if err := options.Validate(); err != nil {
		return err
	}
	if err := b.openTrace(spec.Trace); err != nil {
		return err
	}
	if b.trace != nil {
		options.Trace = b.trace
	}
	b.Open = func(ctx context.Context) (station.Device, error) {
		pipe, err := dlpc900.Product().Open(which)
		if err != nil {
			return nil, err
		}
		controller, err := dlpc900.Open(ctx, pipe, options)
		if err != nil {
			return nil, err
		}
		return controller, nil
	}
	return nil
}
