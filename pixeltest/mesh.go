package pixeltest

import "math"

// spot is where a mirror coordinate falls in the picture, with the derivatives there.
type spot struct{ u, v, ux, uy, vx, vy float64 }

// moved returns the spot of a place dx, dy mirrors away.
func (s spot) moved(dx, dy float64) spot {
	s.u, s.v = s.u+s.ux*dx+s.uy*dy, s.v+s.vx*dx+s.vy*dy
	return s
}

// mirrors converts a step in pixels to one in mirrors.
func (s *spot) mirrors(du, dv float64) (dx, dy float64) {
	det := s.ux*s.vy - s.uy*s.vx
	return (s.vy*du - s.uy*dv) / det, (s.ux*dv - s.vx*du) / det
}

// sampling returns the pixels per mirror in the direction that has fewest.
func (s *spot) sampling() float64 {
	half, det := (s.ux*s.ux+s.uy*s.uy+s.vx*s.vx+s.vy*s.vy)/2, s.ux*s.vy-s.uy*s.vx
	return math.Sqrt(half - math.Sqrt(max(0, half*half-det*det)))
}

// shift is how far the picture has moved since it was registered, in mirrors.
type shift struct{ x, y float64 }

// meshStep is the spacing of the mesh, in mirrors.
const meshStep = 16

// mesh maps mirror coordinates to the picture, linearly between its points.
type mesh struct {
	origin float64
	nx, ny int
	u, v   []float64
}

func newMesh(g grid, u, v *surface) *mesh {
	m := &mesh{origin: float64(-g.POM), nx: g.width/meshStep + 2, ny: g.height/meshStep + 2}
	for j := range m.ny {
		for i := range m.nx {
			x, y := m.origin+float64(i*meshStep), m.origin+float64(j*meshStep)
			m.u, m.v = append(m.u, u.at(x, y)), append(m.v, v.at(x, y))
		}
	}
	return m
}

func (m *mesh) at(x, y float64) (s spot) {
	fx, fy := (x-m.origin)/meshStep, (y-m.origin)/meshStep
	i, j := min(max(int(fx), 0), m.nx-2), min(max(int(fy), 0), m.ny-2)
	fx, fy = fx-float64(i), fy-float64(j)
	k := j*m.nx + i
	one := func(c []float64) (value, dx, dy float64) {
		top, bottom := lerp(c[k], c[k+1], fx), lerp(c[k+m.nx], c[k+m.nx+1], fx)
		return lerp(top, bottom, fy), lerp(c[k+1]-c[k], c[k+m.nx+1]-c[k+m.nx], fy) / meshStep, (bottom - top) / meshStep
	}
	s.u, s.ux, s.uy = one(m.u)
	s.v, s.vx, s.vy = one(m.v)
	return s
}

// along is a quicker at, for where row y of mirrors crosses column i of the mesh.
func (m *mesh) along(i, y int, by shift) (u, v float64) {
	row := y - int(m.origin)
	k, side := row/meshStep*m.nx+i, 1
	if i == m.nx-1 {
		side = -1
	}
	fx, fy := by.x*float64(side)/meshStep, (float64(row%meshStep)+by.y)/meshStep
	return m.u[k] + (m.u[k+side]-m.u[k])*fx + (m.u[k+m.nx]-m.u[k])*fy, m.v[k] + (m.v[k+side]-m.v[k])*fx + (m.v[k+m.nx]-m.v[k])*fy
}
