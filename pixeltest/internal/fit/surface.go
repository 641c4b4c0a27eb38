package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// MaxDegree is the highest degree that a surface can have.
const MaxDegree = 7

// Surface is a polynomial in two variables over a rectangle.
type Surface struct {
	CentreX, CentreY      float64
	halfWidth, halfHeight float64
	degree                int
	coefficients          []float64
}

// Datum is a value that a surface should take at a place.
type Datum struct{ X, Y, Value float64 }

// terms appends the monomials at a place, lowest degree first.
func (s *Surface) terms(to []float64, x, y float64) []float64 {
	powersX, powersY := [MaxDegree + 1]float64{1}, [MaxDegree + 1]float64{1}
	x, y = (x-s.CentreX)/s.halfWidth, (y-s.CentreY)/s.halfHeight
	for i := 1; i <= s.degree; i++ {
		powersX[i] = powersX[i-1] * x
		powersY[i] = powersY[i-1] * y
	}
	for degree := 0; degree <= s.degree; degree++ {
		for j := 0; j <= degree; j++ {
			to = append(to, powersX[degree-j]*powersY[j])
		}
	}
	return to
}

// At returns the surface's value.
func (s *Surface) At(x, y float64) float64 {
	var buffer [(MaxDegree + 1) * (MaxDegree + 2) / 2]float64
	var sum float64
	for i, term := range s.terms(buffer[:0], x, y) {
		sum += s.coefficients[i] * term
	}
	return sum
}

// Slope returns the gradient at the centre.
func (s *Surface) Slope() (perX, perY float64) {
	return s.coefficients[1] / s.halfWidth, s.coefficients[2] / s.halfHeight
}

// HalfSides returns half the width and height of the rectangle that the data span.
func (s *Surface) HalfSides() (x, y float64) { return s.halfWidth, s.halfHeight }

// Errors returns how far the surface is from each datum.
func (s *Surface) Errors(data []Datum) []float64 {
	errors := make([]float64, len(data))
	for i, d := range data {
		errors[i] = math.Abs(s.At(d.X, d.Y) - d.Value)
	}
	return errors
}

// Polynomial fits by least squares, dropping outliers but none within tolerance. It
// returns the share of the data kept, or a nil surface if they determine none. Damping
// holds the curved terms near zero where the data leave them free.
func Polynomial(data []Datum, degree int, damping, tolerance float64) (*Surface, float64) {
	const rounds, outlier = 6, 6 // times the median error
	if len(data) < 3 {
		return nil, 0
	}
	s := spanning(data, degree)
	kept := data
	for range rounds {
		if !s.solve(kept, damping) {
			return nil, 0
		}
		errors := s.Errors(data)
		limit := max(tolerance, outlier*Median(slices.Clone(errors)))
		before := len(kept)
		kept = nil
		for i, d := range data {
			if errors[i] <= limit {
				kept = append(kept, d)
			}
		}
		if len(kept) == before {
			break
		}
	}
	return s.simplest(kept, damping, tolerance/10), float64(len(kept)) / float64(len(data))
}

func spanning(data []Datum, degree int) *Surface {
	left, right, top, bottom := math.Inf(1), math.Inf(-1), math.Inf(1), math.Inf(-1)
	for _, d := range data {
		left, right = min(left, d.X), max(right, d.X)
		top, bottom = min(top, d.Y), max(bottom, d.Y)
	}
	return &Surface{
		CentreX: (left + right) / 2, CentreY: (top + bottom) / 2,
		halfWidth: (right-left)/2 + 1, halfHeight: (bottom-top)/2 + 1,
		degree: degree,
	}
}

// simplest lowers the degree as far as the data allow, by the Bayesian information
// criterion. Terms that only fit noise run wild beyond the data, which is where the POM is.
// Errors under floor are not worth any term.
func (s *Surface) simplest(data []Datum, damping, floor float64) *Surface {
	n := float64(len(data))
	cost := func(s *Surface) float64 {
		var squares float64
		for _, e := range s.Errors(data) {
			squares += e * e
		}
		return n*math.Log(squares/n+floor*floor) + 2*float64(len(s.coefficients))*math.Log(n)
	}
	best, least := s, cost(s)
	for degree := s.degree - 1; degree >= 1; degree-- {
		lower := *s
		lower.degree = degree
		if !lower.solve(data, damping) {
			break
		}
		c := cost(&lower)
		if c > least+n {
			break
		}
		if c < least {
			best, least = &lower, c
		}
	}
	return best
}

func (s *Surface) solve(data []Datum, damping float64) bool {
	const planeTerms = 3
	n := (s.degree + 1) * (s.degree + 2) / 2
	system := NewLeastSquares(n)
	var terms []float64
	for _, d := range data {
		terms = s.terms(terms[:0], d.X, d.Y)
		system.Add(terms, d.Value)
	}
	for i := planeTerms; i < n; i++ {
		system.Damp(i, damping)
	}
	s.coefficients = system.Solve()
	return s.coefficients != nil
}

// LeastSquares gathers linear equations.
type LeastSquares struct{ normal, right []float64 }

// NewLeastSquares returns a system with no equations yet.
func NewLeastSquares(unknowns int) LeastSquares {
	return LeastSquares{make([]float64, unknowns*unknowns), make([]float64, unknowns)}
}

// Add asks that the unknowns, each times its term, sum to a value.
func (l LeastSquares) Add(terms []float64, value float64) {
	n := len(l.right)
	for i, term := range terms {
		l.right[i] += term * value
		row := l.normal[i*n:][:n]
		for j := i; j < n; j++ {
			row[j] += term * terms[j]
		}
	}
}

// Damp pulls an unknown toward zero.
func (l LeastSquares) Damp(unknown int, weight float64) {
	l.normal[unknown*len(l.right)+unknown] += weight
}

// Solve returns the unknowns, or nil if the equations do not determine them.
func (l LeastSquares) Solve() []float64 {
	n := len(l.right)
	var factors mat.Cholesky
	var solution mat.VecDense
	if !factors.Factorize(mat.NewSymDense(n, l.normal)) {
		return nil
	}
	if factors.SolveVecTo(&solution, mat.NewVecDense(n, l.right)) != nil {
		return nil
	}
	return solution.RawVector().Data
}
