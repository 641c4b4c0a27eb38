//go:build system && linux

package systemtest

import (
	"encoding/json"
	"errors"
	"net/http"
	"net/http/httptest"
	"os/exec"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/fixture/camera"
	"github.com/dmdbench/dmdbench/fixture/dlpc900"
	"github.com/dmdbench/dmdbench/fixture/sim"
	"github.com/dmdbench/dmdbench/internal/dlpc900test"
	"github.com/dmdbench/dmdbench/internal/dmdtest"
	"github.com/dmdbench/dmdbench/pixeltest"
	"github.com/dmdbench/dmdbench/station"
)

// undeclared hides that a photograph is simulated, so that only the controller can say so.
type undeclared struct{ http.ResponseWriter }

func (u undeclared) Write(p []byte) (int, error) {
	u.Header().Del(camera.SimulatedHeader)
	return u.ResponseWriter.Write(p)
}

// photograph serves a photograph of the corner of a board's DMD in which a small part lies.
func photograph(w http.ResponseWriter, r *http.Request, board *dlpc900test.Board, part *sim.Board, array dmd.Array) {
	var levels []byte
	for row := range slices.Chunk(board.Mirrors(0)[:array.Rows*dlpc900test.Columns], dlpc900test.Columns) {
		levels = append(levels, row[:array.Columns]...)
	}
	part.Reflect(levels)
	part.Step(0, sim.Pins{Lamp: board.Get(dlpc900test.LEDs) != 0})
	part.Camera().ServeHTTP(undeclared{w}, r)
}

func TestDLPC900OnARealKernel(t *testing.T) {
	inGuest(t, func(t *testing.T) {
		home := t.TempDir()
		profile := dmdtest.File(t, "house.toml",
			dmdtest.Profile("DLP6500", 96, 64)+"[acceptance]\nbright_active = 0\ndark_active = 1\n")
		part, err := dmd.Load(profile)
		require.NoError(t, err)
		planted := []pixeltest.Defect{{X: 11, Y: 23, Kind: pixeltest.Dark}}
		chip, err := sim.NewBoard(sim.Config{Part: part, Defects: planted, Seed: 1})
		require.NoError(t, err)

		board := dlpc900test.New()
		board.Set(dlpc900test.FlipLong, 1)
		board.Set(dlpc900test.Invert, 1)
		evm := gadget{product: dlpc900.Product(), serial: "EVM", hid: true, serve: board.Serve}
		unplug := evm.plug(t)
		var shotsToUnplug atomic.Int32
		lens := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if shotsToUnplug.Add(-1) == 0 {
				unplug()
			}
			photograph(w, r, board, chip, part.Array)
		}))
		defer lens.Close()
		expect := func(code int, args ...string) string {
			cmd := dmdbench(t, home, args...)
			out, err := cmd.Output()
			if exit, failed := errors.AsType[*exec.ExitError](err); failed {
				t.Logf("%s", exit.Stderr)
			}
			require.Equal(t, code, cmd.ProcessState.ExitCode(), "%v\n%s", args, out)
			return string(out)
		}
		inspect := func(code int) (r station.Result) {
			out := expect(code, "inspect", "--fixture", "dlpc900", "--camera", lens.URL, "--part", profile,
				"--serial", "A1", "--json")
			require.NoError(t, json.Unmarshal([]byte(out), &r))
			return r
		}

		assert.Regexp(t, `dlpc900 +TI's DLPC900 in USB socket 1-1`, expect(0, "fixture", "list"))
		assert.Regexp(t, `pass +fixture +It answers \(simulated\)`, expect(0, "doctor", "--fixture", "dlpc900:1-1"))
		assert.EqualValues(t, 1, board.Get(dlpc900test.Invert), "the doctor changes nothing")
		assert.Regexp(t, `(?s)showing gray10.*mirrors +running.*lamp +on`,
			expect(0, "console", "--fixture", "dlpc900", "--part", profile, "-c", "pattern gray10; status"))
		awaitFile(t, hidDriver, true)

		shotsToUnplug.Store(3)
		r := inspect(4)
		assert.Equal(t, dmd.Error, r.Verdict)
		assert.Contains(t, strings.Join(r.Reasons, " "), "link to the DLPC900 is lost")

		evm.plug(t)
		r = inspect(0)
		assert.Equal(t, planted, r.Defects)
		assert.True(t, r.Simulated)
		assert.Contains(t, r.Controller, "DLPC900")
		t.Logf("%d bytes crossed USB", r.LinkBytes)
		assert.Zero(t, board.Get(dlpc900test.LEDs))
		assert.EqualValues(t, 1, board.Get(dlpc900test.Idle))
		assert.Empty(t, board.Faults())
	})
}
