package pixeltest

import (
	"math"
	"slices"

	"github.com/dmdbench/dmdbench/internal/parallel"
)

// judge measures the view from a decoded series, and marks the places measured.
func (d *decoded) judge(p *proof, s *sketch) []*trouble {
	const perSide = 24
	type place struct {
		u, v float64
		x, y *surface
	}
	places := make([]place, perSide*perSide)
	parallel.For(len(places), func(i int) {
		u, v := float64((2*(i%perSide)+1)*d.width/(2*perSide)), float64((2*(i/perSide)+1)*d.height/(2*perSide))
		x, y := d.fit(u, v)
		places[i] = place{u, v, x, y}
	})
	places = slices.DeleteFunc(places, func(p place) bool { return p.x == nil })
	var xs, ys []datum
	var samplings, residuals []float64
	for _, at := range places {
		xs, ys = append(xs, datum{at.u, at.v, at.x.at(at.u, at.v)}), append(ys, datum{at.u, at.v, at.y.at(at.u, at.v)})
		xu, xv, yu, yv := at.x.c[1]/at.x.rx, at.x.c[2]/at.x.ry, at.y.c[1]/at.y.rx, at.y.c[2]/at.y.ry
		det := xu*yv - xv*yu
		samplings = append(samplings, (&spot{ux: yv / det, uy: -xv / det, vx: -yu / det, vy: xu / det}).sampling())
	}
	degree := max(1, min(maxDegree, int(math.Sqrt(float64(len(places))))/2))
	x, _ := fitSurface(xs, degree, 1e-6, 0.1)
	y, _ := fitSurface(ys, degree, 1e-6, 0.1)
	if x == nil || y == nil {
		return []*trouble{p.require(gateCoverage, 0, "No Gray code can be read. Check that the array is in view and in focus, and the order of the photographs.")}
	}
	for i, at := range places {
		residual := math.Hypot(x.at(at.u, at.v)-xs[i].value, y.at(at.u, at.v)-ys[i].value)
		residuals = append(residuals, residual)
		s.dot(spot{u: at.u, v: at.v}, residual < 2.5**gateResidual.max)
	}
	return []*trouble{
		p.requireCoverage(d.coverage()), p.requireSampling(median(samplings)), p.requireResidual(quantile(residuals, 0.9)),
		p.requireFocus(max(d.blur(0), d.blur(1)), ""),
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
		if at := min(int(y), d.Rows-1)/block*across + min(int(x), d.Columns-1)/block; ok && !seen[at] && math.Abs(x-nextX)+math.Abs(y-nextY) <= float64(2*block) {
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
