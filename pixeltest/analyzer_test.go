package pixeltest_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/fixture/sim"
	"github.com/dmdbench/dmdbench/internal/dmdtest"
	"github.com/dmdbench/dmdbench/pixeltest"
)

func bright(x, y int) defect   { return defect{X: x, Y: y, Kind: pixeltest.Bright} }
func dark(x, y int) defect     { return defect{X: x, Y: y, Kind: pixeltest.Dark} }
func unstable(x, y int) defect { return defect{X: x, Y: y, Kind: pixeltest.Unstable} }

// awkward has corners, edges, the POM's corner, touching pairs and a corner of the checkerboard's cells.
var awkward = []defect{
	bright(-12, -12), dark(0, 0), bright(191, 0), dark(8, 8), dark(40, 30), dark(41, 31), bright(100, 50), dark(101, 50),
	unstable(60, 70), bright(-1, 90), unstable(191, 100), bright(20, 127), dark(191, 127), unstable(90, 135),
}

const black = 40 << 4

func TestAnyOrientation(t *testing.T) {
	t.Parallel()
	for i, roll := range []float64{0, 37, 90, 183, 268} {
		t.Run(fmt.Sprint(roll, " degrees"), func(t *testing.T) {
			photos := series(t, 1, func(o *sim.Optics) {
				o.Roll, o.Mirrored, o.Keystone, o.Barrel = roll, i%2 == 1, 0.06, 0.04
			}, awkward...)
			r := analyze(t, photos, nil).Report()
			assert.Equal(t, awkward, r.Defects, r.Reasons)
		})
	}
}

func TestImperfectCameras(t *testing.T) {
	t.Parallel()
	photos := series(t, 2, func(o *sim.Optics) { o.Sampling = 2.5 }, awkward...)
	gain := func(f func(shot, u, v int) float64) func(int, int, int, float64) float64 {
		return func(shot, u, v int, level float64) float64 { return black + (level-black)*f(shot, u, v) }
	}
	for name, paint := range map[string]func(shot, u, v int, level float64) float64{
		"10 bits unscaled": func(_, _, _ int, level float64) float64 { return level / 64 },
		"gamma, 8 bits": func(_, _, _ int, level float64) float64 {
			return 257 * math.Round(255*math.Pow(level/65535, 1/2.2))
		},
		"ambient light": func(_, u, _ int, level float64) float64 { return level + 3000 + 5*float64(u) },
		"Bayer":         gain(func(_, u, v int) float64 { return []float64{0.55, 1, 1, 0.7}[v%2*2+u%2] }),
		"fading lamp":   gain(func(shot, _, _ int) float64 { return 1 - 0.005*float64(shot) }),
		"bands":         gain(func(shot, _, v int) float64 { return 1 + 0.1*math.Sin(float64(v)/25+float64(shot*shot)) }),
		"dust shadow": gain(func(_, u, v int) float64 {
			return 1 - 0.4*math.Exp(-float64((u-200)*(u-200)+(v-230)*(v-230))/300)
		}),
		"hot and dead pixels": func(_, u, v int, level float64) float64 {
			return level*float64(min((u*7919+v*104729)%3001, 1)) + 20000*float64(1-min((u*6151+v*12289)%3011, 1))
		},
	} {
		t.Run(name, func(t *testing.T) {
			r := analyze(t, repaint(photos, paint), nil).Report()
			assert.Equal(t, awkward, r.Defects, r.Reasons)
		})
	}
}

func TestStuckLinesBlocksAndThousands(t *testing.T) {
	t.Parallel()
	var lines, thousands, band []defect
	rng := rand.New(rand.NewPCG(1, 1))
	for i := range 192 * 128 {
		x, y := i%192, i/192
		switch {
		case y == 64, x > 150 && x < 170 && y < 20:
			lines = append(lines, bright(x, y))
		case x == 0, x > 30 && x < 60 && y > 80 && y < 110:
			lines = append(lines, dark(x, y))
		}
		if y < 6 {
			band = append(band, dark(x, y))
		}
		if rng.IntN(12) == 0 {
			thousands = append(thousands, []defect{dark(x, y), bright(x, y)}[rng.IntN(2)])
		}
	}
	for name, planted := range map[string][]defect{"lines and blocks": lines, "thousands": thousands, "band": band} {
		t.Run(name, func(t *testing.T) {
			r := analyze(t, series(t, 3, nil, planted...), nil).Report()
			assert.Equal(t, dmd.Fail, r.Verdict, r.Reasons)
			// Where faults crowd, a few are left in doubt, and the POM beside them may seem to flicker.
			found := slices.DeleteFunc(r.Defects, func(d defect) bool { return !testPart.Array.Active(d.X, d.Y) })
			isPlanted := func(d defect) bool { return slices.Contains(planted, d) }
			assert.Empty(t, slices.DeleteFunc(slices.Clone(found), isPlanted))
			assert.Greater(t, 100*len(found), 99*len(planted))
			assert.Less(t, len(strings.Join(r.Reasons, " ")), 900)
		})
	}
}

func requireInconclusive(t *testing.T, r pixeltest.Report, check string) {
	t.Helper()
	require.Equal(t, dmd.Inconclusive, r.Verdict, "%s: %v", check, r.Reasons)
	refused := func(c dmd.Check) bool { return c.Name == check && c.Outcome == dmd.Inconclusive }
	assert.True(t, slices.ContainsFunc(r.Checks, refused), "%s: %v", check, r.Reasons)
}

func TestEachGateCanClose(t *testing.T) {
	t.Parallel()
	for check, change := range map[string]func(*sim.Optics){
		"light":         func(o *sim.Optics) { o.White = 0.001 },
		"saturation":    func(o *sim.Optics) { o.White = 1.3 },
		"sampling":      func(o *sim.Optics) { o.Sampling = 1 },
		"blur":          func(o *sim.Optics) { o.Blur = 1.4 },
		"decoys_missed": func(o *sim.Optics) { o.Processing.PixelCorrection = 0.03 },
		"lamp_drift":    func(o *sim.Optics) { o.White, o.Processing.AutoExposure = 0.4, 4 },
		"gray_noise":    func(o *sim.Optics) { o.Projector.Dither = 6 },
		"ambient":       func(o *sim.Optics) { o.White, o.Ambient, o.Shutter = 0.15, 0.4, true },
		"texture":       func(o *sim.Optics) { o.White, o.Grain = 0.5, 0.13 },
		"noise":         func(o *sim.Optics) { o.Noise = 0.1 },
		"evenness":      func(o *sim.Optics) { o.Shading = 1.05 },
	} {
		t.Run(check, func(t *testing.T) {
			requireInconclusive(t, analyze(t, series(t, 4, change), nil).Report(), check)
		})
	}
	photos := series(t, 4, nil)
	require.Equal(t, dmd.Pass, analyze(t, photos, nil).Report().Verdict)
	slid := func(shot, u, v int) float64 { return float64(photos[shot].Row(v)[min(max(u, 0), photos[0].Width-1)]) }
	grain := func(u, v int) float64 { return rand.New(rand.NewPCG(uint64(u), uint64(v))).Float64() }
	late := func(shot int) int { return min(shot/20, 1) }
	for check, paint := range map[string]func(shot, u, v int, level float64) float64{
		"coverage": func(shot, u, v int, _ float64) float64 { return slid(shot, u+22, v) },
		"movement": func(shot, u, v int, _ float64) float64 { return slid(shot, u+4*late(shot), v) },
		"residual": func(shot, u, v int, _ float64) float64 { return slid(shot, u+v/30%2, v) },
		"lamp_drift": func(shot, _, _ int, level float64) float64 {
			return black + (level-black)*(1-0.35*float64(late(shot)))
		},
		"bad_pixels": func(_, u, v int, level float64) float64 { return level * min(math.Floor(60*grain(u, v)), 1) },
		"contrast": func(shot, u, v int, level float64) float64 {
			return 0.55*level + 0.22*slid(min(shot, 1), u, v)*float64(shot/10*(1-min(shot/11, 1)))
		},
		"unclear": func(_, u, v int, level float64) float64 { // a reflection of a lamp
			return level + 12000*math.Exp(-float64((u-200)*(u-200)+(v-150)*(v-150))/20)
		},
		"banding": func(shot, _, v int, level float64) float64 {
			return black + (level-black)*(1+0.25*float64(late(shot))*math.Sin(float64(v)/3.7))
		},
	} {
		t.Run(check, func(t *testing.T) {
			requireInconclusive(t, analyze(t, repaint(photos, paint), nil).Report(), check)
		})
	}
}

// Each photograph in turn is replaced by a fresh one of the pattern before it, or swapped with it.
func TestNoWrongFramePasses(t *testing.T) {
	t.Parallel()
	photos := series(t, 5, nil)
	rng := rand.New(rand.NewPCG(5, 5))
	again := repaint(photos, func(_, _, _ int, level float64) float64 { return level + 16*float64(rng.IntN(3)-1) })
	shots := pixeltest.NewPlan(testPart, 1).Shots
	for i := 1; i < len(photos); i++ {
		if shots[i].Spec == shots[i-1].Spec { // the two ramps are alike on a camera with one exposure
			continue
		}
		stale, swapped, repeated := slices.Clone(photos), slices.Clone(photos), slices.Clone(photos)
		stale[i] = again[i-1]
		swapped[i], swapped[i-1] = photos[i-1], photos[i]
		repeated[i] = photos[max(i-2, 0)]
		for name, wrong := range map[string][]photo{"stale": stale, "swapped": swapped, "repeated": repeated} {
			t.Run(shots[i].Name+" "+name, func(t *testing.T) {
				r := analyze(t, wrong, nil).Report()
				assert.Equal(t, dmd.Inconclusive, r.Verdict, r.Reasons)
			})
		}
	}
	assert.Equal(t, dmd.Inconclusive, analyze(t, photos[:len(photos)-1], nil).Report().Verdict)
}

func TestOneErrorIsCaughtInAnyWatchedShot(t *testing.T) {
	t.Parallel()
	part := dmdtest.Small(t, "DLP780NE")
	with := func(defects ...defect) []photo {
		return photograph(t, sim.Config{Part: part, Defects: defects, Seed: 6})
	}
	good, stuckOn, stuckOff := with(), with(bright(70, 40)), with(dark(70, 40))
	caught := 0
	plan := pixeltest.NewPlan(part, 1)
	for i, shot := range plan.Shots {
		if family, _, _ := strings.Cut(shot.Spec, ":"); family == "ramp" || family == "checker" || family == "decoys" {
			continue
		}
		pattern, err := plan.Pattern(shot)
		require.NoError(t, err)
		photos := slices.Clone(good)
		photos[i] = stuckOn[i]
		if pattern.Level(70, 40) == 255 {
			photos[i] = stuckOff[i]
		}
		assert.Equal(t, []defect{unstable(70, 40)}, analyzePart(t, part, photos, nil).Report().Defects, shot.Name)
		caught++
	}
	assert.LessOrEqual(t, analyzePart(t, part, good, nil).Report().Catch[2].Chance, 1-math.Pow(0.9, float64(caught)))
}

func TestFolders(t *testing.T) {
	t.Parallel()
	dir, plan := t.TempDir(), pixeltest.NewPlan(testPart, 1)
	for i, p := range series(t, 7, nil, awkward...) {
		saveTIFF(t, filepath.Join(dir, strings.ToUpper(plan.Shots[i].Name)+".TIFF"), p.Gray16())
	}
	write := func(name string) {
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte("II*\x00 junk"), 0o666))
	}
	score := func() (*pixeltest.Analyzer, error) {
		a := analyze(t, nil, nil)
		return a, a.AddFolder(t.Context(), dir)
	}
	write("Thumbs.db")
	write("._02-white.tiff")
	write("notes.png")
	a, err := score()
	require.NoError(t, err)
	r := a.Report()
	assert.Equal(t, awkward, r.Defects)

	pictures := a.Pictures(r)
	require.Len(t, pictures, 1+len(awkward))
	for i, d := range awkward {
		p := pictures[1+i]
		assert.Equal(t, fmt.Sprintf("%s_x%d_y%d", d.Kind, d.X, d.Y), p.Name)
		onWhite, _, _, _ := p.Image.At(4+90, 18+90).RGBA()
		onGray, _, _, _ := p.Image.At(188+90, 18+90).RGBA()
		switch d.Kind {
		case pixeltest.Bright:
			assert.Greater(t, onGray, uint32(35000), p.Name)
		case pixeltest.Dark:
			assert.Less(t, onWhite, uint32(42000), p.Name)
		case pixeltest.Unstable:
			assert.Greater(t, p.Image.Bounds().Dx(), 3*180, "the shot of an error is shown too")
		}
	}

	write("02-WHITE.TIFF")
	_, err = score()
	require.ErrorContains(t, err, "02-WHITE.TIFF")
	write("02-white.png")
	_, err = score()
	assert.ErrorContains(t, err, "keep one")
}
