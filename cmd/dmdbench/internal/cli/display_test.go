//go:build unix

package cli

import (
	"encoding/json"
	"fmt"
	"image"
	"image/png"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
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
	board, err := sim.NewBoard(sim.Config{Part: dmdtest.Sized(t, "DLP780NE", 160, 96), Defects: defects, Seed: 1})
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
		{X: 165, Y: 40, Kind: pixeltest.Bright}, {X: 159, Y: 95, Kind: pixeltest.Dark},
	}
	debug := t.TempDir()
	part := dmdtest.File(t, "small.toml", dmdtest.Profile("DLP780NE", 160, 96))
	args := append(projector(t, planted...), "inspect", "--part", part, "--serial", "U1", "--json", "--debug", debug)
	cmd := exec.CommandContext(t.Context(), "dmdbench", args...)
	cmd.Env = append(os.Environ(), "DMDBENCH_HOME="+t.TempDir())
	out, _ := cmd.Output() // the part fails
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
	term.keys(fmt.Sprintf("dmdbench --fixture %s --camera %s --part small.toml --operator Ana --lot L7",
		flags[1], flags[3]), "Enter")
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
	term.settings(`viewing_time = "1 s"`)
	term.keys(openSim+" --sim-fault dusty-screen --sim-seed 1", "Enter")
	term.see("SOCKET OFF")
	term.keys("GOOD1", "Enter")
	term.see("The camera cannot judge the mirror", "This is 1 of", "SOCKET POWERED", "What do you see")
	term.keys("F5")
	term.see("other screen too")
	term.keys("F3", "F3", "F3")
	term.see("This is 2 of", "too soon")
	for !strings.Contains(term.tmux("capture-pane", "-p"), "SOCKET OFF") {
		term.see("What do you see|SOCKET OFF")
		if strings.Contains(term.tmux("capture-pane", "-p"), "What do you see") {
			term.keys("F3")
		}
	}
	term.see("FAIL small GOOD1", "SOCKET OFF")
	term.keys("C-c")
	term.requireRestored(exitPass)
	term.keys("dmdbench records export --format json --out - | grep -o 'settled them by eye'", "Enter")
	term.see(`(?m)^settled them by eye$`)
}
