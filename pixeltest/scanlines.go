package pixeltest

import (
	"math"
	"strings"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/parallel"
)

// scanlines decodes the Gray code along a few rows and columns of the picture. Wherever
// the cell number steps by one, a mirror coordinate is known. No photograph need be kept.
type scanlines struct {
	lines []scanline
	shots []string
}

// scanline is a row or column two pixels wide, so that a colour mosaic averages out.
type scanline struct {
	u, v, du, dv int
	black, span  []float32   // span is white above black, or 0 where the screen is not lit
	shares       [][]float32 // each code shot's level, as a share of span
}

func newScanlines(unlit, white *frame, signal float64) *scanlines {
	const perSide = 24
	s := &scanlines{}
	for i := range perSide {
		s.lines = append(s.lines,
			scanline{v: (2*i + 1) * (white.Height - 1) / (2 * perSide), du: 1},
			scanline{u: (2*i + 1) * (white.Width - 1) / (2 * perSide), dv: 1})
	}
	parallel.For(len(s.lines), func(i int) {
		l := &s.lines[i]
		l.black, l.span = l.read(unlit), l.read(white)
		for j := range l.span {
			if l.span[j] -= l.black[j]; l.span[j] < float32(signal)/5 {
				l.span[j] = 0
			}
		}
	})
	return s
}

func (l *scanline) read(f *frame) []float32 {
	values := make([]float32, l.du*f.Width+l.dv*f.Height-1)
	at, step := l.v*f.Width+l.u, l.dv*f.Width+l.du
	for j := range values {
		values[j] = float32(int(f.Pix[at])+int(f.Pix[at+1])+int(f.Pix[at+f.Width])+int(f.Pix[at+f.Width+1])) / 4
		at += step
	}
	return values
}

func (s *scanlines) addCode(shot string, f *frame) {
	s.shots = append(s.shots, shot)
	parallel.For(len(s.lines), func(i int) {
		l := &s.lines[i]
		shares := l.read(f)
		for j, span := range l.span {
			if span > 0 {
				shares[j] = (shares[j] - l.black[j]) / span
			}
		}
		l.shares = append(l.shares, shares)
	})
}

// crossing is a place where a scanline passes from one cell to the next.
type crossing struct {
	datum          // camera place, mirror coordinate
	du, dv float64 // the scanline's direction
	slope  float64 // change of level per pixel
}

// states returns whether each pixel of a code shot is in a bright stripe, by a vote among
// its neighbours that outweighs stuck mirrors.
func (l *scanline) states(shares []float32, reach int) []bool {
	votes := make([]int, len(shares)+1) // running total
	for j, share := range shares {
		votes[j+1] = votes[j]
		if l.span[j] > 0 && share > 0.5 {
			votes[j+1]++
		} else if l.span[j] > 0 {
			votes[j+1]--
		}
	}
	states := make([]bool, len(shares))
	for j := range states {
		states[j] = votes[min(j+reach+1, len(shares))] > votes[max(j-reach, 0)]
	}
	return states
}

// cells returns the cell number at each pixel, or -1 where the screen is not lit.
func (l *scanline) cells(shots [][]float32) (cells []int, reach int) {
	cells = make([]int, len(l.span))
	lit := 0
	for j, span := range l.span {
		if span > 0 {
			lit++
		} else {
			cells[j] = -1
		}
	}
	reach = max(2, lit>>len(shots)/5)
	for _, shares := range shots {
		for j, bright := range l.states(shares, reach) {
			if cells[j] >= 0 {
				cells[j] = cells[j]<<1 | cells[j]&1 ^ int(one(bright))
			}
		}
	}
	return cells, reach
}

// crossings decodes one axis, whose shots start at first. It also counts each shot's edges.
func (s *scanlines) crossings(c code, first int) (found []crossing, edges []float64) {
	edges = make([]float64, c.bits)
	decoded, reaches := make([][]int, len(s.lines)), make([]int, len(s.lines))
	parallel.For(len(s.lines), func(i int) { decoded[i], reaches[i] = s.lines[i].cells(s.lines[i].shares[first:][:c.bits]) })
	for i, l := range s.lines {
		shots, cells, reach := l.shares[first:][:c.bits], decoded[i], reaches[i]
		for j := reach; j+1+reach < len(cells); j++ {
			a, b := cells[j], cells[j+1]
			if a == b || a < 0 || b < 0 || cells[j-reach] != a || cells[j+1+reach] != b {
				continue
			}
			changed := a ^ a>>1 ^ b ^ b>>1
			for k, shares := range shots {
				if changed>>(c.bits-1-k)&1 == 0 {
					continue
				}
				edges[k]++
				// Where a stuck mirror has swayed the vote, there is no edge at this very pixel.
				from, to := float64(shares[j]), float64(shares[j+1])
				if (a-b == 1 || b-a == 1) && (from > 0.5) != (to > 0.5) {
					at, du, dv := float64(j)+(0.5-from)/(to-from), float64(l.du), float64(l.dv)
					place := datum{float64(l.u) + 0.5 + at*du, float64(l.v) + 0.5 + at*dv, float64(max(a, b)*c.cell) - 0.5}
					found = append(found, crossing{place, du, dv, math.Abs(to - from)})
				}
			}
		}
	}
	return found, edges
}

// roughMap gives the mirror coordinates that a camera pixel sees, to within about a mirror.
type roughMap struct {
	x, y *surface
	blur float64 // of the code's edges, in mirrors; an overestimate for a sharp picture
}

func (s *scanlines) locate(p *proof, a dmd.Array) (*roughMap, *trouble) {
	var fits [2]*surface
	var blurs []float64
	first := 0
	for axis, c := range codes(a) {
		found, edges := s.crossings(c, first)
		shots := s.shots[first:][:c.bits]
		first += c.bits
		data, values := make([]datum, len(found)), map[float64]bool{}
		for i, f := range found {
			data[i], values[f.value] = f.datum, true
		}
		fit, kept := fitSurface(data, min(5, max(1, len(values)-1)), 1e-4, 1)
		var errs []float64
		if fit != nil {
			for _, f := range found {
				here := fit.at(f.x, f.y)
				errs = append(errs, math.Abs(here-f.value))
				along := math.Abs(fit.at(f.x+f.du, f.y+f.dv) - here)
				if across := math.Abs(fit.at(f.x+f.dv, f.y+f.du) - here); along > across {
					blurs = append(blurs, along/f.slope/math.Sqrt(2*math.Pi))
				}
			}
		}
		// Edges that are all there and yet give no cells, or cells out of order, are the wrong edges.
		odd := oddShots(shots, edges)
		if len(values) < 2 || kept < 0.7 || !(median(errs) < 1) || float64(len(found)) < 0.45*sum(edges) {
			if len(odd) > 0 && len(odd) < len(shots) {
				return nil, p.wrongFrame(strings.Join(odd, " or "), "it has the wrong number of stripes")
			}
			return nil, p.require(gateResidual, math.NaN(), "The stripes of photographs %s to %s do not fit together, so the mirrors cannot be located. "+
				"Check that the array is in view and in focus, that the camera did not move, and that each photograph shows its own pattern.",
				shots[0], shots[len(shots)-1])
		}
		fits[axis] = fit
	}
	return &roughMap{fits[0], fits[1], median(blurs)}, nil
}

func sum(v []float64) (total float64) {
	for _, x := range v {
		total += x
	}
	return total
}

// oddShots names the code shots that do not have twice the edges of the one before.
func oddShots(shots []string, edges []float64) (odd []string) {
	each := make([]float64, len(edges))
	for k, n := range edges {
		each[k] = n / float64(int(1)<<k)
	}
	usual := median(append([]float64(nil), each...))
	for k, n := range each {
		if n < 0.7*usual || n > 1.4*usual {
			odd = append(odd, shots[k])
		}
	}
	return odd
}

// invert finds the camera place of a mirror coordinate by Newton's method.
func (m *roughMap) invert(x, y float64) (spot, bool) {
	s := spot{u: m.x.cx, v: m.x.cy}
	for range 20 {
		hereX, hereY := m.x.at(s.u, s.v), m.y.at(s.u, s.v)
		xu, xv := m.x.at(s.u+1, s.v)-hereX, m.x.at(s.u, s.v+1)-hereX
		yu, yv := m.y.at(s.u+1, s.v)-hereY, m.y.at(s.u, s.v+1)-hereY
		det := xu*yv - xv*yu
		s.ux, s.uy, s.vx, s.vy = yv/det, -xv/det, -yu/det, xu/det
		s = s.moved(x-hereX, y-hereY)
		if math.Hypot(x-hereX, y-hereY) < 0.05 {
			return s, true
		}
	}
	return s, false
}
