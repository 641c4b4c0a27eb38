//go:build system && linux

package systemtest

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"image"
	"image/png"
	"os"
	"os/exec"
	"slices"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/internal/dmdtest"
)

// browser is one tab of Chromium, driven by the DevTools protocol over a pipe.
type browser struct {
	t       *testing.T
	mu      sync.Mutex
	in      *os.File
	out     *bufio.Reader
	calls   int
	session string
}

// emulatedGPU has Chromium compose its picture as on a graphics card, which is when it manages a screen's colours.
var emulatedGPU = []string{
	"--enable-gpu", "--use-gl=angle", "--use-angle=swiftshader", "--enable-unsafe-swiftshader", "--ignore-gpu-blocklist",
}

// newBrowser has a screen of a size in its own pixels, and a scale factor as a desktop would set it.
func newBrowser(t *testing.T, screen image.Point, scale float64, flags ...string) *browser {
	dmdtest.NeedTools(t, "chromium")
	theirIn, in, _ := os.Pipe()
	out, theirOut, _ := os.Pipe()
	profile, err := os.MkdirTemp("", "chromium")
	require.NoError(t, err)
	args := []string{
		"--headless", "--disable-quic", "--no-first-run",
		"--disable-background-networking", "--disable-component-update", "--disable-sync",
		"--remote-debugging-pipe", "--user-data-dir=" + profile,
		fmt.Sprintf("--screen-info={%dx%d devicePixelRatio=%g}", screen.X, screen.Y, scale),
		fmt.Sprint("--force-device-scale-factor=", scale),
	}
	if !slices.Contains(flags, emulatedGPU[0]) {
		args = append(args, "--disable-gpu")
	}
	if os.Geteuid() == 0 { // it will not start as root otherwise
		args = append(args, "--no-sandbox")
	}
	cmd := exec.CommandContext(t.Context(), "chromium", append(args, flags...)...)
	cmd.ExtraFiles = []*os.File{theirIn, theirOut}
	cmd.Cancel = in.Close // it leaves when its pipe closes
	require.NoError(t, cmd.Start())
	_ = theirIn.Close()
	_ = theirOut.Close()
	t.Cleanup(func() {
		_ = cmd.Wait()
		_ = os.RemoveAll(profile)
	})
	b := &browser{t: t, in: in, out: bufio.NewReader(out)}
	target := b.call("Target.createTarget", map[string]any{"url": "about:blank"})
	b.session = b.call("Target.attachToTarget", map[string]any{"targetId": target.TargetID, "flatten": true}).SessionID
	return b
}

type reply struct {
	TargetID, SessionID string
	Data                []byte
	Result              struct{ Value any }
}

func (b *browser) call(method string, parameters map[string]any) reply {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.calls++
	request := map[string]any{"id": b.calls, "method": method, "params": parameters}
	if parameters == nil {
		delete(request, "params")
	}
	if b.session != "" {
		request["sessionId"] = b.session
	}
	text, _ := json.Marshal(request)
	_, err := b.in.Write(append(text, 0))
	require.NoError(b.t, err)
	for {
		text, err := b.out.ReadBytes(0)
		require.NoError(b.t, err)
		var message struct {
			ID     int
			Result reply
			Error  any
		}
		require.NoError(b.t, json.Unmarshal(text[:len(text)-1], &message))
		if message.ID == b.calls {
			require.Nil(b.t, message.Error, method)
			return message.Result
		}
	}
}

func (b *browser) evaluate(script string) any {
	return b.call("Runtime.evaluate", map[string]any{
		"expression": script, "awaitPromise": true, "userGesture": true,
	}).Result.Value
}

func (b *browser) open(url string) {
	b.call("Page.navigate", map[string]any{"url": url})
	b.evaluate(`new Promise(done => document.readyState === "complete" ? done() : addEventListener("load", done))`)
}

func (b *browser) screenshot() image.Image {
	file := b.call("Page.captureScreenshot", map[string]any{"optimizeForSpeed": true}).Data
	shot, err := png.Decode(bytes.NewReader(file))
	require.NoError(b.t, err)
	return shot
}
