package pixeltest

import (
	"math"
	"slices"

	"github.com/dmdbench/dmdbench/internal/parallel"
)

// badPixels are the camera's hot and dead pixels. Each is replaced by the mean of its good
// neighbours, and the kernels allow for that.
type badPixels struct {
	width  int
	list   []int
	marked []uint64
	// sharpest is the most that a mirror can set a pixel apart from its four neighbours,
	// as a share of white. Anything sharper is in the camera.
	sharpest float64
}

func (b *badPixels) has(pixel int) bool { return b.marked[pixel>>6]>>(pixel&63)&1 != 0 }

func (b *badPixels) standIns(to []tap, t tap) []tap {
	from := len(to)
	for _, n := range [4]int{t.pixel - 1, t.pixel + 1, t.pixel - b.width, t.pixel + b.width} {
		if !b.has(n) {
			to = append(to, tap{pixel: n})
		}
	}
	for i := from; i < len(to); i++ {
		to[i].weight = t.weight / float64(len(to)-from)
	}
	return to
}

// taps appends the good pixels that a sample is really made of.
func (b *badPixels) taps(to []tap, sample [4]tap) []tap {
	for _, t := range sample {
		if b.has(t.pixel) {
			to = b.standIns(to, t)
		} else {
			to = append(to, t)
		}
	}
	if len(to) == len(sample) {
		return to
	}
	slices.SortFunc(to, func(a, b tap) int { return a.pixel - b.pixel })
	merged := to[:0]
	for _, t := range to {
		if last := len(merged) - 1; last >= 0 && merged[last].pixel == t.pixel {
			merged[last].weight += t.weight
		} else {
			merged = append(merged, t)
		}
	}
	return merged
}

func (b *badPixels) repair(f *frame) {
	var buf [4]tap
	for _, pixel := range b.list {
		level := 0.5
		for _, t := range b.standIns(buf[:0], tap{pixel, 1}) {
			level += t.weight * float64(f.Pix[t.pixel])
		}
		f.Pix[pixel] = uint16(level)
	}
}

func neighbours(f *frame, i int) float64 {
	return (float64(f.Pix[i-1]) + float64(f.Pix[i+1]) + float64(f.Pix[i-f.Width]) + float64(f.Pix[i+f.Width])) / 4
}

// ring returns the eight pixels at a distance from one, sorted.
func ring(f *frame, i, distance int) (values [8]float64) {
	u, v, n := i%f.Width, i/f.Width, 0
	for dv := -distance; dv <= distance; dv += distance {
		for du := -distance; du <= distance; du += distance {
			if du != 0 || dv != 0 {
				values[n] = float64(f.Pix[min(max(v+dv, 0), f.Height-1)*f.Width+min(max(u+du, 0), f.Width-1)])
				n++
			}
		}
	}
	slices.Sort(values[:])
	return values
}

func (v *view) findBadPixels(p *proof, unlit, white *frame) *trouble {
	b := badPixels{width: white.Width, marked: make([]uint64, len(white.Pix)/64+1)}
	var sampling, spill float64 = 0, 1 // spill: a mirror's light in the next pixel, over that in its centre
	var blacks []float64
	for i, n := range v.nodes {
		if n.valid {
			s, blur := n.seen.sampling(), v.blur.v[i]
			centre, next := profile(0, blur), profile(1/s, blur)
			// In a sharp, finely sampled picture the extreme is a mirror's corner, not its centre.
			corner := 0.55 * (1 - 2*normal(-0.5/s/blur))
			b.sharpest = max(b.sharpest, centre*(centre-next), corner*corner/0.55)
			sampling, spill, blacks = max(sampling, s), min(spill, next/centre), append(blacks, n.black)
		}
	}
	b.sharpest = 1.15*b.sharpest + 0.06
	signal := v.tone.white - median(blacks)
	least := max(0.04*signal, 6*v.exposure.noise/v.exposure.signal*signal)
	far := int(2*sampling) + 1
	isHot := func(i int) bool {
		floor := ring(unlit, i, far)[3]
		excess := float64(unlit.Pix[i]) - floor
		return excess > least && ring(unlit, i, 1)[5]-floor < 0.6*spill*excess
	}
	isDead := func(i int) bool {
		floor := ring(unlit, i, far)[3]
		level, around, lit := float64(white.Pix[i])-floor, neighbours(white, i)-floor, ring(white, i, far)[6]-floor
		return lit > signal/10 && (around-level > b.sharpest*lit || around > 0.3*lit && level < 0.02*around)
	}
	const band = 64
	found := make([][]int, white.Height/band+1)
	parallel.Bands(white.Height-2, band, func(from, to int) {
		for y := from + 1; y <= to; y++ {
			dark, bright := unlit.Row(y), white.Row(y)
			for x := 1; x+1 < len(dark); x++ {
				// Cheap tests first: above both sides in the dark, or a sixth below one in the light.
				side := int(max(bright[x-1], bright[x+1]))
				drop := side - int(bright[x])
				hot, dead := int(dark[x])-int(min(dark[x-1], dark[x+1])) > int(least), drop > int(least) && 6*drop > side-int(dark[x])
				if i := y*white.Width + x; hot && isHot(i) || dead && isDead(i) {
					found[from/band] = append(found[from/band], i)
				}
			}
		}
	})
	b.list = slices.Concat(found...)
	for _, i := range b.list {
		b.marked[i>>6] |= 1 << (i & 63)
	}
	v.bad = b
	share := 100 * float64(len(b.list)) / float64(len(white.Pix))
	return p.require(gateBad, share, "%.1f%% of the camera's pixels are hot, dead or swamped by noise. Give the camera more light, let it cool, or replace it.", share)
}

// spike reports whether one of a sample's pixels stands out more than a mirror can make
// it, as after a cosmic ray. White is the level of the screen there.
func (v *view) spike(f *frame, s spot, white float64) bool {
	if !v.inPicture(s, 2) {
		return false
	}
	for _, t := range v.bilinear(s) {
		if t.weight > 0.05 && math.Abs(float64(f.Pix[t.pixel])-neighbours(f, t.pixel)) > (v.bad.sharpest+0.1)*white {
			return true
		}
	}
	return false
}

// mirrorAt returns the mirror coordinates that a camera pixel sees.
func (v *view) mirrorAt(u, w float64) (x, y float64) {
	x, y = float64(v.Columns)/2, float64(v.Rows)/2
	for range 8 {
		s := v.mesh.at(x, y)
		dx, dy := s.mirrors(u-s.u, w-s.v)
		if x, y = x+dx, y+dy; math.Abs(dx)+math.Abs(dy) < 0.01 {
			break
		}
	}
	return x, y
}

// isWeak reports whether a mirror's sample owes little to it because of a bad pixel.
func (v *view) isWeak(x, y int, k *kernel) bool {
	_, worst := v.response(x, y)
	return !(k.own() > 0.8*worst)
}

// weakened returns the weak mirrors.
func (v *view) weakened() (mirrors []int) {
	for _, pixel := range v.bad.list {
		fx, fy := v.mirrorAt(float64(pixel%v.picture.X), float64(pixel/v.picture.X))
		if x, y := int(math.Round(fx)), int(math.Round(fy)); v.Contains(x, y) {
			if k := v.kernel(x, y, shift{}); v.isWeak(x, y, &k) {
				mirrors = append(mirrors, v.index(x, y))
			}
		}
	}
	return mirrors
}
