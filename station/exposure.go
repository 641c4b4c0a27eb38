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
	// These exposures are in frames.
	white, longest, current int
	// lastSample is of the last photograph that chose the exposure, which a slow camera may give again.
	lastSample []float64
}

// set takes a multiple of white's exposure. The analysis measures what the camera really did.
func (s *shutter) set(multiple float64) error {
	if s == nil {
		return nil
	}
	frames := min(int(math.Round(multiple*float64(s.white))), s.longest)
	if frames == s.current {
		return nil
	}
	s.current = frames
	return s.camera.Expose(time.Duration(frames) * s.frame)
}

// expose chooses the camera's exposure on the white screen, and leaves it there. It is a whole
// number of frames, or Gray 10's short pulses would band and seem to flicker. If none is right,
// the nearest is kept, and the analysis says what to change.
func (r *Session) expose(ctx context.Context) (*shutter, error) {
	c, adjustable := r.station.Camera.(camera.Adjustable)
	if !adjustable {
		return nil, nil
	}
	longest, err := c.Longest()
	if err != nil || longest == 0 {
		return nil, err
	}
	frame, err := r.longestFrame(ctx)
	if err != nil {
		return nil, err
	}
	if err := r.show(ctx, true, Event{Pattern: "white"}); err != nil {
		return nil, err
	}
	maxFrames := int(longest / frame)
	if maxFrames < 1 {
		return nil, fmt.Errorf("the camera exposes for at most %v, and one frame of the pattern takes %v. "+
			"Use a camera with longer exposures", longest, frame)
	}
	m := &metering{session: r, camera: c, frame: frame}
	onTarget, err := m.search(ctx, maxFrames)
	if err != nil {
		return nil, err
	}
	known := true
	if !onTarget {
		known, err = m.findCap(ctx)
		if err != nil {
			return nil, err
		}
	}
	frames := m.last().frames
	r.recordExposure(time.Duration(frames)*frame, known)
	return &shutter{
		camera: c, frame: frame, white: frames, longest: maxFrames, current: frames, lastSample: m.sample,
	}, nil
}

// recordExposure records the exposure that the camera reports, or else the one asked for if that took effect.
func (r *Session) recordExposure(asked time.Duration, known bool) {
	info := r.result.Camera
	now := camera.Describe(r.station.Camera)
	switch {
	case now.ExposureConfirmed:
		info.Exposure = now.Exposure
		info.ExposureConfirmed = true
	case known:
		info.Exposure = asked.Seconds()
	default:
		info.Exposure = 0
		return
	}
	r.measure(dmd.Check{Name: "exposure_time", Value: info.Exposure, Unit: "s", Outcome: dmd.Pass})
}

// metering photographs the white screen at one exposure after another.
type metering struct {
	session *Session
	camera  camera.Adjustable
	frame   time.Duration
	trials  []trial
	sample  []float64 // of the last photograph
}

// trial is how bright white came out at an exposure.
type trial struct {
	frames  int
	level   float64
	clipped bool
}

func (m *metering) last() trial { return m.trials[len(m.trials)-1] }

func (m *metering) try(ctx context.Context, frames int) (trial, error) {
	if err := m.camera.Expose(time.Duration(frames) * m.frame); err != nil {
		return trial{}, err
	}
	photo, err := m.session.capture(ctx)
	if err != nil {
		return trial{}, err
	}
	defer photo.Release()
	m.sample = sampleOf(photo)
	level, clipped := highlight(slices.Clone(m.sample))
	m.trials = append(m.trials, trial{frames, level, clipped})
	return m.last(), nil
}

// The search for white's exposure. These are our choice.
const (
	whiteTarget    = 0.72 // of full scale
	whiteTolerance = 0.12 // of full scale, either way
	maxTrials      = 10
	maxStepUp      = 8 // the most that one trial multiplies the exposure by
)

// search leaves the camera at the best exposure of up to maxFrames, and reports whether white is then on its target.
func (m *metering) search(ctx context.Context, maxFrames int) (onTarget bool, err error) {
	frames := 1
	// A 12-bit camera may fill only the low bits, so its full scale is known only once it has clipped.
	fullScale := float64(math.MaxUint16)
	clippedAt := maxFrames + 1
	for {
		t, err := m.try(ctx, frames)
		if err != nil {
			return false, err
		}
		ifLinear := math.Round(float64(frames) * whiteTarget * fullScale / max(t.level, 1))
		next := int(min(ifLinear, maxStepUp*float64(frames)))
		if t.level < (whiteTarget-whiteTolerance)*fullScale { // a camera's gamma makes the step seem smaller than it is
			next = max(next, frames+1)
		}
		if t.clipped {
			fullScale = t.level
			clippedAt = frames
			next = frames / 2
		}
		next = max(min(next, clippedAt-1), 1)
		onTarget = !t.clipped && math.Abs(t.level/fullScale-whiteTarget) < whiteTolerance
		if next == frames || onTarget || len(m.trials) == maxTrials {
			return onTarget, nil
		}
		frames = next
	}
}

// findCap is for a camera that accepts any exposure, but silently cuts it to a limit of its own. By bisection, it
// leaves the camera at the shortest exposure that is as bright as the last trial. Known is false if no change of
// exposure made a difference.
func (m *metering) findCap(ctx context.Context) (known bool, err error) {
	const same = 0.03 // assumed: above a lamp's flicker, and far below the effect of half the exposure
	top := m.last()
	reaches := func(t trial) bool { return t.level >= (1-same)*top.level }
	dimmer, bright := 0, top.frames
	for _, t := range m.trials {
		if reaches(t) {
			bright = min(bright, t.frames)
		} else {
			dimmer = max(dimmer, t.frames)
		}
	}
	if top.clipped || bright > top.frames/2 {
		return true, nil
	}
	for bright-dimmer > 1 {
		t, err := m.try(ctx, (dimmer+bright)/2)
		switch {
		case err != nil:
			return false, err
		case reaches(t):
			bright = t.frames
		default:
			dimmer = t.frames
		}
	}
	_, err = m.try(ctx, bright)
	m.session.conclude(dmd.Warn, fmt.Sprintf("the picture gets no brighter with an exposure of more than %v. "+
		"Check that the camera's automatic exposure is off, and lower its frame rate", time.Duration(bright)*m.frame))
	return dimmer > 0, err
}

// highlight returns a sample's 99.5th percentile, which leaves out hot pixels. It is clipped if every pixel above
// it has that same level, and the level is high enough to be a sensor's full scale. It sorts the sample.
func highlight(sample []float64) (level float64, clipped bool) {
	const minFullScale = 1000 // just below that of a 10-bit sensor
	slices.Sort(sample)
	level = sample[len(sample)*995/1000]
	return level, level >= minFullScale && level == sample[len(sample)-1]
}
