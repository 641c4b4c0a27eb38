package pixeltest

import (
	"image"
	"math"

	"github.com/dmdbench/dmdbench/internal/parallel"
)

// shade is the level that a good mirror has on white, which falls off toward the corners
// and under dust.
type shade struct {
	field
	peak    float64
	floor   float32     // a sample below this lies among dark mirrors
	dimmest image.Point // in the active array
	lowest  float64     // level, the POM included
}

// at follows the light's slope out into the POM, where it cannot be seen.
func (sh *shade) at(x, y int) float64 {
	const baseline = 8 // blocks; long enough that dust on the edge does not tilt it much
	level := sh.field.at(x, y)
	left, top := int(sh.x0), int(sh.y0)
	cx, cy := min(max(x, left-blockSide), left+sh.nx*blockSide), min(max(y, top-blockSide), top+sh.ny*blockSide)
	if cx == x && cy == y {
		return level
	}
	cx, cy = min(max(x, left), left+(sh.nx-1)*blockSide), min(max(y, top), top+(sh.ny-1)*blockSide)
	beyond := math.Hypot(float64(x-cx), float64(y-cy))
	steps := float64(min(baseline, min(sh.nx, sh.ny)/3+1)*blockSide) / beyond
	inward := sh.field.at(cx+int(steps*float64(cx-x)), cy+int(steps*float64(cy-y)))
	return max(level-max(inward-level, 0)/steps, level/20)
}

const blockSide = 8

// measureShade averages the first white shot in blocks, leaving out stuck mirrors.
func (s *series) measureShade(p *proof) *trouble {
	const block = blockSide
	var levels []float64
	for _, pr := range s.probes {
		levels = append(levels, pr.white)
	}
	flare := 1 - s.contrast
	sh := shade{peak: quantile(levels, 0.95)}
	sh.floor = float32((0.08 + flare) * sh.peak)
	// The outermost mirrors are left out, since some of their light falls on the POM.
	sh.field = field{x0: reach + block/2 - 0.5, y0: reach + block/2 - 0.5, dx: block, dy: block, nx: (s.Columns - 2*reach) / block, ny: (s.Rows - 2*reach) / block}
	sh.v = make([]float64, sh.nx*sh.ny)
	parallel.For(sh.ny, func(j int) {
		var values [block * block]float32
		for i := range sh.nx {
			for row := range block {
				copy(values[row*block:][:block], s.white.mean[s.index(reach+i*block, reach+j*block+row):])
			}
			sh.v[j*sh.nx+i] = sh.blockLevel(values[:])
		}
	})
	least := math.Inf(1)
	for i, level := range sh.v {
		if level < least {
			least, sh.dimmest = level, sh.place(i)
		}
	}
	sh.fill()
	where := sh.dimmest
	for _, x := range []int{-s.POM, s.Columns / 2, s.Columns + s.POM - 1} {
		for _, y := range []int{-s.POM, s.Rows / 2, s.Rows + s.POM - 1} {
			if level := sh.at(x, y); level < least {
				least, where = level, image.Pt(x, y)
			}
		}
	}
	sh.lowest = least
	s.shade = sh
	return p.require(gateEvenness, 100*(least/sh.peak-flare), "The light is too uneven: the screen%s has %.0f%% of the brightest part's light. "+
		"Clean the optics there, remove any obstruction, and centre the lamp.", near(where), 100*least/sh.peak)
}

// blockLevel is NaN for a block that is mostly dark mirrors.
func (sh *shade) blockLevel(values []float32) float64 {
	var top, total, count float32
	dark := 0
	for _, v := range values {
		if v > top {
			top = v
		}
		if v < sh.floor {
			dark++
		}
	}
	if dark >= len(values)/5 && float64(top) < sh.peak/2 || top <= 0 {
		return math.NaN()
	}
	for _, v := range values {
		if v > 0.75*top {
			total, count = total+v, count+1
		}
	}
	return float64(total / count)
}
