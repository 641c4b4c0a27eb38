package pixeltest

import (
	"math"
	"slices"

	"github.com/dmdbench/dmdbench/internal/parallel"
)

// tone undoes a camera's colour mosaic and gamma curve, so that counts follow light.
type tone struct {
	white  float64             // the count of white, after correction
	tables *[4][1 << 16]uint16 // by place in the mosaic; nil if there is nothing to undo
}

// toneWhite leaves headroom above white, and precision below it for 10-bit data.
const toneWhite = 30000

func newTone(e exposure, gamma float64) tone {
	const evenEnough = 0.97
	white := e.black + e.signal
	if slices.Min(e.mosaic[:]) > evenEnough {
		if gamma == 1 {
			return tone{white: white}
		}
		e.mosaic = [4]float64{1, 1, 1, 1}
	}
	mean := (e.mosaic[0] + e.mosaic[1] + e.mosaic[2] + e.mosaic[3]) / 4
	t := tone{white: toneWhite, tables: new([4][1 << 16]uint16)}
	for c := range t.tables {
		for v := range t.tables[c] {
			level := max(0, e.black+(float64(v)-e.black)*mean/e.mosaic[c]) / white
			t.tables[c][v] = uint16(min(toneWhite*math.Pow(level, gamma)+0.5, math.MaxUint16))
		}
	}
	return t
}

// regamma returns the tone that adds a gamma correction to photographs that t has corrected.
func (t tone) regamma(gamma float64) tone {
	return newTone(exposure{signal: t.white, mosaic: [4]float64{1, 1, 1, 1}}, gamma)
}

func (t tone) apply(f *frame) {
	if t.tables == nil {
		return
	}
	parallel.Bands(f.Height, 64, func(from, to int) {
		for y := from; y < to; y++ {
			row, tables := f.Row(y), t.tables[y%2*2:][:2]
			for x, v := range row {
				row[x] = tables[x&1][v]
			}
		}
	})
}

// measureGamma finds the power that makes the checkerboard's edges lie half-way between
// its bright and dark cells. Flare, contrast and the lamp's level do not disturb that.
func (v *view) measureGamma(coarse *frame) float64 {
	const most = 150
	var nodes []node
	for i, n := range v.nodes {
		if n.valid && i%(len(v.nodes)/most+1) == 0 {
			nodes = append(nodes, n)
		}
	}
	excess := func(gamma float64) float64 {
		var shares []float64
		for _, n := range nodes {
			at := func(dx, dy float64) (sum float64) {
				for _, t := range v.bilinear(v.mesh.at(n.x+dx, n.y+dy)) {
					sum += t.weight * math.Pow(float64(coarse.Pix[t.pixel]), gamma)
				}
				return sum
			}
			bright, dark := (at(2, 2)+at(-2, -2))/2, (at(2, -2)+at(-2, 2))/2
			edge := (at(2, 0) + at(-2, 0) + at(0, 2) + at(0, -2)) / 4
			shares = append(shares, (edge-dark)/(bright-dark)-0.5)
		}
		return median(shares)
	}
	// The gaps between mirrors make the estimate too rough to improve on a near-linear camera.
	low, high := 1.3, 3.2
	if !(excess(low) > 0) {
		return 1
	}
	for range 7 {
		if mid := (low + high) / 2; excess(mid) > 0 {
			low = mid
		} else {
			high = mid
		}
	}
	return (low + high) / 2
}
