package pixeltest_test

import (
	"fmt"
	"image"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/fixture/sim"
	"github.com/dmdbench/dmdbench/pixeltest"
)

func TestAimMeasuresPastAFault(t *testing.T) {
	t.Parallel()
	photos := series(t, 1, nil)
	centre := pixeltest.Point{U: float64(photos[0].Width / 2), V: float64(photos[0].Height / 2)}
	a := analyze(t, photos[:12], (*pixeltest.Analyzer).AimOnly)
	aim := a.Aim(centre, pixeltest.Point{U: -5})
	assert.Equal(t, dmd.Pass, aim.Verdict, aim.Reasons)
	assert.False(t, aim.Partial)
	assert.InDelta(t, 2, aim.Sampling, 0.1)
	assert.InDelta(t, 0.315, aim.Blur, 0.03)
	assert.InDelta(t, 0.7, aim.Exposure, 0.04)
	assert.InDelta(t, 95.75, *aim.Points[0].X, 0.3)
	assert.Nil(t, aim.Points[1].X)
	assert.Equal(t, dmd.Inconclusive, a.Report().Verdict, "aiming never passes a part")

	coarse := series(t, 1, func(o *sim.Optics) { o.Sampling, o.Blur = 1.1, 1.3 })
	aim = analyze(t, coarse, (*pixeltest.Analyzer).AimOnly).Aim()
	assert.Regexp(t, "resolution is too low.*out of focus", fmt.Sprint(aim.Reasons))
	assert.NotNil(t, aim.Picture)
}

func TestGrayCodeSeries(t *testing.T) {
	t.Parallel()
	// The camera is upside down, with 3 pixels to each of the projector's, and sees its left half.
	code, dir, n := pixeltest.GrayCode{Columns: 100, Rows: 60, Cell: 2}, t.TempDir(), 0
	for axis, bits := range []int{6, 5} {
		for bit := 2*bits - 1; bit >= 0; bit-- {
			img := image.NewGray(image.Rect(0, 0, 150, 180))
			for i := range img.Pix {
				cell := []int{149 - i%150, 179 - i/150}[axis] / 6
				img.Pix[i] = uint8(10 + i%7 + 150*((cell^cell>>1)>>(bit/2)&1^(bit+1)%2))
			}
			n++
			saveTIFF(t, filepath.Join(dir, fmt.Sprintf("im%d.tif", n)), img)
		}
	}
	aim, err := code.Aim(t.Context(), dir, pixeltest.Point{U: 100, V: 40})
	require.NoError(t, err)
	assert.True(t, aim.Partial)
	assert.InDelta(t, 0.5, aim.Coverage, 0.05)
	assert.InDelta(t, 3, aim.Sampling, 0.25)
	assert.InDelta(t, 16, *aim.Points[0].X, 0.25)
	assert.InDelta(t, 46, *aim.Points[0].Y, 0.25)

	code.Cell = 1
	_, err = code.Aim(t.Context(), dir)
	assert.ErrorContains(t, err, "22 images")
}
