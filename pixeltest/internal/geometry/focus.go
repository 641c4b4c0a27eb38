package geometry

import (
	"image"
	"math"

	"github.com/dmdbench/dmdbench/internal/parallel"
	"github.com/dmdbench/dmdbench/pixeltest/internal/fit"
	"github.com/dmdbench/dmdbench/pixeltest/internal/grid"
)

// Focus is how a mirror's light spreads.
type Focus struct {
	// Blur is the Gaussian sigma of the lenses and a pixel together, in mirrors, along x and along y.
	Blur [2]grid.Field
	// Worst is the greatest blur, and Where is its place.
	Worst float64
	Where image.Point
	// Contrast is the share of a mirror's light that it can switch. The rest is flare.
	Contrast float64
}

const (
	// sharpest is the least blur that is believed. A camera's sharpening can make it seem less.
	sharpest = 0.18
	// wavenumber is that of the checkerboard's fundamental, in radians per mirror.
	wavenumber = math.Pi / CheckerCell
)

// MeasureFocus takes linearized photographs. A blur of sigma scales a wave of k radians
// per mirror by exp(-k²·sigma²/2) and flare scales all waves alike, so the checkerboard's third
// harmonic over its fundamental gives the blur.
func MeasureFocus(r Registration, checker, black *frame) Focus {
	blurs := [2]grid.Field{r.Lattice.Like(), r.Lattice.Like()}
	contrasts := r.Lattice.Like()
	parallel.For(len(r.Nodes), func(i int) {
		n := r.Nodes[i]
		if !n.Found || n.Residual > 2*MaxResidual {
			return
		}
		s := r.Mesh.At(n.X, n.Y)
		w := measureWave(checker, s)
		modulation := w.amplitude / (w.mean - floorAt(black, s))
		x, y := blurFrom(w.harmonics[0], modulation), blurFrom(w.harmonics[1], modulation)
		blurs[0].Values[i], blurs[1].Values[i] = x, y
		contrasts.Values[i] = modulation * math.Exp(wavenumber*wavenumber*(x*x+y*y)/2)
	})

	var focus Focus
	for axis, blur := range blurs {
		smooth := blur.Smoothed()
		smooth.Fill(1)
		for i, sigma := range smooth.Values {
			if sigma > focus.Worst {
				focus.Worst = sigma
				focus.Where = smooth.Place(i)
			}
		}
		focus.Blur[axis] = smooth
	}
	contrasts.Fill(0)
	focus.Contrast = min(fit.Median(contrasts.Values), 1)
	return focus
}

// blurFrom goes by the harmonic. Once that is lost in the grain, all loss of modulation is put down to blur.
func blurFrom(harmonic, modulation float64) float64 {
	const faintest = 0.04 // fitted: about three times what a wall's grain adds to the harmonic
	byHarmonic := math.Sqrt(-math.Log(min(max(harmonic, faintest), 1))) / (2 * wavenumber)
	if harmonic > faintest {
		return max(byHarmonic, sharpest)
	}
	if !(modulation > 0 && modulation < 1) {
		return math.NaN()
	}
	return math.Sqrt(-math.Log(modulation)) / wavenumber
}

// Spill is the share of a mirror's light that falls d mirrors from its centre, along one axis.
func Spill(d, blur float64) float64 { return fit.Normal((d+0.5)/blur) - fit.Normal((d-0.5)/blur) }
