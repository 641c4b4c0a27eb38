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
	most := int(longest / frame)
	if most < 1 {
		return nil, fmt.Errorf("the camera exposes for at most %v, and one frame of the pattern takes %v. "+
			"Use a camera with longer exposures", longest, frame)
	}
	m := &metering{session: r, camera: c, frame: frame}
	aimed, err := m.search(ctx, most)
	if err != nil {
		return nil, err
	}
	known := true
	if !aimed {
		known, err = m.findCap(ctx)
		if err != nil {
			return nil, err
		}
	}
	frames := m.last().frames
	r.recordExposure(time.Duration(frames)*frame, known)
	return &shutter{camera: c, frame: frame, white: frames, most: most, now: frames, trial: m.sample}, nil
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

// search ends on the best exposure of up to most frames, and reports whether white is then as bright as it aimed for.
func (m *metering) search(ctx context.Context, most int) (aimed bool, err error) {
	const tries, aim, tolerance = 10, 0.72, 0.12
	// A 12-bit camera may fill only the low bits, so its full scale is known only once it has clipped.
	frames := 1
	fullScale := float64(math.MaxUint16)
	clippedAt := most + 1
	for {
		t, err := m.try(ctx, frames)
		if err != nil {
			return false, err
		}
		next := int(min(math.Round(float64(frames)*aim*fullScale/max(t.level, 1)), 8*float64(frames)))
		if t.level < (aim-tolerance)*fullScale { // a camera's gamma makes the step seem smaller than it is
			next = max(next, frames+1)
		}
		if t.clipped {
			fullScale = t.level
			clippedAt = frames
			next = frames / 2
		}
		next = max(min(next, clippedAt-1), 1)
		aimed = !t.clipped && math.Abs(t.level/fullScale-aim) < tolerance
		if next == frames || aimed || len(m.trials) == tries {
			return aimed, nil
		}
		frames = next
	}
}

// findCap is for a camera that takes any exposure, but stops at a limit of its own. It ends on the shortest
// exposure that is as bright as the last. The exposure is unknown if no change to it made a difference.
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

// highlight returns the level of the brightest part of a picture, past any hot pixels. That part
// is clipped if it is piled up at a level that could be a sensor's top.
func highlight(sample []float64) (level float64, clipped bool) {
	const minFullScale = 1000 // of ten bits
	slices.Sort(sample)
	level = sample[len(sample)*995/1000]
	return level, level >= minFullScale && level == sample[len(sample)*999/1000] && level == sample[len(sample)-1]
}
