package photometry

import (
	"math"
	"slices"

	"github.com/dmdbench/dmdbench/internal/parallel"
	"github.com/dmdbench/dmdbench/pixeltest/internal/fit"
	"github.com/dmdbench/dmdbench/pixeltest/internal/geometry"
)

// BadPixels are the camera's hot and dead pixels. They are told from stuck mirrors by being sharper
// than anything that comes through the lens. Each is replaced by the mean of its good neighbours.
type BadPixels struct {
	List   []int
	width  int
	marked []uint64
	// Sharpest is the most that a mirror can make a pixel differ from its four neighbours, as a share of white.
	Sharpest float64
}

func (b *BadPixels) has(pixel int) bool { return b.marked[pixel>>6]>>(pixel&63)&1 != 0 }

func (b *BadPixels) standIns(to []geometry.Tap, tap geometry.Tap) []geometry.Tap {
	from := len(to)
	for _, pixel := range [4]int{tap.Pixel - 1, tap.Pixel + 1, tap.Pixel - b.width, tap.Pixel + b.width} {
		if !b.has(pixel) {
			to = append(to, geometry.Tap{Pixel: pixel})
		}
	}
	for i := from; i < len(to); i++ {
		to[i].Weight = tap.Weight / float64(len(to)-from)
	}
	return to
}

// Taps appends the good pixels that a sample is really made of.
func (b *BadPixels) Taps(to []geometry.Tap, sample [4]geometry.Tap) []geometry.Tap {
	for _, tap := range sample {
		if b.has(tap.Pixel) {
			to = b.standIns(to, tap)
		} else {
			to = append(to, tap)
		}
	}
	return to
}

// Repair replaces the bad pixels of a photograph.
func (b *BadPixels) Repair(f *frame) {
	var buffer [4]geometry.Tap
	for _, pixel := range b.List {
		level := 0.5
		for _, tap := range b.standIns(buffer[:0], geometry.Tap{Pixel: pixel, Weight: 1}) {
			level += tap.Weight * float64(f.Pix[tap.Pixel])
		}
		f.Pix[pixel] = uint16(level)
	}
}

func neighbourMean(f *frame, i int) float64 {
	return (float64(f.Pix[i-1]) + float64(f.Pix[i+1]) + float64(f.Pix[i-f.Width]) + float64(f.Pix[i+f.Width])) / 4
}

// ring returns the eight pixels at a distance from one, sorted.
func ring(f *frame, i, distance int) [8]float64 {
	values := make([]float64, 0, 8)
	u, v := i%f.Width, i/f.Width
	for dv := -distance; dv <= distance; dv += distance {
		for du := -distance; du <= distance; du += distance {
			if du != 0 || dv != 0 {
				values = append(values, float64(f.Row(min(max(v+dv, 0), f.Height-1))[min(max(u+du, 0), f.Width-1)]))
			}
		}
	}
	slices.Sort(values)
	return [8]float64(values)
}

// pixelTest finds bad pixels in the photographs of black and white. Its shares are fitted on the outside models.
type pixelTest struct {
	black, white *frame
	signal       float64
	least        float64 // the smallest fault that matters, in counts
	sharpest     float64
	spill        float64 // a mirror's light in the next pixel, over that in its centre
	far          int     // pixels to beyond a mirror's light
}

func newPixelTest(r geometry.Registration, focus geometry.Focus, black, white *frame) pixelTest {
	// A hot pixel fainter than this share of white cannot pass for a mirror at twice Gray 10.
	const faintest = 0.015
	e := MeasureExposure(black, white)
	t := pixelTest{black: black, white: white, signal: e.Signal, least: max(faintest*e.Signal, 6*e.Noise), spill: 1}
	for i, n := range r.Nodes {
		sampling := r.Mesh.At(n.X, n.Y).Sampling()
		blur := min(focus.Blur[0].Values[i], focus.Blur[1].Values[i])
		centre, next := geometry.Spill(0, blur), geometry.Spill(1/sampling, blur)
		// In a sharp, finely sampled picture the extreme is a mirror's corner, not its centre.
		corner := 1 - 2*fit.Normal(-0.5/sampling/blur)
		t.sharpest = max(t.sharpest, centre*(centre-next), 0.55*corner*corner)
		t.spill = min(t.spill, next/centre)
		t.far = max(t.far, int(2*sampling)+1)
	}
	t.sharpest = 1.15*t.sharpest + 0.06
	return t
}

func (t *pixelTest) isHot(i int) bool {
	floor := ring(t.black, i, t.far)[3]
	excess := float64(t.black.Pix[i]) - floor
	return excess > t.least && ring(t.black, i, 1)[5]-floor < 0.6*t.spill*excess
}

func (t *pixelTest) isDead(i int) bool {
	floor := ring(t.black, i, t.far)[3]
	level := float64(t.white.Pix[i]) - floor
	around := neighbourMean(t.white, i) - floor
	lit := ring(t.white, i, t.far)[6] - floor
	return lit > t.signal/10 && (around-level > t.sharpest*lit || around > 0.3*lit && level < 0.02*around)
}

// scanRow makes cheap tests first. A hot pixel is brighter than its left or right neighbour on black, and a
// dead one is a quarter darker than one of them on white.
func (t *pixelTest) scanRow(found []int, y int) []int {
	dark := t.black.Row(y)
	least := int(t.least)
	bright := t.white.Row(y)[:len(dark)]
	for x := 1; x+1 < len(dark); x++ {
		side := int(max(bright[x-1], bright[x+1]))
		drop := side - int(bright[x])
		hot := int(dark[x])-int(min(dark[x-1], dark[x+1])) > least
		dead := 4*drop > side-int(dark[x]) && drop > 3*least
		if i := y*len(dark) + x; hot && t.isHot(i) || dead && t.isDead(i) {
			found = append(found, i)
		}
	}
	return found
}

// FindBadPixels takes linearized photographs.
func FindBadPixels(r geometry.Registration, focus geometry.Focus, black, white *frame) *BadPixels {
	const band = 64
	test := newPixelTest(r, focus, black, white)
	found := make([][]int, white.Height/band+1)
	parallel.Bands(white.Height-2, band, func(from, to int) {
		for y := from + 1; y <= to; y++ {
			found[from/band] = test.scanRow(found[from/band], y)
		}
	})
	b := &BadPixels{
		List: slices.Concat(found...), width: white.Width,
		marked: make([]uint64, len(white.Pix)/64+1), Sharpest: test.sharpest,
	}
	for _, i := range b.List {
		b.marked[i>>6] |= 1 << (i & 63)
	}
	return b
}

// Sharpness returns the most that a pixel of a mirror stands out from its four neighbours, in counts.
// The spot must be clear of the picture's edge.
func Sharpness(f *frame, s geometry.Spot) float64 {
	var most float64
	half := s.Sampling() / 2
	for v := int(s.V - half + 0.5); v <= int(s.V+half+0.5); v++ {
		for u := int(s.U - half + 0.5); u <= int(s.U+half+0.5); u++ {
			most = max(most, math.Abs(float64(f.Pix[v*f.Width+u])-neighbourMean(f, v*f.Width+u)))
		}
	}
	return most
}
