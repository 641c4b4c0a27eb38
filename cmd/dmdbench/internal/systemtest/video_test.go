//go:build system && linux

package systemtest

import (
	"bytes"
	"encoding/json"
	"fmt"
	"image"
	"image/color"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/fixture/sim"
	"github.com/dmdbench/dmdbench/fixture/video"
	"github.com/dmdbench/dmdbench/internal/dmdtest"
	"github.com/dmdbench/dmdbench/internal/imagefile"
	"github.com/dmdbench/dmdbench/patterns"
	"github.com/dmdbench/dmdbench/pixeltest"
	"github.com/dmdbench/dmdbench/station"
)

func TestVideoIsPixelForPixel(t *testing.T) {
	for _, c := range []struct {
		part  string
		scale float64
	}{{"DLP780NE", 1}, {"DLP780NE", 1.5}, {"DLP481XE", 1.5}, {"DLP780NE", 1.25}} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			a := dmdtest.Part(t, c.part).Array
			screen, err := video.Listen(t.Context(), "0", "0123456789abcdef")
			require.NoError(t, err)
			defer screen.Close()
			b := newBrowser(t, image.Pt(a.Columns, a.Rows), c.scale)
			b.open(screen.URL())
			b.evaluate("document.body.click()")
			require.NoError(t, screen.Attach(t.Context(), a))
			for _, spec := range []string{"checker:1", "~checker:1", "gray10", "ramp:x", "border", "crosshair:1000,777,10"} {
				p, err := patterns.Parse(spec, a)
				require.NoError(t, err)
				require.NoError(t, screen.Show(t.Context(), p))
				shot := b.screenshot()
				require.Equal(t, image.Pt(a.Columns, a.Rows), shot.Bounds().Size())
				for i, level := range p.Render().Pix {
					x, y := i%a.Columns, i/a.Columns
					got := color.RGBAModel.Convert(shot.At(x, y))
					if got != (color.RGBA{level, level, level, 255}) {
						t.Fatalf("%s at (%d, %d) is %v, not %d", spec, x, y, got, level)
					}
				}
			}
			assert.Equal(t, fmt.Sprint(c.scale, " none"),
				b.evaluate(`devicePixelRatio + " " + getComputedStyle(document.elementFromPoint(500, 300)).cursor`))
		})
	}
}

// The browser's screenshots go through the simulator's part and camera, as through a projector.
func TestInspectionThroughVideo(t *testing.T) {
	const columns, rows = 600, 400
	// Only a covered lens tells bright mirrors in the POM from spots of the room's light.
	planted := []pixeltest.Defect{
		{X: -3, Y: 20, Kind: pixeltest.Bright}, {X: 605, Y: 40, Kind: pixeltest.Bright},
		{X: 599, Y: 399, Kind: pixeltest.Dark},
	}
	board, err := sim.NewBoard(sim.Config{Part: dmdtest.Sized(t, "DLP780NE", columns, rows), Defects: planted, Seed: 1})
	require.NoError(t, err)
	board.Step(0, sim.Pins{Lamp: true})
	b := newBrowser(t, image.Pt(columns, rows), 1)
	camera := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var levels []uint8
		for _, v := range imagefile.FromImage(b.screenshot()).Pix {
			levels = append(levels, uint8(v>>8))
		}
		board.Reflect(levels)
		board.Camera().ServeHTTP(w, r)
	}))
	defer camera.Close()

	cmd := dmdbench(t, t.TempDir(), "inspect", "--fixture", "video:0", "--camera", camera.URL, "--serial", "V1", "--json",
		"--part", dmdtest.File(t, "p.toml", dmdtest.Profile("DLP780NE", columns, rows)))
	var prompts transcript
	var out bytes.Buffer
	cmd.Stderr, cmd.Stdout = &prompts, &out
	operator, _ := cmd.StdinPipe()
	require.NoError(t, cmd.Start())
	b.open(await(t, &prompts, `(http://\S+)\n.*keystone`)[1])
	b.evaluate("document.body.click()")
	for i, prompt := range []string{"Cover the", "Uncover the"} {
		await(t, &prompts, prompt)
		board.Step(0, sim.Pins{Lamp: i == 1})
		fmt.Fprintln(operator)
	}
	require.ErrorContains(t, cmd.Wait(), "exit status 1", "%s%s", &prompts, &out)
	var r station.Result
	require.NoError(t, json.Unmarshal(out.Bytes(), &r))
	assert.Equal(t, planted, r.Defects)
	assert.True(t, r.Video && r.Simulated && !r.SafeToRemove)
	var skipped []string
	for _, s := range r.Steps {
		if s.Outcome == dmd.Skipped {
			skipped = append(skipped, s.Name)
		}
	}
	assert.Equal(t, "power up, electrical, temperature, control bus, power down", strings.Join(skipped, ", "))
}
