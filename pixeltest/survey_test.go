package pixeltest_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/fixture/sim"
	"github.com/dmdbench/dmdbench/pixeltest"
)

// dirt puts five specks on the screen, the first over mirror (20 + shift, 20).
func dirt(radius, depth, shift float64) func(*sim.Optics) {
	return func(o *sim.Optics) {
		o.Sampling = 3
		for i := range 5 {
			speck := sim.Speck{X: 20 + shift + 30*float64(i), Y: 20 + 20*float64(i), Radius: radius, Depth: depth}
			o.Specks = append(o.Specks, speck)
		}
	}
}

func calibrate(t *testing.T, screen func(*sim.Optics)) func(*pixeltest.Analyzer) {
	first, err := analyze(t, series(t, 1, screen, dark(100, 10)), nil).Survey()
	require.NoError(t, err)
	second, err := analyze(t, series(t, 2, screen, dark(10, 100)), nil).Survey()
	require.NoError(t, err)
	bench, err := pixeltest.Common(first, second)
	require.NoError(t, err)
	require.Len(t, first.Blemishes, 6)
	require.Len(t, bench.Blemishes, 5, "a part's own dark mirror is no blemish")
	return func(a *pixeltest.Analyzer) { require.NoError(t, a.Discount(bench)) }
}

func TestCalibrationDiscountsSpecksAndHidesNothing(t *testing.T) {
	t.Parallel()
	screen := dirt(0.8, 0.55, 0)
	calibrated := calibrate(t, screen)
	good := series(t, 3, screen, dark(100, 10))
	assert.NotEqual(t, dmd.Pass, analyze(t, good, nil).Report().Verdict)
	r := analyze(t, good, calibrated).Report()
	assert.Equal(t, dmd.Pass, r.Verdict, r.Reasons)
	assert.Equal(t, []defect{dark(100, 10)}, r.Defects)

	four := []defect{dark(5, 120), dark(15, 120), dark(25, 120), dark(35, 120)}
	for _, under := range []defect{bright(20, 20), unstable(20, 20), dark(20, 20), dark(21, 20)} {
		t.Run(fmt.Sprint("under a speck ", under), func(t *testing.T) {
			report := analyze(t, series(t, 4, screen, append(four, under)...), calibrated).Report()
			assert.NotEqual(t, dmd.Pass, report.Verdict)
		})
	}
	for name, changed := range map[string]func(*sim.Optics){
		"the specks moved": dirt(0.6, 1, 9),
		"the specks went":  dirt(0.8, 0, 0),
		"another camera":   nil,
	} {
		t.Run(name, func(t *testing.T) {
			requireInconclusive(t, analyze(t, series(t, 5, changed), calibrated).Report(), "calibration_misfit")
		})
	}
}

func TestAnOpaqueSpeckSaysWhereToClean(t *testing.T) {
	t.Parallel()
	screen := dirt(1, 1, 0)
	r := analyze(t, series(t, 3, screen), calibrate(t, screen)).Report()
	requireInconclusive(t, r, "unclear")
	assert.Regexp(t, `\(20, 20\).*Clean the screen`, fmt.Sprint(r.Reasons))
	assert.Empty(t, r.Defects)
}
