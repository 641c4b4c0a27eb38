package patterns

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
)

// Plane is one bit of every mirror's level. Each row is packed into 16-bit words, with
// the leftmost mirror in the top bit and zeros after the last.
type Plane struct {
	Stride int // words per row
	Words  []uint16
}

// Planes splits the pattern into [Pattern.Depth] bit planes, least significant first.
func (p Pattern) Planes() []Plane {
	img := p.Render()
	stride := (p.columns + 15) / 16
	planes := make([]Plane, p.Depth())
	for bit := range planes {
		words := make([]uint16, stride*p.rows)
		var above []uint8
		for y := range p.rows {
			row := img.Pix[y*p.columns:][:p.columns]
			packed := words[y*stride:][:stride]
			if bytes.Equal(row, above) {
				copy(packed, words[(y-1)*stride:])
				continue
			}
			for x, level := range row {
				packed[x/16] |= uint16(level>>bit&1) << (15 - x%16)
			}
			above = row
		}
		planes[bit] = Plane{stride, words}
	}
	return planes
}

// CRC returns the IEEE CRC-32 of the planes' words in order, high byte first. A fixture
// reports the same sum over the rows that it sent to the DMD.
func CRC(planes []Plane) uint32 {
	var sum uint32
	var buf []byte
	for _, p := range planes {
		buf = buf[:0]
		for _, w := range p.Words {
			buf = binary.BigEndian.AppendUint16(buf, w)
		}
		sum = crc32.Update(sum, crc32.IEEETable, buf)
	}
	return sum
}

// A token is an operation in its top two bits and a count of words, from 1, below them.
const (
	opLiteral = 0 << 14 // that many words follow
	opRepeat  = 1 << 14 // one word follows, to be repeated
	opAbove   = 2 << 14 // copy from the row above
	maxCount  = 1<<14 - 1
)

// Encode run-length codes the plane. The result is longer than the plane by at most one
// word in 16,383, plus one: a run is used only where it also pays for the literal token
// that may follow it.
func (p Plane) Encode() []uint16 {
	var out []uint16
	w := p.Words
	literal := 0
	flush := func(end int) {
		for literal < end {
			n := min(end-literal, maxCount)
			out = append(append(out, opLiteral|uint16(n)), w[literal:literal+n]...)
			literal += n
		}
	}
	for i := 0; i < len(w); {
		most := min(len(w)-i, maxCount)
		same, above := 1, 0
		for same < most && w[i+same] == w[i] {
			same++
		}
		for i >= p.Stride && above < most && w[i+above] == w[i+above-p.Stride] {
			above++
		}
		switch {
		case above >= 2 && above >= same:
			flush(i)
			out = append(out, opAbove|uint16(above))
			i += above
			literal = i
		case same >= 3:
			flush(i)
			out = append(out, opRepeat|uint16(same), w[i])
			i += same
			literal = i
		default:
			i++
		}
	}
	flush(len(w))
	return out
}

var errCode = errors.New("malformed run-length code")

// DecodePlane reads one plane from the start of code, and returns the code after it.
func DecodePlane(code []uint16, stride, rows int) (Plane, []uint16, error) {
	size := stride * rows
	w := make([]uint16, 0, size)
	for len(w) < size {
		if len(code) == 0 {
			return Plane{}, nil, errCode
		}
		op, n := code[0]&^maxCount, int(code[0]&maxCount)
		code = code[1:]
		switch {
		case n == 0 || len(w)+n > size:
			return Plane{}, nil, errCode
		case op == opLiteral && len(code) >= n:
			w = append(w, code[:n]...)
			code = code[n:]
		case op == opRepeat && len(code) >= 1:
			for range n {
				w = append(w, code[0])
			}
			code = code[1:]
		case op == opAbove && len(w) >= stride:
			for range n {
				w = append(w, w[len(w)-stride])
			}
		default:
			return Plane{}, nil, errCode
		}
	}
	return Plane{stride, w}, code, nil
}
