package imagefile

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"strconv"
)

// netpbm is a file of the Netpbm family, read as far as its size.
type netpbm struct {
	*bufio.Reader
	kind          byte // the character after the P
	width, height int
	samples       int
}

func openNetpbm(s source, name string) (n netpbm, err error) {
	n = netpbm{Reader: bufio.NewReaderSize(io.NewSectionReader(s, 1, s.Size()-1), 1<<16), samples: 1}
	n.kind, _ = n.ReadByte() // formatOf has already read it
	if n.kind == '3' || n.kind == '6' || n.kind == 'F' {
		n.samples = 3
	}
	n.width, err = n.number(maxDigits)
	if err == nil {
		n.height, err = n.number(maxDigits)
	}
	if err != nil {
		return n, damaged(name, err)
	}
	if err := checkSize(n.width, n.height); err != nil {
		return n, err
	}
	if int64(n.width*n.height/8) > s.Size() {
		return n, damaged(name, io.ErrUnexpectedEOF)
	}
	return n, nil
}

// decodePNM reads PBM, PGM and PPM, both plain (P1 to P3) and binary (P4 to P6).
func decodePNM(s source) (frame, error) {
	const name = "PGM, PPM or PBM"
	n, err := openNetpbm(s, name)
	if err != nil {
		return frame{}, err
	}
	largest := 1
	bitmap := n.kind == '1' || n.kind == '4'
	if !bitmap {
		largest, err = n.number(maxDigits)
		if err != nil {
			return frame{}, damaged(name, err)
		}
	}
	if largest < 1 || largest > fullScale {
		return frame{}, damaged(name, errors.New("the largest value must be from 1 to 65535"))
	}
	g := New(n.width, n.height)
	var levels []uint16
	switch {
	case largest <= 255:
		g.White = fullScale
		levels = evenLevels(largest, bitmap)
	case largest < fullScale: // many programs write full scale whatever the sensor's depth, so that says nothing
		g.White = largest
	}
	raw := make([]byte, 2*n.width*n.samples)
	samples := make([]uint16, n.width*n.samples)
	for y := range n.height {
		if err := n.readRow(samples, raw, largest); err != nil {
			return frame{}, damaged(name, err)
		}
		if levels != nil {
			for i, v := range samples {
				samples[i] = levels[min(int(v), largest)]
			}
		}
		row := g.Row(y)
		if n.samples == 1 {
			copy(row, samples)
			continue
		}
		for x := range row {
			row[x] = s.mix(samples[3*x], samples[3*x+1], samples[3*x+2])
		}
	}
	return frame{gray: g}, nil
}

// evenLevels spreads the values from 0 to largest over 16 bits.
func evenLevels(largest int, whiteFirst bool) []uint16 {
	levels := make([]uint16, largest+1)
	for v := range levels {
		levels[v] = uint16((v*fullScale + largest/2) / largest)
		if whiteFirst {
			levels[v] = ^levels[v]
		}
	}
	return levels
}

func (n netpbm) readRow(samples []uint16, raw []byte, largest int) error {
	if n.kind <= '3' {
		digits := maxDigits
		if n.kind == '1' { // a plain PBM file needs no space between pixels
			digits = 1
		}
		for i := range samples {
			v, err := n.number(digits)
			if err != nil {
				return err
			}
			if v > largest {
				return errors.New("a value is above the largest that the header gives")
			}
			samples[i] = uint16(v)
		}
		return nil
	}
	bits := 8
	if n.kind == '4' {
		bits = 1
	} else if largest > 255 {
		bits = 16
	}
	_, err := io.ReadFull(n, raw[:(len(samples)*bits+7)/8])
	unpack(samples, raw, bits, binary.BigEndian)
	return err
}

// maxDigits keeps a number within 31 bits.
const maxDigits = 9

// number reads a decimal number of at most so many digits.
func (n netpbm) number(digits int) (int, error) {
	word, err := n.word(digits)
	if err != nil {
		return 0, err
	}
	v, err := strconv.ParseUint(word, 10, 31)
	if err != nil {
		return 0, errors.New("a number was expected")
	}
	return int(v), nil
}

// word skips white space and comments, and reads a word and the one byte that ends it. If longest is 1, it reads
// no byte after the word.
func (n netpbm) word(longest int) (string, error) {
	word := make([]byte, 0, maxDigits)
	comment := false
	for {
		c, err := n.ReadByte()
		switch {
		case err != nil && len(word) > 0:
			return string(word), nil
		case err != nil:
			return "", err
		case c == '#' || comment && c != '\n' && c != '\r':
			comment = true
		case c != ' ' && (c < '\t' || c > '\r'):
			if len(word) == longest {
				return "", errors.New("a number is too long")
			}
			word = append(word, c)
			if longest == 1 {
				return string(word), nil
			}
		case len(word) > 0:
			return string(word), nil
		default:
			comment = false
		}
	}
}

// decodePFM reads the floating-point form. Its rows run upwards, and a negative scale means little-endian.
func decodePFM(s source) (frame, error) {
	const name, longestScale, sampleSize = "PFM", 32, 4
	n, err := openNetpbm(s, name)
	if err != nil {
		return frame{}, err
	}
	word, _ := n.word(longestScale) // after an error the word is empty, which fails below
	scale, err := strconv.ParseFloat(word, 64)
	if err != nil || scale == 0 || math.IsNaN(scale) {
		return frame{}, damaged(name, errors.New("the header has no scale"))
	}
	var order binary.ByteOrder = binary.BigEndian
	if scale < 0 {
		order = binary.LittleEndian
	}
	w := newWide(n.width, n.height, 0)
	raw := make([]byte, n.width*n.samples*sampleSize)
	at := func(i int) float32 { return math.Float32frombits(order.Uint32(raw[sampleSize*i:])) }
	for y := n.height - 1; y >= 0; y-- {
		if _, err := io.ReadFull(n, raw); err != nil {
			return frame{}, damaged(name, err)
		}
		row := w.row(y)
		for x := range row {
			row[x] = at(x * n.samples)
			if n.samples == 3 {
				row[x] = wideLuma(row[x], at(3*x+1), at(3*x+2))
			}
		}
	}
	return frame{wide: w}, nil
}
