package patterns

import (
	"image"
	"math/bits"
)

// AddressCode numbers the columns or the rows of an array in stripes, for testing it as a memory.
//
// Its low bits are a reflected Gray code, centred on the array so that the top bit is on for half of it.
// Its high bits are a Berger check: they count the zeros of the Gray code. So of any two lines, each is
// on in some pattern where the other is off, and a line that copies, ORs or ANDs another's data goes wrong.
type AddressCode struct {
	GrayBits  int
	CheckBits int
	// Offset is added to a line's number before it is coded.
	Offset int
}

// NewAddressCode returns the code for a number of lines.
func NewAddressCode(lines int) AddressCode {
	grayBits := max(bits.Len(uint(lines-1)), 1)
	return AddressCode{GrayBits: grayBits, CheckBits: bits.Len(uint(grayBits)), Offset: (1<<grayBits - lines) / 2}
}

// word returns a line's code. The count is centred in its range, so that no check bit is nearly constant.
func (c AddressCode) word(line int) int {
	number := line + c.Offset
	gray := number ^ number>>1
	zeros := c.GrayBits - bits.OnesCount(uint(gray))
	bias := (1<<c.CheckBits - 1 - c.GrayBits) / 2
	return (zeros+bias)<<c.GrayBits | gray
}

func address(a *args) Generator {
	alongY := a.alongY()
	code := NewAddressCode(a.array.Columns)
	if alongY {
		code = NewAddressCode(a.array.Rows)
	}
	bit := a.number("BIT", 0, code.GrayBits+code.CheckBits-1)
	isOn := func(line int) bool { return code.word(line)>>bit&1 == 1 }
	switch {
	case bit < code.GrayBits:
		quarter := 1 << bit
		return oneAxis(alongY, wave(4*quarter, 2*quarter, quarter-code.Offset))
	case bit == code.GrayBits && isOn(0): // the count's parity alternates from line to line
		return oneAxis(alongY, wave(2, 1, 0))
	case bit == code.GrayBits:
		return oneAxis(alongY, wave(2, 1, 1))
	}
	a.picture = drawStripes(a.array.Columns, a.array.Rows, alongY, isOn)
	return Generator{}
}

func drawStripes(columns, rows int, alongY bool, isOn func(line int) bool) *image.Gray {
	picture := image.NewGray(image.Rect(0, 0, columns, rows))
	litRow := make([]uint8, columns)
	for x := range litRow {
		if alongY || isOn(x) {
			litRow[x] = 255
		}
	}
	for y := range rows {
		if !alongY || isOn(y) {
			copy(picture.Pix[y*columns:], litRow)
		}
	}
	return picture
}
