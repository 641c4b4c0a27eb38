package station_test

import (
	"context"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/fixture/sim"
	"github.com/dmdbench/dmdbench/internal/dmdtest"
	"github.com/dmdbench/dmdbench/patterns"
	"github.com/dmdbench/dmdbench/pixeltest"
	"github.com/dmdbench/dmdbench/station"
)

func TestInspectionByEye(t *testing.T) {
	dark := func(x, y int) pixeltest.Defect { return pixeltest.Defect{X: x, Y: y, Kind: pixeltest.Dark} }
	for name, c := range map[string]struct {
		viewing bool
		screens int
		marks   []pixeltest.Defect
		verdict dmd.Verdict
	}{
		"all confirmed":   {true, 7, []pixeltest.Defect{dark(5, 5), {X: -3, Y: 9, Kind: pixeltest.Bright}}, dmd.Pass},
		"a screen missed": {true, 6, nil, dmd.Inconclusive},
		"no conditions":   {false, 7, nil, dmd.Inconclusive},
		"failed early":    {true, 1, []pixeltest.Defect{dark(5, 5), dark(6, 6)}, dmd.Fail},
	} {
		r, violations := inspect(t, sim.Config{Part: dmdtest.Small(t, "DLP780NE")}, func(r *rig) {
			r.Camera, r.job.ByEye = nil, func(ctx context.Context, e *station.Eye) error {
				if c.viewing {
					e.ConfirmViewing()
				}
				for i := range c.screens {
					assert.NoError(t, e.Show(ctx, i))
					assert.True(t, e.Confirm())
				}
				assert.NoError(t, e.Show(ctx, 4))
				assert.NoError(t, e.Point(ctx, 40, 30))
				assert.False(t, e.Confirm(), "the crosshair hides the screen")
				view := r.bench.Look()
				assert.Equal(t, []uint8{128, 255}, []uint8{view.Pattern(40, 30), view.Pattern(50, 30)}, "its centre is open")

				for _, d := range c.marks {
					assert.NoError(t, e.Mark(d))
				}
				assert.Error(t, e.Mark(dark(-1, 0)))
				assert.Error(t, e.Mark(dark(500, 0)))
				assert.NoError(t, e.Mark(pixeltest.Defect{X: 5, Y: 5, Kind: pixeltest.Unstable}))
				e.Undo()
				return nil
			}
		})
		assert.Equal(t, c.verdict, r.Verdict, "%s: %v", name, r.Reasons)
		assert.ElementsMatch(t, c.marks, r.Defects, name)
		assert.Equal(t, "eye", r.Method)
		assert.Empty(t, violations)
	}
}

func TestAnEyeScreenShowsEveryStuckAddressBit(t *testing.T) {
	array := dmdtest.Part(t, "DLP780NE").Array
	for offset := 1; offset < array.Columns; offset *= 2 {
		broken := 0
		for _, screen := range station.EyeScreens()[5:] {
			pattern, err := patterns.Parse(screen.Spec, array)
			require.NoError(t, err)
			for x := range array.Columns - offset {
				if pattern.Level(x, 0) != pattern.Level(x+offset, 0) {
					broken++
				}
			}
		}
		assert.Greater(t, broken, (array.Columns-offset)/8, "an offset of %d", offset)
	}
}
