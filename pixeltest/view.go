package pixeltest

import "image"

// view is what is known of how the camera sees the array.
type view struct {
	grid
	picture  image.Point // size in pixels
	exposure exposure
	tone     tone
	mesh     *mesh
	nodes    []node
	blur     field   // Gaussian sigma of lens and pixel together, in mirrors
	contrast float64 // the share of a mirror's light that it can switch; the rest is flare
	bad      badPixels
}

func (v *view) spot(x, y int, by shift) spot {
	return v.mesh.at(float64(x), float64(y)).moved(by.x, by.y)
}

// tap is one camera pixel's part in a sample.
type tap struct {
	pixel  int
	weight float64
}

// bilinear returns the taps of a sample. A spot outside the picture takes its edge.
func (v *view) bilinear(s spot) [4]tap {
	const inside = 1.001
	fu, fv := min(max(s.u, 0), float64(v.picture.X)-inside), min(max(s.v, 0), float64(v.picture.Y)-inside)
	iu, iv := int(fu), int(fv)
	fu, fv = fu-float64(iu), fv-float64(iv)
	i := iv*v.picture.X + iu
	return [4]tap{{i, (1 - fu) * (1 - fv)}, {i + 1, fu * (1 - fv)}, {i + v.picture.X, (1 - fu) * fv}, {i + v.picture.X + 1, fu * fv}}
}

func (v *view) sample(f *frame, s spot) (sum float64) {
	for _, t := range v.bilinear(s) {
		sum += t.weight * float64(f.Pix[t.pixel])
	}
	return sum
}

// sampleRow fills out with the level at the centre of each mirror of row y, POM included.
// This is the analysis's inner loop, so it steps in fixed point.
func (v *view) sampleRow(out []float32, f *frame, y int, by shift) {
	const one = 1 << 32
	right, bottom := float64(f.Width)-1.01, float64(f.Height)-1.01
	u, w := v.mesh.along(0, y, by)
	for from := 0; from < len(out); from += meshStep {
		run := out[from:min(from+meshStep, len(out))]
		nextU, nextW := v.mesh.along(from/meshStep+1, y, by)
		du, dw := (nextU-u)/meshStep, (nextW-w)/meshStep
		if u > 0.01 && nextU > 0.01 && w > 0.01 && nextW > 0.01 && u < right && nextU < right && w < bottom && nextW < bottom {
			sampleRun(run, f, int64(u*one), int64(w*one), int64(du*one), int64(dw*one))
		} else {
			for i := range run {
				run[i] = float32(v.sample(f, spot{u: u + float64(i)*du, v: w + float64(i)*dw}))
			}
		}
		u, w = nextU, nextW
	}
}

func sampleRun(run []float32, f *frame, pu, pv, du, dv int64) {
	width, pix := f.Width, f.Pix
	for i := range run {
		at := int(pv>>32)*width + int(pu>>32)
		fu, fv := int64(uint32(pu)>>22), int64(uint32(pv)>>22)
		d, c, b, a := int64(pix[at+width+1]), int64(pix[at+width]), int64(pix[at+1]), int64(pix[at])
		top, bottom := a<<10+(b-a)*fu, c<<10+(d-c)*fu
		run[i] = float32(top<<10+(bottom-top)*fv) * (1.0 / (1 << 20))
		pu, pv = pu+du, pv+dv
	}
}

func (v *view) inPicture(s spot, margin float64) bool {
	return s.u >= margin && s.v >= margin && s.u <= float64(v.picture.X-1)-margin && s.v <= float64(v.picture.Y-1)-margin
}
