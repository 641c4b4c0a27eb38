package pixeltest_test

import (
	"image"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/pixeltest"
)

func TestManyDefectsAreSummedUp(t *testing.T) {
	type finding = pixeltest.Finding
	for name, c := range map[string]struct {
		faulty func(x, y int) bool
		want   []finding
		reseat bool
	}{
		"a few": {faulty: func(x, y int) bool { return x == y && x >= 0 && x < 5 }, want: []finding{}},
		"a row with a gap, and a stray mirror": {
			func(x, y int) bool { return y == 100 && x != 50 && x < 150 || x == 180 && y == 100 },
			[]finding{{Kind: pixeltest.Row, Y: 100, Width: 150, Height: 1, Mirrors: 149}}, true,
		},
		"a cross": {
			func(x, y int) bool { return x == 7 || y == 9 },
			[]finding{
				{Kind: pixeltest.Row, Y: 9, Width: 192, Height: 1, Mirrors: 192},
				{Kind: pixeltest.Column, X: 7, Width: 1, Height: 128, Mirrors: 127},
			}, true,
		},
		"a lane": {
			func(x, _ int) bool { return x%16 == 3 },
			[]finding{{Kind: pixeltest.EveryNthColumn, X: 3, Width: 177, Height: 128, Every: 16, Mirrors: 12 * 128}}, true,
		},
		"every other row": {
			func(_, y int) bool { return y%2 == 1 },
			[]finding{{Kind: pixeltest.EveryNthRow, Y: 1, Width: 192, Height: 127, Every: 2, Mirrors: 64 * 192}}, true,
		},
		"blocks": {
			func(x, y int) bool {
				return image.Pt(x, y).In(image.Rect(10, 20, 40, 50)) || image.Pt(x, y).In(image.Rect(90, 90, 95, 95))
			},
			[]finding{
				{Kind: pixeltest.Block, X: 10, Y: 20, Width: 30, Height: 30, Mirrors: 900},
				{Kind: pixeltest.Block, X: 90, Y: 90, Width: 5, Height: 5, Mirrors: 25},
			}, false,
		},
	} {
		t.Run(name, func(t *testing.T) {
			var defects []defect
			for i := range 192 * 128 {
				if c.faulty(i%192, i/192) {
					defects = append(defects, unstable(i%192, i/192))
				}
			}
			r, err := pixeltest.Score(testPart, defects)
			require.NoError(t, err)
			assert.Equal(t, c.want, r.Findings)
			saysReseat := func(s string) bool { return strings.Contains(s, "Reseat") }
			assert.Equal(t, c.reseat, slices.ContainsFunc(r.Reasons, saysReseat))
		})
	}
}
