package station

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/dmdbench/dmdbench/internal/imagefile"
	"github.com/dmdbench/dmdbench/patterns"
)

// sampleOf returns some of a photograph's pixels, always the same ones. They are spaced by the golden ratio, so
// that they cannot line up with a regular pattern.
func sampleOf(photo *imagefile.Gray) []float64 {
	const pixels = 8192
	sample := make([]float64, pixels)
	for i := range sample {
		_, place := math.Modf(float64(i) * math.Phi)
		sample[i] = float64(photo.Pix[int(place*float64(len(photo.Pix)))])
	}
	return sample
}

// shotMemory remembers the last shot of a series, and the brightest.
type shotMemory struct {
	sample    []float64
	brightest float64 // the largest sum of any sample so far
}

// resembles reports whether a photograph looks like the last shot. It also notes how bright it is.
func (m *shotMemory) resembles(sample []float64) bool {
	const tolerance = 0.03 // of the brightest shot
	total := floats.Sum(sample)
	brightestBefore := m.brightest
	m.brightest = max(m.brightest, total)
	if m.sample == nil {
		return false
	}
	difference := floats.Distance(sample, m.sample, 1)
	// Until a lit shot has come, two pictures differ by all their noise. So if the last shot is the brightest yet,
	// only the totals are compared.
	if lastTotal := floats.Sum(m.sample); lastTotal >= (1-tolerance)*brightestBefore {
		difference = math.Abs(total - lastTotal)
	}
	return difference <= tolerance*m.brightest
}

// patternsDiffer reports whether two patterns differ enough for a stale photograph to be noticed.
func patternsDiffer(a, b patterns.Pattern) bool {
	const places = 1024
	const minDifference = 0.08 // on average, as a share of white
	columns, rows := a.Size()
	var difference float64
	for i := range places {
		_, across := math.Modf(float64(i) * math.Phi)
		x, y := int(across*float64(columns)), i*rows/places
		difference += math.Abs(float64(a.Level(x, y))-float64(b.Level(x, y))) / 255
	}
	return difference > minDifference*places
}
