package imagefile

import (
	"bytes"
	"image"
	"image/color"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const forms = "testdata/forms/"

func form(tb testing.TB, name string) string {
	data, err := os.ReadFile(forms + name)
	require.NoError(tb, err)
	return string(data)
}

// requireRamp checks each pixel against a function of the ramp that testdata/forms.py drew.
func requireRamp(t *testing.T, g *Gray, want func(ramp float64) float64, tolerance float64) {
	t.Helper()
	require.Equal(t, [2]int{37, 23}, [2]int{g.Width, g.Height})
	for i, v := range g.Pix {
		require.InDelta(t, want(float64(i%37+2*(i/37))), v, tolerance, "pixel %d", i)
	}
}

func line(slope, start float64) func(float64) float64 {
	return func(ramp float64) float64 { return max(slope*ramp+start, 0) }
}

func TestForms(t *testing.T) {
	threshold := func(ramp float64) float64 { return min(line(65535, -30*65535)(ramp), 65535) }
	for name, want := range map[string]func(float64) float64{
		"white-is-zero.tif": threshold, "fax.tif": threshold, "palette.tif": line(-100, 65535),
		"signed.tif": line(50, -50), "signed-full.tif": line(800, 0), "counts32.tif": line(50, 0),
		"planar.tif": line(200, 0), "planar-tiled.tif": line(200, 0),
		"float.fits": line(327.67, 0), "extension.fits": line(1, 0),
	} {
		t.Run(name, func(t *testing.T) {
			g, err := ReadAsStored(forms + name)
			require.NoError(t, err)
			requireRamp(t, g, want, 0.51)
		})
	}
}

func TestFITSRowsRunUpwardsUnlessItSaysOtherwise(t *testing.T) {
	for name, turned := range map[string]bool{"extension.fits": true, "float.fits": false} {
		t.Run(name, func(t *testing.T) {
			g, err := Read(forms + name)
			require.NoError(t, err)
			assert.Equal(t, turned, g.Pix[0] > 0, name)
		})
	}
}

func TestStacks(t *testing.T) {
	photos := Photos(forms+"stack.tif", forms+"cube.fits")
	require.Len(t, photos, 8)
	for i, photo := range photos {
		g, err := new(Reader).ReadAsStored(photo)
		require.NoError(t, err)
		requireRamp(t, g, line(1, float64(i%4)), 0)
	}
	_, err := new(Reader).Read(Photo{forms + "stack.tif", 5})
	assert.ErrorContains(t, err, "stack.tif, page 5: the TIFF file holds only 4 pages")
}

func TestFloatingPointShotsShareOneScale(t *testing.T) {
	for name, white := range map[string]float64{"scale3.tif": 3 * 4095, "scale100.tif": 100 * 257} {
		t.Run(name, func(t *testing.T) {
			const dark, bright = 0, 1
			photos, slopes := Photos(forms+name), []float64{dark: white / 8000, bright: white / 80}
			read := func(r *Reader, order ...int) {
				for _, i := range order {
					g, err := r.Read(photos[i])
					require.NoError(t, err)
					requireRamp(t, g, line(slopes[i], 0), 0.51)
				}
			}
			read(Series(t.Context(), photos), dark, bright)
			read(new(Reader), bright, dark) // as from a live camera, whose exposure is set on white
		})
	}
}

func TestAWebcamsJPEGNeedsNoHuffmanTables(t *testing.T) {
	whole := []byte(form(t, "tables.jpg"))
	tables, scan := bytes.Index(whole, []byte("\xff\xc4")), bytes.Index(whole, []byte("\xff\xda"))
	bare := slices.Concat(whole[:tables], whole[scan:])
	g, err := Decode(bare)
	require.NoError(t, err)
	requireRamp(t, g, line(655.35, 0), 2*257)
}

func TestNetpbmForms(t *testing.T) {
	for text, want := range map[string][]uint16{
		"P1 3 1 010":                                    {65535, 0, 65535},
		"P4 3 2\n\x40\x80":                              {65535, 0, 65535, 0, 65535, 65535},
		"P5 2 1 # four bits\n15\n\x0f\x05":              {65535, 21845},
		"P6 1 1 4095\n\x0f\xff\x00\x00\x00\x01":         {1024},
		"Pf 1 2 -1.0\n\x00\x00\x80\x3f\x00\x00\x00\x00": {0, 32767},
	} {
		t.Run(text[:2], func(t *testing.T) {
			g, err := Decode([]byte(text))
			require.NoError(t, err)
			assert.Equal(t, want, g.Pix)
		})
	}
}

func TestColoursOfAPlanarFile(t *testing.T) {
	img, err := ReadColour(forms + "planar.tif")
	require.NoError(t, err)
	assert.Equal(t, color.RGBA64{R: 4000, G: 2000, A: 65535}, img.At(10, 0))
}

func TestCameraRaw(t *testing.T) {
	t.Run("without LibRaw", func(t *testing.T) {
		t.Setenv("PATH", "")
		for _, data := range []string{form(t, "camera.dng"), "II*\x00\x10\x00\x00\x00CR\x02\x00", "FUJIFILMCCD-RAW"} {
			_, err := Decode([]byte(data))
			assert.ErrorContains(t, err, "raw file needs LibRaw's dcraw_emu")
		}
	})
	if _, err := exec.LookPath(converter.Name()); err != nil && os.Getenv("CI") == "" {
		t.Skip("LibRaw is missing")
	}
	// The file's black level and white balance are not applied, and its white level is full scale.
	g, err := Read(forms + "camera.dng")
	require.NoError(t, err)
	requireRamp(t, g, line(100*65535./9000, 200*65535./9000), 1.5)

	_, err = Decode([]byte("FUJIFILMCCD-RAW"))
	assert.ErrorContains(t, err, "LibRaw cannot convert")
}

func TestTheNameChoosesTheFormatWritten(t *testing.T) {
	img := &image.Gray{Pix: []uint8{0, 10, 255}, Stride: 3, Rect: image.Rect(0, 0, 3, 1)}
	for name, start := range map[string]string{
		"p.BMP": "BM", "p.tif": "II*", "p.pgm": "P5", "p.png": "\x89PNG", "-": "\x89PNG",
	} {
		t.Run(name, func(t *testing.T) {
			var file bytes.Buffer
			encode, err := Encoder(name, img)
			require.NoError(t, err)
			require.NoError(t, encode(&file))
			assert.Equal(t, start, file.String()[:len(start)])
			g, err := Decode(file.Bytes())
			require.NoError(t, err)
			assert.Equal(t, []uint16{0, 2570, 65535}, g.Pix)
		})
	}
	_, err := Encoder("p.jpg", img)
	assert.ErrorContains(t, err, "end the name with .png, .tif, .bmp or .pgm")
	_, err = Encoder("p.bmp", FromImage(img).Gray16())
	assert.ErrorContains(t, err, "end the name with .png, .tif or .pgm")
}

func BenchmarkPlainTIFF(b *testing.B) {
	path, img := filepath.Join(b.TempDir(), "shot.tif"), image.NewGray16(image.Rect(0, 0, 5000, 3000))
	var file bytes.Buffer
	encode, err := Encoder(path, img)
	require.NoError(b, err)
	require.NoError(b, encode(&file))
	require.NoError(b, os.WriteFile(path, file.Bytes(), 0o666))
	b.SetBytes(int64(len(img.Pix)))
	for b.Loop() {
		g, err := Read(path)
		require.NoError(b, err)
		g.Release()
	}
}
