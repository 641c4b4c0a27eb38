//go:build system && linux

package systemtest

import (
	"bytes"
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/fixture/dlpc7540"
	"github.com/dmdbench/dmdbench/fixture/sim"
	"github.com/dmdbench/dmdbench/internal/dlpc7540test"
	"github.com/dmdbench/dmdbench/internal/dmdtest"
	"github.com/dmdbench/dmdbench/pixeltest"
	"github.com/dmdbench/dmdbench/station"
)

// videoCable stands in for the browser, which the guest lacks. It holds the picture that the page would show.
type videoCable struct {
	array   dmd.Array
	picture atomic.Pointer[[]uint8]
}

// follow asks for patterns as the page does, until the program has gone.
func (c *videoCable) follow(t *testing.T, url string) {
	ask := func(method, path string, body []byte) []byte {
		request, _ := http.NewRequestWithContext(t.Context(), method, url+path, bytes.NewReader(body))
		response, err := http.DefaultClient.Do(request)
		if err != nil {
			return nil
		}
		defer response.Body.Close()
		answer, _ := io.ReadAll(response.Body)
		return answer
	}
	for painted := ""; ; {
		state, _ := json.Marshal(map[string]any{
			"width": c.array.Columns, "height": c.array.Rows, "frame": 1000.0 / 60, "painted": painted,
		})
		var order struct{ ID string }
		if json.Unmarshal(ask("POST", "next", state), &order) != nil {
			return
		}
		if order.ID == "" || order.ID == painted {
			continue
		}
		if levels := ask("GET", "pattern?id="+order.ID, nil); len(levels) > 0 {
			c.picture.Store(&levels)
			painted = order.ID
		}
	}
}

func TestDLPC7540OnARealKernel(t *testing.T) {
	inGuest(t, func(t *testing.T) {
		const columns, rows = 160, 96
		part := dmdtest.Sized(t, "DLP471NE", columns, rows)
		planted := []pixeltest.Defect{{X: 30, Y: 20, Kind: pixeltest.Bright}, {X: 100, Y: 70, Kind: pixeltest.Dark}}
		optics, err := sim.NewBoard(sim.Config{Part: part, Defects: planted, Seed: 1})
		require.NoError(t, err)
		board := dlpc7540test.New(dlpc7540test.Projector())
		cable := &videoCable{array: part.Array}
		camera := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			mirrors, lit := board.Project(*cable.picture.Load())
			optics.Step(0, sim.Pins{Lamp: lit})
			optics.Reflect(mirrors)
			optics.Camera().ServeHTTP(w, r)
		}))
		defer camera.Close()
		device := gadget{product: dlpc7540.Product(), serial: "B1", serve: board.Serve}
		unplug := device.plug(t)

		home := t.TempDir()
		profile := dmdtest.File(t, "p.toml", dmdtest.Profile("DLP471NE", columns, rows))
		start := func(args ...string) (*exec.Cmd, *transcript, *transcript) {
			cmd := dmdbench(t, home, append(args, "--fixture", "dlpc7540:@0", "--part", profile)...)
			out, prompts := &transcript{}, &transcript{}
			cmd.Stdout, cmd.Stderr = out, prompts
			require.NoError(t, cmd.Start())
			go cable.follow(t, await(t, prompts, `(http://\S+)\n`)[1])
			return cmd, out, prompts
		}
		lightAndWait := func() (*exec.Cmd, *transcript) {
			cmd, out, prompts := start("console", "-c", "pattern white; sleep 600")
			await(t, out, "showing white")
			require.Equal(t, make([]byte, 7), board.State()["40"])
			return cmd, prompts
		}

		listed, _ := dmdbench(t, home, "fixture", "list").CombinedOutput()
		assert.Regexp(t, `dlpc7540 +TI's DLPC7540`, string(listed))
		examined, err := dmdbench(t, home, "doctor", "--fixture", "dlpc7540").CombinedOutput()
		require.NoError(t, err, "%s", examined)
		assert.Regexp(t, `(?s)pass +fixture.*1920x1080.*gamma.*33`, string(examined))
		assert.Zero(t, board.Writes())

		cmd, out, prompts := start("inspect", "--camera", camera.URL, "--serial", "C1", "--json")
		require.ErrorContains(t, cmd.Wait(), "exit status 1", "%s%s", prompts, out)
		var result station.Result
		require.NoError(t, json.Unmarshal([]byte(out.String()), &result))
		assert.Equal(t, planted, result.Defects)
		assert.True(t, result.Simulated)
		assert.Contains(t, result.Controller, "DLPC7540")
		assert.Contains(t, out.String(), "die_temperature")
		assert.Equal(t, dlpc7540test.Projector(), board.State())

		cmd, _ = lightAndWait()
		require.NoError(t, cmd.Process.Signal(os.Interrupt))
		require.Error(t, cmd.Wait())
		assert.Equal(t, dlpc7540test.Projector(), board.State(), "after Ctrl+C")

		cmd, prompts = lightAndWait()
		unplug()
		pulled := time.Now()
		require.ErrorContains(t, cmd.Wait(), "exit status 4")
		t.Log("the run ended", time.Since(pulled), "after the unplug")
		assert.Regexp(t, `(?s)link to the DLPC7540 is lost.*own settings back.*gamma`, prompts.String())

		device.plug(t)
		cmd, out, prompts = start("console", "-c", "pattern gray10; temp; park; status")
		require.NoError(t, cmd.Wait(), "%s%s", prompts, out)
		assert.Regexp(t, `(?s)die_temperature +33.*parked.*light +off.*park +on`, out.String())
		assert.Empty(t, board.Violations())
	})
}
