package imagefile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"image"
	"image/jpeg"
	"io"
	"iter"
	"slices"
	"sync"
)

// Markers, from table B.1 of ITU-T T.81.
const (
	markerBaseline    = 0xC0
	markerProgressive = 0xC2
	markerHuffman     = 0xC4
	markerArithmetic  = 0xC9 // the first of the frame markers for arithmetic coding
	markerLastFrame   = 0xCF
	markerScan        = 0xDA
	markerQuantizer   = 0xDB
	markerExif        = 0xE1
	markerJPEGLS      = 0xF7 // T.87
)

// segment is a part of a JPEG file's header.
type segment struct {
	marker byte
	at     int
	body   []byte
}

// segments yields a JPEG file's header, up to its first scan.
func segments(data []byte) iter.Seq[segment] {
	return func(yield func(segment) bool) {
		for at := 2; at+4 <= len(data); {
			if data[at] != 0xFF || data[at+1] == 0xFF || data[at+1] == 0 { // padding, which some webcams leave
				at++
				continue
			}
			end := at + 2 + int(binary.BigEndian.Uint16(data[at+2:]))
			if end < at+4 || end > len(data) {
				return
			}
			if !yield(segment{data[at+1], at, data[at+4 : end]}) || data[at+1] == markerScan {
				return
			}
			at = end
		}
	}
}

func decodeJPEG(s source) (frame, error) {
	const maxFile = 1 << 30
	if s.Size() > maxFile {
		return frame{}, unsupported("a JPEG file of more than 1 GiB")
	}
	data := make([]byte, s.Size())
	if _, err := s.ReadAt(data, 0); err != nil {
		return frame{}, damaged("JPEG", err)
	}
	if kind := unsupportedJPEG(data); kind != "" {
		return frame{}, unsupported(kind)
	}
	data, err := withTables(data)
	if err != nil {
		return frame{}, damaged("JPEG", err)
	}
	f, err := codec{"JPEG", jpeg.DecodeConfig, jpeg.Decode}.decode(section(data))
	if rare, ok := errors.AsType[jpeg.UnsupportedError](err); ok {
		err = unsupported("a JPEG file with a rare feature (" + string(rare) + ")")
	}
	f.orientation = exifOrientation(data)
	return f, err
}

// unsupportedJPEG names a coding that Go's decoder lacks.
func unsupportedJPEG(data []byte) string {
	for s := range segments(data) {
		switch {
		case s.marker == markerJPEGLS:
			return "a JPEG-LS file"
		case s.marker < markerBaseline, s.marker > markerLastFrame, s.marker == markerHuffman:
		case s.marker >= markerArithmetic:
			return "a JPEG file with arithmetic coding"
		case s.marker > markerProgressive:
			return "a lossless or hierarchical JPEG file"
		case len(s.body) > 0 && s.body[0] == 12:
			return "a 12-bit JPEG file"
		}
	}
	return ""
}

// standardTables are those of T.81 annex K, which Go's encoder writes as one segment.
var standardTables = sync.OnceValue(func() (tables []byte) {
	var file bytes.Buffer
	_ = jpeg.Encode(&file, image.NewRGBA(image.Rect(0, 0, 1, 1)), nil) // writing to a buffer cannot fail
	for s := range segments(file.Bytes()) {
		if s.marker == markerHuffman {
			tables = file.Bytes()[s.at:][:4+len(s.body)]
		}
	}
	return tables
})

// withTables adds the standard Huffman tables to a file that lacks them, as a webcam's frame may.
// There are no standard quantization tables, and without them Go's decoder gives a flat gray.
func withTables(data []byte) ([]byte, error) {
	var huffman, quantizer bool
	for s := range segments(data) {
		huffman = huffman || s.marker == markerHuffman
		quantizer = quantizer || s.marker == markerQuantizer
		switch {
		case s.marker != markerScan:
		case !quantizer:
			return nil, errors.New("the JPEG quantization tables are missing")
		case !huffman:
			return slices.Concat(data[:s.at], standardTables(), data[s.at:]), nil
		}
	}
	return data, nil
}

// exifOrientation returns a JPEG file's orientation tag, or 0 if it has none.
func exifOrientation(data []byte) int {
	for s := range segments(data) {
		tags, isExif := bytes.CutPrefix(s.body, []byte("Exif\x00\x00"))
		if s.marker != markerExif || !isExif {
			continue
		}
		if d, err := firstDirectory(section(tags)); err == nil { // the tag is advisory, so damage is ignored
			return d.value(tagOrientation, 0)
		}
	}
	return 0
}

// jpegBlock decodes a strip or tile of a TIFF file, to rows of 8-bit samples (TIFF Technical Note 2).
func (p *page) jpegBlock(r io.Reader) (io.Reader, error) {
	const startOfImage, endOfImage = "\xff\xd8", "\xff\xd9"
	const adobeRGB = "\xff\xee\x00\x0eAdobe\x00\x64\x00\x00\x00\x00\x00" // says that the channels are not YCbCr
	block, err := io.ReadAll(r)
	if err != nil {
		return nil, err
	}
	data := []byte(startOfImage)
	if p.photometric == rgb {
		data = append(data, adobeRGB...)
	}
	tables := bytes.TrimSuffix(bytes.TrimPrefix(p.bytes(tagJPEGTables), []byte(startOfImage)), []byte(endOfImage))
	data, err = withTables(slices.Concat(data, tables, bytes.TrimPrefix(block, []byte(startOfImage))))
	if err != nil {
		return nil, err
	}
	size, err := jpeg.DecodeConfig(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	if size.Width != p.blockWidth || checkSize(size.Width, size.Height) != nil {
		return nil, errors.New("a JPEG strip or tile has the wrong size")
	}
	img, err := jpeg.Decode(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	pixels, ok := img.(image.RGBA64Image)
	if _, gray := img.(*image.Gray); !ok || gray != (p.interleaved == 1) {
		return nil, errors.New("a JPEG strip or tile has the wrong number of colours")
	}
	rows := make([]byte, 0, size.Width*size.Height*p.interleaved)
	for i := range size.Width * size.Height {
		c := pixels.RGBA64At(i%size.Width, i/size.Width)
		samples := [3]byte{byte(c.R >> 8), byte(c.G >> 8), byte(c.B >> 8)}
		rows = append(rows, samples[:p.interleaved]...)
	}
	return bytes.NewReader(rows), nil
}
