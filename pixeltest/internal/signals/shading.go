package signals

import (
	"image"
	"math"

	"github.com/dmdbench/dmdbench/internal/parallel"
	"github.com/dmdbench/dmdbench/pixeltest/internal/fit"
	"github.com/dmdbench/dmdbench/pixeltest/internal/grid"
)

const cellSide, edgeMargin = grid.CellSide, grid.EdgeMargin

// Shading is the level that a good mirror has on white, in counts above black. It falls off toward
// the corners and under dust.
type Shading struct {
	grid.Field
	Peak float64
	// Least is the lowest level, the POM included, and Dimmest is its place.
	Least   float64
	Dimmest image.Point
}

// measureShading averages a plane of white in cells, leaving out stuck mirrors.
func measureShading(o *Optics, white []float32) Shading {
	var levels []float64
	for _, p := range o.Scatter(maxProbes, edgeMargin) {
		levels = append(levels, float64(white[o.Index(p.X, p.Y)]))
	}
	peak := fit.Quantile(levels, 0.95)
	floor := (0.08 + 1 - o.Focus.Contrast) * peak // a sample below this lies among dark mirrors

	cells := o.Cells()
	parallel.For(cells.Down, func(j int) {
		var values [cellSide * cellSide]float32
		for i := range cells.Across {
			for row := range cellSide {
				copy(values[row*cellSide:][:cellSide], white[o.Index(edgeMargin+i*cellSide, edgeMargin+j*cellSide+row):])
			}
			cells.Values[j*cells.Across+i] = cellLevel(values[:], float32(floor), float32(peak))
		}
	})
	cells.Fill(max(peak, 1))

	shading := Shading{Field: extended(cells, o.POM/cellSide+2), Peak: peak, Least: math.Inf(1)}
	for i, level := range shading.Values {
		if p := shading.Place(i); level < shading.Least && o.Inner(p.X, p.Y, -o.POM-cellSide/2) {
			shading.Least, shading.Dimmest = level, p
		}
	}
	return shading
}

// cellLevel averages the mirrors that are about as bright as the brighter half. It is NaN among dark mirrors.
func cellLevel(values []float32, floor, peak float32) float64 {
	meanAbove := func(least float32) (mean float32, count int) {
		var total float32
		for _, v := range values {
			if v >= least {
				total += v
				count++
			}
		}
		return total / float32(count), count
	}
	mean, lit := meanAbove(floor)
	upper, _ := meanAbove(0.99 * mean)
	if lit <= len(values)*4/5 && !(upper > peak/2) {
		return math.NaN()
	}
	level, _ := meanAbove(0.75 * upper)
	return float64(level)
}

// extended adds points all around a field, following the light's slope out into the POM, where it cannot be seen.
func extended(f grid.Field, extra int) grid.Field {
	baseline := min(8, min(f.Across, f.Down)/3+1) // cells; long enough that dust on the edge does not tilt it much
	wide := f
	wide.X0 -= float64(extra) * f.StepX
	wide.Y0 -= float64(extra) * f.StepY
	wide.Across += 2 * extra
	wide.Down += 2 * extra
	wide = wide.Like()
	for i := range wide.Values {
		column, row := i%wide.Across-extra, i/wide.Across-extra
		nearColumn, nearRow := min(max(column, 0), f.Across-1), min(max(row, 0), f.Down-1)
		level := f.Values[nearRow*f.Across+nearColumn]
		if beyond := math.Hypot(float64(column-nearColumn), float64(row-nearRow)); beyond > 0 {
			steps := float64(baseline) / beyond
			inward := f.At(
				int(f.X0+f.StepX*(float64(nearColumn)+steps*float64(nearColumn-column))),
				int(f.Y0+f.StepY*(float64(nearRow)+steps*float64(nearRow-row))))
			level = max(level-max(inward-level, 0)/steps, level/20)
		}
		wide.Values[i] = level
	}
	return wide
}
