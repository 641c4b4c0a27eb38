package imagefile

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
)

// From the FITS Standard 4.0, sections 3 and 4.
const fitsBlock, fitsCard = 2880, 80

// upsideDown is the EXIF orientation of rows that run upwards, as FITS images are shown.
const upsideDown = 4

// fitsImage is the first image in a FITS file.
type fitsImage struct {
	cards                 map[string]string
	start                 int64 // of the data
	width, height, planes int
	bits, kind            int
	zero, gain            float64
}

func (h *fitsImage) number(key string, fallback float64) float64 {
	v, err := strconv.ParseFloat(strings.Replace(h.cards[key], "D", "E", 1), 64)
	if err != nil {
		return fallback
	}
	return v
}

// integer returns a card's whole number, or -1 if it is too large or not a number.
func (h *fitsImage) integer(key string, fallback int) int {
	v := h.number(key, float64(fallback))
	if !(math.Abs(v) < math.MaxInt32) {
		return -1
	}
	return int(v)
}

// readFITSHeader reads the cards from an offset to END.
func readFITSHeader(r *io.SectionReader, at int64) (*fitsImage, error) {
	const maxBlocks = 1000
	h := &fitsImage{cards: map[string]string{}, start: at}
	block := make([]byte, fitsBlock)
	for range maxBlocks {
		if _, err := r.ReadAt(block, h.start); err != nil {
			return nil, err
		}
		h.start += fitsBlock
		for card := range slices.Chunk(block, fitsCard) {
			key := strings.TrimSpace(string(card[:8]))
			if key == "END" {
				return h, nil
			}
			if value, _, _ := strings.Cut(string(card[9:]), "/"); card[8] == '=' {
				h.cards[key] = strings.Trim(value, " '")
			}
		}
	}
	return nil, errors.New("the header has no end")
}

// openFITS finds the image: the primary array, or else the extension that follows an empty one.
func openFITS(r *io.SectionReader) (*fitsImage, error) {
	h, err := readFITSHeader(r, 0)
	if err == nil && h.integer("NAXIS", 0) == 0 {
		h, err = readFITSHeader(r, h.start)
	}
	if err != nil {
		return nil, damaged("FITS", err)
	}
	axes := h.integer("NAXIS", 0)
	switch extension := h.cards["XTENSION"]; {
	case h.cards["ZIMAGE"] == "T":
		return nil, errors.New("a tile-compressed FITS file cannot be read; unpack it with funpack")
	case extension != "" && extension != "IMAGE", axes < 2, axes > 4, axes == 4 && h.integer("NAXIS4", 1) != 1:
		return nil, unsupported("a FITS file that holds a table, a spectrum or more than three axes")
	}
	h.width = h.integer("NAXIS1", 0)
	h.height = h.integer("NAXIS2", 0)
	h.planes = h.integer("NAXIS3", 1)
	h.zero = h.number("BZERO", 0)
	h.gain = h.number("BSCALE", 1)
	h.bits = h.integer("BITPIX", 0)
	switch h.bits {
	case 8:
		h.kind = unsigned
	case 16, 32, 64:
		h.kind = signed
	case -32, -64:
		h.bits = -h.bits
		h.kind = floating
	default:
		return nil, damaged("FITS", errors.New("BITPIX is not a valid sample size"))
	}
	if h.planes < 1 || h.planes > maxPages {
		return nil, unsupported(fmt.Sprintf("a FITS cube of %d planes (the limit is %d)", h.planes, maxPages))
	}
	return h, checkSize(h.width, h.height)
}

// colours returns the planes in one picture. A cube of three is red, green and blue; any other is a stack.
func (h *fitsImage) colours() int {
	if h.planes == 3 {
		return 3
	}
	return 1
}

// isWide is false for unsigned samples. FITS stores those of 16 bits as signed, with an offset.
func (h *fitsImage) isWide() bool {
	return h.gain != 1 || !(h.bits == 8 && h.zero == 0 || h.bits == 16 && h.zero == 32768)
}

func surveyFITS(r *io.SectionReader) (pages int, isWide bool) {
	h, err := openFITS(r)
	if err != nil {
		return 0, false
	}
	return h.planes / h.colours(), h.isWide()
}

func decodeFITS(s source) (frame, error) {
	h, err := openFITS(s.SectionReader)
	if err != nil {
		return frame{}, err
	}
	index, err := s.pageIndex("FITS", h.planes/h.colours())
	if err != nil {
		return frame{}, err
	}
	planes := make([]*wide, h.colours())
	for i := range planes {
		planes[i], err = h.readPlane(s.SectionReader, index+i)
		if err != nil {
			return frame{}, damaged("FITS", err)
		}
	}
	f := frame{orientation: upsideDown}
	if h.cards["ROWORDER"] == "TOP-DOWN" { // as capture programs write it
		f.orientation = 0
	}
	red := planes[0].values
	green := planes[len(planes)/2].values
	blue := planes[len(planes)-1].values
	if h.isWide() {
		f.wide = planes[0]
		for i := range red {
			f.wide.values[i] = wideLuma(red[i], green[i], blue[i])
		}
		return f, nil
	}
	f.gray = New(h.width, h.height)
	gain := uint16(1)
	if h.bits == 8 {
		gain = byteGain
		f.gray.White = fullScale
	}
	for i := range red {
		f.gray.Pix[i] = s.mix(gain*uint16(red[i]), gain*uint16(green[i]), gain*uint16(blue[i]))
	}
	return f, nil
}

func (h *fitsImage) readPlane(file *io.SectionReader, index int) (*wide, error) {
	raw := make([]byte, h.width*h.bits/8)
	samples := make([]uint64, h.width)
	size := int64(len(raw)) * int64(h.height)
	if h.start+int64(index+1)*size > file.Size() {
		return nil, io.ErrUnexpectedEOF
	}
	r := bufio.NewReaderSize(io.NewSectionReader(file, h.start+int64(index)*size, size), 1<<16)
	w := newWide(h.width, h.height, min(h.bits, 32))
	if h.kind == floating || h.gain != 1 {
		w.bits = 0
	}
	for y := range h.height {
		if _, err := io.ReadFull(r, raw); err != nil {
			return nil, err
		}
		unpack(samples, raw, h.bits, binary.BigEndian)
		row := w.row(y)
		for x, sample := range samples {
			row[x] = float32(h.zero + h.gain*valueOf(sample, h.kind, h.bits))
		}
	}
	return w, nil
}
