package pixeltest

import (
	"math"
	"slices"

	"github.com/dmdbench/dmdbench/internal/parallel"
)

// The outline of the array shows in every shot, so it tells how far each has moved.
const (
	sectionsPerSide = 4
	sections        = 4 * sectionsPerSide
	edgeReach       = 4 // mirrors searched on each side of an edge
	edgeSteps       = 4 // to a mirror
)

// outline is how far each section of the array's edge lies from where the mesh puts it,
// along the axis that crosses it. It is NaN where no edge is found.
type outline [sections]float64

// The sides are left, right, top and bottom.
func sectionAxis(section int) int { return section / sectionsPerSide / 2 }

func (v *view) outline(f *frame) (o outline) {
	parallel.For(sections, func(section int) { o[section] = v.edge(f, section) })
	return o
}

func (v *view) edge(f *frame, section int) float64 {
	const places = 12
	axis, far := sectionAxis(section), section/sectionsPerSide%2
	size := [2]int{v.Columns, v.Rows}
	var inward [2]float64
	inward[axis] = float64(1 - 2*far)
	var pairs [places][2]spot
	for i := range pairs {
		var at [2]float64
		at[axis] = float64(far*size[axis]) - 0.5
		at[1-axis] = float64(4 + (section%sectionsPerSide*places+i)*(size[1-axis]-9)/(sectionsPerSide*places))
		for j := range pairs[i] { // two mirrors side by side, so that a fine checkerboard averages out
			pairs[i][j] = v.mesh.at(at[0], at[1])
			at[1-axis]++
		}
	}
	var levels [(2*edgeReach + 2) * edgeSteps]float64
	for step := range levels {
		d := float64(step)/edgeSteps - edgeReach
		var across [places]float64
		for i, pair := range pairs {
			across[i] = v.sample(f, pair[0].moved(d*inward[0], d*inward[1])) + v.sample(f, pair[1].moved(d*inward[0], d*inward[1]))
		}
		slices.Sort(across[:])
		levels[step] = sum(across[places/4:][:places/2])
	}
	mirrorFrom := func(step int) float64 { return sum(levels[min(step, len(levels)-edgeSteps):][:edgeSteps]) / edgeSteps }
	outside := mirrorFrom(0)
	at := halfWay(levels[:], outside, mirrorFrom((2*edgeReach-1)*edgeSteps))
	if math.IsNaN(at) {
		return at
	}
	// Banding slopes the light, so the level at the edge is projected from just inside it.
	inside, further := mirrorFrom(int(at)+3*edgeSteps/2), mirrorFrom(int(at)+3*edgeSteps)
	if slope := math.Abs(inside-further) - 0.02*inside; slope > 0 {
		inside += math.Copysign(slope, inside-further)
	}
	return (halfWay(levels[:min(int(at)+2*edgeSteps, len(levels))], outside, inside)/edgeSteps - edgeReach) * inward[axis]
}

// halfWay returns the one place where levels rise past the middle of a step, or else NaN.
func halfWay(levels []float64, low, high float64) float64 {
	crossings, at := 0, 0.0
	for step := range len(levels) - 1 {
		a, b := (levels[step]-low)/(high-low), (levels[step+1]-low)/(high-low)
		if a < -0.3 || a > 1.8 {
			return math.NaN()
		}
		if (a < 0.5) != (b < 0.5) {
			crossings, at = crossings+1, float64(step)+(0.5-a)/(b-a)
		}
	}
	if crossings != 1 || high <= low {
		return math.NaN()
	}
	return at
}

// baseline takes the first white shot's outline. It returns that shot's shift, and the
// offset that each section has of its own, as it does where the outermost mirrors are stuck.
func (o outline) baseline() (by shift, own outline, found bool) {
	var moved [2]float64
	found = true
	for axis := range moved {
		var sides [2]float64
		for far := range sides {
			sides[far] = median(known(o[(2*axis+far)*sectionsPerSide:][:sectionsPerSide]))
		}
		// Opposite sides move together. If they disagree, stuck mirrors have drawn one inward.
		switch near, far := sides[0], sides[1]; {
		case math.Abs(near-far) < 0.5:
			moved[axis] = (near + far) / 2
		case math.Abs(near) < 0.5 && !(math.Abs(far) < math.Abs(near)):
			moved[axis] = near
		case math.Abs(far) < 0.5:
			moved[axis] = far
		default:
			found = false
		}
	}
	for section := range own {
		own[section] = o[section] - moved[sectionAxis(section)]
	}
	return shift{moved[0], moved[1]}, own, found
}

func known(values []float64) (out []float64) {
	for _, v := range values {
		if !math.IsNaN(v) {
			out = append(out, v)
		}
	}
	return out
}

// motion is a shot's place relative to the mesh.
type motion struct {
	shift
	scatter float64 // mirrors by which the sections disagree, as when the camera turns
	found   float64 // share of the baseline's sections that were found
}

// since compares an outline with the baseline. An axis with no edge in sight keeps its last shift.
func (o outline) since(own outline, last shift) motion {
	moved, m := [2]float64{last.x, last.y}, motion{found: 1}
	var all []float64
	for axis := range moved {
		var offsets []float64
		for section := range o {
			if d := o[section] - own[section]; sectionAxis(section) == axis && !math.IsNaN(d) {
				offsets = append(offsets, d)
			}
		}
		if len(offsets) > 0 {
			moved[axis] = median(offsets)
		}
		for _, d := range offsets {
			all = append(all, math.Abs(d-moved[axis]))
		}
	}
	m.shift = shift{moved[0], moved[1]}
	if n := len(known(own[:])); n > 0 {
		m.found = float64(len(all)) / float64(n)
	}
	if len(all) > 0 {
		m.scatter = quantile(all, 0.7)
	}
	return m
}
