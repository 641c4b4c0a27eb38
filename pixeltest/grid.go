package pixeltest

import (
	"image"
	"math"
	"slices"

	"github.com/dmdbench/dmdbench/dmd"
)

// grid numbers the mirrors of an array and its POM, row by row. A plane is a slice with
// a value for each.
type grid struct {
	dmd.Array
	width, height int
}

func newGrid(a dmd.Array) grid { return grid{a, a.Columns + 2*a.POM, a.Rows + 2*a.POM} }

func (g *grid) size() int               { return g.width * g.height }
func (g *grid) index(x, y int) int      { return (y+g.POM)*g.width + x + g.POM }
func (g *grid) place(i int) (x, y int)  { return i%g.width - g.POM, i/g.width - g.POM }
func (g *grid) point(i int) image.Point { return image.Pt(g.place(i)) }

// around visits the mirrors within reach of (x, y) on both axes, itself included.
func (g *grid) around(x, y, reach int, visit func(x, y, i int)) {
	for ny := max(y-reach, -g.POM); ny <= min(y+reach, g.Rows+g.POM-1); ny++ {
		for nx := max(x-reach, -g.POM); nx <= min(x+reach, g.Columns+g.POM-1); nx++ {
			visit(nx, ny, g.index(nx, ny))
		}
	}
}

// field is a quantity that varies slowly over the array, held on a coarse lattice.
type field struct {
	x0, y0, dx, dy float64
	nx, ny         int
	v              []float64 // NaN where unknown
}

// at interpolates, and holds the outermost values beyond the lattice.
func (f *field) at(x, y int) float64 {
	fx := min(max((float64(x)-f.x0)/f.dx, 0), float64(f.nx-1))
	fy := min(max((float64(y)-f.y0)/f.dy, 0), float64(f.ny-1))
	i, j := int(fx), int(fy)
	i1, j1 := min(i+1, f.nx-1), min(j+1, f.ny-1)
	fx, fy = fx-float64(i), fy-float64(j)
	return lerp(lerp(f.v[j*f.nx+i], f.v[j*f.nx+i1], fx), lerp(f.v[j1*f.nx+i], f.v[j1*f.nx+i1], fx), fy)
}

// place returns the mirror nearest to lattice point i.
func (f *field) place(i int) image.Point {
	return image.Pt(int(f.x0+float64(i%f.nx)*f.dx+0.5), int(f.y0+float64(i/f.nx)*f.dy+0.5))
}

// fill gives each unknown point the value of the nearest known one.
func (f *field) fill() {
	var queue []int
	for i, v := range f.v {
		if !math.IsNaN(v) {
			queue = append(queue, i)
		}
	}
	for ; len(queue) > 0; queue = queue[1:] {
		i := queue[0]
		x, y := i%f.nx, i/f.nx
		for _, n := range [4][2]int{{x - 1, y}, {x + 1, y}, {x, y - 1}, {x, y + 1}} {
			if j := n[1]*f.nx + n[0]; n[0] >= 0 && n[0] < f.nx && n[1] >= 0 && n[1] < f.ny && math.IsNaN(f.v[j]) {
				f.v[j] = f.v[i]
				queue = append(queue, j)
			}
		}
	}
}

func lerp(a, b, t float64) float64 { return a + (b-a)*t }

// quantile sorts v. It is NaN for no values, which fails any check made on it.
func quantile(v []float64, q float64) float64 {
	if len(v) == 0 {
		return math.NaN()
	}
	slices.Sort(v)
	at := q * float64(len(v)-1)
	return lerp(v[int(at)], v[min(int(at)+1, len(v)-1)], at-math.Floor(at))
}

func median(v []float64) float64 { return quantile(v, 0.5) }

// spread estimates the standard deviation of values centred on zero, ignoring outliers.
// Clipping, unlike a median, also works on coarsely quantised values.
func spread(v []float64) float64 {
	limit, sigma := math.Inf(1), 0.0
	for range 5 {
		var sum, n float64
		for _, x := range v {
			if math.Abs(x) <= limit {
				sum, n = sum+x*x, n+1
			}
		}
		if sum == 0 {
			break
		}
		sigma = math.Sqrt(sum / n)
		limit = 3.5 * sigma
	}
	return sigma
}
