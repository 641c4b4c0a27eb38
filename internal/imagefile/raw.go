package imagefile

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/dmdbench/dmdbench/internal/program"
)

var rawSuffixes = []string{
	".dng", ".cr2", ".cr3", ".crw", ".nef", ".nrw", ".arw", ".sr2", ".srf", ".orf", ".rw2", ".rwl", ".raf", ".pef",
	".srw", ".3fr", ".iiq", ".erf", ".mrw", ".x3f",
}

// IsRaw reports whether a name is that of a camera's raw file. These are not among [Suffixes], since a
// camera often saves a JPEG file beside each.
func IsRaw(path string) bool {
	return slices.Contains(rawSuffixes, strings.ToLower(filepath.Ext(path)))
}

// isMakersRaw reports whether a name is that of a raw file other than DNG. Such a file can look like a TIFF file
// of its small preview.
func isMakersRaw(path string) bool {
	return IsRaw(path) && !strings.EqualFold(filepath.Ext(path), ".dng")
}

// needsConverter reports whether a TIFF file is a camera's raw file, other than a plain mosaic on its first page.
func needsConverter(first *directory) bool {
	const maxChildren = 8
	isSensorData := func(d *directory) bool {
		photometric := d.value(tagPhotometric, blackIsZero)
		return photometric == mosaic || photometric == linearRaw
	}
	if isSensorData(first) {
		p := newPage(first)
		return p.unsupportedFeature() != "" || p.compression == jpegCoded || first.has(tagLinearization)
	}
	children := first.values(tagSubIFDs)
	for _, at := range children[:min(len(children), maxChildren)] {
		if child, err := first.directoryAt(at); err == nil && isSensorData(child) {
			return true
		}
	}
	return first.has(tagDNGVersion)
}

// converter asks LibRaw for the sensor's own values, as a 16-bit Netpbm file.
var converter = program.Line{
	"dcraw_emu",
	"-4",      // linear, and not brightened
	"-c", "0", // on a scale that does not follow the picture's brightest pixel
	"-k", "0", // with the black level left in, so that no noise is cut off
	"-r", "1", "1", "1", "1", "-o", "0", // with no white balance or colour matrix
	"-disinterp", "-t", "0", "-j", // not demosaiced, turned or stretched
	"-Z", "-", "{file}",
}

func decodeRaw(s source) (frame, error) {
	const timeLimit, outputLimit = 2 * time.Minute, 6*maxPixels + 1<<10
	if _, err := exec.LookPath(converter.Name()); err != nil {
		return frame{}, errors.New("a camera's raw file needs LibRaw's dcraw_emu on the PATH; " +
			"install it (libraw-bin on Debian and Ubuntu, libraw in Homebrew, or from libraw.org), " +
			"or convert the file to linear 16-bit TIFF")
	}
	// The converter gets a copy, since the file may be in memory, or have a name that it takes for an option.
	copied, err := os.CreateTemp("", "dmdbench-raw-*")
	if err != nil {
		return frame{}, err
	}
	defer os.Remove(copied.Name())
	_, err = io.Copy(copied, io.NewSectionReader(s, 0, s.Size()))
	if err := errors.Join(err, copied.Close()); err != nil {
		return frame{}, err
	}
	ctx, cancel := context.WithTimeout(context.Background(), timeLimit)
	defer cancel()
	options := program.Options{Placeholders: []string{"{file}", copied.Name()}, MaxStdout: outputLimit}
	output, err := converter.Run(ctx, options)
	if err == nil && !bytes.HasPrefix(output.Stdout, []byte("P")) {
		err = errors.New("it gave no image")
	}
	if err != nil {
		return frame{}, fmt.Errorf("LibRaw cannot convert this camera raw file (%w); "+
			"copy it again, install a newer LibRaw, or convert it to linear 16-bit TIFF", err)
	}
	// Each pixel of a mosaic has one colour, and 0 for the others.
	return decodePNM(source{section(output.Stdout), 0, func(r, g, b uint16) uint16 { return max(r, g, b) }})
}
