package pixeltest

import (
	"math"

	"github.com/dmdbench/dmdbench/internal/parallel"
)

// node is a corner of the coarse checkerboard about which the picture is measured.
type node struct {
	x, y       float64
	seen       spot
	black      float64 // counts with the lamp off
	modulation float64 // of the coarse checkerboard, 1 at best
	light      float64 // mean counts above black
	lit        bool    // in the picture, with light on it
	valid      bool    // the checkerboard was found there
	miss       shift   // from where the mesh puts it to where it was found
	residual   float64 // the length of that
}

// nodeLattice spreads nodes from edge to edge of the array, on corners of the cells.
func (v *view) nodeLattice() {
	count := func(n int) int { return min((n-2*windowHalf)/8+1, max(20, n/56)) }
	span := func(n int) float64 { return float64((n - 2*windowHalf) / 8 * 8) }
	f := field{x0: windowHalf - 0.5, y0: windowHalf - 0.5, nx: count(v.Columns), ny: count(v.Rows)}
	f.dx, f.dy = span(v.Columns)/float64(f.nx-1), span(v.Rows)/float64(f.ny-1)
	v.blur, v.nodes = f, nil
	for j := range f.ny {
		for i := range f.nx {
			v.nodes = append(v.nodes, node{x: f.x0 + 8*math.Round(float64(i)*f.dx/8), y: f.y0 + 8*math.Round(float64(j)*f.dy/8)})
		}
	}
}

// register builds the mesh.
func (v *view) register(p *proof, shot string, rough *roughMap, coarse, unlit *frame) *trouble {
	v.picture = coarse.Bounds().Size()
	v.nodeLattice()
	leastLight := v.tone.white * v.exposure.signal / (v.exposure.black + v.exposure.signal) / 25
	find := func(n *node, s spot) {
		const leastModulation, reach = 0.25, 1.5
		w := coarseWave.measure(coarse, s, false)
		n.black = coarseWave.measure(unlit, s, false).mean
		n.seen, n.modulation = s.moved(w.x, w.y), w.amplitude/(w.mean-n.black)
		n.light = w.mean - n.black
		n.lit = n.light > leastLight && v.inPicture(s, 0.6*windowHalf*s.sampling())
		n.valid = n.lit && n.modulation > leastModulation && math.Hypot(w.x, w.y) < reach
	}
	parallel.For(len(v.nodes), func(i int) {
		n := &v.nodes[i]
		if s, ok := rough.invert(n.x, n.y); ok && v.inPicture(s, 0) {
			find(n, s)
		}
	})
	if t := v.fitMesh(p, shot, rough); t != nil {
		return t
	}
	// The rough map is least sure at the edges, where the mesh can now do better.
	missed := false
	for i := range v.nodes {
		n := &v.nodes[i]
		if s := v.mesh.at(n.x, n.y); (!n.valid || n.residual > *gateResidual.max) && v.inPicture(s, 0) {
			find(n, s)
			missed = true
		}
	}
	if missed {
		return v.fitMesh(p, shot, rough)
	}
	return nil
}

// wholeNodes returns a test for the nodes to fit to. One that is partly over a stuck block is
// pulled aside, and shows it by having more or less light than the trend.
func (v *view) wholeNodes() func(node) bool {
	var lights []datum
	for _, n := range v.nodes {
		if n.valid {
			lights = append(lights, datum{n.x, n.y, math.Log(n.light)})
		}
	}
	trend, _ := fitSurface(lights, 2, 1e-3, 0.02)
	var offs []float64
	for _, l := range lights {
		if trend != nil {
			offs = append(offs, math.Abs(trend.at(l.x, l.y)-l.value))
		}
	}
	limit := max(0.04, 4*median(offs))
	return func(n node) bool {
		return n.valid && (trend == nil || math.Abs(trend.at(n.x, n.y)-math.Log(n.light)) < limit)
	}
}

func (v *view) fitMesh(p *proof, shot string, rough *roughMap) *trouble {
	var us, vs []datum
	var samplings []float64
	lit, whole := 0, v.wholeNodes()
	for _, n := range v.nodes {
		if n.lit {
			lit++
			samplings = append(samplings, n.seen.sampling())
		}
		if whole(n) {
			us, vs = append(us, datum{n.x, n.y, n.seen.u}), append(vs, datum{n.x, n.y, n.seen.v})
		}
	}
	sampling := median(samplings)
	degree := max(1, min(maxDegree, int(math.Sqrt(float64(len(us))))/2+1))
	if len(us) < len(v.nodes)*3/4 { // much of the mesh will be extrapolated, over dead mirrors or out of the picture
		degree = min(degree, 3)
	}
	fu, _ := fitSurface(us, degree, 1e-6, 0.04*sampling)
	fv, _ := fitSurface(vs, degree, 1e-6, 0.04*sampling)
	if fu == nil || fv == nil || len(us) < lit/3 {
		switch {
		case lit < 3:
			return p.require(gateCoverage, 0, "Too little of the array is in view. Aim the camera so that the whole array and its POM are in the picture.")
		case sampling < *gateSampling.min:
			return p.requireSampling(sampling)
		case rough.blur > 1.2:
			return p.requireFocus(rough.blur, "")
		}
		return p.wrongFrame(shot, "the checkerboard is not where the stripes put it, so the camera may also have moved")
	}
	v.mesh = newMesh(v.grid, fu, fv)
	for i := range v.nodes {
		n := &v.nodes[i]
		s := v.mesh.at(n.x, n.y)
		n.miss.x, n.miss.y = s.mirrors(n.seen.u-s.u, n.seen.v-s.v)
		n.residual = math.Hypot(n.miss.x, n.miss.y)
	}
	return nil
}

// coverage returns the percentage of the mirrors in the picture, which is 100 only if all are.
func (v *view) coverage() float64 {
	var seen, all float64
	for j := range v.height/meshStep + 2 {
		for i := range v.width/meshStep + 2 {
			all++
			if v.inPicture(v.spot(min(i*meshStep, v.width-1)-v.POM, min(j*meshStep, v.height-1)-v.POM, shift{}), 0) {
				seen++
			}
		}
	}
	if seen == all {
		return 100
	}
	return min(99.9, 100*seen/all)
}

// localResidual is the part of a node's residual that its neighbours share. Stuck mirrors
// push each node its own way, and must not be taken for a distorted picture.
func (v *view) localResidual(i int) float64 {
	var xs, ys []float64
	nx, ny := v.blur.nx, v.blur.ny
	for row := max(i/nx-1, 0); row <= min(i/nx+1, ny-1); row++ {
		for _, n := range v.nodes[row*nx+max(i%nx-1, 0) : row*nx+min(i%nx+2, nx)] {
			if n.valid {
				xs, ys = append(xs, n.miss.x), append(ys, n.miss.y)
			}
		}
	}
	return math.Hypot(median(xs), median(ys))
}

// requireGeometry checks that the picture holds the whole array finely enough.
func (v *view) requireGeometry(p *proof) []*trouble {
	var residuals []float64
	sampling := math.Inf(1)
	for i, n := range v.nodes {
		if s := v.mesh.at(n.x, n.y); n.valid {
			residuals, sampling = append(residuals, v.localResidual(i)), min(sampling, s.sampling())
		}
	}
	return []*trouble{p.requireCoverage(v.coverage()), p.requireSampling(sampling), p.requireResidual(quantile(residuals, 0.9))}
}

// first returns the first trouble. Its arguments have all been measured and recorded.
func first(troubles ...*trouble) *trouble {
	for _, t := range troubles {
		if t != nil {
			return t
		}
	}
	return nil
}
