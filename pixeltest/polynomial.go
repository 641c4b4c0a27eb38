package pixeltest

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// surface is a polynomial in two variables over a rectangle.
type surface struct {
	cx, cy, rx, ry float64 // the rectangle's centre and half sides
	degree         int
	c              []float64
}

// datum is a value that a surface should take at a place.
type datum struct{ x, y, value float64 }

const maxDegree = 7

// terms appends the monomials at a place, lowest degree first.
func (s *surface) terms(to []float64, x, y float64) []float64 {
	var px, py [maxDegree + 1]float64
	px[0], py[0] = 1, 1
	for i := 1; i <= s.degree; i++ {
		px[i], py[i] = px[i-1]*(x-s.cx)/s.rx, py[i-1]*(y-s.cy)/s.ry
	}
	for d := 0; d <= s.degree; d++ {
		for j := 0; j <= d; j++ {
			to = append(to, px[d-j]*py[j])
		}
	}
	return to
}

func (s *surface) at(x, y float64) (sum float64) {
	var buf [(maxDegree + 1) * (maxDegree + 2) / 2]float64
	for i, t := range s.terms(buf[:0], x, y) {
		sum += s.c[i] * t
	}
	return sum
}

// fitSurface fits by least squares, dropping outliers but none within tolerance. It
// returns the share of the data kept, or a nil surface if they determine none. Damping
// holds the curved terms near zero where the data leave them free.
func fitSurface(data []datum, degree int, damping, tolerance float64) (*surface, float64) {
	if len(data) < 3 {
		return nil, 0
	}
	x0, x1, y0, y1 := math.Inf(1), math.Inf(-1), math.Inf(1), math.Inf(-1)
	for _, d := range data {
		x0, x1, y0, y1 = min(x0, d.x), max(x1, d.x), min(y0, d.y), max(y1, d.y)
	}
	s := &surface{cx: (x0 + x1) / 2, cy: (y0 + y1) / 2, rx: (x1-x0)/2 + 1, ry: (y1-y0)/2 + 1, degree: degree}
	kept := data
	for range 6 {
		if !s.solve(kept, damping) {
			return nil, 0
		}
		errs := make([]float64, len(data))
		for i, d := range data {
			errs[i] = math.Abs(s.at(d.x, d.y) - d.value)
		}
		limit := max(tolerance, 6*median(append([]float64(nil), errs...)))
		before := len(kept)
		kept = nil
		for i, d := range data {
			if errs[i] <= limit {
				kept = append(kept, d)
			}
		}
		if len(kept) == before {
			break
		}
	}
	return s.simplest(kept, damping, tolerance/10), float64(len(kept)) / float64(len(data))
}

// simplest lowers the degree as far as the data allow, by the Bayesian information
// criterion. Terms that only fit noise run wild beyond the data, which is where the POM is.
// Errors under floor are not worth any term.
func (s *surface) simplest(data []datum, damping, floor float64) *surface {
	n := float64(len(data))
	cost := func(s *surface) float64 {
		var squares float64
		for _, d := range data {
			e := s.at(d.x, d.y) - d.value
			squares += e * e
		}
		return n*math.Log(squares/n+floor*floor) + 2*float64(len(s.c))*math.Log(n)
	}
	best, least := s, cost(s)
	for degree := s.degree - 1; degree >= 1; degree-- {
		lower := *s
		if lower.degree = degree; !lower.solve(data, damping) {
			break
		}
		if c := cost(&lower); c < least {
			best, least = &lower, c
		} else if c > least+n {
			break
		}
	}
	return best
}

func (s *surface) solve(data []datum, damping float64) bool {
	n := (s.degree + 1) * (s.degree + 2) / 2
	normal, right := make([]float64, n*n), make([]float64, n)
	var terms []float64
	for _, d := range data {
		terms = s.terms(terms[:0], d.x, d.y)
		for i, t := range terms {
			right[i] += t * d.value
			row := normal[i*n:][:n]
			for j := i; j < n; j++ {
				row[j] += t * terms[j]
			}
		}
	}
	for i := 3; i < n; i++ {
		normal[i*n+i] += damping
	}
	var factors mat.Cholesky
	var c mat.VecDense
	if !factors.Factorize(mat.NewSymDense(n, normal)) || factors.SolveVecTo(&c, mat.NewVecDense(n, right)) != nil {
		return false
	}
	s.c = c.RawVector().Data
	return true
}
