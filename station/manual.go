package station

import (
	"context"
	"errors"
	"image"
	"time"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/fixture/camera"
	"github.com/dmdbench/dmdbench/pixeltest"
)

// ErrNoCamera is the error for work that needs a camera, on a bench with none.
var ErrNoCamera = errors.New("no camera is set. Use --camera")

// Powered reports whether the part may have power. On a device with its own, it always may.
func (r *Session) Powered() bool { return r.powered.Load() || !r.Can(Power) }

// TryMirrors runs the optical step for [Station.Operate]. Each report stands alone, and changes nothing
// in the session's result. The part rests afterwards.
func (r *Session) TryMirrors(ctx context.Context) (pixeltest.Report, error) {
	if r.station.Camera == nil {
		return pixeltest.Report{}, ErrNoCamera
	}
	if err := r.requirePower(); err != nil {
		return pixeltest.Report{}, err
	}
	report := r.result.Report
	step := r.current
	noRetry := r.noRetry
	defer func() { r.result.Report, r.current, r.noRetry = report, step, noRetry }()
	r.result.Report = pixeltest.NewReport(dmd.Pass)
	r.noRetry = false
	if err := r.optical(ctx); err != nil {
		_ = r.Rest(ctx) // the first error is the one to report, and the guard rests the part in the end
		return pixeltest.Report{}, err
	}
	return r.result.Report, r.checkHealth(ctx)
}

// Snapshot photographs what the part shows now. The first one of a pattern chooses the exposure, on the
// white screen, and later ones keep it so that they can be compared.
func (r *Session) Snapshot(ctx context.Context) (*image.Gray16, error) {
	if r.station.Camera == nil {
		return nil, ErrNoCamera
	}
	if err := r.exposeSnapshot(ctx); err != nil {
		return nil, err
	}
	for take := 1; ; take++ { // the last is past any stale frames
		photo, err := r.capture(ctx)
		if err != nil {
			return nil, err
		}
		if take == maxTakes {
			defer photo.Release()
			return photo.Gray16(), nil
		}
		photo.Release()
	}
}

func (r *Session) exposeSnapshot(ctx context.Context) error {
	if r.snapshotExposure > 0 {
		return r.station.Camera.(camera.Adjustable).Expose(r.snapshotExposure)
	}
	spec := r.Showing()
	lit := r.lit.Load()
	if spec == Idle {
		return nil
	}
	shutter, err := r.expose(ctx)
	if err != nil {
		_ = r.Rest(ctx) // it must not stay on a lit white screen that nobody asked for
		return err
	}
	if shutter == nil {
		return nil
	}
	r.snapshotExposure = time.Duration(shutter.white) * shutter.frame
	return r.show(ctx, lit, Event{Pattern: spec})
}
