package imagefile

import (
	"errors"
	"math"
)

// wide is an image whose samples do not fit 16 unsigned bits as they are.
type wide struct {
	width, height int
	values        []float32
	bits          int // of a whole number; 0 for floating point
}

func newWide(width, height, bits int) *wide {
	return &wide{width, height, make([]float32, width*height), bits}
}

func (w *wide) row(y int) []float32 { return w.values[y*w.width:][:w.width] }

// span is a range of values from 0 to top, and the gain that brings it into 16 bits.
type span struct {
	top, gain float32
	white     int // for [Gray.White]
}

// spans are few and far apart, so that the shots of one camera fall in the same one. Stretching each
// file to its own range would make them incomparable.
var spans = []span{
	{2, 32767, 32767},          // shares of full scale, with room above 1
	{16, 4095, 255 * 4095},     // dark 8-bit counts, such as 0 to 10
	{255, byteGain, fullScale}, // percentages, or 8-bit counts
	{fullScale, 1, 0},          // counts
	{1 << 20, 1. / (1 << 4), 0},
	{1 << 24, 1. / (1 << 8), 0},
	{1 << 28, 1. / (1 << 12), 0},
	{1 << 32, 1. / (1 << 16), 0},
}

// Indexes of spans.
const eightBitSpan, countSpan = 2, 3

// scale says how wide samples are brought into 16 bits.
type scale struct {
	span int // an index of spans, or len(spans) if none is wide enough
	// centred reports signed whole numbers that use their negative half, so that the lowest is black.
	// Otherwise a negative value is noise about black, and becomes 0.
	centred bool
}

// maxOutliers is how many pixels may lie outside the scale: hot pixels, and those that a flat field divided by zero.
func (w *wide) maxOutliers() int { return len(w.values) / 1000 }

func (w *wide) countBelow(limit float32) (count int) {
	for _, v := range w.values {
		if v < limit {
			count++
		}
	}
	return count
}

func (w *wide) countAbove(limit float32) (count int) {
	for _, v := range w.values {
		if v > limit {
			count++
		}
	}
	return count
}

// noiseDepth is the share of a range below zero that noise about black can reach.
const noiseDepth = 1. / 16

func scaleOf(w *wide) (s scale) {
	if w.bits > 0 {
		s.span = countSpan
		if w.bits <= 8 {
			s.span = eightBitSpan
		}
		s.centred = w.countBelow(-spans[s.span].top*noiseDepth) > w.maxOutliers()
	}
	for ; s.span < len(spans); s.span++ {
		if w.countAbove(spans[s.span].top) <= w.maxOutliers() {
			break
		}
	}
	return s
}

func (s scale) apply(w *wide) (*Gray, error) {
	if s.span == len(spans) {
		return nil, errors.New("its floating-point values are above 4,294,967,296; scale them from 0 to 1, or save counts")
	}
	to := spans[s.span]
	offset := float32(0)
	switch {
	case s.centred && w.bits > 0:
		offset = float32(math.Ldexp(1, w.bits-1))
		to = span{gain: fullScale / (2*offset - 1), white: fullScale}
	case w.countBelow(-max(to.top*noiseDepth, 1./2)) > max(w.maxOutliers(), len(w.values)/4):
		return nil, errors.New("many of its values are far below zero; save it with black at 0")
	}
	g := New(w.width, w.height)
	g.White = to.white
	for i, v := range w.values {
		g.Pix[i] = 0
		v += offset
		if v > 0 { // false for NaN too
			g.Pix[i] = uint16(min(v*to.gain+0.5, fullScale))
		}
	}
	return g, nil
}

// wideLuma is luma for wide samples.
func wideLuma(r, g, b float32) float32 { return (r + 2*g + b) / 4 }
