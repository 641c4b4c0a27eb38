package pixeltest

import (
	"image"
	"math"

	"github.com/dmdbench/dmdbench/internal/parallel"
)

// measureFocus compares the two checkerboards. A Gaussian blur of sigma mirrors scales one
// with cells of c mirrors by exp(-(π·sigma/c)²), and flare scales both alike, so the pair
// gives the blur.
func (v *view) measureFocus(p *proof, shot string, coarse, fine, unlit *frame) *trouble {
	v.blur.v = make([]float64, len(v.nodes))
	parallel.For(len(v.nodes), func(i int) {
		n := &v.nodes[i]
		v.blur.v[i] = math.NaN()
		if !n.valid {
			return
		}
		s := v.mesh.at(n.x, n.y)
		if v.tone.tables != nil { // the counts may have changed since registration
			w := coarseWave.measure(coarse, s, false)
			n.black = coarseWave.measure(unlit, s, false).mean
			n.modulation = w.amplitude / (w.mean - n.black)
		}
		w := fineWave.measure(fine, s, false)
		const sharpest = 0.1
		squared := math.Log(n.modulation*(w.mean-n.black)/w.amplitude) * 16 / 15 / (math.Pi * math.Pi)
		v.blur.v[i] = math.Sqrt(max(squared, sharpest*sharpest))
	})
	var blurs, contrasts, modulations []float64
	worst, where := 0.0, image.Point{}
	for i, n := range v.nodes {
		if blur := v.blur.v[i]; !math.IsNaN(blur) {
			blurs, modulations = append(blurs, blur), append(modulations, n.modulation)
			contrasts = append(contrasts, v.cellContrast(coarse, n, blur))
			if blur > worst && n.residual < *gateResidual.max {
				worst, where = blur, v.blur.place(i)
			}
		}
	}
	v.blur.fill()
	usual, place := median(blurs), near(where)
	if !(usual <= *gateBlur.max) {
		// The fine checkerboard is lost, so only the coarse one can say how blurred the picture is.
		coarseBlur := 4 / math.Pi * math.Sqrt(-math.Log(min(median(modulations), 1)))
		if coarseBlur < 0.85**gateBlur.max || len(blurs) == 0 {
			return p.wrongFrame(shot, "the picture is sharp but has no fine checkerboard")
		}
		worst, place = max(usual, coarseBlur), ""
	}
	v.contrast = min(median(contrasts), 1)
	return first(p.requireFocus(worst, place),
		p.require(gateContrast, 100*v.contrast, "Flare washes the picture out: dark cells are only %.0f%% darker than bright ones. "+
			"Clean the lenses, shade the screen, and switch off the camera's tone curve.", 100*v.contrast))
}

// cellContrast compares the middles of the four cells about a node. It takes medians, so
// that stuck mirrors do not pass for flare.
func (v *view) cellContrast(coarse *frame, n node, blur float64) float64 {
	var levels [2][]float64 // bright, dark
	centre, offsets := v.mesh.at(n.x, n.y), [4]float64{-2.5, -1.5, 1.5, 2.5}
	for _, dy := range offsets {
		for _, dx := range offsets {
			cell := &levels[int(one(dx*dy < 0))]
			*cell = append(*cell, v.sample(coarse, centre.moved(dx, dy))-n.black)
		}
	}
	bright, dark := median(levels[0]), median(levels[1])
	kept := 1 - 2*normal(-1.5/blur) - 2*normal(-2.5/blur) // along each axis, after spill over the cell's edges
	return (bright - dark) / (bright + dark) / (kept * kept)
}
