package station

import (
	"context"
	"image"
	"math"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/fixture/camera"
)

func (r *Session) describeCamera(size image.Point) camera.Info {
	info := camera.Describe(r.station.Camera)
	info.Width, info.Height = size.X, size.Y
	return info
}

// noteCamera records the camera at its first photograph.
func (r *Session) noteCamera(size image.Point) {
	if r.result.Camera != nil {
		return
	}
	r.result.Camera = new(r.describeCamera(size))
	if stillOn := r.result.Camera.StillOn; stillOn != "" {
		r.conclude(dmd.Warn, "these corrections of the camera could not be turned off: "+stillOn+
			". Turn them off with its maker's software")
	}
}

// Meter photographs whatever is shown, and returns the camera's settings and the level of the picture's
// brightest part, from 0 to 1.
func (r *Session) Meter(ctx context.Context) (camera.Info, float64, error) {
	if r.station.Camera == nil {
		return camera.Info{}, 0, ErrNoCamera
	}
	photo, err := r.capture(ctx)
	if err != nil {
		return camera.Info{}, 0, err
	}
	defer photo.Release()
	level, _ := highlight(sampleOf(photo))
	return r.describeCamera(photo.Bounds().Size()), level / math.MaxUint16, nil
}
