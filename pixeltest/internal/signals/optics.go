// Package signals is the third optical stage. It turns a photograph into one number for each mirror:
// how far the light there is from what the mirrors were told to give, as a share of white.
package signals

import (
	"math"

	"github.com/dmdbench/dmdbench/internal/imagefile"
	"github.com/dmdbench/dmdbench/pixeltest/internal/fit"
	"github.com/dmdbench/dmdbench/pixeltest/internal/geometry"
	"github.com/dmdbench/dmdbench/pixeltest/internal/grid"
	"github.com/dmdbench/dmdbench/pixeltest/internal/photometry"
)

type frame = imagefile.Gray

// Optics is what the earlier stages measured of the bench.
type Optics struct {
	grid.Grid
	Focus  geometry.Focus
	Camera photometry.Camera
	Bad    *photometry.BadPixels
	// Sampling is in pixels per mirror.
	Sampling float64
}

// blur returns the sigma along each axis of a sample near a place, on average.
func (o *Optics) blur(x, y int) [2]float64 {
	return [2]float64{o.interpolated(o.Focus.Blur[0].At(x, y)), o.interpolated(o.Focus.Blur[1].At(x, y))}
}

// interpolated adds the blur of interpolating between pixels, whose variance is a sixth of a pixel squared.
func (o *Optics) interpolated(blur float64) float64 {
	return math.Hypot(blur, 1/(math.Sqrt(6)*o.Sampling))
}

const (
	// Reach is how many mirrors away a mirror's light still counts in a kernel.
	Reach = 2
	// Taps is the width of a kernel.
	Taps = 2*Reach + 1
)

// Kernel says how much each nearby mirror adds to one mirror's sample. With few pixels per
// mirror this changes from each mirror to the next, as the pixel grid beats against theirs.
// The mirror at (dx, dy) adds X[dx+Reach]·Y[dy+Reach].
type Kernel struct{ X, Y [Taps]float32 }

// Own returns a mirror's share of its own sample.
func (k *Kernel) Own() float32 { return k.X[Reach] * k.Y[Reach] }

// Norm returns the root of the sum of the squared shares. Noise over it is the noise of a mirror's reading.
func (k *Kernel) Norm() float32 {
	var x, y float32
	for i := range Taps {
		x += k.X[i] * k.X[i]
		y += k.Y[i] * k.Y[i]
	}
	return float32(math.Sqrt(float64(x * y)))
}

// MeanKernel returns the average kernel near a place.
func (o *Optics) MeanKernel(x, y int) Kernel {
	var k Kernel
	blur := o.blur(x, y)
	for i := range Taps {
		k.X[i] = float32(geometry.Spill(float64(i-Reach), blur[0]))
		k.Y[i] = float32(geometry.Spill(float64(i-Reach), blur[1]))
	}
	return k
}

// Kernel returns the kernel of one mirror's sample in one photograph.
func (o *Optics) Kernel(mesh *geometry.Mesh, x, y int) Kernel {
	s := mesh.Centre(x, y)
	perBlurX, perBlurY := 1/o.Focus.Blur[0].At(x, y), 1/o.Focus.Blur[1].At(x, y)
	var k Kernel
	var buffer [16]geometry.Tap
	var own float64
	for _, tap := range o.Bad.Taps(buffer[:0], geometry.Bilinear(mesh.Picture, s)) {
		dx, dy := s.Mirrors(float64(tap.Pixel%mesh.Picture.X)-s.U, float64(tap.Pixel/mesh.Picture.X)-s.V)
		edgeX, edgeY := fit.Normal((-Reach-0.5-dx)*perBlurX), fit.Normal((-Reach-0.5-dy)*perBlurY)
		for i := range Taps {
			nextX := fit.Normal((float64(i-Reach) + 0.5 - dx) * perBlurX)
			nextY := fit.Normal((float64(i-Reach) + 0.5 - dy) * perBlurY)
			k.X[i] += float32(tap.Weight * (nextX - edgeX))
			k.Y[i] += float32(tap.Weight * (nextY - edgeY))
			if i == Reach {
				own += tap.Weight * (nextX - edgeX) * (nextY - edgeY)
			}
			edgeX, edgeY = nextX, nextY
		}
	}
	// Taps that are not on a rectangle, as around a bad pixel, do not quite factor. Keep
	// the mirror's own share exact and give the difference to its neighbours.
	if scale := float32(math.Sqrt(own / float64(k.Own()))); scale < 0.98 {
		shiftOutward(&k.X, scale)
		shiftOutward(&k.Y, scale)
	}
	return k
}

func shiftOutward(shares *[Taps]float32, kept float32) {
	lost := shares[Reach] * (1 - kept)
	growth := 1 + lost/(shares[Reach-1]+shares[Reach+1])
	shares[Reach-1] *= growth
	shares[Reach] -= lost
	shares[Reach+1] *= growth
}

// UnderBadPixels returns the mirrors that bad pixels see, and those next to them. Weakened has each mirror
// that bad pixels hide much of, with the share of its usual signal that is left.
func (o *Optics) UnderBadPixels(mesh *geometry.Mesh) (near map[int]bool, weakened map[int]float32) {
	const weak = 0.7
	near = map[int]bool{}
	weakened = map[int]float32{}
	for _, pixel := range o.Bad.List {
		fx, fy := mesh.MirrorAt(float64(pixel%mesh.Picture.X), float64(pixel/mesh.Picture.X))
		x, y := int(math.Round(fx)), int(math.Round(fy))
		if !o.Contains(x, y) {
			continue
		}
		o.Around(x, y, 1, func(_, _, i int) { near[i] = true })
		actual, usual := o.Kernel(mesh, x, y), o.MeanKernel(x, y)
		if left := actual.Own() / usual.Own(); !(left > weak) {
			weakened[o.Index(x, y)] = left
		}
	}
	return near, weakened
}
