//go:build unix

package cli

import (
	"encoding/json"
	"fmt"
	"image"
	"image/png"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/fixture/sim"
	"github.com/dmdbench/dmdbench/internal/dmdtest"
	"github.com/dmdbench/dmdbench/pixeltest"
	"github.com/dmdbench/dmdbench/station"
)

// projector serves a display and a camera that someone else's software drives, and returns the flags for them.
func projector(t *testing.T, defects ...pixeltest.Defect) []string {
	part := dmdtest.Sized(t, "DLP780NE", smallColumns, smallRows)
	board, err := sim.NewBoard(sim.Config{Part: part, Defects: defects, Seed: 1})
	require.NoError(t, err)
	board.Step(0, sim.Pins{Lamp: true})
	routes := http.NewServeMux()
	routes.Handle("GET /shot", board.Camera())
	routes.HandleFunc("POST /show", func(_ http.ResponseWriter, r *http.Request) {
		picture, err := png.Decode(r.Body)
		if assert.NoError(t, err) {
			board.Reflect(picture.(*image.Gray).Pix)
		}
	})
	server := httptest.NewServer(routes)
	t.Cleanup(server.Close)
	return []string{"--fixture", server.URL + "/show", "--camera", server.URL + "/shot"}
}

func TestAURLDisplayRunsUnattended(t *testing.T) {
	t.Parallel()
	planted := []pixeltest.Defect{
		{X: -3, Y: 20, Kind: pixeltest.Bright},
		{X: smallColumns + 5, Y: 40, Kind: pixeltest.Bright},
		{X: smallColumns - 1, Y: smallRows - 1, Kind: pixeltest.Dark},
	}
	debug := t.TempDir()
	part := dmdtest.File(t, "small.toml", smallProfile("DLP780NE"))
	args := append(projector(t, planted...), "inspect", "--part", part, "--serial", "U1", "--json", "--debug", debug)
	out, _ := dmdbench(t, t.TempDir(), args...).Output() // the part fails
	var r station.Result
	require.NoError(t, json.Unmarshal(out, &r), "%s", out)
	assert.Equal(t, dmd.Fail, r.Verdict)
	assert.Equal(t, planted, r.Defects)
	assert.Equal(t, "the http display", r.Display)
	assert.NotContains(t, string(out), "video output")
	assert.Contains(t, fmt.Sprint(r.Warnings), "lens was never covered")
	for _, name := range []string{"1-geometry.png", "4-detection.png", "stages.json"} {
		assert.FileExists(t, filepath.Join(debug, name))
	}
}

func TestStationOnAURLDisplay(t *testing.T) {
	term := newTerminal(t, 80, 24)
	flags := projector(t, pixeltest.Defect{X: 9, Y: 9, Kind: pixeltest.Dark})
	term.settings(`serial_form = "U#"`)
	term.keys("dmdbench --part small.toml --operator Ana --lot L7 "+strings.Join(flags, " "), "Enter")
	term.see("Tray 1: 0 of 21")
	term.keys("U1", "Enter")
	term.see("PASS small U1")
	term.keys("F4")
	term.see(`\(9, 9\) is dark`)
	term.keys("F4")
	term.keys("F6", "U2", "Enter")
	term.see("viewing conditions")
	term.enter()
	term.see("▶ Gray 10")
}

func TestStationSettlesUnclearMirrorsByEye(t *testing.T) {
	term := newTerminal(t, 80, 24)
	term.largerPart()
	term.settings(`viewing_time = "1 s"`)
	term.keys(openSim+" --sim-fault dusty-screen --sim-seed 1", "Enter")
	term.see("SOCKET OFF")
	term.keys("GOOD1", "Enter")
	term.see("The camera cannot judge the mirror", "Mirror 1 of", "SOCKET POWERED", "What do you see")
	term.keys("Down")
	term.pick("Good")
	term.see("look at the other background")
	term.keys("F4", "F4", "F4")
	term.see("Mirror 2 of", "too soon")
	for !strings.Contains(term.screen(), "SOCKET OFF") {
		term.see("What do you see|SOCKET OFF")
		if strings.Contains(term.screen(), "What do you see") {
			term.keys("F4")
		}
	}
	term.see("FAIL small GOOD1", "SOCKET OFF")
	term.keys("C-c")
	term.requireRestored(exitPass)
	term.keys("dmdbench records export --format json --out - | grep -o 'settled them by eye'", "Enter")
	term.see(`(?m)^settled them by eye$`)
}
