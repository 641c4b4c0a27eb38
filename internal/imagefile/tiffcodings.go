package imagefile

import (
	"bufio"
	"compress/zlib"
	"io"
	"math/bits"

	"github.com/klauspost/compress/zstd"
	"golang.org/x/image/ccitt"
	"golang.org/x/image/tiff/lzw"
)

// Values of the compression tag, as libtiff's tiff.h lists them.
const (
	uncompressed = 1
	faxGroup3    = 3
	faxGroup4    = 4
	jpegCoded    = 7
)

// compression is a way to code a strip or tile. One with no open is known only by name.
type compression struct {
	name     string
	open     func(*decompressor, *page, *bufio.Reader) (io.Reader, error)
	predicts bool // whether the predictor tag applies
}

var compressions = map[int]compression{
	0:            {open: openPlain}, // as some writers have it
	uncompressed: {open: openPlain},
	2:            {name: "CCITT run-length"},
	faxGroup3:    {open: openFax},
	faxGroup4:    {open: openFax},
	5:            {open: openLZW, predicts: true},
	6:            {name: "old-style JPEG"},
	jpegCoded:    {open: openJPEG},
	8:            {open: openDeflate, predicts: true},
	32771:        {name: "CCITT run-length"},
	32773:        {open: openPackBits},
	32809:        {name: "ThunderScan"},
	32946:        {open: openDeflate, predicts: true},
	33003:        {name: "JPEG 2000"},
	33005:        {name: "JPEG 2000"},
	34676:        {name: "SGILog"},
	34677:        {name: "SGILog"},
	34712:        {name: "JPEG 2000"},
	34887:        {name: "LERC"},
	34925:        {name: "LZMA"},
	50000:        {open: openZstd, predicts: true},
	50001:        {name: "WebP"},
	50002:        {name: "JPEG XL"},
}

// unsupportedCoding names a use of a known compression that its library lacks.
func (p *page) unsupportedCoding() string {
	const twoDimensional = 1 // a bit of T4Options
	switch p.compression {
	case faxGroup3, faxGroup4:
		if p.bits != 1 || p.samples != 1 {
			return "fax compression of more than one bit"
		}
		if p.compression == faxGroup3 && p.value(tagT4Options, 0)&twoDimensional != 0 {
			return "two-dimensional Group 3 fax compression"
		}
	case jpegCoded:
		if p.bits != 8 || p.interleaved != 1 && p.interleaved != 3 {
			return "JPEG compression of other than 8-bit gray or colour"
		}
	}
	return ""
}

// decompressor opens one strip or tile after another, and keeps what is costly to make.
type decompressor struct {
	buffer bufio.Reader
	zstd   *zstd.Decoder
}

func (d *decompressor) open(p *page, block int) (io.Reader, error) {
	var r io.Reader = io.NewSectionReader(p.file, int64(p.offsets[block]), int64(p.lengths[block]))
	if p.lowBitFirst && p.compression != jpegCoded {
		r = bitReverser{r}
	}
	d.buffer.Reset(r)
	return compressions[p.compression].open(d, p, &d.buffer)
}

// bitReverser undoes FillOrder 2, which applies to the bytes as they are stored.
type bitReverser struct{ io.Reader }

func (r bitReverser) Read(p []byte) (int, error) {
	n, err := r.Reader.Read(p)
	for i, b := range p[:n] {
		p[i] = bits.Reverse8(b)
	}
	return n, err
}

func openPlain(_ *decompressor, _ *page, r *bufio.Reader) (io.Reader, error) { return r, nil }

func openJPEG(_ *decompressor, p *page, r *bufio.Reader) (io.Reader, error) { return p.jpegBlock(r) }

func openDeflate(_ *decompressor, _ *page, r *bufio.Reader) (io.Reader, error) {
	return zlib.NewReader(r)
}

func openLZW(_ *decompressor, _ *page, r *bufio.Reader) (io.Reader, error) {
	return lzw.NewReader(r, lzw.MSB, 8), nil
}

// openFax gives 0 for each "white" run. The photometric tag then says what 0 means.
func openFax(_ *decompressor, p *page, r *bufio.Reader) (io.Reader, error) {
	group := ccitt.Group4
	if p.compression == faxGroup3 {
		group = ccitt.Group3
	}
	// The height is unknown to the reader, so that it does not ask for an end mark after the last row.
	return ccitt.NewReader(r, ccitt.MSB, group, p.blockWidth, maxSide+1, &ccitt.Options{Invert: true}), nil
}

func openZstd(d *decompressor, _ *page, r *bufio.Reader) (_ io.Reader, err error) {
	const maxWindow = 1 << 27 // that of zstd's highest level
	if d.zstd == nil {        // with a concurrency of 1 it starts no goroutine, and needs no closing
		d.zstd, err = zstd.NewReader(r, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxWindow))
		return d.zstd, err
	}
	return d.zstd, d.zstd.Reset(r)
}

func openPackBits(_ *decompressor, _ *page, r *bufio.Reader) (io.Reader, error) {
	return &packBits{from: r}, nil
}

// packBits decodes section 9 of TIFF 6.0.
type packBits struct {
	from    *bufio.Reader
	run     [128]byte
	pending []byte
}

func (r *packBits) Read(p []byte) (int, error) {
	const noOperation = 128
	for len(r.pending) == 0 {
		code, err := r.from.ReadByte()
		switch {
		case err != nil:
		case code < noOperation:
			r.pending = r.run[:code+1]
			_, err = io.ReadFull(r.from, r.pending)
		case code > noOperation:
			r.pending = r.run[:257-int(code)]
			code, err = r.from.ReadByte()
			for i := range r.pending {
				r.pending[i] = code
			}
		}
		if err != nil {
			return 0, err
		}
	}
	n := copy(p, r.pending)
	r.pending = r.pending[n:]
	return n, nil
}
