package detection

import (
	"github.com/dmdbench/dmdbench/pixeltest/internal/fit"
	"github.com/dmdbench/dmdbench/pixeltest/internal/signals"
)

// LitPOM takes a black shot, and returns the mirrors of each small square of the POM that is evenly lit.
// The search for single mirrors takes such light for background, since a window's aperture glows there.
func LitPOM(black *signals.Residuals) (lit []int) {
	// The least level is that of a bright mirror: twice Gray 10.
	const side, least = 3, 2 * blackGlow
	var mirrors []int
	var levels []float64
	for y := -black.POM + 1; y < black.Rows+black.POM; y += side {
		for x := -black.POM + 1; x < black.Columns+black.POM; x += side {
			if black.Inner(x, y, -1) {
				continue
			}
			mirrors, levels = mirrors[:0], levels[:0]
			black.Around(x, y, side/2, func(_, _, i int) {
				mirrors = append(mirrors, i)
				levels = append(levels, float64(black.Plane[i]))
			})
			if fit.Quantile(levels, 0) > least {
				lit = append(lit, mirrors...)
			}
		}
	}
	return lit
}

// markLitPOM leaves such areas in doubt, unless a faulty mirror nearby is what lit them.
func (j *judge) markLitPOM() {
	const spill = 4 // mirrors
	var doubtful []int
	for _, i := range j.LitPOM {
		x, y := j.Place(i)
		explained := false
		j.Around(x, y, spill, func(_, _, n int) { explained = explained || j.Marks[n] == Bright || j.Marks[n] == Unstable })
		if !explained {
			doubtful = append(doubtful, i)
		}
	}
	j.setMarks(doubtful, Stray)
}
