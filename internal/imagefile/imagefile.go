// Package imagefile reads photographs as cameras save them, into 16-bit gray, and writes pictures.
//
// It knows PNG, JPEG, BMP, Netpbm, TIFF, FITS and camera raw by their content. Values are left as stored,
// so that 12-bit data in a 16-bit file stays unscaled; only narrower samples are widened. Samples that
// are signed, wider or floating-point are brought into 16 bits by a [Reader].
package imagefile

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// The largest image accepted, checked against the header before memory is taken, and the longest stack.
const (
	maxPixels = 128_000_000
	maxSide   = 32_768
	maxPages  = 4096
)

var commonSuffixes = []string{".png", ".tif", ".tiff", ".pgm", ".bmp", ".jpg", ".jpeg"}

// Suffixes are the endings, in lower case, of the files that Read understands. See also [IsRaw].
var Suffixes = slices.Concat(commonSuffixes,
	[]string{".ppm", ".pnm", ".pbm", ".pfm", ".btf", ".tf8", ".fits", ".fit", ".fts"})

// IsCommon reports whether a name is that of a PNG, TIFF, PGM, BMP or JPEG file. People convert the
// other formats to these, and keep both files.
func IsCommon(path string) bool {
	return slices.Contains(commonSuffixes, strings.ToLower(filepath.Ext(path)))
}

// Read decodes a file and turns it upright by its orientation tag. Errors name the file.
func Read(path string) (*Gray, error) { return new(Reader).Read(Photo{Path: path}) }

// ReadAsStored is Read without the turning.
func ReadAsStored(path string) (*Gray, error) { return new(Reader).ReadAsStored(Photo{Path: path}) }

// Decode is ReadAsStored for an image in memory. A live camera's pixels must not be turned:
// one that points up or down gives its shots random orientation tags.
func Decode(data []byte) (*Gray, error) { return new(Reader).Decode(data) }

// ReadColour is Read for a picture whose colours matter. It is not turned.
func ReadColour(path string) (image.Image, error) {
	var planes [3]*Gray
	var reader Reader
	for i := range planes {
		channel := func(r, g, b uint16) uint16 { return [3]uint16{r, g, b}[i] }
		f, err := load(Photo{Path: path}, channel)
		if err != nil {
			return nil, err
		}
		if f.standard != nil {
			return f.standard, nil
		}
		if f.wide != nil {
			return nil, fmt.Errorf("%s: %w", path, unsupported("a signed, 32-bit or floating-point picture"))
		}
		planes[i], err = reader.gray(f)
		if err != nil {
			return nil, err
		}
		defer planes[i].Release()
	}
	return merge(planes), nil
}

// source is a file to decode.
type source struct {
	*io.SectionReader
	page int                         // of a stack, from 1; 0 if the file must hold one image
	mix  func(r, g, b uint16) uint16 // makes gray of colour
}

// frame is a decoder's result. It holds its pixels in one of three forms.
type frame struct {
	gray        *Gray
	standard    image.Image
	wide        *wide
	orientation int // as in EXIF
}

// open calls use with a file's content, and names the photograph in any error.
func open(p Photo, use func(*io.SectionReader) error) (err error) {
	defer func() {
		if pe, ok := errors.AsType[*fs.PathError](err); ok {
			err = fmt.Errorf("%w; check the name and the permissions", pe.Err)
		}
		if err != nil {
			err = fmt.Errorf("%v: %w", p, err)
		}
	}()
	f, err := os.Open(p.Path)
	if err != nil {
		return err
	}
	defer f.Close()
	info, err := f.Stat()
	if err != nil {
		return err
	}
	return use(io.NewSectionReader(f, 0, info.Size()))
}

func load(p Photo, mix func(r, g, b uint16) uint16) (f frame, err error) {
	err = open(p, func(r *io.SectionReader) (err error) {
		decode := formatOf(r).decode
		if isMakersRaw(p.Path) {
			decode = decodeRaw
		}
		f, err = decode(source{r, p.Page, mix})
		return err
	})
	return f, err
}

func decodeBytes(data []byte) (frame, error) {
	r := section(data)
	return formatOf(r).decode(source{r, 0, luma})
}

func section(data []byte) *io.SectionReader {
	return io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data)))
}

func checkSize(width, height int) error {
	if width < 1 || height < 1 || width > maxSide || height > maxSide || width*height > maxPixels {
		return fmt.Errorf("its header gives %dx%d pixels, and the limit is %d megapixels and %d a side; "+
			"crop the photograph or save it again", width, height, maxPixels/1_000_000, maxSide)
	}
	return nil
}

// pageIndex returns the index of the wanted page in a file of count pages.
func (s source) pageIndex(kind string, count int) (int, error) {
	switch {
	case s.page == 0 && count > 1:
		return 0, fmt.Errorf("the %s file holds %d pages, and one is needed; save that page as a file", kind, count)
	case s.page > count:
		return 0, fmt.Errorf("the %s file holds only %d pages; copy it again", kind, count)
	}
	return max(s.page-1, 0), nil
}

func damaged(kind string, cause error) error {
	if errors.Is(cause, io.EOF) || errors.Is(cause, io.ErrUnexpectedEOF) {
		return fmt.Errorf("the %s file is empty or cut short; copy it again or take the photograph again", kind)
	}
	return fmt.Errorf("the %s file is damaged or of an unsupported kind (%w); "+
		"copy it again, or save it as PNG or uncompressed TIFF", kind, cause)
}

func unsupported(what string) error {
	return fmt.Errorf("%s cannot be read; save it as PNG or uncompressed TIFF, in gray or RGB with 8 or 16 bits", what)
}
