package patterns_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"image"
	"image/png"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/dmdtest"
	"github.com/dmdbench/dmdbench/patterns"
)

var (
	tiny = dmd.Array{Columns: 70, Rows: 40, POM: 6}
	full = dmd.Array{Columns: 1920, Rows: 1080, POM: 12}
)

func parse(t require.TestingT, spec string, a dmd.Array) patterns.Pattern {
	p, err := patterns.Parse(spec, a)
	require.NoError(t, err)
	return p
}

func TestPatternsAgainstTheirDefinitions(t *testing.T) {
	on := func(test func(x, y int) bool) func(x, y int) int {
		return func(x, y int) int {
			if test(x, y) {
				return 255
			}
			return 0
		}
	}
	far := func(d int) bool { return d > 4 || d < -4 }
	for spec, want := range map[string]func(x, y int) int{
		"black":          func(_, _ int) int { return 0 },
		"WHITE":          func(_, _ int) int { return 255 },
		"gray10":         func(_, _ int) int { return 10 },
		"~gray:55":       func(_, _ int) int { return 200 },
		"ramp":           func(x, _ int) int { return x * 255 / 69 },
		"ramp:y":         func(_, y int) int { return y * 255 / 39 },
		"checker":        on(func(x, y int) bool { return (x+y)%2 == 0 }),
		"checker:3":      on(func(x, y int) bool { return (x/3+y/3)%2 == 0 }),
		"checker:4:inv":  on(func(x, y int) bool { return (x/4+y/4)%2 == 1 }),
		"stripes:y:5":    on(func(_, y int) bool { return y/5%2 == 0 }),
		"grid:16":        on(func(x, y int) bool { return x%16 == 0 || y%16 == 0 }),
		"border:2":       on(func(x, y int) bool { return x < 2 || y < 2 || x > 67 || y > 37 }),
		"dots:9":         on(func(x, y int) bool { return x%9 == 4 && y%9 == 4 }),
		"graycode:x:2:3": on(func(x, _ int) bool { return (x/3^x/3>>1)&4 != 0 }),
		"crosshair:9,2":  on(func(x, y int) bool { return x == 9 && far(y-2) || y == 2 && far(x-9) }),
		"crosshair:-3,7": on(func(x, y int) bool { return y == 7 && far(x+3) }),
	} {
		t.Run(spec, func(t *testing.T) {
			p := parse(t, spec, tiny)
			img, planes := p.Render(), p.Planes()
			for i, level := range img.Pix {
				x, y := i%tiny.Columns, i/tiny.Columns
				require.EqualValues(t, want(x, y), level, "%s at %d,%d", spec, x, y)
				for bit, plane := range planes {
					require.EqualValues(t, level>>bit&1, plane.Words[y*plane.Stride+x/16]>>(15-x%16)&1, spec)
				}
			}
		})
	}
}

func TestBadSpecs(t *testing.T) {
	for spec, want := range map[string]string{
		"chekker": "checker", "gray:256": "0 to 255", "checker:0": "CELL", "stripes": "x or y", "white:1": "too many",
		"crosshair:500,1": "-6 to 75", "~ramp": "no inverse", "image:": "image:FILE", "image:absent.png": "absent.png",
	} {
		t.Run(spec, func(t *testing.T) {
			_, err := patterns.Parse(spec, tiny)
			assert.ErrorContains(t, err, want, spec)
		})
	}
}

func TestImageFile(t *testing.T) {
	spec := func(img image.Image) string {
		var file bytes.Buffer
		require.NoError(t, png.Encode(&file, img))
		return "image:" + dmdtest.File(t, "Logo.png", file.String())
	}
	img := parse(t, "ramp", tiny).Render()
	assert.Equal(t, img, parse(t, spec(img), tiny).Render())

	_, err := patterns.Parse(spec(img), full)
	require.ErrorContains(t, err, "1920x1080")
	for i := range img.Pix {
		img.Pix[i] &= 1
	}
	_, err = patterns.Parse(spec(img), tiny)
	assert.ErrorContains(t, err, "blank field")
}

func TestCRCIsTheStandardOne(t *testing.T) {
	// `printf 12345678 | gzip | tail -c8` holds the same sum.
	digits := patterns.Plane{Stride: 2, Words: []uint16{0x3132, 0x3334, 0x3536, 0x3738}}
	assert.Equal(t, uint32(0x9AE0DAAF), patterns.CRC([]patterns.Plane{digits}))
}

func requireRoundTrip(t require.TestingT, p patterns.Plane) int {
	code := p.Encode()
	back, rest, err := patterns.DecodePlane(code, p.Stride, len(p.Words)/p.Stride)
	require.NoError(t, err)
	require.Empty(t, rest)
	require.Equal(t, p, back)
	require.LessOrEqual(t, len(code), len(p.Words)+len(p.Words)/16383+1)
	return len(code)
}

func TestRunLengthSize(t *testing.T) {
	assert.Less(t, requireRoundTrip(t, parse(t, "checker:1", full).Planes()[0]), 2*1080+1)
	noise, rng := make([]uint16, 120*1080), rand.New(rand.NewPCG(1, 2))
	for i := range noise {
		noise[i] = uint16(rng.Uint32())
	}
	requireRoundTrip(t, patterns.Plane{Stride: 120, Words: noise})
}

func TestRunLengthRoundTrip(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		stride, rows := rapid.IntRange(1, 9).Draw(t, "stride"), rapid.IntRange(1, 9).Draw(t, "rows")
		words := rapid.SliceOfN(rapid.Uint16Range(0, 2), stride*rows, stride*rows).Draw(t, "words")
		requireRoundTrip(t, patterns.Plane{Stride: stride, Words: words})
	})
}

func FuzzDecodePlane(f *testing.F) {
	f.Add([]byte{0x40, 0x02, 0xAA, 0xAA, 0x80, 0x04})
	f.Fuzz(func(t *testing.T, data []byte) {
		code := make([]uint16, len(data)/2)
		for i := range code {
			code[i] = binary.BigEndian.Uint16(data[2*i:])
		}
		if p, _, err := patterns.DecodePlane(code, 2, 3); err == nil {
			require.Len(t, p.Words, 6)
			requireRoundTrip(t, p)
		}
	})
}

func FuzzSpec(f *testing.F) {
	for _, spec := range []string{"~checker:4", "dots:8:3", "graycode:y:3:9", "crosshair:-2,44", "Grey 10"} {
		f.Add(spec)
	}
	f.Fuzz(func(t *testing.T, spec string) {
		if strings.Contains(strings.ToLower(spec), "image") {
			t.Skip("it would read any file")
		}
		if p, err := patterns.Parse(spec, tiny); err == nil {
			require.Equal(t, p.Render(), parse(t, p.String(), tiny).Render())
		}
	})
}

func ExampleParse() {
	p, err := patterns.Parse("checker:2", dmd.Array{Columns: 6, Rows: 4})
	if err != nil {
		panic(err)
	}
	fmt.Printf("%d\n", p.Render().Pix[:6])
	// Output: [255 255 0 0 255 255]
}
