package pixeltest_test

import (
	"context"
	"image"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"golang.org/x/image/tiff"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/fixture"
	"github.com/dmdbench/dmdbench/fixture/sim"
	"github.com/dmdbench/dmdbench/internal/dmdtest"
	"github.com/dmdbench/dmdbench/internal/imagefile"
	"github.com/dmdbench/dmdbench/pixeltest"
	"github.com/dmdbench/dmdbench/station"
)

type (
	photo  = *imagefile.Gray
	defect = pixeltest.Defect
)

// shutterTime exposes the simulator's office well.
const shutterTime = 6 * time.Millisecond

// shoot takes every shot of a plan on the simulator.
func shoot(tb testing.TB, config sim.Config, plan pixeltest.Plan, each func(pixeltest.Shot, photo)) {
	bench, err := sim.New(config)
	require.NoError(tb, err)
	defer bench.Close()
	s := station.Station{Connect: func(ctx context.Context) (*fixture.Client, error) {
		return fixture.Open(ctx, bench.Dial())
	}}
	require.NoError(tb, s.Use(tb.Context(), config.Part, func(ctx context.Context, screen *station.Session) error {
		for _, shot := range plan.Shots {
			if shot.Light {
				require.NoError(tb, screen.Show(ctx, shot.Spec))
			}
			require.NoError(tb, bench.Camera().Expose(time.Duration(shot.Exposure)*shutterTime))
			img, err := bench.Camera().Capture(ctx)
			require.NoError(tb, err)
			each(shot, imagefile.FromImage(img))
		}
		return nil
	}))
}

// testPart is read once, since a profile takes milliseconds to read. No test may change it.
var testPart = func() *dmd.Part {
	part, err := dmd.Parse("SMALL.toml", []byte(dmdtest.Profile("DLP780NE", 192, 128)))
	if err != nil {
		panic(err)
	}
	return part
}()

// series returns the photographs of the test part, with the default optics as change leaves them.
func series(t *testing.T, seed uint64, change func(*sim.Optics), defects ...defect) []photo {
	optics := sim.DefaultOptics()
	if change != nil {
		change(&optics)
	}
	return photograph(t, sim.Config{Part: testPart, Defects: defects, Optics: &optics, Seed: seed})
}

// photograph returns the photographs of the part's own plan.
func photograph(t *testing.T, config sim.Config) (photos []photo) {
	shoot(t, config, pixeltest.NewPlan(config.Part, 1), func(_ pixeltest.Shot, p photo) { photos = append(photos, p) })
	return photos
}

// repaint returns copies of photographs with each pixel as paint gives it.
func repaint(photos []photo, paint func(shot, u, v int, level float64) float64) (out []photo) {
	for shot, p := range photos {
		q := &imagefile.Gray{Width: p.Width, Height: p.Height, Pix: slices.Clone(p.Pix)}
		for i, level := range q.Pix {
			q.Pix[i] = uint16(min(max(paint(shot, i%p.Width, i/p.Width, float64(level)), 0), 65535))
		}
		out = append(out, q)
	}
	return out
}

// analyze takes photographs of the test part, and leaves them as they are. Prepare may be nil.
func analyze(t *testing.T, photos []photo, prepare func(*pixeltest.Analyzer)) *pixeltest.Analyzer {
	return analyzePart(t, testPart, photos, prepare)
}

func analyzePart(t *testing.T, part *dmd.Part, photos []photo, prepare func(*pixeltest.Analyzer)) *pixeltest.Analyzer {
	a, err := pixeltest.NewAnalyzer(part, pixeltest.NewPlan(part, 1))
	require.NoError(t, err)
	if prepare != nil {
		prepare(a)
	}
	for _, p := range photos {
		if !a.Add(p.Gray16()) {
			break
		}
	}
	return a
}

func saveTIFF(tb testing.TB, path string, img image.Image) {
	file, err := os.Create(path)
	require.NoError(tb, err)
	require.NoError(tb, tiff.Encode(file, img, nil))
	require.NoError(tb, file.Close())
}

// BenchmarkScorePhotos scores a full-size series of 16-bit TIFF files, about 1.5 GB in all.
func BenchmarkScorePhotos(b *testing.B) {
	part, dir, optics := dmdtest.Part(b, "DLP780NE"), b.TempDir(), sim.DefaultOptics()
	optics.Sampling = 2.6
	defects := []defect{
		{X: 10, Y: 20, Kind: pixeltest.Bright},
		{X: 900, Y: 500, Kind: pixeltest.Unstable},
		{X: 1919, Y: 1079, Kind: pixeltest.Dark},
	}
	config := sim.Config{Part: part, Defects: defects, Optics: &optics, Seed: 1}
	shoot(b, config, pixeltest.NewPlan(part, 1), func(shot pixeltest.Shot, p photo) {
		saveTIFF(b, filepath.Join(dir, shot.Name+".tif"), p.Gray16())
	})
	b.ReportAllocs()
	for b.Loop() {
		a, err := pixeltest.NewAnalyzer(part, pixeltest.NewPlan(part, 1))
		require.NoError(b, err)
		require.NoError(b, a.AddFolder(b.Context(), dir))
		require.Equal(b, defects, a.Report().Defects)
	}
}
