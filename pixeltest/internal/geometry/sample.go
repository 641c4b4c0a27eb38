package geometry

import (
	"image"
	"math"

	"github.com/dmdbench/dmdbench/pixeltest/internal/fit"
	"github.com/dmdbench/dmdbench/pixeltest/internal/vector"
)

// Tap is one camera pixel's part in a sample.
type Tap struct {
	Pixel  int
	Weight float64
}

// Bilinear returns the taps of a sample. A spot outside the picture takes its edge.
func Bilinear(size image.Point, s Spot) [4]Tap {
	const inside = 1.001
	fu := min(max(s.U, 0), float64(size.X)-inside)
	fv := min(max(s.V, 0), float64(size.Y)-inside)
	u, v := int(fu), int(fv)
	fu, fv = fu-float64(u), fv-float64(v)
	i := v*size.X + u
	return [4]Tap{{i, (1 - fu) * (1 - fv)}, {i + 1, fu * (1 - fv)}, {i + size.X, (1 - fu) * fv}, {i + size.X + 1, fu * fv}}
}

// Sample returns a photograph's level at a spot.
func Sample(f *frame, s Spot) float64 {
	var sum float64
	for _, tap := range Bilinear(image.Pt(f.Width, f.Height), s) {
		sum += tap.Weight * float64(f.Pix[tap.Pixel])
	}
	return sum
}

// SampleRow fills out with the level at the centre of each mirror of row y, POM included.
// This is the analysis's inner loop, so it steps in fixed point wherever the row is inside the photograph.
func (m *Mesh) SampleRow(out []float32, f *frame, y int) {
	const one, margin, maxPlaces = 1 << vector.FractionBits, 0.01, 128
	right, bottom := float64(f.Width)-1-margin, float64(f.Height)-1-margin
	first := (y + m.POM) / meshStep * m.across
	down := float64((y+m.POM)%meshStep) / meshStep

	middle, below := m.Centre(m.Columns/2, y), m.Centre(m.Columns/2, y+1)
	ahead := int(math.Round(below.V-middle.V))*f.Width + int(math.Round(below.U-middle.U))
	var buffer [maxPlaces]vector.Place
	for from := 0; from < len(out); {
		places := buffer[:0]
		for k := first + from/meshStep; k < first+m.across && len(places) < maxPlaces; k++ {
			u, v := fit.Lerp(m.u[k], m.u[k+m.across], down), fit.Lerp(m.v[k], m.v[k+m.across], down)
			if !(u > margin && v > margin && u < right && v < bottom) {
				break
			}
			places = append(places, vector.Place{U: int32(u * one), V: int32(v * one)})
		}
		to := min(from+max(len(places)-1, 1)*meshStep, len(out))
		if len(places) > 1 {
			vector.Sample(out[from:to], f.Pix, vector.Path{Places: places, Width: f.Width, Ahead: ahead})
		} else {
			for i := from; i < to; i++ {
				out[i] = float32(Sample(f, m.Centre(i-m.POM, y)))
			}
		}
		from = to
	}
}
