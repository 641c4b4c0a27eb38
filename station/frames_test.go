package station_test

import (
	"context"
	"image"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/fixture/camera"
	"github.com/dmdbench/dmdbench/fixture/sim"
	"github.com/dmdbench/dmdbench/internal/dmdtest"
	"github.com/dmdbench/dmdbench/pixeltest"
	"github.com/dmdbench/dmdbench/station"
)

type screenAt struct {
	plainScreen
	hertz time.Duration
}

func (s screenAt) FrameTime(context.Context) (time.Duration, error) {
	return time.Second / s.hertz, nil
}

func TestSlowFramesCannotPassByEye(t *testing.T) {
	bright := []pixeltest.Defect{{X: 5, Y: 5, Kind: pixeltest.Bright}}
	for name, c := range map[string]struct {
		faults  []string
		screen  station.Screen
		marks   []pixeltest.Defect
		rate    float64
		verdict dmd.Verdict
	}{
		"fills":            {rate: 500, verdict: dmd.Pass},
		"no fill":          {faults: []string{"no-fill"}, rate: 1.3, verdict: dmd.Inconclusive},
		"build 1":          {faults: []string{"build-1"}, rate: 1.3, verdict: dmd.Inconclusive},
		"a defect is seen": {faults: []string{"build-1"}, marks: bright, rate: 1.3, verdict: dmd.Fail},
		"video at 50 Hz":   {screen: screenAt{hertz: 50}, rate: 50, verdict: dmd.Pass},
		"video at 30 Hz":   {screen: screenAt{hertz: 30}, rate: 30, verdict: dmd.Inconclusive},
	} {
		t.Run(name, func(t *testing.T) {
			r, _ := inspect(t, sim.Config{Part: small(t, "DLP780NE"), Faults: c.faults}, func(r *rig) {
				r.Camera, r.Screen = nil, c.screen
				r.job.ByEye = func(ctx context.Context, e *station.Eye) error {
					e.ConfirmViewing()
					for i := range station.EyeScreens() {
						assert.NoError(t, e.Show(ctx, i))
						assert.True(t, e.Confirm())
					}
					for _, d := range c.marks {
						assert.NoError(t, e.Mark(d))
					}
					return nil
				}
			})
			assert.Equal(t, c.verdict, r.Verdict, r.Reasons)
			assert.Equal(t, c.rate, dmdtest.Check(t, r.Checks, "frame_rate").Value)
		})
	}
}

// wiredCamera drops the frame of its first pulse, as V4L2 does, and photographs at its second.
type wiredCamera struct {
	camera.Camera
	pulses chan struct{}
}

func (wiredCamera) AwaitsTrigger() bool { return true }

func (c wiredCamera) Capture(ctx context.Context) (image.Image, error) {
	for range 2 {
		select {
		case <-c.pulses:
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-time.After(10 * time.Second):
			return nil, camera.ErrTimeout
		}
	}
	return c.Camera.Capture(ctx)
}

func TestAWiredCameraIsTriggered(t *testing.T) {
	for name, c := range map[string]struct {
		faults  []string
		screen  station.Screen
		verdict dmd.Verdict
		reason  string
	}{
		"fixture":          {verdict: dmd.Pass},
		"build 1":          {faults: []string{"build-1"}, verdict: dmd.Pass},
		"a rail collapses": {faults: []string{"collapse:VCC2"}, verdict: dmd.Error, reason: "VCC2 collapsed"},
		"video":            {screen: plainScreen{}, verdict: dmd.Error, reason: "this display has none"},
	} {
		t.Run(name, func(t *testing.T) {
			var wired wiredCamera
			config := sim.Config{Part: small(t, "DLP780NE"), Faults: c.faults, OnEvent: func(e sim.Event) {
				if e.Event != "trigger" {
					return
				}
				select {
				case wired.pulses <- struct{}{}:
				default: // the camera is not waiting
				}
			}}
			r, _ := inspect(t, config, func(r *rig) {
				wired = wiredCamera{r.Camera, make(chan struct{})}
				r.Camera, r.Screen = wired, c.screen
			})
			require.Equal(t, c.verdict, r.Verdict, r.Reasons)
			if c.reason != "" {
				assert.Contains(t, r.Reasons[0], c.reason)
			}
		})
	}
}

func TestExposureCoversTheSlowestPattern(t *testing.T) {
	const grayFrame = 745 * time.Millisecond // white's is 2 ms
	s := shutter{right: 2 * grayFrame, longest: time.Minute, top: 65535}
	config := sim.Config{Part: small(t, "DLP780NE"), Faults: []string{"no-fill"}, Seed: 1}
	r, _ := inspect(t, config, func(r *rig) { s.Camera, r.Camera = r.Camera, &s })
	require.Equal(t, dmd.Pass, r.Verdict, r.Reasons)
	for _, exposure := range s.set {
		assert.Zero(t, exposure%grayFrame)
	}
}
