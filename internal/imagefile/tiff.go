package imagefile

import (
	"errors"
	"fmt"
	"io"
	"slices"
)

// Values of the photometric tag.
const (
	whiteIsZero = 0
	blackIsZero = 1
	rgb         = 2
	paletted    = 3
	yCbCr       = 6
	mosaic      = 32803
	linearRaw   = 34892
)

var unsupportedColours = map[int]string{
	4: "a mask", 5: "CMYK colour", yCbCr: "YCbCr colour outside JPEG", 8: "L*a*b* colour", 9: "L*a*b* colour",
	10: "L*a*b* colour", 32844: "LogL values", 32845: "LogLuv colour",
}

// Values of the predictor tag.
const (
	noPredictor    = 1
	differenced    = 2
	floatPredictor = 3
)

// page is the layout of a TIFF image. We read the layout ourselves, and leave each compression to a library:
// x/image/tiff refuses the packed, signed and floating-point samples of scientific cameras, BigTIFF and
// all but a stack's first page, and is several times slower on plain 16-bit files.
type page struct {
	*directory
	width, height           int
	blockWidth, blockHeight int // of a strip or a tile
	offsets, lengths        []int
	bits, kind              int // of a sample
	samples                 int // in a pixel
	interleaved             int // the samples of a pixel that lie together: all, or 1 in a planar file
	colours                 int // the samples that are used: 1 or 3
	photometric             int
	compression, predictor  int
	lowBitFirst             bool
}

func surveyTIFF(r *io.SectionReader) (count int, isWide bool) {
	first, err := firstDirectory(r)
	if err != nil {
		return 0, false
	}
	pages, err := mainPages(first)
	if err != nil {
		return 0, false
	}
	return len(pages), newPage(pages[0]).isWide()
}

func decodeTIFF(s source) (frame, error) {
	first, err := firstDirectory(s.SectionReader)
	if err != nil {
		return frame{}, damaged("TIFF", err)
	}
	if needsConverter(first) {
		return decodeRaw(s)
	}
	pages, err := mainPages(first)
	if err != nil {
		return frame{}, damaged("TIFF", err)
	}
	index, err := s.pageIndex("TIFF", len(pages))
	if err != nil {
		return frame{}, err
	}
	p := newPage(pages[index])
	if err := checkSize(p.width, p.height); err != nil {
		return frame{}, err
	}
	if feature := p.unsupportedFeature(); feature != "" {
		return frame{}, unsupported("a TIFF file with " + feature)
	}
	if err := p.checkBlocks(); err != nil {
		return frame{}, damaged("TIFF", err)
	}
	f, err := p.read(s.mix)
	if err != nil {
		return frame{}, damaged("TIFF", err)
	}
	f.orientation = p.value(tagOrientation, 0)
	return f, nil
}

func newPage(d *directory) *page {
	const separatePlanes, lowBitFirst, untyped = 2, 2, 4
	p := &page{
		directory:   d,
		width:       d.value(tagWidth, 0),
		height:      d.value(tagHeight, 0),
		blockWidth:  d.value(tagTileWidth, 0),
		blockHeight: d.value(tagTileHeight, 0),
		offsets:     d.values(tagTileOffsets),
		lengths:     d.values(tagTileBytes),
		bits:        d.value(tagBits, 1),
		kind:        d.value(tagSampleFormat, unsigned),
		samples:     d.value(tagSamples, 1),
		colours:     1,
		photometric: d.value(tagPhotometric, blackIsZero),
		compression: d.value(tagCompression, uncompressed),
		predictor:   d.value(tagPredictor, noPredictor),
		lowBitFirst: d.value(tagFillOrder, 1) == lowBitFirst,
	}
	p.interleaved = p.samples
	if d.value(tagPlanar, 1) == separatePlanes {
		p.interleaved = 1
	}
	if p.samples >= 3 && (p.photometric == rgb || p.samples-len(d.values(tagExtraSamples)) >= 3) {
		p.colours = 3
	}
	if p.kind == untyped {
		p.kind = unsigned
	}
	if !compressions[p.compression].predicts { // as libtiff does
		p.predictor = noPredictor
	}
	if !d.has(tagPhotometric) && (p.compression == faxGroup3 || p.compression == faxGroup4) {
		p.photometric = whiteIsZero
	}
	if p.blockWidth == 0 {
		p.blockWidth = p.width
		p.blockHeight = min(d.value(tagStripRows, p.height), p.height)
	}
	if p.offsets == nil {
		p.offsets = d.values(tagStripOffsets)
		p.lengths = d.values(tagStripBytes)
	}
	return p
}

func (p *page) isWide() bool { return p.kind != unsigned || p.bits > 16 }

// unsupportedFeature names what keeps the page from being read, if anything does.
func (p *page) unsupportedFeature() string {
	const maxSamples = 8
	differs := func(tag int) bool { return len(slices.Compact(p.values(tag))) > 1 }
	switch coding, known := compressions[p.compression]; {
	case !known:
		return fmt.Sprintf("compression number %d", p.compression)
	case coding.open == nil:
		return coding.name + " compression"
	case p.samples < 1 || p.samples > maxSamples:
		return fmt.Sprintf("%d samples in a pixel", p.samples)
	case differs(tagBits), differs(tagSampleFormat):
		return "samples of several sizes or kinds"
	case !p.knownSamples():
		kinds := map[int]string{unsigned: "unsigned", signed: "signed", floating: "floating-point"}
		if kinds[p.kind] == "" {
			return "complex samples"
		}
		return fmt.Sprintf("%d-bit %s samples", p.bits, kinds[p.kind])
	case p.predictor > floatPredictor, p.predictor == floatPredictor && p.kind != floating:
		return fmt.Sprintf("predictor number %d", p.predictor)
	case !p.knownColours() && unsupportedColours[p.photometric] != "":
		return unsupportedColours[p.photometric]
	case !p.knownColours():
		return fmt.Sprintf("photometric interpretation %d of %d-bit samples", p.photometric, p.bits)
	}
	return p.unsupportedCoding()
}

func (p *page) knownSamples() bool {
	switch p.kind {
	case unsigned:
		return p.bits >= 1 && p.bits <= 16 || p.bits == 32
	case signed:
		return p.bits == 8 || p.bits == 16 || p.bits == 32
	}
	return p.kind == floating && (p.bits == 32 || p.bits == 64)
}

func (p *page) knownColours() bool {
	switch p.photometric {
	case blackIsZero, rgb, mosaic:
		return true
	case whiteIsZero:
		return !p.isWide()
	case paletted:
		return !p.isWide() && p.colours == 1 && len(p.values(tagColourMap)) == 3<<p.bits
	}
	return p.photometric == yCbCr && p.compression == jpegCoded && p.interleaved == p.samples
}

// blocks returns how many strips or tiles make up one plane.
func (p *page) blocks() (across, down int) {
	return (p.width + p.blockWidth - 1) / p.blockWidth, (p.height + p.blockHeight - 1) / p.blockHeight
}

func (p *page) checkBlocks() error {
	for _, tag := range []int{tagBits, tagSampleFormat, tagPhotometric, tagCompression, tagPredictor, tagFillOrder} {
		if p.has(tag) && p.values(tag) == nil { // its default value could give wrong pixels
			return fmt.Errorf("tag %d cannot be read", tag)
		}
	}
	if min(p.blockWidth, p.blockHeight) < 1 || max(p.blockWidth, p.blockHeight) > maxSide {
		return errors.New("bad strip or tile size")
	}
	across, down := p.blocks()
	if need := across * down * p.samples / p.interleaved; len(p.offsets) < need || len(p.lengths) < need {
		return errors.New("strips or tiles are missing")
	}
	if p.compression == uncompressed && int64(p.width*p.height*p.bits/8) > p.file.Size() {
		return io.ErrUnexpectedEOF
	}
	return nil
}
