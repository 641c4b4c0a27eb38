// Package evenness finds what is too faint or too soft to be a faulty mirror: spots and streaks that are out
// of focus, and dim rows, columns and blocks. It averages many mirrors, so it sees far less contrast than
// the search for defects does.
package evenness

import (
	"cmp"
	"image"
	"math"
	"slices"

	"github.com/dmdbench/dmdbench/pixeltest/internal/fit"
	"github.com/dmdbench/dmdbench/pixeltest/internal/grid"
)

// Patch is an area that differs from its surroundings.
type Patch struct {
	Bounds image.Rectangle
	// Contrast is its light over theirs, less 1, where it differs most.
	Contrast float64
	// Sharp is set if it is a rectangle of one level, as a fault of the array is and a blemish is not.
	Sharp bool
}

// sigmas is derived: an array has up to 40,000 cells, and Gaussian noise passes this in one of 10,000 arrays.
const sigmas = 6

// Patches returns the areas of a field of light that are lighter than their surroundings, if least is
// positive, or darker, if it is negative. Each differs by at least that contrast, and by more than noise.
func Patches(g grid.Grid, light grid.Field, least float64) (patches []Patch) {
	contrast := contrasts(light)
	known := slices.DeleteFunc(slices.Clone(contrast.Values), math.IsNaN)
	if len(known) == 0 {
		return nil
	}
	limit := max(math.Abs(least), sigmas*sigma(known))
	strength := func(i int) float64 { return contrast.Values[i] * math.Copysign(1, least) }
	var peaks []int
	for i := range contrast.Values {
		if strength(i) > limit {
			peaks = append(peaks, i)
		}
	}
	slices.SortFunc(peaks, func(a, b int) int { return cmp.Compare(strength(b), strength(a)) })
	taken := make([]bool, len(contrast.Values))
	for _, peak := range peaks {
		if taken[peak] {
			continue
		}
		// Its skirt is taken with it, and its size is that at half of its contrast.
		cells := grow(&contrast, peak, taken, func(i int) bool { return strength(i) > limit/2 })
		cells = slices.DeleteFunc(cells, func(i int) bool { return strength(i) < strength(peak)/2 })
		patches = append(patches, patchOf(g, &contrast, cells))
	}
	return patches
}

// sigma takes values that are mostly noise about 0. It follows their median, so that large patches do not count.
func sigma(values []float64) float64 {
	sizes := make([]float64, len(values))
	for i, v := range values {
		sizes[i] = math.Abs(v)
	}
	return fit.MedianToSigma * fit.Median(sizes)
}

func grow(f *grid.Field, seed int, taken []bool, belongs func(i int) bool) (cells []int) {
	taken[seed] = true
	for queue := []int{seed}; len(queue) > 0; queue = queue[1:] {
		cells = append(cells, queue[0])
		f.Neighbours(queue[0], func(i int) {
			if !taken[i] && belongs(i) {
				taken[i] = true
				queue = append(queue, i)
			}
		})
	}
	return cells
}

// patchOf takes cells, the strongest first.
func patchOf(g grid.Grid, contrast *grid.Field, cells []int) Patch {
	// A disc fills 0.79 of its bounds, and few of a soft spot's cells are near its peak.
	const fewest, filled, level = 6, 0.85, 0.85
	half := image.Pt(int(contrast.StepX/2), int(contrast.StepY/2))
	p := Patch{Contrast: contrast.Values[cells[0]]}
	var shares []float64
	for _, i := range cells {
		centre := contrast.Place(i)
		p.Bounds = p.Bounds.Union(image.Rectangle{Min: centre.Sub(half), Max: centre.Add(half)})
		shares = append(shares, contrast.Values[i]/p.Contrast)
	}
	area := float64(p.Bounds.Dx()*p.Bounds.Dy()) / (contrast.StepX * contrast.StepY)
	p.Sharp = len(cells) >= fewest && float64(len(cells)) >= filled*area && fit.Median(shares) >= level
	p.Bounds = p.Bounds.Intersect(image.Rect(0, 0, g.Columns, g.Rows))
	return p
}

// contrasts compares each cell with the fall-off of a lamp and a lens, which is a smooth surface.
func contrasts(light grid.Field) grid.Field {
	const maxData = 2000
	var data []fit.Datum
	stride := 1 + int(math.Sqrt(float64(len(light.Values)/maxData)))
	for i, level := range light.Values {
		if p := light.Place(i); i%light.Across%stride == 0 && i/light.Across%stride == 0 && !math.IsNaN(level) {
			data = append(data, fit.Datum{X: float64(p.X), Y: float64(p.Y), Value: level})
		}
	}
	contrast := light.Like()
	surface := fallOff(data)
	if surface == nil {
		return contrast
	}
	for i, level := range light.Values {
		p := light.Place(i)
		if usual := surface.At(float64(p.X), float64(p.Y)); usual > 0 {
			contrast.Values[i] = level/usual - 1
		}
	}
	return contrast
}

// fallOff fits a surface, or returns nil. It starts stiff, and bends only to the data that it already fits
// best, so that a large patch cannot draw it in.
func fallOff(data []fit.Datum) *fit.Surface {
	const bestShare, near = 0.7, 0.015
	var surface *fit.Surface
	kept := data
	for _, degree := range []int{2, 2, 2, 2, 3, 4, 4, 4} {
		surface, _ = fit.Polynomial(kept, degree, 1e-3, 1e-6)
		if surface == nil {
			return nil
		}
		errors := surface.Errors(data)
		limit := fit.Quantile(slices.Clone(errors), bestShare)
		if degree > 2 {
			limit *= 3
		}
		kept = nil
		for i, d := range data {
			if errors[i] <= max(limit, near*d.Value) {
				kept = append(kept, d)
			}
		}
	}
	return surface
}
