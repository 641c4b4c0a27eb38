package evenness

import (
	"image"
	"math"
	"slices"

	"github.com/dmdbench/dmdbench/internal/parallel"
	"github.com/dmdbench/dmdbench/pixeltest/internal/fit"
	"github.com/dmdbench/dmdbench/pixeltest/internal/grid"
)

const cellSide, margin = grid.CellSide, grid.EdgeMargin

// Cells averages light over squares of mirrors. Row fills a slice with the light from a mirror rightward.
func Cells(g grid.Grid, row func(out []float32, x, y int)) grid.Field {
	cells := g.Cells()
	clear(cells.Values)
	parallel.For(cells.Down, func(j int) {
		light := make([]float32, cells.Across*cellSide)
		sums := cells.Values[j*cells.Across:]
		for y := range cellSide {
			row(light, margin, margin+j*cellSide+y)
			for x, level := range light {
				sums[x/cellSide] += float64(level) / (cellSide * cellSide)
			}
		}
	})
	return cells
}

// Without returns a copy of cells in which those near some faulty mirrors are unknown.
func Without(cells grid.Field, mirrors []image.Point) grid.Field {
	const spill = 3 // mirrors
	cells.Values = slices.Clone(cells.Values)
	cell := func(line, count int) int { return min(max(line-margin, 0)/cellSide, count-1) }
	for _, p := range mirrors {
		for j := cell(p.Y-spill, cells.Down); j <= cell(p.Y+spill, cells.Down); j++ {
			for i := cell(p.X-spill, cells.Across); i <= cell(p.X+spill, cells.Across); i++ {
				cells.Values[j*cells.Across+i] = math.NaN()
			}
		}
	}
	return cells
}

// DimLines returns the rows and columns of a plane of residuals that lack light along most of their length.
// Lines side by side are one patch.
func DimLines(g grid.Grid, plane []float32, least float64) (patches []Patch) {
	const samples = 200
	for axis, size := range [2]image.Point{{g.Columns, g.Rows}, {g.Rows, g.Columns}} {
		at := func(along, line int) image.Point {
			if axis == 0 {
				return image.Pt(along, line)
			}
			return image.Pt(line, along)
		}
		medians := make([]float64, size.Y)
		parallel.For(size.Y, func(line int) {
			values := make([]float64, 0, samples)
			for along := margin; along < size.X-margin; along += 1 + size.X/samples {
				p := at(along, line)
				values = append(values, float64(plane[g.Index(p.X, p.Y)]))
			}
			medians[line] = fit.Median(values)
		})
		limit := max(least, sigmas*sigma(medians))
		for line := 0; line < size.Y; line++ {
			// The outermost lines also carry the error of the blur at the array's edge.
			edge := line < margin || line >= size.Y-margin
			if medians[line] > -limit || edge && medians[line] > -3*limit {
				continue
			}
			from, to, peak := dip(medians, line, limit)
			patches = append(patches, Patch{
				Bounds: image.Rectangle{Min: at(0, from), Max: at(size.X, to)}, Contrast: peak, Sharp: true,
			})
			for line < size.Y && medians[line] <= -limit {
				line++
			}
		}
	}
	return patches
}

// dip returns the lines that lack most light, in a run that starts at first. Blur spreads it to their neighbours.
func dip(medians []float64, first int, limit float64) (from, to int, peak float64) {
	const core = 0.8
	to = first
	for to < len(medians) && medians[to] <= -limit {
		to++
	}
	from = first
	peak = slices.Min(medians[first:to])
	for medians[from] > core*peak {
		from++
	}
	for medians[to-1] > core*peak {
		to--
	}
	return from, to, peak
}
