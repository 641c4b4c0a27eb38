package imagefile

import (
	"bufio"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"unsafe"

	"golang.org/x/image/tiff"
	"golang.org/x/image/tiff/lzw"
)

// Values of the compression tag.
const (
	uncompressed  = 1
	lzwCoded      = 5
	deflated      = 8
	deflatedEarly = 32946
)

// page is the layout of a TIFF image. x/image/tiff refuses the packed and floating-point
// samples of scientific cameras, and is several times slower on plain 16-bit ones, so it
// reads only the layouts that this does not.
type page struct {
	*directory
	width, height           int
	blockWidth, blockHeight int // of a strip or a tile
	offsets, lengths        []int
	bits, samples           int
	compression, predictor  int
	float, inverted, planar bool
}

func decodeTIFF(r *io.SectionReader) (*Gray, int, error) {
	d, err := mainPage(r)
	if err != nil {
		return nil, 0, err
	}
	p := newPage(d)
	if err := checkSize(p.width, p.height); err != nil {
		return nil, 0, err
	}
	var g *Gray
	switch {
	case p.readable():
		if g, err = p.read(); err != nil {
			err = damaged(err)
		}
	case p.planar || p.float:
		err = unsupported(fmt.Sprintf("this TIFF layout (%d samples of %d bits, compression %d)", p.samples, p.bits, p.compression))
	default:
		g, err = decodeWith(r, tiff.DecodeConfig, tiff.Decode)
	}
	return g, d.value(tagOrientation, 0), err
}

func newPage(d *directory) *page {
	p := &page{
		directory: d, width: d.value(tagWidth, 0), height: d.value(tagHeight, 0),
		bits: d.value(tagBits, 1), samples: d.value(tagSamples, 1),
		compression: d.value(tagCompression, uncompressed), predictor: d.value(tagPredictor, 1),
		float: d.value(tagSampleFormat, 1) == 3, inverted: d.value(tagPhotometric, 1) == 0,
		blockWidth: d.value(tagTileWidth, 0), blockHeight: d.value(tagTileHeight, 0),
		offsets: d.values(tagTileOffsets), lengths: d.values(tagTileBytes),
	}
	p.planar = p.samples > 1 && d.value(tagPlanar, 1) == 2
	if p.blockWidth == 0 {
		p.blockWidth, p.blockHeight = p.width, min(d.value(tagStripRows, p.height), p.height)
		p.offsets, p.lengths = d.values(tagStripOffsets), d.values(tagStripBytes)
	}
	return p
}

func (p *page) readable() bool {
	const rgb, mosaic = 2, 32803
	photometric := p.value(tagPhotometric, 1)
	whole := p.value(tagSampleFormat, 1) == 1 && p.bits >= 8 && p.bits <= 16 && p.predictor <= 2
	return (whole || p.float && (p.bits == 32 || p.bits == 64) && p.predictor != 2) &&
		(photometric <= rgb || photometric == mosaic) && p.samples >= 1 && p.samples <= 4 && !p.planar &&
		(p.compression == uncompressed || p.compression == lzwCoded || p.compression == deflated || p.compression == deflatedEarly)
}

func (p *page) read() (*Gray, error) {
	if min(p.blockWidth, p.blockHeight) < 1 || max(p.blockWidth, p.blockHeight) > maxSide {
		return nil, errors.New("bad strip or tile size")
	}
	across, down := (p.width+p.blockWidth-1)/p.blockWidth, (p.height+p.blockHeight-1)/p.blockHeight
	if len(p.offsets) < across*down || len(p.lengths) < across*down {
		return nil, errors.New("strips or tiles are missing")
	}
	if p.compression == uncompressed && int64(p.width*p.height) > p.file.Size() {
		return nil, io.ErrUnexpectedEOF
	}
	g := New(p.width, p.height)
	if p.inPlace() {
		pixels := unsafe.Slice((*byte)(unsafe.Pointer(&g.Pix[0])), 2*len(g.Pix))
		_, err := p.file.ReadAt(pixels, int64(p.offsets[0]))
		return g, err
	}
	var floats []float32
	if p.float {
		floats = make([]float32, len(g.Pix))
	}
	for i := range across * down {
		if err := p.readBlock(i, i%across*p.blockWidth, i/across*p.blockHeight, g, floats); err != nil {
			return nil, err
		}
	}
	if p.float {
		return g, scaleFloats(g.Pix, floats)
	}
	return g, nil
}

// inPlace reports whether the file holds the pixels exactly as they lie in memory.
func (p *page) inPlace() bool {
	one := []byte{1, 0}
	if p.compression != uncompressed || p.bits != 16 || p.samples != 1 || p.predictor != 1 || p.inverted ||
		p.blockWidth != p.width || p.order.Uint16(one) != binary.NativeEndian.Uint16(one) {
		return false
	}
	for i, at := range p.offsets {
		if at != p.offsets[0]+i*p.blockHeight*p.width*2 {
			return false
		}
	}
	return true
}

func (p *page) readBlock(i, x0, y0 int, g *Gray, floats []float32) (err error) {
	var r io.Reader = bufio.NewReader(io.NewSectionReader(p.file, int64(p.offsets[i]), int64(p.lengths[i])))
	switch p.compression {
	case lzwCoded:
		r = lzw.NewReader(r, lzw.MSB, 8)
	case deflated, deflatedEarly:
		if r, err = zlib.NewReader(r); err != nil {
			return err
		}
	}
	count := p.blockWidth * p.samples
	raw, samples := make([]byte, (count*p.bits+7)/8), make([]uint16, count)
	width := min(p.blockWidth, p.width-x0)
	for y := y0; y < min(y0+p.blockHeight, p.height); y++ {
		if _, err := io.ReadFull(r, raw); err != nil {
			return err
		}
		if p.float {
			p.floatRow(floats[y*p.width+x0:][:width], raw)
		} else {
			p.wholeRow(g.Row(y)[x0:][:width], raw, samples)
		}
	}
	return nil
}

func (p *page) wholeRow(row []uint16, raw []byte, samples []uint16) {
	mask := uint16(1<<p.bits - 1)
	var pending, have uint32
	for i := range samples {
		if p.bits == 16 {
			samples[i] = p.order.Uint16(raw[2*i:])
		} else { // packed from the top bit, whatever the byte order
			for have < uint32(p.bits) {
				pending, have, raw = pending<<8|uint32(raw[0]), have+8, raw[1:]
			}
			have -= uint32(p.bits)
			samples[i] = uint16(pending>>have) & mask
		}
		if p.predictor == 2 && i >= p.samples {
			samples[i] = (samples[i] + samples[i-p.samples]) & mask
		}
	}
	widened := func(v uint16) uint16 { return v<<(16-p.bits) | v>>(2*p.bits-16) }
	for x := range row {
		s := samples[x*p.samples:]
		row[x] = widened(s[0])
		if p.samples >= 3 {
			row[x] = luma(row[x], widened(s[1]), widened(s[2]))
		}
		if p.inverted {
			row[x] = ^row[x]
		}
	}
}

func (p *page) floatRow(row []float32, raw []byte) {
	size, order := p.bits/8, p.order
	if p.predictor == 3 { // bytes are differenced, and grouped by significance from the top
		for i := p.samples; i < len(raw); i++ {
			raw[i] += raw[i-p.samples]
		}
		grouped, count := raw, len(raw)/size
		raw, order = make([]byte, len(raw)), binary.BigEndian
		for i, b := range grouped {
			raw[i%count*size+i/count] = b
		}
	}
	at := func(i int) float32 {
		if size == 4 {
			return math.Float32frombits(order.Uint32(raw[4*i:]))
		}
		return float32(math.Float64frombits(order.Uint64(raw[8*i:])))
	}
	for x := range row {
		i := x * p.samples
		row[x] = at(i)
		if p.samples >= 3 {
			row[x] = (row[x] + 2*at(i+1) + at(i+2)) / 4
		}
	}
}

// scaleFloats takes values as shares of full scale, with room up to 2, or as sensor counts
// if they go past that. Stretching each file to its own range would make shots incomparable.
func scaleFloats(to []uint16, from []float32) error {
	var counts, huge int
	for _, v := range from {
		if v > 2 {
			counts++
		}
		if v > 65535 {
			huge++
		}
	}
	stray := len(from) / 1000
	if huge > stray {
		return errors.New("floating-point values must run from 0 to 1, or be counts up to 65535")
	}
	scale := float32(32767)
	if counts > stray {
		scale = 1
	}
	for i, v := range from {
		to[i] = 0
		if v > 0 { // false for NaN too
			to[i] = uint16(min(v*scale+0.5, 65535))
		}
	}
	return nil
}
