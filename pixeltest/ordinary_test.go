package pixeltest_test

import (
	"context"
	"fmt"
	"image"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/fixture"
	"github.com/dmdbench/dmdbench/fixture/sim"
	"github.com/dmdbench/dmdbench/internal/dmdtest"
	"github.com/dmdbench/dmdbench/pixeltest"
	"github.com/dmdbench/dmdbench/station"
)

func office(o *sim.Optics) { *o = sim.OfficeOptics() }

// live inspects a simulated part with the loop closed.
func live(t *testing.T, config sim.Config, job station.Job) station.Result {
	bench, err := sim.New(config)
	require.NoError(t, err)
	defer bench.Close()
	s := station.Station{
		Connect: func(ctx context.Context) (*fixture.Client, error) { return fixture.Open(ctx, bench.Dial()) },
		Camera:  bench.Camera(),
	}
	job.Part = config.Part
	return s.Inspect(t.Context(), job)
}

func TestAnOrdinaryBenchFromAFixedPlan(t *testing.T) {
	t.Parallel()
	r := analyze(t, series(t, 1, office, awkward...), nil).Report()
	assert.Equal(t, awkward, r.Defects, r.Reasons)
	assert.Contains(t, strings.Join(r.Warnings, " "), "Gray 10 came out black")
	assert.InDelta(t, 4, dmdtest.Check(t, r.Checks, "long_exposure").Value, 0.2)
	assert.Equal(t, dmd.Pass, analyze(t, series(t, 2, office), nil).Report().Verdict)
}

func TestLiveTheGrayIsTrueAndSuspectsGetASecondLook(t *testing.T) {
	t.Parallel()
	var specs []string
	keep := func(plan pixeltest.Plan, shot int, _ image.Image) error {
		specs = append(specs, plan.Shots[shot].Spec)
		return nil
	}
	office := sim.Config{Part: testPart, Faults: []string{"office"}, Defects: awkward, Seed: 1}
	r := live(t, office, station.Job{Keep: keep})
	assert.Equal(t, awkward, r.Defects, r.Reasons)
	// Limited range and a gamma of 2.2 give 10/255 at 16 + 219·(10/255)^(1/2.2).
	code := dmdtest.Check(t, r.Checks, "gray_code").Value
	assert.InDelta(t, 66.2, code, 3)
	assert.Contains(t, specs, fmt.Sprint("gray:", code))
	assert.Contains(t, strings.Join(specs, " "), ":40,30")
	assert.NotContains(t, strings.Join(r.Warnings, " "), "came out black")
}

func TestASecondLookClearsASpeckThatAFolderCannot(t *testing.T) {
	t.Parallel()
	speck := func(o *sim.Optics) { o.Sampling, o.Specks = 3, []sim.Speck{{X: 50, Y: 50, Radius: 0.8, Depth: 0.42}} }
	requireInconclusive(t, analyze(t, series(t, 1, speck), nil).Report(), "unclear")
	optics := sim.DefaultOptics()
	speck(&optics)
	r := live(t, sim.Config{Part: testPart, Optics: &optics, Seed: 1}, station.Job{})
	assert.Equal(t, dmd.Pass, r.Verdict, r.Reasons)
}

func TestOnlyUnclearMirrorsCanBeSettled(t *testing.T) {
	t.Parallel()
	speck := func(o *sim.Optics) { o.Sampling, o.Specks = 3, []sim.Speck{{X: 50, Y: 50, Radius: 0.7, Depth: 0.6}} }
	photos := series(t, 1, speck, dark(10, 10))
	for kind, verdict := range map[pixeltest.Kind]dmd.Verdict{"": dmd.Pass, pixeltest.Unstable: dmd.Fail} {
		t.Run(fmt.Sprint(kind), func(t *testing.T) {
			a := analyze(t, photos, nil)
			require.Equal(t, []defect{dark(50, 50)}, a.Unclear())
			require.ErrorContains(t, a.Settle(pixeltest.Settled{X: 10, Y: 10}), "not in doubt")
			answer := pixeltest.Settled{X: 50, Y: 50, Kind: kind}
			require.NoError(t, a.Settle(answer))
			r := a.Report()
			assert.Equal(t, verdict, r.Verdict)
			assert.Equal(t, []pixeltest.Settled{answer}, r.Settled)
			assert.Contains(t, strings.Join(r.Warnings, " "), "settled them by eye: (50, 50)")
		})
	}
}

// firstFormat is the plan that the first release wrote for the test part.
func firstFormat(t *testing.T) pixeltest.Plan {
	plan, err := pixeltest.ReadPlan("testdata/plan1.json", testPart)
	require.NoError(t, err)
	return plan
}

func TestSeriesByAnyNamesAndOfEitherFormat(t *testing.T) {
	t.Parallel()
	namings := map[string]func(i int, shot pixeltest.Shot) string{
		"shots":    func(_ int, shot pixeltest.Shot) string { return shot.Name + ".ome.tif" },
		"numbers":  func(i int, _ pixeltest.Shot) string { return fmt.Sprint(i+1, ".tif") },
		"rollover": func(i int, _ pixeltest.Shot) string { return fmt.Sprintf("IMG_%04d.TIF", (9980+i)%9999+1) },
	}
	for _, plan := range []pixeltest.Plan{firstFormat(t), pixeltest.NewPlan(testPart, 1)} {
		var photos []photo
		config := sim.Config{Part: testPart, Defects: awkward, Seed: 3}
		shoot(t, config, plan, func(_ pixeltest.Shot, p photo) { photos = append(photos, p) })
		for naming, name := range namings {
			t.Run(fmt.Sprint("format ", plan.Format, " named by ", naming), func(t *testing.T) {
				dir := t.TempDir()
				for i, p := range photos {
					saveTIFF(t, filepath.Join(dir, name(i, plan.Shots[i])), p.Gray16())
				}
				guessed, err := pixeltest.FolderPlan(dir, testPart)
				require.NoError(t, err)
				require.Equal(t, plan, guessed)
				a, err := pixeltest.NewAnalyzer(testPart, guessed)
				require.NoError(t, err)
				require.NoError(t, a.AddFolder(t.Context(), dir))
				assert.Equal(t, awkward, a.Report().Defects, a.Report().Reasons)

				require.NoError(t, os.Remove(filepath.Join(dir, name(20, plan.Shots[20]))))
				assert.ErrorContains(t, a.AddFolder(t.Context(), dir), "no photograph of")
			})
		}
	}
}

func TestStagesAreDrawnAsFarAsTheAnalysisWent(t *testing.T) {
	t.Parallel()
	drawn := func(change func(*sim.Optics)) (names []string) {
		for _, stage := range analyze(t, series(t, 1, change), nil).Stages() {
			if stage.Picture != nil {
				names = append(names, stage.Name)
			}
		}
		return names
	}
	assert.Equal(t, []string{"geometry", "photometry", "signals", "detection", "quality"}, drawn(nil))
	assert.Equal(t, []string{"geometry", "quality"}, drawn(func(o *sim.Optics) { o.Sampling = 1 }))
}

func TestATornFrameOrAShadowAlongTheRowsFailsNoPart(t *testing.T) {
	t.Parallel()
	photos := series(t, 1, func(o *sim.Optics) { o.Roll, o.Keystone, o.Barrel = 0, 0, 0 })
	white, height := float64(photos[1].Row(photos[1].Height / 2)[photos[1].Width/2]), photos[1].Height
	shots := pixeltest.NewPlan(testPart, 1).Shots
	for torn := 15; torn < len(shots); torn += 3 {
		t.Run("torn "+shots[torn].Name, func(t *testing.T) {
			spoilt := slices.Clone(photos)
			spoilt[torn] = repaint(photos[torn:torn+1], func(_, u, v int, level float64) float64 {
				if v > height*83/100 {
					return float64(photos[torn-1].Row(v)[u])
				}
				return level
			})[0]
			assert.NotEqual(t, dmd.Fail, analyze(t, spoilt, nil).Report().Verdict)
		})
	}
	t.Run("shadow", func(t *testing.T) {
		r := analyze(t, repaint(photos, func(shot, _, v int, level float64) float64 {
			if shot >= 20 && v < height/3 {
				return level + 0.045*white*shots[shot].Exposure
			}
			return level
		}), nil).Report()
		assert.Equal(t, dmd.Inconclusive, r.Verdict)
		assert.Contains(t, fmt.Sprint(r.Reasons), "room")
	})
}
