package geometry

import (
	"math"
	"math/bits"
	"slices"

	"github.com/dmdbench/dmdbench/internal/parallel"
	"github.com/dmdbench/dmdbench/pixeltest/internal/fit"
)

// Code is a reflected Gray code along one axis. Line n is in cell (n + Offset) / Cell.
type Code struct{ Bits, Cell, Offset, Lines int }

// edges returns how many times each bit changes across the array, most significant first.
func (c Code) edges() []float64 {
	edges := make([]float64, c.Bits)
	for cell := c.Offset/c.Cell + 1; cell*c.Cell-c.Offset < c.Lines; cell++ {
		edges[c.Bits-1-bits.TrailingZeros(uint(cell))]++
	}
	return edges
}

// Axis gives one mirror coordinate for each camera pixel, to within about a mirror.
type Axis struct {
	// Surface is nil if the stripes do not fit together.
	Surface *fit.Surface
	// OddBits are those with the wrong number of stripes, counted from the most significant.
	OddBits []int
	// Blur of the stripes' edges is in mirrors. It is an overestimate for a sharp picture.
	Blur float64
}

// Decode takes the stripes of one axis, most significant bit first.
func (s Scanlines) Decode(code Code, stripes []Stripes) Axis {
	// Fitted on the outside models: a sound series keeps over 0.9 of both.
	const minKept, minCrossed = 0.7, 0.45
	crossings, edges := s.crossings(code, stripes)
	data := make([]fit.Datum, len(crossings))
	boundaries := map[float64]bool{}
	for i, c := range crossings {
		data[i] = c.Datum
		boundaries[c.Value] = true
	}
	// A camera's gamma moves rising and falling edges opposite ways, which a high degree would follow.
	degree := min(5, max(len(boundaries)/3, min(len(boundaries)/2, 3), 1))
	surface, kept := fit.Polynomial(data, degree, 1e-4, 1)
	// Edges that are all there and yet give no cells, or cells out of order, are the wrong edges.
	sound := len(boundaries) >= 2 && kept >= minKept && float64(len(crossings)) >= minCrossed*fit.Sum(edges)
	if !sound || !(fit.Median(surface.Errors(data)) < 1.5) {
		return Axis{OddBits: oddBits(edges, code.edges())}
	}
	var blurs []float64
	for _, c := range crossings {
		here := surface.At(c.X, c.Y)
		along := math.Abs(surface.At(c.X+c.du, c.Y+c.dv) - here)
		across := math.Abs(surface.At(c.X+c.dv, c.Y+c.du) - here)
		if along > across {
			blurs = append(blurs, along/c.slope/math.Sqrt(2*math.Pi))
		}
	}
	return Axis{Surface: surface, Blur: fit.MedianOr(blurs, 0)}
}

func (s Scanlines) crossings(code Code, stripes []Stripes) ([]crossing, []float64) {
	found := make([][]crossing, len(s.lines))
	counted := make([][]float64, len(s.lines))
	parallel.For(len(s.lines), func(i int) {
		var bits [][]float32
		for _, shot := range stripes {
			bits = append(bits, shot[i])
		}
		found[i], counted[i] = s.lines[i].crossings(code, bits)
	})
	edges := make([]float64, code.Bits)
	for _, line := range counted {
		for k, n := range line {
			edges[k] += n
		}
	}
	return slices.Concat(found...), edges
}

// oddBits returns the bits whose edges are out of proportion with the others'.
func oddBits(seen, expected []float64) []int {
	ratios := make([]float64, len(seen))
	for k := range seen {
		ratios[k] = seen[k] / expected[k]
	}
	usual := fit.Median(slices.Clone(ratios))
	var odd []int
	for k, ratio := range ratios {
		if ratio < 0.7*usual || ratio > 1.4*usual {
			odd = append(odd, k)
		}
	}
	return odd
}

// invert finds the camera place of a mirror coordinate by Newton's method.
func invert(axes [2]Axis, x, y float64) (Spot, bool) {
	const rounds, closeEnough = 20, 0.05
	mapX, mapY := axes[0].Surface, axes[1].Surface
	u, v := mapX.CentreX, mapX.CentreY
	for range rounds {
		hereX, hereY := mapX.At(u, v), mapY.At(u, v)
		s := Inverted(mapX.At(u+1, v)-hereX, mapX.At(u, v+1)-hereX, mapY.At(u+1, v)-hereY, mapY.At(u, v+1)-hereY)
		s.U, s.V = u, v
		s = s.Moved(x-hereX, y-hereY)
		if math.Hypot(x-hereX, y-hereY) < closeEnough {
			return s, true
		}
		u, v = s.U, s.V
	}
	return Spot{}, false
}
