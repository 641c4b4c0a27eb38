package geometry

import (
	"image"

	"github.com/dmdbench/dmdbench/pixeltest/internal/fit"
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
// This is the analysis's inner loop, so it steps in fixed point.
func (m *Mesh) SampleRow(out []float32, f *frame, y int) {
	const one, margin = 1 << 32, 0.01
	right, bottom := float64(f.Width)-1-margin, float64(f.Height)-1-margin
	inside := func(u, v float64) bool { return u > margin && v > margin && u < right && v < bottom }
	k := (y + m.POM) / meshStep * m.across
	down := float64((y+m.POM)%meshStep) / meshStep
	u, v := fit.Lerp(m.u[k], m.u[k+m.across], down), fit.Lerp(m.v[k], m.v[k+m.across], down)
	for from := 0; from < len(out); from += meshStep {
		run := out[from:min(from+meshStep, len(out))]
		k++
		nextU, nextV := fit.Lerp(m.u[k], m.u[k+m.across], down), fit.Lerp(m.v[k], m.v[k+m.across], down)
		du, dv := (nextU-u)/meshStep, (nextV-v)/meshStep
		if inside(u, v) && inside(nextU, nextV) {
			sampleRun(run, f, int64(u*one), int64(v*one), int64(du*one), int64(dv*one))
		} else {
			for i := range run {
				run[i] = float32(Sample(f, Spot{U: u + float64(i)*du, V: v + float64(i)*dv}))
			}
		}
		u, v = nextU, nextV
	}
}

// sampleRun takes places with 32 bits of fraction, and interpolates with the top 10 of them.
func sampleRun(run []float32, f *frame, u, v, du, dv int64) {
	width, pix := f.Width, f.Pix
	for i := range run {
		at := int(v>>32)*width + int(u>>32)
		fu, fv := int64(uint32(u)>>22), int64(uint32(v)>>22)
		d, c, b, a := int64(pix[at+width+1]), int64(pix[at+width]), int64(pix[at+1]), int64(pix[at])
		top, bottom := a<<10+(b-a)*fu, c<<10+(d-c)*fu
		run[i] = float32(top<<10+(bottom-top)*fv) * (1.0 / (1 << 20))
		u, v = u+du, v+dv
	}
}
