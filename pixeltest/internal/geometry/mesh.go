package geometry

import (
	"image"
	"math"
	"slices"

	"github.com/dmdbench/dmdbench/internal/parallel"
	"github.com/dmdbench/dmdbench/pixeltest/internal/fit"
	"github.com/dmdbench/dmdbench/pixeltest/internal/grid"
	"github.com/dmdbench/dmdbench/pixeltest/internal/vector"
)

// Spot is where a mirror coordinate (x, y) falls in the picture (U, V), with the derivatives there.
type Spot struct{ U, V, Ux, Uy, Vx, Vy float64 }

// Moved returns the spot of a place dx, dy mirrors away.
func (s Spot) Moved(dx, dy float64) Spot {
	s.U += s.Ux*dx + s.Uy*dy
	s.V += s.Vx*dx + s.Vy*dy
	return s
}

// Mirrors converts a step in pixels to one in mirrors.
func (s *Spot) Mirrors(du, dv float64) (dx, dy float64) {
	det := s.Ux*s.Vy - s.Uy*s.Vx
	return (s.Vy*du - s.Uy*dv) / det, (s.Ux*dv - s.Vx*du) / det
}

// Sampling returns the pixels per mirror in the direction that has fewest.
func (s Spot) Sampling() float64 {
	half := (s.Ux*s.Ux + s.Uy*s.Uy + s.Vx*s.Vx + s.Vy*s.Vy) / 2
	det := s.Ux*s.Vy - s.Uy*s.Vx
	return math.Sqrt(half - math.Sqrt(max(0, half*half-det*det)))
}

// Inverted returns the derivatives of a spot, given those of the mirror coordinates by the pixel's.
func Inverted(xu, xv, yu, yv float64) Spot {
	det := xu*yv - xv*yu
	return Spot{Ux: yv / det, Uy: -xv / det, Vx: -yu / det, Vy: xu / det}
}

// meshStep is the spacing of the mesh, in mirrors.
const meshStep = vector.RunLength

// Mesh maps mirror coordinates to one photograph, linearly between its points.
type Mesh struct {
	grid.Grid
	Picture      image.Point // size in pixels
	across, down int
	u, v         []float64
}

func newMesh(g grid.Grid, picture image.Point, u, v *fit.Surface) *Mesh {
	m := &Mesh{Grid: g, Picture: picture, across: g.Width/meshStep + 2, down: g.Height/meshStep + 2}
	m.u = make([]float64, m.across*m.down)
	m.v = make([]float64, m.across*m.down)
	parallel.Bands(len(m.u), m.across, func(from, to int) {
		for k := from; k < to; k++ {
			x, y := m.point(k)
			m.u[k] = u.At(x, y)
			m.v[k] = v.At(x, y)
		}
	})
	return m
}

func (m *Mesh) point(k int) (x, y float64) {
	return float64(k%m.across*meshStep - m.POM), float64(k/m.across*meshStep - m.POM)
}

// At returns the spot of any place, between mirrors and beyond the POM too.
func (m *Mesh) At(x, y float64) Spot {
	fx, fy := (x+float64(m.POM))/meshStep, (y+float64(m.POM))/meshStep
	i, j := min(max(int(fx), 0), m.across-2), min(max(int(fy), 0), m.down-2)
	fx, fy = fx-float64(i), fy-float64(j)
	k, below := j*m.across+i, (j+1)*m.across+i
	interpolate := func(c []float64) (value, perX, perY float64) {
		top, bottom := fit.Lerp(c[k], c[k+1], fx), fit.Lerp(c[below], c[below+1], fx)
		perX = fit.Lerp(c[k+1]-c[k], c[below+1]-c[below], fy) / meshStep
		return fit.Lerp(top, bottom, fy), perX, (bottom - top) / meshStep
	}
	var s Spot
	s.U, s.Ux, s.Uy = interpolate(m.u)
	s.V, s.Vx, s.Vy = interpolate(m.v)
	return s
}

// Centre returns the spot of a mirror.
func (m *Mesh) Centre(x, y int) Spot { return m.At(float64(x), float64(y)) }

// MirrorAt returns the mirror coordinates that a camera pixel sees, by Newton's method.
func (m *Mesh) MirrorAt(u, v float64) (x, y float64) {
	const rounds, closeEnough = 8, 0.01
	x, y = float64(m.Columns)/2, float64(m.Rows)/2
	for range rounds {
		s := m.At(x, y)
		dx, dy := s.Mirrors(u-s.U, v-s.V)
		x, y = x+dx, y+dy
		if math.Abs(dx)+math.Abs(dy) < closeEnough {
			break
		}
	}
	return x, y
}

// shifted returns the mesh of a picture that has moved, by a step in mirrors that depends on the place.
func (m *Mesh) shifted(step func(x, y float64) (dx, dy float64)) *Mesh {
	moved := *m
	moved.u, moved.v = slices.Clone(m.u), slices.Clone(m.v)
	for k := range m.u {
		dx, dy := step(m.point(k))
		right, below := k+1, k+m.across
		if right%m.across == 0 {
			right, dx = k-1, -dx
		}
		if below >= len(m.u) {
			below, dy = k-m.across, -dy
		}
		moved.u[k] += ((m.u[right]-m.u[k])*dx + (m.u[below]-m.u[k])*dy) / meshStep
		moved.v[k] += ((m.v[right]-m.v[k])*dx + (m.v[below]-m.v[k])*dy) / meshStep
	}
	return &moved
}

// InPicture reports whether a spot lies at least margin pixels inside the photograph.
func (m *Mesh) InPicture(s Spot, margin float64) bool { return inPicture(m.Picture, s, margin) }

func inPicture(size image.Point, s Spot, margin float64) bool {
	return s.U >= margin && s.V >= margin && s.U <= float64(size.X-1)-margin && s.V <= float64(size.Y-1)-margin
}

// Coverage returns the percentage of the mirrors in the picture, which is 100 only if all are.
func (m *Mesh) Coverage() float64 {
	seen := 0
	for k := range m.u {
		x, y := m.point(k)
		if m.InPicture(m.At(min(x, float64(m.Columns+m.POM-1)), min(y, float64(m.Rows+m.POM-1))), 0) {
			seen++
		}
	}
	if seen == len(m.u) {
		return 100
	}
	return min(99.9, 100*float64(seen)/float64(len(m.u)))
}
