package imagefile

import (
	"errors"
	"fmt"
	"io"
	"strings"
)

// format is a kind of file. It is recognised by any one of its magic numbers (marks), at an offset.
type format struct {
	at     int
	marks  []string
	decode func(source) (frame, error)
	// survey, if set, counts a stack's pages from the headers, and says whether its samples are [wide].
	survey func(*io.SectionReader) (pages int, isWide bool)
}

// formats are tried in order. Those that are refused are here so that the refusal can name them.
var formats = []format{
	{8, []string{"CR\x02", "crx "}, decodeRaw, nil}, // Canon's CR2 and CR3, which look like TIFF and MP4
	{0, []string{"IIRO", "IIRS", "MMOR", "IIU\x00", "FUJIFILM", "\x00MRM", "FOVb", "II\x1a\x00"}, decodeRaw, nil},
	{0, []string{"II*\x00", "MM\x00*", "II+\x00", "MM\x00+"}, decodeTIFF, surveyTIFF},
	{0, []string{"\x89PNG"}, decodePNG, nil},
	{0, []string{"\xff\xd8"}, decodeJPEG, nil},
	{0, []string{"BM"}, decodeBMP, nil},
	{0, []string{"P1", "P2", "P3", "P4", "P5", "P6"}, decodePNM, nil},
	{0, []string{"Pf", "PF"}, decodePFM, func(*io.SectionReader) (int, bool) { return 1, true }},
	{0, []string{"SIMPLE  ="}, decodeFITS, surveyFITS},

	{0, []string{"II\x00*", "MM*\x00"}, refuse("a TIFF file whose header mixes byte orders"), nil},
	{0, []string{"P7"}, refuse("a PAM file"), nil},
	{0, []string{"GIF8"}, refuse("a GIF file"), nil},
	{8, []string{"WEBP"}, refuse("a WebP file"), nil},
	{4, []string{"ftypavi"}, refuse("an AVIF file"), nil},
	{4, []string{"ftyphei", "ftyphev", "ftypmif1", "ftypmsf1"}, refuse("a HEIF (HEIC) file"), nil},
	{0, []string{"\x00\x00\x00\x0cjP  ", "\xff\x4f\xff\x51"}, refuse("a JPEG 2000 file"), nil},
	{0, []string{"\x00\x00\x00\x0cJXL ", "\xff\x0a"}, refuse("a JPEG XL file"), nil},
	{0, []string{"v/1\x01"}, refuse("an OpenEXR file"), nil},
	{0, []string{"8BPS"}, refuse("a Photoshop file"), nil},
	{0, []string{"%PDF"}, refuse("a PDF file"), nil},
	{0, []string{"\x93NUMPY"}, refuse("a NumPy array"), nil},
	{0, []string{"\x89HDF"}, refuse("an HDF5 file"), nil},
	{0, []string{"XISF"}, refuse("an XISF file"), nil},
	{4, []string{"ftyp"}, notAnImage("an MP4 or QuickTime video", oneFrame), nil},
	{8, []string{"AVI "}, notAnImage("an AVI video", oneFrame), nil},
	{0, []string{"LUCAM-RECORDER"}, notAnImage("a SER video", oneFrame), nil},
	{0, []string{"PK\x03\x04"}, notAnImage("a ZIP archive", "unpack it"), nil},
	{0, []string{"\x1f\x8b"}, notAnImage("a gzip archive", "unpack it"), nil},
	{0, []string{"version https://git-lfs"}, notAnImage("a Git LFS pointer", "run `git lfs pull`"), nil},
	{0, []string{"<", "\xef\xbb\xbf<"}, notAnImage("HTML, SVG or XML text", "give the picture itself, as PNG"), nil},
}

const oneFrame = "save each shot's frame as PNG or TIFF"

func formatOf(r *io.SectionReader) format {
	const longestMark, shortestFile = 32, 4
	var head [longestMark]byte
	n, err := r.ReadAt(head[:], 0)
	if n < shortestFile {
		return format{decode: failWith(damaged("image", err))}
	}
	for _, f := range formats {
		for _, mark := range f.marks {
			if strings.HasPrefix(string(head[f.at:]), mark) {
				return f
			}
		}
	}
	return format{decode: failWith(errors.New("this kind of file cannot be read; " +
		"save the image as PNG, TIFF, PGM, PPM, FITS, BMP or JPEG"))}
}

func failWith(err error) func(source) (frame, error) {
	return func(source) (frame, error) { return frame{}, err }
}

func refuse(what string) func(source) (frame, error) { return failWith(unsupported(what)) }

func notAnImage(what, remedy string) func(source) (frame, error) {
	return failWith(fmt.Errorf("%s cannot be read as an image; %s", what, remedy))
}
