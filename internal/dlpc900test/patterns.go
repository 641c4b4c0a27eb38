package dlpc900test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
)

const pixelSize, headerSize = 3, 48

type entry struct{ depth, image, bit int }

// patterns is what has been loaded on the fly.
type patterns struct {
	entries map[int]entry
	count   int
	images  map[int][]byte // three bytes a pixel

	loading, size int
	file          []byte
}

func (p *patterns) define(command uint16, data []byte) (code byte) {
	word := func(at int) int { return int(binary.LittleEndian.Uint16(data[at:])) }
	switch {
	case command == TableEntry && len(data) == 12:
		e := entry{depth: int(data[5]>>1&7) + 1, image: word(10) & 0x7FF, bit: word(10) >> 11}
		if exposure := word(2) | int(data[4])<<16; exposure < 105 || e.depth == 8 && exposure < 4046 {
			return badExposure
		}
		if p.entries == nil {
			p.entries = map[int]entry{}
		}
		// The guide asks for the table's size and its images again after any entry.
		p.entries[word(0)], p.count, p.images = e, 0, map[int][]byte{}
	case command == TableSize && len(data) == 6:
		p.count = word(0) & 0x7FF
	case command == ImageBegin && len(data) == 6 && p.images != nil:
		p.loading = word(0)
		p.size = int(binary.LittleEndian.Uint32(data[2:]))
		p.file = nil
	case command == ImageData && len(data) >= 2 && word(0) == len(data)-2 && len(p.file)+word(0) <= p.size:
		p.file = append(p.file, data[2:]...)
		if len(p.file) < p.size {
			return 0
		}
		pixels, err := Decode(p.file)
		if err != nil {
			return badCompression
		}
		p.images[p.loading] = pixels
	default:
		return badParameter
	}
	return 0
}

func (p *patterns) complete() bool {
	for i := range p.count {
		if e, defined := p.entries[i]; !defined || len(p.images[e.image]) != pixelSize*Columns*Rows {
			return false
		}
	}
	return p.count > 0
}

// draw takes an entry's bits, which count from a pixel's third byte.
func (p *patterns) draw(levels []byte, index int) {
	e := p.entries[index]
	pixels := p.images[e.image]
	most := 1<<e.depth - 1
	var scaled [256]byte
	for value := range most + 1 {
		scaled[value] = byte(value * 255 / most)
	}
	for i := range len(pixels) / pixelSize {
		pixel := pixels[pixelSize*i:]
		levels[i] = scaled[(int(pixel[0])<<16|int(pixel[1])<<8|int(pixel[2]))>>e.bit&most]
	}
}

var errImage = errors.New("the image is not valid")

// Decode returns the pixels of an image with its header, which is plain or has TI's enhanced run-length coding.
func Decode(file []byte) ([]byte, error) {
	const plain, enhanced = 0, 2
	if len(file) < headerSize || string(file[:4]) != "Spld" {
		return nil, errImage
	}
	width, height := int(binary.LittleEndian.Uint16(file[4:])), int(binary.LittleEndian.Uint16(file[6:]))
	body := file[headerSize:]
	stride := pixelSize * width
	switch {
	case int(binary.LittleEndian.Uint32(file[8:])) != len(body) || width == 0 || width > Columns || height > Rows:
	case file[25] == plain && len(body) == stride*height:
		return body, nil
	case file[25] == enhanced:
		pixels, err := expand(bytes.NewBuffer(body), stride, height)
		if err != nil || len(pixels) == stride*height {
			return pixels, err
		}
	}
	return nil, errImage
}

// expand refuses a run that crosses the end of a row, and a copy in the first.
func expand(code *bytes.Buffer, stride, height int) ([]byte, error) {
	count := func() int {
		n, _ := code.ReadByte() // a short code ends with no end of image
		if n < 0x80 {
			return int(n)
		}
		high, _ := code.ReadByte()
		return int(n&0x7F) | int(high)<<7
	}
	pixels := make([]byte, 0, stride*height)
	for code.Len() >= 3 {
		var run []byte
		if repeats := count(); repeats > 0 {
			run = bytes.Repeat(code.Next(pixelSize), repeats)
		} else if literal := count(); literal != 1 { // none at all marks the end of a row
			run = code.Next(pixelSize * literal)
		} else {
			copied := pixelSize * count()
			if copied == 0 {
				return pixels, nil
			}
			if len(pixels) < stride || copied > stride {
				return nil, errImage
			}
			run = pixels[len(pixels)-stride:][:copied]
		}
		if len(pixels)%stride+len(run) > stride || len(pixels)+len(run) > stride*height {
			return nil, errImage
		}
		pixels = append(pixels, run...)
	}
	return nil, io.ErrUnexpectedEOF
}
