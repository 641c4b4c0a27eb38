package station_test

import (
	"context"
	"fmt"
	"image"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/fixture/camera"
	"github.com/dmdbench/dmdbench/fixture/sim"
	"github.com/dmdbench/dmdbench/internal/dmdtest"
	"github.com/dmdbench/dmdbench/internal/imagefile"
	"github.com/dmdbench/dmdbench/pixeltest"
)

// shutter gives the simulator's picture at its right exposure, and scales it at any other.
type shutter struct {
	camera.Camera
	right, longest time.Duration
	top            float64
	set            []time.Duration
}

func (s *shutter) Longest() (time.Duration, error) { return s.longest, nil }

func (s *shutter) Expose(d time.Duration) error {
	s.set = append(s.set, d)
	return nil
}

func (s *shutter) Capture(ctx context.Context) (image.Image, error) {
	photo, err := s.Camera.Capture(ctx)
	pix := imagefile.FromImage(photo).Pix
	for i, v := range pix {
		pix[i] = uint16(s.top * min(float64(v)/65535*float64(s.set[len(s.set)-1])/float64(s.right), 1))
	}
	return photo, err
}

func TestExposureIsSetInWholeFrames(t *testing.T) {
	const ms = time.Millisecond // the simulator's frame is two
	for _, c := range []struct {
		shutter
		reason string
	}{
		{shutter{right: 5 * ms, longest: time.Second, top: 65535}, ""},
		{shutter{right: 333 * ms, longest: time.Second, top: 65535}, ""},
		{shutter{right: 41 * ms, longest: time.Second, top: 4095}, ""},
		{shutter{right: ms / 2, longest: time.Second, top: 65535}, "overexposed"},
		{shutter{right: ms, longest: ms, top: 65535}, "longer exposures"},
	} {
		t.Run(fmt.Sprint(c.right), func(t *testing.T) {
			r, _ := inspect(t, sim.Config{Part: small(t, "DLP780NE"), Seed: 1}, func(r *rig) {
				c.Camera, r.Camera = r.Camera, &c.shutter
			})
			if c.reason != "" {
				assert.Contains(t, r.Reasons[0], c.reason)
				return
			}
			require.Equal(t, dmd.Pass, r.Verdict, "%v %v", c.set, r.Reasons)
			last := c.set[len(c.set)-1]
			assert.Zero(t, last%(2*ms))
			assert.InEpsilon(t, c.right, last, 0.35, c.set)
			assert.Equal(t, last.Seconds(), dmdtest.Check(t, r.Checks, "exposure_time").Value)
		})
	}
}

// capped takes any exposure, and stops at a limit of its own.
type capped struct {
	shutter
	limit time.Duration
}

func (c *capped) Expose(d time.Duration) error { return c.shutter.Expose(min(d, c.limit)) }

// honest also says what it did.
type honest struct{ *capped }

func (h honest) Info() camera.Info {
	return camera.Info{Kind: "test", Serial: "C1", Exposure: h.set[len(h.set)-1].Seconds(), ExposureConfirmed: true}
}

func TestTheRecordHasTheExposureThatHappened(t *testing.T) {
	const ms = time.Millisecond
	for name, c := range map[string]struct {
		limit  time.Duration
		honest bool
		want   camera.Info
	}{
		"found from the pictures": {32 * ms, false, camera.Info{Kind: "other", Exposure: 0.032}},
		"never follows":           {ms, false, camera.Info{Kind: "other"}},
		"read back": {31 * ms, true, camera.Info{
			Kind: "test", Serial: "C1", Exposure: 0.031, ExposureConfirmed: true,
		}},
	} {
		t.Run(name, func(t *testing.T) {
			r, _ := inspect(t, sim.Config{Part: small(t, "DLP780NE"), Seed: 1}, func(r *rig) {
				limited := &capped{shutter{Camera: r.Camera, right: 2 * c.limit, longest: 7 * time.Second, top: 65535}, c.limit}
				r.Camera = limited
				if c.honest {
					r.Camera = honest{limited}
				}
			})
			require.NotNil(t, r.Camera)
			assert.Positive(t, r.Camera.Width)
			c.want.Width, c.want.Height = r.Camera.Width, r.Camera.Height
			assert.Equal(t, c.want, *r.Camera)
			assert.Contains(t, strings.Join(r.Warnings, " "), "no brighter")
			if c.want.Exposure > 0 {
				assert.Equal(t, c.want.Exposure, dmdtest.Check(t, r.Checks, "exposure_time").Value)
			}
		})
	}
}

type correcting struct{ camera.Camera }

func (correcting) Info() camera.Info { return camera.Info{Kind: "test", StillOn: "LUTEnable"} }

func TestACorrectionThatStaysOnIsAWarning(t *testing.T) {
	r, _ := inspect(t, sim.Config{Part: small(t, "DLP780NE"), Seed: 1}, func(r *rig) {
		r.Camera = correcting{r.Camera}
	})
	assert.Contains(t, strings.Join(r.Warnings, " "), "could not be turned off: LUTEnable")
}

func TestAKeptSeriesScoresTheSame(t *testing.T) {
	for name, faults := range map[string][]string{"in focus": nil, "out of focus": {"defocus"}} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			part := small(t, "DLP780NE")
			album, err := pixeltest.NewAlbum(dir)
			require.NoError(t, err)
			config := sim.Config{Part: part, Faults: faults, Defects: spaced(2, pixeltest.Unstable, 9)}
			r, _ := inspect(t, config, func(r *rig) {
				r.job.Keep = album.Add
				r.job.Repeats = 2
			})
			plan, err := pixeltest.FolderPlan(dir, part)
			require.NoError(t, err)
			assert.True(t, plan.Simulated)
			analyzer, err := pixeltest.NewAnalyzer(part, plan)
			require.NoError(t, err)
			require.NoError(t, analyzer.AddFolder(t.Context(), dir))
			again := analyzer.Report()
			assert.Equal(t, []any{r.Verdict, r.Defects, r.Reasons}, []any{again.Verdict, again.Defects, again.Reasons})
			_, err = pixeltest.NewAlbum(dir)
			assert.ErrorContains(t, err, "not empty")
		})
	}
}
