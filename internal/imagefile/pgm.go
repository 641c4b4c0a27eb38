package imagefile

import (
	"bufio"
	"errors"
	"io"
)

// decodePGM reads Netpbm's gray format, binary (P5) or plain (P2).
func decodePGM(file *io.SectionReader) (*Gray, error) {
	r := bufio.NewReaderSize(io.NewSectionReader(file, 1, file.Size()-1), 1<<16)
	var head [4]int // the digit of the magic number, width, height, largest value
	for i := range head {
		var err error
		if head[i], err = pgmNumber(r); err != nil {
			return nil, damaged(err)
		}
	}
	plain, width, height, wide := head[0] == 2, head[1], head[2], head[3] > 255
	if err := checkSize(width, height); err != nil {
		return nil, err
	}
	if head[3] < 1 || head[3] > 65535 {
		return nil, damaged(errors.New("the largest value must be from 1 to 65535"))
	}
	if int64(width*height) > file.Size() {
		return nil, damaged(io.ErrUnexpectedEOF)
	}
	g, raw := New(width, height), make([]byte, 2*width)
	for y := range height {
		if err := pgmRow(g.Row(y), r, raw, plain, wide); err != nil {
			return nil, damaged(err)
		}
	}
	return g, nil
}

func pgmRow(row []uint16, r *bufio.Reader, raw []byte, plain, wide bool) error {
	switch {
	case plain:
		for x := range row {
			n, err := pgmNumber(r)
			if err != nil {
				return err
			}
			if !wide {
				n *= 257
			}
			row[x] = uint16(min(n, 65535))
		}
		return nil
	case wide:
		_, err := io.ReadFull(r, raw)
		for x := range row {
			row[x] = uint16(raw[2*x])<<8 | uint16(raw[2*x+1])
		}
		return err
	default:
		_, err := io.ReadFull(r, raw[:len(row)])
		widen(row, raw)
		return err
	}
}

// pgmNumber reads a decimal number and the one byte of white space that ends it.
func pgmNumber(r *bufio.Reader) (int, error) {
	n, digits, comment := 0, 0, false
	for {
		c, err := r.ReadByte()
		switch {
		case err != nil && digits > 0:
			return n, nil
		case err != nil:
			return 0, err
		case c == '#' || comment && c != '\n' && c != '\r':
			comment = true
		case c >= '0' && c <= '9' && digits < 9:
			n, digits = n*10+int(c-'0'), digits+1
		case c != ' ' && (c < '\t' || c > '\r'):
			return 0, errors.New("a number was expected")
		case digits > 0:
			return n, nil
		default:
			comment = false
		}
	}
}
