package station

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/fixture/camera"
)

// shutter sets the exposure of each shot. A nil shutter leaves it to the camera.
type shutter struct {
	camera camera.Adjustable
	frame  time.Duration
	// In frames: the exposure of white, the longest, and the one now set.
	white, most, now int
	// trial is a sample of the last photograph that chose the exposure, which a slow camera may give again.
	trial []float64
}

// set takes a multiple of white's exposure. The analysis measures what the camera really did.
func (s *shutter) set(multiple float64) error {
	if s == nil {
		return nil
	}
	frames := min(int(math.Round(multiple*float64(s.white))), s.most)
	if frames == s.now {
		return nil
	}
	s.now = frames
	return s.camera.Expose(time.Duration(frames) * s.frame)
}

// expose chooses the camera's exposure on the white screen, and leaves it there. It is a whole
// number of frames, or Gray 10's short pulses would band and seem to flicker. If none will do,
// the nearest is kept, and the analysis says what to change.
func (r *Session) expose(ctx context.Context) (*shutter, error) {
	const tries, aim, tolerance = 10, 0.72, 0.12
	c, adjustable := r.station.Camera.(camera.Adjustable)
	if !adjustable {
		return nil, nil
	}
	longest, err := c.Longest()
	if err != nil || longest == 0 {
		return nil, err
	}
	if err := r.show(ctx, true, Event{Pattern: "white"}); err != nil {
		return nil, err
	}
	frame, err := r.device.FrameTime(ctx)
	if err != nil {
		return nil, err
	}
	most := int(longest / frame)
	if most < 1 {
		return nil, fmt.Errorf("the camera exposes for at most %v, and one frame of the pattern takes %v. "+
			"Use a camera with longer exposures", longest, frame)
	}
	// A 12-bit camera may fill only the low bits, so its full scale is known only once it has clipped.
	frames, fullScale, clippedAt := 1, float64(math.MaxUint16), most+1
	var trial []float64
	for try := 1; ; try++ {
		if err := c.Expose(time.Duration(frames) * frame); err != nil {
			return nil, err
		}
		photo, err := r.capture(ctx)
		if err != nil {
			return nil, err
		}
		trial = sampleOf(photo)
		level, clipped := highlight(slices.Clone(trial))
		photo.Release()
		next := int(min(math.Round(float64(frames)*aim*fullScale/max(level, 1)), 8*float64(frames)))
		if level < (aim-tolerance)*fullScale { // a camera's gamma makes the step seem smaller than it is
			next = max(next, frames+1)
		}
		if clipped {
			fullScale, clippedAt, next = level, frames, frames/2
		}
		next = max(min(next, clippedAt-1), 1)
		if next == frames || !clipped && math.Abs(level/fullScale-aim) < tolerance || try == tries {
			break
		}
		frames = next
	}
	r.measure(dmd.Check{Name: "exposure_time", Value: (time.Duration(frames) * frame).Seconds(), Unit: "s", Outcome: dmd.Pass})
	return &shutter{camera: c, frame: frame, white: frames, most: most, now: frames, trial: trial}, nil
}

// highlight returns the level of the brightest part of a picture, past any hot pixels. That part
// is clipped if it is piled up at a level that could be a sensor's top.
func highlight(sample []float64) (level float64, clipped bool) {
	const leastTop = 1000 // of ten bits
	slices.Sort(sample)
	level = sample[len(sample)*995/1000]
	return level, level >= leastTop && level == sample[len(sample)*999/1000] && level == sample[len(sample)-1]
}
