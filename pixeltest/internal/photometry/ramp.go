package photometry

import (
	"math"
	"slices"

	"github.com/dmdbench/dmdbench/internal/parallel"
	"github.com/dmdbench/dmdbench/pixeltest/internal/fit"
	"github.com/dmdbench/dmdbench/pixeltest/internal/geometry"
	"github.com/dmdbench/dmdbench/pixeltest/internal/grid"
)

const (
	// rampRows is how many patches of each column are read, and patchHeight is their length in mirrors.
	rampRows, patchHeight = 5, 20
	// rampMargin keeps the patches clear of the light that is lost at the array's edge.
	rampMargin = grid.EdgeMargin
	maxSteps   = 128
)

// Patches are a photograph's counts in short pieces of columns, from left to right.
type Patches [][rampRows]float64

func patchColumn(step, steps, columns int) int {
	return rampMargin + step*(columns-1-2*rampMargin)/(steps-1)
}

// ReadPatches reads a photograph at the places where a ramp is measured.
func ReadPatches(mesh *geometry.Mesh, f *frame) Patches {
	patches := make(Patches, min(maxSteps, mesh.Columns-2*rampMargin))
	parallel.For(len(patches), func(step int) {
		x := patchColumn(step, len(patches), mesh.Columns)
		for row := range rampRows {
			top := mesh.Centre(x, rampMargin+row*(mesh.Rows-2*rampMargin-patchHeight)/(rampRows-1))
			var counts [patchHeight]float64
			for i := range counts {
				counts[i] = geometry.Sample(f, top.Moved(0, float64(i)))
			}
			patches[step][row] = fit.MidMean(counts[:])
		}
	})
	return patches
}

// Projector is the share of a frame for which a mirror is on, for each code sent to the display.
type Projector [256]float64

// Gray10 is the duty of the datasheets' Gray 10 screen.
const Gray10 = 10.0 / 255

// LinearProjector returns the curve of a display whose light is proportional to the code.
func LinearProjector() Projector {
	var p Projector
	for code := range p {
		p[code] = float64(code) / 255
	}
	return p
}

// MeasureProjector compares a ramp along x with black and white. It reports false if the photograph is not of a ramp.
func MeasureProjector(camera Camera, columns int, ramp, black, white Patches) (Projector, bool) {
	codes, levels := make([]float64, len(ramp)), make([]float64, len(ramp))
	for step := range ramp {
		var shares [rampRows]float64
		for row := range shares {
			floor := camera.Light(black[step][row])
			shares[row] = (camera.Light(ramp[step][row]) - floor) / max(camera.Light(white[step][row])-floor, 1e-6)
		}
		codes[step] = math.Floor(255 * float64(patchColumn(step, len(ramp), columns)) / float64(columns-1))
		levels[step] = fit.Median(shares[:])
	}
	levels = medianFiltered(levels, 2) // against stuck columns

	// The lamp may have changed since the white shot, so the ramp's own top stands for white.
	last, near := len(levels)-3, len(levels)-3-max(len(levels)/12, 2)
	top := levels[last] + (levels[last]-levels[near])*(255-codes[last])/(codes[last]-codes[near])
	var p Projector
	step := 0
	for code := range p {
		for step < len(codes)-2 && codes[step+1] < float64(code) {
			step++
		}
		along := (float64(code) - codes[step]) / (codes[step+1] - codes[step])
		p[code] = min(max(fit.Lerp(levels[step], levels[step+1], along)/top, 0), 1)
	}
	p[0], p[255] = 0, 1
	isAboutWhite := top > 0.2 && top < 5
	rises := p[32] < 0.45 && p[224] > 0.45 && p[128] > p[32]+0.04
	return p, isAboutWhite && rises
}

func medianFiltered(values []float64, reach int) []float64 {
	filtered := make([]float64, len(values))
	for i := range values {
		half := min(reach, i, len(values)-1-i)
		filtered[i] = fit.Median(slices.Clone(values[i-half : i+half+1]))
	}
	return filtered
}

// Code returns the code that gives a duty most nearly. A display that is about linear is taken to be exactly linear.
func (p *Projector) Code(duty float64) int {
	const aboutLinear = 0.2
	best := int(math.Round(255 * duty))
	if math.Abs(p[best]-duty) < aboutLinear*duty {
		return best
	}
	for code := range p {
		if math.Abs(p[code]-duty) < math.Abs(p[best]-duty) {
			best = code
		}
	}
	return best
}
