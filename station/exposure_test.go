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
		{shutter{right: 5 * ms, longest: time.Second, top: 65535}, ""}, {shutter{right: 333 * ms, longest: time.Second, top: 65535}, ""},
		{shutter{right: 41 * ms, longest: time.Second, top: 4095}, ""}, {shutter{right: ms / 2, longest: time.Second, top: 65535}, "overexposed"},
		{shutter{right: ms, longest: ms, top: 65535}, "longer exposures"},
	} {
		r, _ := inspect(t, sim.Config{Part: dmdtest.Small(t, "DLP780NE"), Seed: 1}, func(r *rig) { c.Camera, r.Camera = r.Camera, &c.shutter })
		if c.reason != "" {
			assert.Contains(t, r.Reasons[0], c.reason)
			continue
		}
		require.Equal(t, dmd.Pass, r.Verdict, "%v %v", c.set, r.Reasons)
		last := c.set[len(c.set)-1]
		assert.Zero(t, last%(2*ms))
		assert.InEpsilon(t, c.right, last, 0.35, c.set)
		assert.Equal(t, last.Seconds(), dmdtest.Check(t, r.Checks, "exposure_time").Value)
	}
}

func TestAKeptSeriesScoresTheSame(t *testing.T) {
	for _, faults := range [][]string{nil, {"defocus"}} {
		dir, part := t.TempDir(), dmdtest.Small(t, "DLP780NE")
		album, err := pixeltest.NewAlbum(dir)
		require.NoError(t, err)
		r, _ := inspect(t, sim.Config{Part: part, Faults: faults, Defects: spaced(2, pixeltest.Unstable, 9)}, func(r *rig) { r.job.Keep, r.job.Repeats = album.Add, 2 })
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
	}
}
