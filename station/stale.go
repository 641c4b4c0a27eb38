package station

import (
	"math"

	"github.com/dmdbench/dmdbench/internal/imagefile"
	"github.com/dmdbench/dmdbench/patterns"
)

// sampleOf returns some thousands of a photograph's pixels, always the same ones, in no regular grid.
func sampleOf(photo *imagefile.Gray) []float64 {
	sample := make([]float64, 8192)
	for i := range sample {
		_, place := math.Modf(float64(i) * math.Phi)
		sample[i] = float64(photo.Pix[int(place*float64(len(photo.Pix)))])
	}
	return sample
}

// shotMemory remembers the last shot of a series, and the brightest.
type shotMemory struct {
	sample    []float64
	brightest float64
}

func (l *shotMemory) resembles(sample []float64) bool {
	const alike = 0.03
	var total, before, difference float64
	for i, level := range sample {
		total += level
		if l.sample != nil {
			before += l.sample[i]
			difference += math.Abs(level - l.sample[i])
		}
	}
	// Until a lit shot has come, two pictures differ by all their noise, and only their totals tell.
	if before >= (1-alike)*l.brightest {
		difference = math.Abs(total - before)
	}
	l.brightest = max(l.brightest, total)
	return l.sample != nil && difference <= alike*l.brightest
}

// patternsDiffer reports whether two patterns differ enough for a stale photograph to be noticed.
func patternsDiffer(a, b patterns.Pattern) bool {
	const places, minDifference = 1024, 0.08
	columns, rows := a.Size()
	var difference float64
	for i := range places {
		_, across := math.Modf(float64(i) * math.Phi)
		x, y := int(across*float64(columns)), i*rows/places
		difference += math.Abs(float64(a.Level(x, y))-float64(b.Level(x, y))) / 255
	}
	return difference > minDifference*places
}
