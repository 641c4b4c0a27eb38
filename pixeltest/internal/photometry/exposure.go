// Package photometry is the second optical stage. It measures how the camera turns light into
// counts, how the projector turns codes into light, and which of the camera's pixels are bad.
package photometry

import (
	"hash/crc32"
	"math"
	"math/bits"
	"slices"

	"github.com/dmdbench/dmdbench/internal/imagefile"
	"github.com/dmdbench/dmdbench/pixeltest/internal/fit"
)

type frame = imagefile.Gray

// eightBitStep is the distance between the levels of an 8-bit picture, once it is widened to 16.
const eightBitStep = 257

// Exposure is what the photographs of black and white say of the camera, in its own counts.
type Exposure struct {
	Black  float64
	Signal float64 // the brightest part of the white screen, above black
	Noise  float64 // in the dark, and at least half the step between two counts
	// mosaic is the response of each pixel of a 2x2 tile, as a share of the strongest.
	// It is uneven on a colour sensor's raw picture.
	mosaic [4]float64
}

// White returns the count of the brightest part of the white screen.
func (e Exposure) White() float64 { return e.Black + e.Signal }

// rowStep returns an even step that visits about n rows.
func rowStep(f *frame, n int) int { return max(2, f.Height/n&^1) }

// Fingerprint is the same only for copies of one photograph. It is 0 for a picture so blank that
// two exposures could match to the last bit.
func Fingerprint(f *frame) uint32 {
	var sum uint32
	changes := 0
	buffer := make([]byte, 2*f.Width)
	for y := 0; y < f.Height; y += rowStep(f, 16) {
		row := f.Row(y)
		for x, v := range row {
			buffer[2*x], buffer[2*x+1] = byte(v), byte(v>>8)
			if v != row[max(x-1, 0)] {
				changes++
			}
		}
		sum = crc32.Update(sum, crc32.IEEETable, buffer)
	}
	if changes < f.Width {
		return 0
	}
	return sum
}

// MeasureExposure compares the photographs of black and white.
func MeasureExposure(black, white *frame) Exposure {
	var tiles [][4]float64
	var blacks, steps, signals []float64
	quantum := eightBitStep
	for y := 0; y+1 < white.Height; y += rowStep(white, 60) {
		for x := 0; x+3 < white.Width; x += max(4, white.Width/80&^1) {
			var tile [4]float64
			for c := range tile {
				i := (y+c/2)*white.Width + x + c%2
				tile[c] = float64(white.Pix[i]) - float64(black.Pix[i])
				if step := int(white.Pix[i]) - int(white.Pix[i+2]); step > 0 {
					quantum = min(quantum, step)
				}
			}
			i := y*white.Width + x
			blacks = append(blacks, float64(black.Pix[i]))
			steps = append(steps, float64(black.Pix[i])-float64(black.Pix[i+2]))
			tiles = append(tiles, tile)
			signals = append(signals, fit.Sum(tile[:])/4)
		}
	}
	e := Exposure{Black: fit.Median(blacks), Signal: fit.Quantile(signals, 0.98)}
	e.Noise = max(fit.Spread(steps)/math.Sqrt2, float64(quantum)/2)
	for _, tile := range tiles {
		if fit.Sum(tile[:])/4 > e.Signal/2 {
			for c, v := range tile {
				e.mosaic[c] += v
			}
		}
	}
	strongest := slices.Max(e.mosaic[:])
	for c := range e.mosaic {
		e.mosaic[c] = max(e.mosaic[c]/strongest, 0.02)
	}
	return e
}

// Clipped returns the percentage of a white screen's pixels that are piled up at the top value. That
// needs no knowledge of the sensor's bit depth, which a file does not record when it stores 12 bits in 16.
func Clipped(f *frame, e Exposure) float64 {
	step := rowStep(f, 40) + 1
	top := uint16(0)
	for y := 0; y < f.Height; y += step {
		top = max(top, slices.Max(f.Row(y)))
	}
	dim := uint16(min(e.Black+e.Signal/4, float64(top)))
	ceiling := top - top/512
	var lit, clipped int
	for y := 0; y < f.Height; y += step {
		for _, v := range f.Row(y) {
			if v >= dim {
				lit++
			}
			if v >= ceiling {
				clipped++
			}
		}
	}
	// The brightest pixel always counts, and a dark frame is another fault.
	if clipped < 8 || float64(top) < e.Black+e.Signal/2 {
		return 0
	}
	// A quiet 8-bit picture has many pixels at its top level too, but more at the one below.
	if float64(top) < 0.98*FullScale(f) && countBelow(f, step, ceiling) > clipped {
		return 0
	}
	return 100 * float64(clipped) / float64(lit)
}

// countBelow counts the pixels, in every step-th row, at the highest level under a ceiling.
func countBelow(f *frame, step int, ceiling uint16) (count int) {
	var highest uint16
	for y := 0; y < f.Height; y += step {
		for _, v := range f.Row(y) {
			if v < ceiling && v > highest {
				highest, count = v, 0
			}
			if v == highest {
				count++
			}
		}
	}
	return count
}

// FullScale guesses the highest count, since a file does not say how many of its 16 bits the sensor fills.
func FullScale(white *frame) float64 {
	var used uint16
	eightBit := true
	for y := 0; y < white.Height; y += rowStep(white, 16) {
		for _, v := range white.Row(y) {
			used |= v
			eightBit = eightBit && v%eightBitStep == 0
		}
	}
	depth := 16
	if used&1 != 0 && !eightBit {
		depth = max(10, (bits.Len16(used)+1)&^1)
	}
	return float64(int(1)<<depth - 1)
}
