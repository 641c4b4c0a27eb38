package geometry

import (
	"image"
	"math"

	"github.com/dmdbench/dmdbench/internal/parallel"
	"github.com/dmdbench/dmdbench/pixeltest/internal/fit"
	"github.com/dmdbench/dmdbench/pixeltest/internal/grid"
)

// MaxResidual is the furthest, in mirrors, that the mesh may lie from the checkerboard. It is fitted:
// beyond it a stuck mirror is sometimes taken for its neighbour.
const MaxResidual = 0.12

// MaxNodeResidual is the same for a single node, where MaxResidual holds for nine in ten.
const MaxNodeResidual = 2.5 * MaxResidual

// Node is a corner of the checkerboard about which the picture is measured.
type Node struct {
	X, Y float64
	// Found is whether the checkerboard was seen there, and Residual how far from the mesh.
	Found    bool
	Residual float64

	seen         Spot
	light        float64 // mean counts above black
	lit          bool    // in the picture, with light on it
	modulation   float64
	usable       bool // no faulty mirrors have pulled it aside
	missX, missY float64
}

// Registration ties the mirrors to the photograph of the checkerboard.
type Registration struct {
	// Mesh is nil if the checkerboard is not where the stripes put it.
	Mesh  *Mesh
	Nodes []Node
	// Lattice has a point for each node, and no values.
	Lattice grid.Field
	// LitNodes is how many are in the picture with light on them.
	LitNodes int
	// Sampling is in pixels per mirror, where they are fewest.
	Sampling float64
	// Residual is the distance from the mesh to the checkerboard that nine nodes in ten are within.
	Residual float64
}

// Register fits the mesh. Signal is the brightest white above black.
func Register(g grid.Grid, axes [2]Axis, checker, black *frame, signal float64) Registration {
	const dimmestLit = 0.04
	r := Registration{Lattice: nodeLattice(g)}
	r.Nodes = make([]Node, r.Lattice.Across*r.Lattice.Down)
	picture := checker.Bounds().Size()
	parallel.For(len(r.Nodes), func(i int) {
		n := &r.Nodes[i]
		n.X = r.Lattice.X0 + WindowHalf*math.Round(float64(i%r.Lattice.Across)*r.Lattice.StepX/WindowHalf)
		n.Y = r.Lattice.Y0 + WindowHalf*math.Round(float64(i/r.Lattice.Across)*r.Lattice.StepY/WindowHalf)
		if s, ok := invert(axes, n.X, n.Y); ok {
			n.find(s, checker, black, dimmestLit*signal)
		}
	})
	r.fitMesh(g, picture)
	if r.Mesh == nil {
		return r
	}
	// The stripes are least sure at the edges, where the mesh can now do better.
	var again []*Node
	for i := range r.Nodes {
		if n := &r.Nodes[i]; !n.Found || n.Residual > MaxResidual || n.hadWrongScale(r.Mesh.At(n.X, n.Y)) {
			again = append(again, n)
		}
	}
	parallel.For(len(again), func(i int) {
		n := again[i]
		n.find(r.Mesh.At(n.X, n.Y), checker, black, dimmestLit*signal)
	})
	if again != nil {
		r.fitMesh(g, picture)
	}
	return r
}

// nodeLattice spreads nodes from edge to edge of the array.
func nodeLattice(g grid.Grid) grid.Field {
	const fewest, mirrorsApart = 20, 56
	steps := func(lines int) int { return (lines - 2*WindowHalf) / WindowHalf }
	count := func(lines int) int { return min(steps(lines)+1, max(fewest, lines/mirrorsApart)) }
	f := grid.Field{X0: WindowHalf - 0.5, Y0: WindowHalf - 0.5, Across: count(g.Columns), Down: count(g.Rows)}
	f.StepX = float64(WindowHalf*steps(g.Columns)) / float64(f.Across-1)
	f.StepY = float64(WindowHalf*steps(g.Rows)) / float64(f.Down-1)
	return f
}

func (n *Node) find(expected Spot, checker, black *frame, minLight float64) {
	// A blur of 1.5 mirrors leaves this modulation. The reach stays under the half cell at which the phase wraps.
	const minModulation, reach = 0.25, 1.5
	picture := checker.Bounds().Size()
	if !inPicture(picture, expected, 0) {
		return
	}
	w := measureWave(checker, expected)
	n.seen = expected.Moved(w.dx, w.dy)
	n.light = w.mean - floorAt(black, expected)
	n.modulation = w.amplitude / n.light
	n.lit = n.light > minLight && inPicture(picture, expected, 0.6*WindowHalf*expected.Sampling())
	n.Found = n.lit && w.amplitude > minModulation*n.light && math.Hypot(w.dx, w.dy) < reach
}

// hadWrongScale reports whether the window was of the wrong scale, which biases where the node is found.
func (n *Node) hadWrongScale(s Spot) bool {
	const maxError = 0.02
	off := math.Abs(s.Ux-n.seen.Ux) + math.Abs(s.Uy-n.seen.Uy) + math.Abs(s.Vx-n.seen.Vx) + math.Abs(s.Vy-n.seen.Vy)
	return off > maxError*s.Sampling()
}

// findUsableNodes marks the nodes to fit to. One that is partly over a stuck block or a miswired line is pulled
// aside, and shows it by having another light or modulation than the trend.
func (r *Registration) findUsableNodes() {
	var found []*Node
	for i := range r.Nodes {
		n := &r.Nodes[i]
		n.usable = n.Found
		if n.Found {
			found = append(found, n)
		}
	}
	dropOutliers(found, 0.04, func(n *Node) float64 { return n.light })
	dropOutliers(found, 0.06, func(n *Node) float64 { return n.modulation })
}

// dropOutliers keeps the nodes whose values lie within a share of their trend, or within its scatter.
func dropOutliers(nodes []*Node, share float64, value func(*Node) float64) {
	var data []fit.Datum
	for _, n := range nodes {
		data = append(data, fit.Datum{X: n.X, Y: n.Y, Value: math.Log(value(n))})
	}
	trend, _ := fit.Polynomial(data, 2, 1e-3, share/2)
	if trend == nil {
		return
	}
	limit := max(share, 4*fit.Median(trend.Errors(data)))
	for i, off := range trend.Errors(data) {
		nodes[i].usable = nodes[i].usable && off < limit
	}
}

func (r *Registration) fitMesh(g grid.Grid, picture image.Point) {
	var samplings []float64
	for _, n := range r.Nodes {
		if n.lit {
			samplings = append(samplings, n.seen.Sampling())
		}
	}
	r.Mesh = nil
	r.LitNodes = len(samplings)
	r.Sampling = fit.Median(samplings)

	// A miswired line pulls a whole row or column of nodes aside, often with no other sign.
	const maxLines = 3
	r.findUsableNodes()
	r.fitUsableNodes(g, picture)
	for range maxLines {
		if r.Mesh == nil || !r.dropWorstLine() {
			break
		}
		r.fitUsableNodes(g, picture)
	}
}

// dropWorstLine takes out the row or column of nodes that lies furthest to one side of the mesh, if any lies far.
func (r *Registration) dropWorstLine() bool {
	const far, fewest = MaxResidual / 2, 3
	across := r.Lattice.Across
	misses := make([][]float64, across+r.Lattice.Down) // the columns', then the rows'
	for i, n := range r.Nodes {
		if n.usable {
			misses[i%across] = append(misses[i%across], n.missX)
			misses[across+i/across] = append(misses[across+i/across], n.missY)
		}
	}
	worst, furthest := -1, far
	for line, values := range misses {
		if miss := math.Abs(fit.MedianOr(values, 0)); len(values) >= fewest && miss > furthest {
			worst, furthest = line, miss
		}
	}
	for i := range r.Nodes {
		if i%across == worst || across+i/across == worst {
			r.Nodes[i].usable = false
		}
	}
	return worst >= 0
}

// fitUsableNodes fits the mesh. It leaves it as it was if too few nodes are usable.
func (r *Registration) fitUsableNodes(g grid.Grid, picture image.Point) {
	var us, vs []fit.Datum
	for _, n := range r.Nodes {
		if n.usable {
			us = append(us, fit.Datum{X: n.X, Y: n.Y, Value: n.seen.U})
			vs = append(vs, fit.Datum{X: n.X, Y: n.Y, Value: n.seen.V})
		}
	}
	degree := max(1, min(fit.MaxDegree, int(math.Sqrt(float64(len(us))))/2+1))
	// With few rows of nodes, a high degree would bend to the one that a faulty line has pulled aside.
	degree = min(degree, max(3, min(r.Lattice.Across, r.Lattice.Down)/3+1))
	if len(us) < len(r.Nodes)*3/4 { // much of the mesh will be extrapolated, over dead mirrors or out of the picture
		degree = min(degree, 3)
	}
	u, _ := fit.Polynomial(us, degree, 1e-6, 0.04*r.Sampling)
	v, _ := fit.Polynomial(vs, degree, 1e-6, 0.04*r.Sampling)
	if u != nil && v != nil && len(us) >= r.LitNodes/3 {
		r.Mesh = newMesh(g, picture, u, v)
		r.measureFit()
	}
}

func (r *Registration) measureFit() {
	r.Sampling = math.Inf(1)
	for i := range r.Nodes {
		n := &r.Nodes[i]
		s := r.Mesh.At(n.X, n.Y)
		n.missX, n.missY = s.Mirrors(n.seen.U-s.U, n.seen.V-s.V)
		n.Residual = math.Hypot(n.missX, n.missY)
		if n.Found {
			r.Sampling = min(r.Sampling, s.Sampling())
		}
	}
	var residuals []float64
	for i, n := range r.Nodes {
		if n.usable {
			residuals = append(residuals, r.sharedResidual(i))
		}
	}
	r.Residual = fit.Quantile(residuals, 0.9)
}

// sharedResidual is the part of a node's residual that its neighbours share. Stuck mirrors
// push each node its own way, and must not be taken for a distorted picture.
func (r *Registration) sharedResidual(i int) float64 {
	var xs, ys []float64
	r.Lattice.Neighbours(i, func(j int) {
		if n := r.Nodes[j]; n.usable {
			xs = append(xs, n.missX)
			ys = append(ys, n.missY)
		}
	})
	return math.Hypot(fit.Median(xs), fit.Median(ys))
}
