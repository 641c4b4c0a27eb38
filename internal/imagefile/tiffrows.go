package imagefile

import (
	"encoding/binary"
	"io"
	"slices"
	"unsafe"
)

// plane reads the rows of samples that lie together in the file.
type plane struct {
	decompressor
	rows    io.Reader
	raw     []byte
	samples []uint64
}

// channel is one colour's samples in the row last read, a stride apart.
type channel []uint64

func (p *page) read(mix func(r, g, b uint16) uint16) (f frame, err error) {
	if p.inPlace() {
		g := New(p.width, p.height)
		pixels := unsafe.Slice((*byte)(unsafe.Pointer(&g.Pix[0])), 2*len(g.Pix))
		_, err := p.file.ReadAt(pixels, int64(p.offsets[0]))
		return frame{gray: g}, err
	}
	planes, channels := p.newPlanes()
	f, store := p.newFrame(channels, mix)
	across, down := p.blocks()
	for block := range across * down {
		for i := range planes {
			planes[i].rows, err = planes[i].open(p, i*across*down+block)
			if err != nil {
				return frame{}, err
			}
		}
		x := block % across * p.blockWidth
		top := block / across * p.blockHeight
		for y := top; y < min(top+p.blockHeight, p.height); y++ {
			for i := range planes {
				if err := p.readRow(&planes[i]); err != nil {
					return frame{}, err
				}
			}
			store(y*p.width+x, min(p.blockWidth, p.width-x))
		}
	}
	return f, nil
}

// inPlace reports whether the file holds the pixels exactly as they lie in memory.
func (p *page) inPlace() bool {
	one := []byte{1, 0}
	nativeOrder := p.order.Uint16(one) == binary.NativeEndian.Uint16(one)
	mapped := p.photometric == whiteIsZero || p.photometric == paletted
	plain := p.compression == uncompressed && !p.lowBitFirst && !mapped
	gray16 := p.bits == 16 && p.kind == unsigned && p.samples == 1
	if !plain || !gray16 || !nativeOrder || p.blockWidth != p.width {
		return false
	}
	for i, at := range p.offsets {
		if at != p.offsets[0]+i*p.blockHeight*p.width*2 {
			return false
		}
	}
	return true
}

// newPlanes returns the planes that hold the colours, and where each colour's samples will appear.
func (p *page) newPlanes() (planes []plane, channels []channel) {
	count := p.blockWidth * p.interleaved
	for colour := range p.colours {
		if colour%p.interleaved == 0 {
			planes = append(planes, plane{raw: make([]byte, (count*p.bits+7)/8), samples: make([]uint64, count)})
		}
		channels = append(channels, planes[len(planes)-1].samples[colour%p.interleaved:])
	}
	return planes, channels
}

// newFrame returns an empty frame, and a function that stores a row of the channels in it at a pixel's index.
func (p *page) newFrame(channels []channel, mix func(r, g, b uint16) uint16) (frame, func(at, width int)) {
	stride := p.interleaved
	if p.isWide() {
		w := newWide(p.width, p.height, p.bits)
		if p.kind == floating {
			w.bits = 0
		}
		value := func(colour, x int) float32 { return float32(valueOf(channels[colour][x*stride], p.kind, p.bits)) }
		return frame{wide: w}, func(at, width int) {
			for x := range width {
				w.values[at+x] = value(0, x)
				if len(channels) == 3 {
					w.values[at+x] = wideLuma(value(0, x), value(1, x), value(2, x))
				}
			}
		}
	}
	g := New(p.width, p.height)
	levels := p.levels(mix)
	if p.bits < 16 || p.photometric == paletted {
		g.White = fullScale
	}
	return frame{gray: g}, func(at, width int) {
		row := g.Pix[at:][:width]
		first := channels[0]
		for x := range row {
			row[x] = levels[first[x*stride]]
		}
		if len(channels) == 3 {
			for x := range row {
				row[x] = mix(row[x], levels[channels[1][x*stride]], levels[channels[2][x*stride]])
			}
		}
	}
}

// levels returns the 16-bit level of each sample value.
func (p *page) levels(mix func(r, g, b uint16) uint16) []uint16 {
	count := 1 << p.bits
	if p.photometric != paletted {
		return evenLevels(count-1, p.photometric == whiteIsZero)
	}
	colours := p.values(tagColourMap)
	gain := 1
	if slices.Max(colours) <= 255 { // an old fault of many writers, which libtiff also allows for
		gain = byteGain
	}
	levels := make([]uint16, count)
	for v := range levels {
		levels[v] = mix(uint16(gain*colours[v]), uint16(gain*colours[count+v]), uint16(gain*colours[2*count+v]))
	}
	return levels
}

func (p *page) readRow(from *plane) error {
	if _, err := io.ReadFull(from.rows, from.raw); err != nil {
		return err
	}
	if p.predictor == floatPredictor {
		unpredictFloats(from.samples, from.raw, p.interleaved)
		return nil
	}
	unpack(from.samples, from.raw, p.bits, p.order)
	if p.predictor == differenced {
		samples := from.samples
		mask := uint64(1)<<p.bits - 1
		for i := p.interleaved; i < len(samples); i++ {
			samples[i] = (samples[i] + samples[i-p.interleaved]) & mask
		}
	}
	return nil
}

// unpredictFloats undoes TIFF Technical Note 3: bytes are grouped by significance from the top, and differenced.
func unpredictFloats(samples []uint64, raw []byte, stride int) {
	for i := stride; i < len(raw); i++ {
		raw[i] += raw[i-stride]
	}
	clear(samples)
	for group := range slices.Chunk(raw, len(samples)) {
		for i, b := range group {
			samples[i] = samples[i]<<8 | uint64(b)
		}
	}
}
