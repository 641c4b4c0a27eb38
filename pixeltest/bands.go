package pixeltest

import (
	"math"
	"slices"

	"github.com/dmdbench/dmdbench/internal/parallel"
)

// bands takes out the stripes that a rolling shutter makes of a flickering lamp, by matching
// each row of a white shot to the first one. Columns get the same, for a turned camera.
type bands struct {
	black     float64
	pitch     int            // pixels to a mirror
	reference [2][][]float32 // by axis, then by probe line: levels above black, 0 where not to be used
}

const (
	bandLines = 32
	// banded is the unevenness of a white shot, as a share, above which it is levelled.
	banded = 0.025
)

// bandPixel returns pixel j of one of the lines that cross the bands of an axis.
func bandPixel(f *frame, axis, line, j int) int {
	if axis == 0 {
		return j*f.Width + (2*line+1)*f.Width/(2*bandLines)
	}
	return (2*line+1)*f.Height/(2*bandLines)*f.Width + j
}

func newBands(v *view, unlit, white *frame) *bands {
	var blacks []float64
	for line := range bandLines {
		blacks = append(blacks, float64(unlit.Pix[bandPixel(unlit, 0, line, unlit.Height/2)]))
	}
	centre := v.spot(v.Columns/2, v.Rows/2, shift{})
	b := &bands{black: median(blacks), pitch: int(centre.sampling() + 0.5)}
	lit, margin := float32(v.tone.white-b.black)/5, int(3*centre.sampling())
	for axis, length := range [2]int{white.Height, white.Width} {
		b.reference[axis] = make([][]float32, bandLines)
		parallel.For(bandLines, func(line int) {
			levels, run := make([]float32, length), 0
			for j := range levels {
				level := float32(white.Pix[bandPixel(white, axis, line, j)]) - float32(b.black)
				// Near an edge a change of level may be movement.
				if run++; level < lit {
					clear(levels[j-min(run-1, margin) : j])
					run = 0
				} else if run > margin {
					levels[j] = level
				}
			}
			b.reference[axis][line] = levels
		})
	}
	return b
}

// level evens out f in place. Gain is its overall brightness relative to the first white shot.
// It returns how steep the bands are, as the change of light from one mirror to the next.
func (b *bands) level(f *frame, gain float64) (steepness float64) {
	var scales [2][]float32
	for axis, lines := range b.reference {
		scales[axis] = make([]float32, len(lines[0]))
		var ratios []float64
		for j := range scales[axis] {
			ratios = ratios[:0]
			for line, levels := range lines {
				if pixel := bandPixel(f, axis, line, j); levels[j] > 0 {
					ratio := (float64(f.Pix[pixel]) - b.black) / float64(levels[j]) / gain
					if axis == 1 {
						ratio *= float64(scales[0][pixel/f.Width])
					}
					ratios = append(ratios, ratio)
				}
			}
			// A line that has lost half its light is a row of mirrors, not a band.
			scales[axis][j] = 1
			if ratio := median(ratios); len(ratios) >= 6 && ratio > 0.5 {
				scales[axis][j] = float32(1 / ratio)
			}
		}
		var steps []float64
		for j, scale := range scales[axis][b.pitch:] {
			if before := scales[axis][j]; scale != 1 && before != 1 {
				steps = append(steps, math.Abs(float64(scale/before)-1))
			}
		}
		if len(steps) > 0 {
			steepness = max(steepness, quantile(steps, 0.9))
		}
		b.extend(scales[axis])
	}
	black := float32(b.black)
	parallel.Bands(f.Height, 64, func(from, to int) {
		for y := from; y < to; y++ {
			row := f.Row(y)
			for x, v := range row {
				row[x] = uint16(min(max(int32(black+(float32(v)-black)*scales[0][y]*scales[1][x]+0.5), 0), math.MaxUint16))
			}
		}
	})
	return steepness
}

// extend carries the scales on past the first and last lines that could be measured, which
// lie inside the array's edge. The slope fades, since a band soon turns.
func (b *bands) extend(scales []float32) {
	for range 2 {
		from, span := slices.IndexFunc(scales, func(s float32) bool { return s != 1 }), 2*b.pitch
		if from > 0 && from+span < len(scales) {
			slope := (scales[from] - scales[from+span]) / float32(span)
			for j := from - 1; j >= 0; j-- {
				slope *= 1 - 0.25/float32(b.pitch)
				scales[j] = scales[j+1] + slope
			}
		}
		slices.Reverse(scales)
	}
}
