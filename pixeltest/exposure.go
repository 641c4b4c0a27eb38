package pixeltest

import (
	"hash/crc32"
	"math"
	"slices"
)

// exposure is what the unlit and white photographs say of the camera, in its own counts.
type exposure struct {
	black  float64 // the unlit level
	signal float64 // the brightest part of the white screen, above black
	noise  float64 // in the dark, and at least the step between two counts
	// mosaic is the response of each pixel of a 2x2 tile, as a share of the strongest.
	// It is uneven on a colour sensor's raw picture.
	mosaic [4]float64
}

// sampleRows returns an even step that visits about n rows.
func sampleRows(f *frame, n int) int { return max(2, f.Height/n&^1) }

func fingerprint(f *frame) (sum uint32) {
	buf := make([]byte, 2*f.Width)
	for y := 0; y < f.Height; y += sampleRows(f, 16) {
		for x, v := range f.Row(y) {
			buf[2*x], buf[2*x+1] = byte(v), byte(v>>8)
		}
		sum = crc32.Update(sum, crc32.IEEETable, buf)
	}
	return sum
}

func measureExposure(unlit, white *frame) (e exposure) {
	type tile struct {
		sum    float64
		colour [4]float64
	}
	var tiles []tile
	var blacks, steps, signals []float64
	quantum := math.MaxUint16
	for y := 0; y+1 < white.Height; y += sampleRows(white, 80) {
		for x := 0; x+3 < white.Width; x += max(4, white.Width/120&^1) {
			var t tile
			for c := range t.colour {
				i := (y+c/2)*white.Width + x + c%2
				t.colour[c] = float64(white.Pix[i]) - float64(unlit.Pix[i])
				t.sum += t.colour[c]
				if step := int(white.Pix[i]) - int(white.Pix[i+2]); step > 0 {
					quantum = min(quantum, step)
				}
			}
			i := y*white.Width + x
			blacks, steps = append(blacks, float64(unlit.Pix[i])), append(steps, float64(unlit.Pix[i])-float64(unlit.Pix[i+2]))
			tiles, signals = append(tiles, t), append(signals, t.sum/4)
		}
	}
	e.black, e.signal = median(blacks), quantile(signals, 0.98)
	e.noise = max(spread(steps)/math.Sqrt2, float64(min(quantum, 257))/2)
	for _, t := range tiles {
		if t.sum/4 > e.signal/2 {
			for c, v := range t.colour {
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

// requireUnclipped looks for pixels piled up at the top value. That needs no knowledge of
// the sensor's bit depth, which a file does not record when it stores 12 bits in 16.
func (p *proof) requireUnclipped(shot string, f *frame, e exposure) *trouble {
	step, top := sampleRows(f, 40)+1, uint16(0)
	for y := 0; y < f.Height; y += step {
		top = max(top, slices.Max(f.Row(y)))
	}
	dim, ceiling := uint16(min(e.black+e.signal/4, float64(top))), top-top/512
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
	if clipped < 8 || float64(top) < e.black+e.signal/2 { // the brightest pixel always counts; a dark frame is another fault
		clipped = 0
	}
	share := 100 * float64(clipped) / float64(lit)
	return p.require(gateClipping, share, "The camera is overexposed: %.1f%% of the white screen is saturated in %s, which can hide a dark mirror. "+
		"Shorten the exposure, close the aperture or dim the lamp.", share, shot)
}
