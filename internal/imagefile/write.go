package imagefile

import (
	"bufio"
	"fmt"
	"image"
	"image/png"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/image/bmp"
	"golang.org/x/image/tiff"
)

// unwritableSuffixes name formats that are neither read nor written. A PNG file with such a name would mislead.
var unwritableSuffixes = []string{
	".gif", ".webp", ".avif", ".heic", ".jp2", ".jxl", ".exr", ".tga", ".ico", ".svg", ".pdf", ".eps", ".psd",
	".npy", ".raw", ".bin", ".csv", ".txt", ".html", ".json",
}

// Encoder returns what writes img, with no loss, in the format that a file's name says.
// A name that says no format gets PNG.
func Encoder(path string, img image.Image) (func(io.Writer) error, error) {
	_, gray8 := img.(*image.Gray)
	_, gray16 := img.(*image.Gray16)
	switch suffix := strings.ToLower(filepath.Ext(path)); {
	case suffix == ".tif", suffix == ".tiff":
		return func(w io.Writer) error { return tiff.Encode(w, img, nil) }, nil
	case suffix == ".bmp" && !gray16:
		return func(w io.Writer) error { return bmp.Encode(w, img) }, nil
	case suffix == ".pgm" && (gray8 || gray16):
		return func(w io.Writer) error { return encodePGM(w, img, gray16) }, nil
	case suffix != ".png" && slices.Contains(Suffixes, suffix), slices.Contains(unwritableSuffixes, suffix), IsRaw(path):
		choices := ".png, .tif or .bmp"
		if gray8 {
			choices = ".png, .tif, .bmp or .pgm"
		} else if gray16 {
			choices = ".png, .tif or .pgm"
		}
		return nil, fmt.Errorf("%s: this picture cannot be written as %s; end the name with %s", path, suffix, choices)
	}
	return func(w io.Writer) error { return png.Encode(w, img) }, nil
}

func encodePGM(to io.Writer, img image.Image, sixteen bool) error {
	g := FromImage(img)
	defer g.Release()
	w := bufio.NewWriter(to)
	largest := 255
	if sixteen {
		largest = fullScale
	}
	fmt.Fprintf(w, "P5\n%d %d\n%d\n", g.Width, g.Height, largest)
	for _, v := range g.Pix {
		_ = w.WriteByte(byte(v >> 8)) // Flush reports any error
		if sixteen {
			_ = w.WriteByte(byte(v))
		}
	}
	return w.Flush()
}
