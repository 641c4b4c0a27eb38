package detection

import (
	"image"

	"github.com/dmdbench/dmdbench/pixeltest/internal/fit"
	"github.com/dmdbench/dmdbench/pixeltest/internal/signals"
)

// A mirror is compared with those that were told the same and lie beside the same edges. What it
// shares with them is the background: flare, banding, or a blur that is not quite Gaussian. A gross
// difference, one larger than the bench can cause, is a faulty line or block, and is not taken away.

var (
	alongRow, alongColumn = image.Pt(1, 0), image.Pt(0, 1)
	// lineSteps lie beyond a mirror's own light.
	lineSteps = []int{-6, -5, -4, -3, 3, 4, 5, 6}
	diagonals = []image.Point{{-3, -3}, {3, -3}, {-3, 3}, {3, 3}, {-5, -5}, {5, -5}, {-5, 5}, {5, 5}}
)

// grossShare is fitted: the bench's errors stay under this share of what a wrong line of mirrors gives.
const grossShare = 0.35

// directions returns the directions in which a picture does not change.
func directions(p *signals.Picture) []image.Point {
	switch p.Varies {
	case [2]bool{true, false}:
		return []image.Point{alongColumn}
	case [2]bool{false, true}:
		return []image.Point{alongRow}
	case [2]bool{true, true}:
		return []image.Point{{1, 1}}
	}
	return []image.Point{alongRow, alongColumn}
}

// at returns a residual, or the nearest that there is.
func (f *finder) at(x, y int) float32 {
	return f.Plane[min(max(y+f.POM, 0), f.Height-1)*f.Width+min(max(x+f.POM, 0), f.Width-1)]
}

// matched returns the departure of one mirror that best fits the nine samples about it.
func (f *finder) matched(x, y int, k *signals.Kernel) float32 {
	var fit, power float32
	for dy := -1; dy <= 1; dy++ {
		for dx := -1; dx <= 1; dx++ {
			share := k.X[dx+signals.Reach] * k.Y[dy+signals.Reach]
			fit += share * f.at(x+dx, y+dy)
			power += share * share
		}
	}
	return fit / power
}

// contrast is a quick reading of a mirror against two others in one direction. Their distances differ,
// so that a regular row of faults does not cancel.
func (f *finder) contrast(x, y int, k *signals.Kernel, d image.Point) float32 {
	before, after := f.sides(x, y, k, d)
	return f.matched(x, y, k) - between(before, after)
}

// between interpolates from the two sides to the mirror.
func between(before, after float32) float32 { return (5*before + 4*after) / 9 }

func (f *finder) sides(x, y int, k *signals.Kernel, d image.Point) (before, after float32) {
	return f.matched(x-4*d.X, y-4*d.Y, k), f.matched(x+5*d.X, y+5*d.Y, k)
}

// clearContrast is the same, but leaves out one side if a faulty mirror lies there.
func (f *finder) clearContrast(x, y int, k *signals.Kernel, d image.Point) float32 {
	own := f.matched(x, y, k)
	before, after := f.sides(x, y, k, d)
	isFaulty := func(side float32) bool { return side*own > 0 && fit.Abs32(side) > fullDeparture }
	switch {
	case isFaulty(before) && !isFaulty(after):
		return own - after
	case isFaulty(after) && !isFaulty(before):
		return own - before
	}
	return own - between(before, after)
}

// canErr reports whether a mirror can depart in a direction from what it was told.
func (f *finder) canErr(told float32, brighter bool) bool {
	if brighter {
		return told < 1 || f.kind == White // the white before may have caught it dim
	}
	return told > 0
}

// isGross reports whether a sample's residual is more than the bench can make, in a direction that its
// mirror can err. Line is the share of a sample that its own line of mirrors makes up.
func (f *finder) isGross(x, y int, residual, line float32) bool {
	least := float32(grossShare)
	switch {
	case f.kind != Faint || !f.Active(x, y): // stray light glows in the POM
	case residual > 0:
		least = 0.8 * f.gain
	default:
		least = f.loss
	}
	return max(residual, -residual) > least*line && f.canErr(f.Picture.Told(x, y), residual > 0)
}

// shared returns the median of the residuals at some offsets that are not gross, if there are enough of them.
func (f *finder) shared(x, y int, offsets []image.Point, line float32) (median float32, found bool) {
	var sorted [8]float32
	count := 0
	active := f.Active(x, y)
	for _, d := range offsets {
		x, y := x+d.X, y+d.Y
		if !f.Contains(x, y) || f.Active(x, y) != active {
			continue
		}
		residual := f.Plane[f.Index(x, y)]
		if f.isGross(x, y, residual, line) {
			continue
		}
		i := count
		for ; i > 0 && sorted[i-1] > residual; i-- {
			sorted[i] = sorted[i-1]
		}
		sorted[i] = residual
		count++
	}
	if count < 2 {
		return 0, false
	}
	return (sorted[(count-1)/2] + sorted[count/2]) / 2, true
}

// background adds what a sample shares with its area, its row and its column, as in a median polish.
// Each part is shrunk toward zero as far as it could be noise, so that it adds little noise of its own.
func (f *finder) background(x, y int, line float32) float32 {
	noise := 0.8 * f.noise * f.noiseGain(x, y)
	shrunk := func(part float32) float32 { return part * part * part / (part*part + noise*noise + 1e-12) }
	var area float32
	if len(f.lines) > 1 {
		median, _ := f.shared(x, y, diagonals, line)
		area = shrunk(median)
	}
	total := area
	for _, offsets := range f.lines {
		if median, found := f.shared(x, y, offsets, line); found {
			total += shrunk(median - area)
		}
	}
	return total
}

// onGrossLine reports whether a mirror is one of a row or column that departs as it does. Noise makes no such line.
func (f *finder) onGrossLine(x, y int, by, line float32) bool {
	for _, offsets := range f.lines {
		alike := 0
		for _, d := range offsets {
			x, y := x+d.X, y+d.Y
			if f.Contains(x, y) && f.at(x, y)*by > 0 && f.isGross(x, y, f.at(x, y), line) {
				alike++
			}
		}
		if alike >= len(offsets)-1 {
			return true
		}
	}
	return false
}
