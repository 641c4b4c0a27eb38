package geometry

import (
	"math"
	"math/cmplx"

	"github.com/dmdbench/dmdbench/pixeltest/internal/fit"
)

const (
	// CheckerCell is the side, in mirrors, of the cells of the checkerboard that the mesh is fitted to.
	CheckerCell = 4
	// WindowHalf is half the side, in mirrors, of the window in which it is measured.
	WindowHalf = 2 * CheckerCell
	// wavePoints is the length of the table that spans a window.
	wavePoints = 2048
)

// wavePoint is a Hann window alone, and times the checkerboard's fundamental and its third harmonic.
type wavePoint struct{ weight, sin, cos, third float32 }

var waveTable = func() (table [wavePoints]wavePoint) {
	for i := range table {
		x := ((float64(i)+0.5)/wavePoints*2 - 1) * WindowHalf
		weight := 0.5 + 0.5*math.Cos(math.Pi*x/WindowHalf)
		sin, cos := math.Sincos(math.Pi * x / CheckerCell)
		third := math.Sin(3 * math.Pi * x / CheckerCell)
		table[i] = wavePoint{float32(weight), float32(weight * sin), float32(weight * cos), float32(weight * third)}
	}
	return table
}()

// wave is the checkerboard as seen in one window.
type wave struct {
	dx, dy    float64 // from where it was expected, in mirrors; known only within half a cell
	mean      float64 // in counts
	amplitude float64 // in counts, scaled to equal the mean for a perfect picture
	// harmonics are the third along each axis, as a share of what a perfectly sharp picture has.
	harmonics [2]float64
}

// measureWave looks at the window about a corner of the cells, which is expected at s.
func measureWave(f *frame, s Spot) wave {
	const scale = wavePoints / (2 * WindowHalf)
	reachU, reachV := WindowHalf*(math.Abs(s.Ux)+math.Abs(s.Uy)), WindowHalf*(math.Abs(s.Vx)+math.Abs(s.Vy))
	stride := max(1, int(s.Sampling()/2.2)) | 1 // odd, to visit every colour of a mosaic
	stepX, stepY := s.Mirrors(float64(stride)*scale, 0)
	left, right := max(0, int(s.U-reachU)), min(f.Width-1, int(s.U+reachU)+1)
	var weight, total, sinSin, sinCos, cosSin, cosCos, thirdX, thirdY float32
	for v := max(0, int(s.V-reachV)); v <= min(f.Height-1, int(s.V+reachV)+1); v += stride {
		x, y := s.Mirrors(float64(left)-s.U, float64(v)-s.V)
		x, y = (x+WindowHalf)*scale, (y+WindowHalf)*scale
		row := f.Row(v)
		for u := left; u <= right; u, x, y = u+stride, x+stepX, y+stepY {
			i, j := uint(int(x)), uint(int(y))
			if i >= wavePoints || j >= wavePoints {
				continue
			}
			a := &waveTable[i]
			b := &waveTable[j]
			level := float32(row[u])
			weight += a.weight * b.weight
			total += level * a.weight * b.weight
			sinSin += level * a.sin * b.sin
			sinCos += level * a.sin * b.cos
			cosSin += level * a.cos * b.sin
			cosCos += level * a.cos * b.cos
			thirdX += level * a.third * b.sin
			thirdY += level * a.sin * b.third
		}
	}
	// The fundamental is two plane waves along the diagonals, each with its own phase.
	sum := complex(float64(sinSin-cosCos), float64(cosSin+sinCos))
	difference := complex(float64(sinSin+cosCos), float64(cosSin-sinCos))
	size := (cmplx.Abs(sum) + cmplx.Abs(difference)) / 2
	const perRadian = -CheckerCell / math.Pi / 2
	return wave{
		dx:        (cmplx.Phase(sum) + cmplx.Phase(difference)) * perRadian,
		dy:        (cmplx.Phase(sum) - cmplx.Phase(difference)) * perRadian,
		mean:      float64(total / weight),
		amplitude: size / float64(weight) * math.Pi * math.Pi / 4,
		harmonics: [2]float64{3 * float64(thirdX) / size, 3 * float64(thirdY) / size},
	}
}

// floorAt returns the dark level in a window. The median keeps bright mirrors out of it.
func floorAt(black *frame, s Spot) float64 {
	levels := make([]float64, 0, 9)
	for _, dy := range [...]float64{-5, 0, 5} {
		for _, dx := range [...]float64{-5, 0, 5} {
			levels = append(levels, Sample(black, s.Moved(dx, dy)))
		}
	}
	return fit.Median(levels)
}
