package photometry

import (
	"math"
	"slices"

	"github.com/dmdbench/dmdbench/internal/parallel"
)

// Linearizer changes a photograph's counts. The zero Linearizer leaves them as they are.
type Linearizer struct {
	tables [4]*[1 << 16]uint16 // by place in the mosaic
}

const (
	// linearWhite leaves headroom above white, and precision below it for 12-bit data.
	linearWhite = 24000
	// linearZero leaves room for noise below no light.
	linearZero = 500
)

func newTable(level func(count float64) float64) *[1 << 16]uint16 {
	table := new([1 << 16]uint16)
	for count := range table {
		table[count] = uint16(min(max(level(float64(count))+0.5, 0), math.MaxUint16))
	}
	return table
}

// EvenMosaic returns the linearizer that gives each colour of a raw mosaic the same response.
func EvenMosaic(e Exposure) Linearizer {
	const evenEnough = 0.97
	var linearizer Linearizer
	if !(slices.Min(e.mosaic[:]) < evenEnough) {
		return linearizer
	}
	mean := (e.mosaic[0] + e.mosaic[1] + e.mosaic[2] + e.mosaic[3]) / 4
	for c := range linearizer.tables {
		linearizer.tables[c] = newTable(func(count float64) float64 {
			return linearWhite * (e.Black + (count-e.Black)*mean/e.mosaic[c]) / e.White()
		})
	}
	return linearizer
}

// Apply changes a photograph in place.
func (l Linearizer) Apply(f *frame) {
	if l.tables[0] == nil {
		return
	}
	parallel.Bands(f.Height, 64, func(from, to int) {
		for y := from; y < to; y++ {
			row := f.Row(y)
			even := l.tables[y%2*2]
			odd := l.tables[y%2*2+1]
			for x := 0; x+1 < len(row); x += 2 {
				row[x], row[x+1] = even[row[x]], odd[row[x+1]]
			}
			if last := len(row) - 1; last%2 == 0 {
				row[last] = even[row[last]]
			}
		}
	})
}
