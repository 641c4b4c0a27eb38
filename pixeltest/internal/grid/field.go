package grid

import (
	"image"
	"math"

	"github.com/dmdbench/dmdbench/pixeltest/internal/fit"
)

// Field is a quantity that varies slowly over the array, held on a coarse lattice.
type Field struct {
	X0, Y0       float64 // the first point
	StepX, StepY float64
	Across, Down int
	Values       []float64 // NaN where unknown
}

// Like returns a field on the same lattice, with nothing known.
func (f Field) Like() Field {
	f.Values = make([]float64, f.Across*f.Down)
	for i := range f.Values {
		f.Values[i] = math.NaN()
	}
	return f
}

// At interpolates, and holds the outermost values beyond the lattice.
func (f *Field) At(x, y int) float64 {
	fx := min(max((float64(x)-f.X0)/f.StepX, 0), float64(f.Across-1))
	fy := min(max((float64(y)-f.Y0)/f.StepY, 0), float64(f.Down-1))
	left, top := int(fx), int(fy)
	right, bottom := min(left+1, f.Across-1), min(top+1, f.Down-1)
	fx -= float64(left)
	above := fit.Lerp(f.Values[top*f.Across+left], f.Values[top*f.Across+right], fx)
	below := fit.Lerp(f.Values[bottom*f.Across+left], f.Values[bottom*f.Across+right], fx)
	return fit.Lerp(above, below, fy-float64(top))
}

// Place returns the mirror nearest to lattice point i.
func (f *Field) Place(i int) image.Point {
	return image.Pt(int(f.X0+float64(i%f.Across)*f.StepX+0.5), int(f.Y0+float64(i/f.Across)*f.StepY+0.5))
}

// Neighbours visits lattice point i and the eight around it.
func (f *Field) Neighbours(i int, visit func(j int)) {
	column, row := i%f.Across, i/f.Across
	for y := max(row-1, 0); y <= min(row+1, f.Down-1); y++ {
		for x := max(column-1, 0); x <= min(column+1, f.Across-1); x++ {
			visit(y*f.Across + x)
		}
	}
}

// Smoothed returns the field with each point replaced by the median of the known ones around it.
func (f Field) Smoothed() Field {
	smooth := f.Like()
	var known []float64
	for i := range f.Values {
		known = known[:0]
		f.Neighbours(i, func(j int) {
			if !math.IsNaN(f.Values[j]) {
				known = append(known, f.Values[j])
			}
		})
		smooth.Values[i] = fit.Median(known)
	}
	return smooth
}

// Fill gives each unknown point the value of the nearest known one, or the fallback if none is known.
func (f *Field) Fill(fallback float64) {
	var queue []int
	for i, v := range f.Values {
		if !math.IsNaN(v) {
			queue = append(queue, i)
		}
	}
	if queue == nil {
		f.Values[0] = fallback
		queue = []int{0}
	}
	for ; len(queue) > 0; queue = queue[1:] {
		f.Neighbours(queue[0], func(j int) {
			if math.IsNaN(f.Values[j]) {
				f.Values[j] = f.Values[queue[0]]
				queue = append(queue, j)
			}
		})
	}
}

// Row fills out with the field along row y, from column x on. It is a quicker At.
func (f *Field) Row(out []float32, x, y int) {
	fy := min(max((float64(y)-f.Y0)/f.StepY, 0), float64(f.Down-1))
	top := int(fy)
	above, below := f.Values[top*f.Across:], f.Values[min(top+1, f.Down-1)*f.Across:]
	at := func(column int) float64 {
		column = min(max(column, 0), f.Across-1)
		return fit.Lerp(above[column], below[column], fy-float64(top))
	}
	for i := 0; i < len(out); {
		fx := (float64(x+i) - f.X0) / f.StepX
		column := int(math.Floor(fx))
		left, right := at(column), at(column+1)
		value := float32(fit.Lerp(left, right, fx-float64(column)))
		step := float32((right - left) / f.StepX)
		end := min(len(out), max(i+1, int(math.Ceil(f.X0+float64(column+1)*f.StepX))-x))
		for ; i < end; i++ {
			out[i] = value
			value += step
		}
	}
}

const (
	// CellSide is in mirrors. A cell averages a screen's grain down eight times.
	CellSide = 8
	// EdgeMargin is how many of the outermost mirrors lose some of their light to the POM.
	EdgeMargin = 3
)

// Cells returns a field with a point at the centre of each square of mirrors, and nothing known. The squares
// start at EdgeMargin.
func (g *Grid) Cells() Field {
	const first = EdgeMargin + CellSide/2 - 0.5
	return Field{
		X0: first, Y0: first, StepX: CellSide, StepY: CellSide,
		Across: (g.Columns - 2*EdgeMargin) / CellSide, Down: (g.Rows - 2*EdgeMargin) / CellSide,
	}.Like()
}

// Tabulate returns a function's values on a lattice that covers the array and its POM.
func (g *Grid) Tabulate(step int, value func(x, y int) float64) Field {
	f := Field{
		X0: float64(-g.POM), Y0: float64(-g.POM), StepX: float64(step), StepY: float64(step),
		Across: g.Width/step + 2, Down: g.Height/step + 2,
	}.Like()
	for i := range f.Values {
		f.Values[i] = value(i%f.Across*step-g.POM, i/f.Across*step-g.POM)
	}
	return f
}
