// Package imagefile reads photographs as cameras save them, into 16-bit gray.
//
// It knows PNG, JPEG, BMP, PGM and TIFF by their content. Values are left as stored, so
// that 12-bit data in a 16-bit file stays unscaled; only narrower samples are widened.
package imagefile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"image"
	"image/jpeg"
	"image/png"
	"io"
	"io/fs"
	"os"

	"golang.org/x/image/bmp"
)

// The largest image accepted, checked against the header before memory is taken.
const (
	maxPixels = 128_000_000
	maxSide   = 32_768
)

// Suffixes are the endings, in lower case, of the files that Read understands.
var Suffixes = []string{".png", ".tif", ".tiff", ".pgm", ".bmp", ".jpg", ".jpeg"}

// Read decodes a file and turns it upright by its orientation tag. Errors name the file.
func Read(path string) (*Gray, error) { return read(path, true) }

// ReadAsStored is Read without the turning.
func ReadAsStored(path string) (*Gray, error) { return read(path, false) }

func read(path string, upright bool) (g *Gray, err error) {
	defer func() {
		if pe, ok := errors.AsType[*fs.PathError](err); ok {
			err = fmt.Errorf("%w; check the name and the permissions", pe.Err)
		}
		if err != nil {
			err = fmt.Errorf("%s: %w", path, err)
		}
	}()
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	info, err := f.Stat()
	if err != nil {
		return nil, err
	}
	g, orientation, err := decode(io.NewSectionReader(f, 0, info.Size()))
	if err != nil || !upright {
		return g, err
	}
	return turn(g, orientation), nil
}

// ReadColour is Read for a picture whose colours matter. It is not turned.
func ReadColour(path string) (image.Image, error) {
	gray, err := ReadAsStored(path) // which checks the size, and names any fault
	if err != nil {
		return nil, err
	}
	if f, err := os.Open(path); err == nil {
		defer f.Close()
		if colour, _, err := image.Decode(bufio.NewReader(f)); err == nil {
			return colour, nil
		}
	}
	return gray, nil // a form that only our own readers know, such as PGM
}

// Decode is ReadAsStored for an image in memory. A live camera's pixels stay put, though one
// that points up or down tags its shots at random.
func Decode(data []byte) (*Gray, error) {
	g, _, err := decode(io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data))))
	return g, err
}

func decode(r *io.SectionReader) (g *Gray, orientation int, err error) {
	var head [4]byte
	if _, err := r.ReadAt(head[:], 0); err != nil {
		return nil, 0, damaged(err)
	}
	switch magic := string(head[:]); {
	case magic == "II*\x00", magic == "MM\x00*":
		return decodeTIFF(r)
	case magic == "\x89PNG":
		g, err = decodeWith(r, png.DecodeConfig, png.Decode)
	case magic[:2] == "\xff\xd8":
		g, err = decodeWith(r, jpeg.DecodeConfig, jpeg.Decode)
		orientation = exifOrientation(r)
	case magic[:2] == "BM":
		g, err = decodeWith(r, bmp.DecodeConfig, bmp.Decode)
	case magic[:2] == "P5", magic[:2] == "P2":
		g, err = decodePGM(r)
	default:
		err = unsupported("this kind of file")
	}
	return g, orientation, err
}

func decodeWith(r *io.SectionReader, config func(io.Reader) (image.Config, error), pixels func(io.Reader) (image.Image, error)) (*Gray, error) {
	fromStart := func() io.Reader { return bufio.NewReaderSize(io.NewSectionReader(r, 0, r.Size()), 1<<16) }
	c, err := config(fromStart())
	if err != nil {
		return nil, damaged(err)
	}
	if err := checkSize(c.Width, c.Height); err != nil {
		return nil, err
	}
	img, err := pixels(fromStart())
	if err != nil {
		return nil, damaged(err)
	}
	return FromImage(img), nil
}

func checkSize(width, height int) error {
	if width < 1 || height < 1 || width > maxSide || height > maxSide || width*height > maxPixels {
		return fmt.Errorf("its header gives %dx%d pixels, and the limit is %d megapixels and %d a side; crop the photograph or save it again",
			width, height, maxPixels/1_000_000, maxSide)
	}
	return nil
}

func damaged(cause error) error {
	if errors.Is(cause, io.EOF) || errors.Is(cause, io.ErrUnexpectedEOF) {
		return errors.New("the file is empty or cut short; copy it again or take the photograph again")
	}
	return fmt.Errorf("cannot be read (%w); copy it again, or save it as PNG or uncompressed TIFF", cause)
}

func unsupported(what string) error {
	return fmt.Errorf("%s cannot be read; save the image as PNG, PGM, BMP, JPEG or uncompressed TIFF", what)
}
