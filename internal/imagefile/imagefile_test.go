package imagefile

import (
	"encoding/binary"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func samples(tb testing.TB) map[string][]byte {
	paths, err := filepath.Glob("testdata/*")
	require.NoError(tb, err)
	files := map[string][]byte{}
	for _, path := range paths {
		if slices.Contains(Suffixes, filepath.Ext(path)) {
			files[filepath.Base(path)], err = os.ReadFile(path)
			require.NoError(tb, err)
		}
	}
	require.Equal(tb, 49, len(files))
	return files
}

func TestEveryFormat(t *testing.T) {
	for name, data := range samples(t) {
		t.Run(name, func(t *testing.T) {
			g, err := upright(data)
			if name == "rle.bmp" {
				assert.ErrorContains(t, err, "a BMP file that is compressed")
				return
			}
			require.NoError(t, err)
			white, tolerance := 65535.0, 0.007
			switch {
			case strings.HasPrefix(name, "float"):
				white, tolerance = 32767, 0.0008
			case strings.Contains(name, "16"), strings.HasPrefix(name, "12"):
				tolerance = 0.0008
			case strings.HasPrefix(name, "jpeg-"):
				tolerance = 0.01
			case name == "paletted.bmp": // ImageMagick merges neighbouring levels
				tolerance = 0.035
			}
			requireRamp(t, g, line(white/100, 0), tolerance*white)
		})
	}
}

func TestEXIFOrientation(t *testing.T) {
	jpeg := samples(t)["gray.jpg"]
	// The levels at the top left and top right, from the table in Exif 2.3, 4.6.4.
	for orientation, want := range map[byte][2]float64{
		1: {0, 36}, 2: {36, 0}, 3: {80, 44}, 4: {44, 80},
		5: {0, 44}, 6: {44, 0}, 7: {80, 36}, 8: {36, 80},
	} {
		t.Run(fmt.Sprint(orientation), func(t *testing.T) {
			exif := "\xff\xe1\x00\x22Exif\x00\x00MM\x00*\x00\x00\x00\x08\x00\x01\x01\x12\x00\x03\x00\x00\x00\x01\x00" +
				string(orientation) + "\x00\x00\x00\x00\x00\x00"
			g, err := upright(slices.Concat(jpeg[:2], []byte(exif), jpeg[2:]))
			require.NoError(t, err)
			assert.InDeltaSlice(t, want[:], []float64{float64(g.Pix[0]) / 655, float64(g.Pix[g.Width-1]) / 655},
				1, "orientation %d", orientation)
		})
	}
}

func TestRefusals(t *testing.T) {
	files := samples(t)
	for name, data := range files {
		t.Run("half of "+name, func(t *testing.T) {
			_, err := Decode(data[:len(data)/2])
			assert.Error(t, err)
		})
	}
	bmp := files["rgb.bmp"]
	binary.LittleEndian.PutUint64(bmp[18:], 30000<<32|30000)
	for want, data := range map[string]string{
		"30000x30000": string(bmp), "99999x2 pixels": "P5 99999 2 255\n", "cut short": "",
		"this kind of file": "shot 1", "a GIF file": "GIF89a", "a WebP file": "RIFF\x00\x00\x00\x00WEBPVP8 ",
		"HEIC": "\x00\x00\x00\x18ftypheic",
		"HTML": "<!DOCTYPE html>", "CMYK colour": form(t, "cmyk.tif"), "LZMA compression": form(t, "lzma.tif"),
		"arithmetic coding": form(t, "arithmetic.jpg"), "holds 4 pages": form(t, "stack.tif"),
	} {
		t.Run(want, func(t *testing.T) {
			path := filepath.Join(t.TempDir(), "shot.png")
			require.NoError(t, os.WriteFile(path, []byte(data), 0o666))
			_, err := Read(path)
			require.ErrorContains(t, err, want)
			assert.ErrorContains(t, err, path)
		})
	}
}

func FuzzDecode(f *testing.F) {
	for _, data := range samples(f) {
		f.Add(data)
	}
	for _, name := range []string{"planar.tif", "fax.tif", "palette.tif", "signed.tif", "stack.tif", "extension.fits"} {
		f.Add([]byte(form(f, name)))
	}
	f.Add([]byte("Pf 1 1 -1.0\n\x00\x00\x00\x3f"))
	f.Add([]byte("P1 2 1 01"))
	f.Setenv("PATH", "") // LibRaw is not what is tested
	f.Fuzz(func(t *testing.T, data []byte) {
		if g, err := Decode(data); err == nil {
			require.Len(t, g.Pix, g.Width*g.Height)
			g.Release()
		}
	})
}

func upright(data []byte) (*Gray, error) {
	f, err := decodeBytes(data)
	if err != nil {
		return nil, err
	}
	g, err := new(Reader).gray(f)
	if err != nil {
		return nil, err
	}
	return turn(g, f.orientation), nil
}
