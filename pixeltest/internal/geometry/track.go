package geometry

import (
	"math"
	"slices"

	"github.com/dmdbench/dmdbench/pixeltest/internal/fit"
)

const (
	// edgeReach is how many mirrors are searched on each side of an edge.
	edgeReach = 4
	// edgeProbes is how many places are measured along each axis.
	edgeProbes = 160
)

// Tracked is where a shot's picture lies.
type Tracked struct {
	Mesh *Mesh
	// Step is the furthest that a corner moved since the last shot, in mirrors.
	Step float64
	// Lag is how far most edges still lie from the mesh, in mirrors, when the motion could not be followed.
	Lag float64
}

// Track follows the picture from one shot to the next, by the edges of its pattern and of the array.
// It allows for shift, turn and zoom. Lit says which columns and which rows have light, from the POM's
// first; a mirror has light if both its column and its row have.
func Track(last *Mesh, f *frame, lit [2][]bool) Tracked {
	var t Tracked
	var motions [2]motion
	for axis := range motions {
		offsets, tried := edgeOffsets(last, f, lit, axis)
		motions[axis] = fitMotion(offsets, tried)
		var lags []float64
		for _, d := range offsets {
			lags = append(lags, math.Abs(d.Value-motions[axis].at(d.X, d.Y)))
		}
		// Stuck lines can draw one of the array's two edges inward, so the nearer third is what counts.
		if 2*len(lags) > tried {
			t.Lag = max(t.Lag, fit.Quantile(lags, 0.33))
		}
	}
	halfWidth, halfHeight := float64(last.Columns)/2, float64(last.Rows)/2
	for _, corner := range [4][2]float64{{-1, -1}, {1, -1}, {-1, 1}, {1, 1}} {
		t.Step = max(t.Step, math.Hypot(motions[0].at(corner[0], corner[1]), motions[1].at(corner[0], corner[1])))
	}
	t.Mesh = last.shifted(func(x, y float64) (dx, dy float64) {
		x, y = x/halfWidth-1, y/halfHeight-1
		return motions[0].at(x, y), motions[1].at(x, y)
	})
	// Fine stripes have few clean edges, and a faulty line may have moved those. The stripes themselves decide.
	const suspectStep = 0.3
	if t.Step > suspectStep && stripeContrast(last, f, lit) > stripeContrast(t.Mesh, f, lit) {
		return Tracked{Mesh: last}
	}
	return t
}

// EdgesMoved reports whether a quarter of the edges along either axis lie far enough from the mesh to
// mislead [Track].
func EdgesMoved(m *Mesh, f *frame, lit [2][]bool) bool {
	const far = 0.25 // mirrors; half of fitMotion's first tolerance
	for axis := range lit {
		offsets, tried := edgeOffsets(m, f, lit, axis)
		moved := slices.DeleteFunc(offsets, func(d fit.Datum) bool { return math.Abs(d.Value) < far })
		if 4*len(moved) > tried {
			return true
		}
	}
	return false
}

// stripeContrast returns how much brighter the lit mirrors are than the others, or 0 if all are lit.
func stripeContrast(m *Mesh, f *frame, lit [2][]bool) float64 {
	const probes = 1000
	var on, off []float64
	for _, p := range m.Scatter(probes, 1) {
		level := Sample(f, m.Centre(p.X, p.Y))
		if lit[0][p.X+m.POM] && lit[1][p.Y+m.POM] {
			on = append(on, level)
		} else {
			off = append(off, level)
		}
	}
	if on == nil || off == nil {
		return 0
	}
	return fit.Sum(on)/float64(len(on)) - fit.Sum(off)/float64(len(off))
}

// cleanRuns returns each line at which runs of edgeReach like lines meet, and each that lies within lit ones.
// Lines are counted from the active array's first.
func cleanRuns(lit []bool, pom int) (edges, inside []int) {
	isLit := func(i int) bool { return i >= 0 && i < len(lit) && lit[i] }
	same := func(from, count int) bool {
		for i := range count {
			if isLit(from+i) != isLit(from) {
				return false
			}
		}
		return true
	}
	for i := range len(lit) + 1 {
		if isLit(i) != isLit(i-1) && same(i, edgeReach) && same(i-edgeReach, edgeReach) {
			edges = append(edges, i-pom)
		}
		if isLit(i) {
			inside = append(inside, i-pom)
		}
	}
	return edges, inside
}

// edgeOffsets measures how far edges lie from where the mesh puts them, along one axis. Places run from -1 to 1.
func edgeOffsets(m *Mesh, f *frame, lit [2][]bool, axis int) (offsets []fit.Datum, tried int) {
	edges, _ := cleanRuns(lit[axis], m.POM)
	_, lines := cleanRuns(lit[1-axis], m.POM)
	if edges == nil || lines == nil {
		return nil, 0
	}
	for i := range edgeProbes {
		_, pick := math.Modf(float64(i) * math.Phi)
		var place, direction [2]float64
		place[axis] = float64(edges[int(pick*float64(len(edges)))]) - 0.5
		place[1-axis] = float64(lines[(2*i+1)*len(lines)/(2*edgeProbes)])
		direction[axis] = 1
		offset, found := edgeOffset(f, m.At(place[0], place[1]), direction)
		if found {
			x, y := 2*place[0]/float64(m.Columns)-1, 2*place[1]/float64(m.Rows)-1
			offsets = append(offsets, fit.Datum{X: x, Y: y, Value: offset})
		}
	}
	return offsets, edgeProbes
}

// edgeOffset finds the one place near a spot where the level crosses the middle of a step.
func edgeOffset(f *frame, s Spot, direction [2]float64) (offset float64, found bool) {
	const perMirror, furthest = 2, edgeReach - 1
	var levels [2*furthest*perMirror + 1]float64
	for i := range levels {
		d := float64(i)/perMirror - furthest
		levels[i] = Sample(f, s.Moved(d*direction[0], d*direction[1]))
	}
	first, last := levels[0], levels[len(levels)-1]
	crossings := 0
	for i := range len(levels) - 1 {
		a, b := (levels[i]-first)/(last-first), (levels[i+1]-first)/(last-first)
		if !(a > -0.5 && a < 1.5) {
			return 0, false
		}
		if (a < 0.5) != (b < 0.5) {
			crossings++
			offset = (float64(i)+(0.5-a)/(b-a))/perMirror - furthest
		}
	}
	return offset, crossings == 1
}

// motion is a step along one axis, in mirrors: its value at the centre, and what is added at the right edge and
// at the bottom edge.
type motion [3]float64

func (m motion) at(x, y float64) float64 { return m[0] + m[1]*x + m[2]*y }

// fitMotion gives no motion unless most of the edges tried agree on one.
func fitMotion(offsets []fit.Datum, tried int) motion {
	// The first tolerance is half of the whole mirror by which a stuck line draws an edge inward.
	const maxSlope, stiffness = 0.7, 2.0
	values := make([]float64, len(offsets))
	for i, d := range offsets {
		values[i] = d.Value
	}
	// Of the steps that the edges suggest, the smallest that half of them support is believed.
	for _, start := range []float64{0, fit.MedianOr(values, 0)} {
		m := motion{start}
		agreeing := offsets
		for _, tolerance := range []float64{0.5, 0.35, 0.3} {
			agreeing = slices.DeleteFunc(slices.Clone(offsets), func(d fit.Datum) bool {
				return math.Abs(d.Value-m.at(d.X, d.Y)) > tolerance
			})
			system := fit.NewLeastSquares(len(m))
			for _, d := range agreeing {
				system.Add([]float64{1, d.X, d.Y}, d.Value)
			}
			system.Damp(0, 1e-6)
			system.Damp(1, stiffness)
			system.Damp(2, stiffness)
			copy(m[:], system.Solve())
		}
		if 5*len(agreeing) > 2*tried && math.Abs(m[1])+math.Abs(m[2]) < maxSlope {
			return m
		}
	}
	return motion{}
}
