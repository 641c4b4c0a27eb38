package geometry

import (
	"math"

	"github.com/dmdbench/dmdbench/internal/parallel"
	"github.com/dmdbench/dmdbench/pixeltest/internal/fit"
)

// Scanlines are a few rows and columns of the picture, along which the stripes are decoded.
// They let each photograph of stripes be dropped as soon as it has been read.
type Scanlines struct{ lines []scanline }

// scanline is a row or column two pixels wide, so that a colour mosaic averages out.
type scanline struct {
	u, v, du, dv int
	black, span  []float32 // span is white above black, or 0 where the screen is not lit
}

// Stripes is one photograph along each scanline, as shares of white.
type Stripes [][]float32

// NewScanlines takes the photographs of black and white. Signal is the brightest white above black.
func NewScanlines(black, white *frame, signal float64) Scanlines {
	const perSide, dimmestLit = 24, 0.2
	var s Scanlines
	for i := range perSide {
		s.lines = append(s.lines,
			scanline{v: (2*i + 1) * (white.Height - 1) / (2 * perSide), du: 1},
			scanline{u: (2*i + 1) * (white.Width - 1) / (2 * perSide), dv: 1})
	}
	parallel.For(len(s.lines), func(i int) {
		l := &s.lines[i]
		l.black, l.span = l.read(black), l.read(white)
		for j := range l.span {
			l.span[j] -= l.black[j]
			if l.span[j] < float32(dimmestLit*signal) {
				l.span[j] = 0
			}
		}
	})
	return s
}

func (l *scanline) read(f *frame) []float32 {
	values := make([]float32, l.du*f.Width+l.dv*f.Height-1)
	at := l.v*f.Width + l.u
	step := l.dv*f.Width + l.du
	for j := range values {
		values[j] = float32(int(f.Pix[at])+int(f.Pix[at+1])+int(f.Pix[at+f.Width])+int(f.Pix[at+f.Width+1])) / 4
		at += step
	}
	return values
}

// Read takes a photograph of one bit of a Gray code.
func (s Scanlines) Read(f *frame) Stripes {
	stripes := make(Stripes, len(s.lines))
	parallel.For(len(s.lines), func(i int) {
		l := &s.lines[i]
		stripes[i] = l.read(f)
		for j, span := range l.span {
			if span > 0 {
				stripes[i][j] = (stripes[i][j] - l.black[j]) / span
			}
		}
	})
	return stripes
}

// states returns whether each pixel is in a bright stripe, by a vote among its neighbours that
// outweighs stuck mirrors.
func (l *scanline) states(shares []float32, reach int) []bool {
	votes := make([]int, len(shares)+1) // running total
	for j, share := range shares {
		votes[j+1] = votes[j]
		if l.span[j] > 0 && share > 0.5 {
			votes[j+1]++
		} else if l.span[j] > 0 {
			votes[j+1]--
		}
	}
	states := make([]bool, len(shares))
	for j := range states {
		states[j] = votes[min(j+reach+1, len(shares))] > votes[max(j-reach, 0)]
	}
	return states
}

// cells returns the cell number at each pixel, or -1 where the screen is not lit, and how far the vote reached.
func (l *scanline) cells(bits [][]float32) (cells []int, reach int) {
	cells = make([]int, len(l.span))
	lit := 0
	for j, span := range l.span {
		if span > 0 {
			lit++
		} else {
			cells[j] = -1
		}
	}
	reach = max(2, lit>>len(bits)/5)
	for _, shares := range bits {
		for j, bright := range l.states(shares, reach) {
			if cells[j] < 0 {
				continue
			}
			cells[j] = cells[j]<<1 | cells[j]&1
			if bright {
				cells[j] ^= 1
			}
		}
	}
	return cells, reach
}

// crossing is a place where a scanline passes from one cell to the next.
type crossing struct {
	fit.Datum         // camera place, mirror coordinate
	du, dv    float64 // the scanline's direction
	slope     float64 // change of level per pixel
}

// crossings decodes one line. It also counts the edges that each bit has there.
func (l *scanline) crossings(code Code, bits [][]float32) (found []crossing, edges []float64) {
	edges = make([]float64, len(bits))
	cells, reach := l.cells(bits)
	for j := reach; j+1+reach < len(cells); j++ {
		a, b := cells[j], cells[j+1]
		if a == b || a < 0 || b < 0 || cells[j-reach] != a || cells[j+1+reach] != b {
			continue
		}
		changed := a ^ a>>1 ^ b ^ b>>1
		for k, shares := range bits {
			if changed>>(len(bits)-1-k)&1 == 0 {
				continue
			}
			edges[k]++
			// Where a stuck mirror has swayed the vote, there is no edge at this very pixel.
			from, to := float64(shares[j]), float64(shares[j+1])
			if (a-b != 1 && b-a != 1) || (from > 0.5) == (to > 0.5) {
				continue
			}
			at := float64(j) + (0.5-from)/(to-from)
			du := float64(l.du)
			dv := float64(l.dv)
			place := fit.Datum{
				X:     float64(l.u) + 0.5 + at*du,
				Y:     float64(l.v) + 0.5 + at*dv,
				Value: float64(max(a, b)*code.Cell-code.Offset) - 0.5,
			}
			found = append(found, crossing{place, du, dv, math.Abs(to - from)})
		}
	}
	return found, edges
}
