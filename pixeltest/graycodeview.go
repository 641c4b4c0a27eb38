package pixeltest

import (
	"math"
	"slices"

	"github.com/dmdbench/dmdbench/internal/parallel"
	"github.com/dmdbench/dmdbench/pixeltest/internal/fit"
	"github.com/dmdbench/dmdbench/pixeltest/internal/geometry"
	"github.com/dmdbench/dmdbench/pixeltest/internal/quality"
)

// judge measures the view from a decoded series, and marks the places measured.
func (d *decoded) judge(checks *quality.Checks, s *thumbnail) []*quality.CaptureError {
	const perSide = 24
	type place struct {
		u, v float64
		x, y *fit.Surface
	}
	places := make([]place, perSide*perSide)
	parallel.For(len(places), func(i int) {
		u, v := float64((2*(i%perSide)+1)*d.width/(2*perSide)), float64((2*(i/perSide)+1)*d.height/(2*perSide))
		x, y := d.planes(u, v)
		places[i] = place{u, v, x, y}
	})
	places = slices.DeleteFunc(places, func(p place) bool { return p.x == nil })
	var xs, ys []fit.Datum
	var samplings, residuals []float64
	for _, at := range places {
		xs = append(xs, fit.Datum{X: at.u, Y: at.v, Value: at.x.At(at.u, at.v)})
		ys = append(ys, fit.Datum{X: at.u, Y: at.v, Value: at.y.At(at.u, at.v)})
		xu, xv := at.x.Slope()
		yu, yv := at.y.Slope()
		samplings = append(samplings, geometry.Inverted(xu, xv, yu, yv).Sampling())
	}
	degree := max(1, min(fit.MaxDegree, int(math.Sqrt(float64(len(places))))/2))
	x, _ := fit.Polynomial(xs, degree, 1e-6, 0.1)
	y, _ := fit.Polynomial(ys, degree, 1e-6, 0.1)
	if x == nil || y == nil {
		return []*quality.CaptureError{checks.NoCode()}
	}
	for i, at := range places {
		residual := math.Hypot(x.At(at.u, at.v)-xs[i].Value, y.At(at.u, at.v)-ys[i].Value)
		residuals = append(residuals, residual)
		s.dot(geometry.Spot{U: at.u, V: at.v}, residual < geometry.MaxNodeResidual)
	}
	return []*quality.CaptureError{
		checks.Coverage(d.coverage()), checks.Sampling(fit.Median(samplings)), checks.Residual(fit.Quantile(residuals, 0.9)),
		checks.Blur(max(d.blur(0), d.blur(1)), ""),
	}
}

// coverage returns the percentage of the array seen, to within a block. The code cannot show the POM.
func (d *decoded) coverage() float64 {
	block := max(8, d.Cell)
	across := (d.Columns + block - 1) / block
	seen := make([]bool, across*((d.Rows+block-1)/block))
	count := 0
	for i := range len(d.cells[0]) - 1 {
		x, y, ok := d.at(i)
		nextX, nextY, _ := d.at(i + 1) // noise decodes to cells at random
		at := min(int(y), d.Rows-1)/block*across + min(int(x), d.Columns-1)/block
		continuous := math.Abs(x-nextX)+math.Abs(y-nextY) <= float64(2*block)
		if ok && continuous && !seen[at] {
			seen[at] = true
			count++
		}
	}
	if count == len(seen) {
		return 100
	}
	return min(99.9, 100*float64(count)/float64(len(seen)))
}

// blur is estimated from the finest stripes that keep half their swing. Each of the two
// edges in a period costs 2σ√(2/π) of it.
func (d *decoded) blur(axis int) float64 {
	swings := d.swings[axis]
	period := float64(4 * d.Cell)
	for _, swing := range slices.Backward(swings) {
		if kept := swing / slices.Max(swings); kept > 0.5 {
			return (1 - kept) * period / (4 * math.Sqrt(2/math.Pi))
		}
		period *= 2
	}
	return math.NaN()
}
