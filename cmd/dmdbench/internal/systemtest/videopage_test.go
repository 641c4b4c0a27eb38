//go:build system && linux

package systemtest

import (
	"context"
	"fmt"
	"image"
	"image/color"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/fixture/video"
	"github.com/dmdbench/dmdbench/internal/dmdtest"
	"github.com/dmdbench/dmdbench/patterns"
)

var pageArray = dmd.Array{Columns: 600, Rows: 400}

// openPage gives a screen whose page fills the browser's display. The script runs before the page's own.
func openPage(t *testing.T, script string, flags ...string) (*video.Screen, *browser) {
	screen, err := video.Listen(t.Context(), "0", "0123456789abcdef")
	require.NoError(t, err)
	t.Cleanup(func() { _ = screen.Close() })
	b := newBrowser(t, image.Pt(pageArray.Columns, pageArray.Rows), 1, flags...)
	b.call("Page.enable", nil)
	b.call("Page.addScriptToEvaluateOnNewDocument", map[string]any{"source": script})
	b.open(screen.URL())
	b.evaluate("document.body.click()")
	require.NoError(t, screen.Attach(t.Context(), pageArray))
	return screen, b
}

func pagePattern(t *testing.T, spec string) patterns.Pattern {
	p, err := patterns.Parse(spec, pageArray)
	require.NoError(t, err)
	return p
}

func TestVideoLevelsEscapeColourManagement(t *testing.T) {
	screen, b := openPage(t, "", append(emulatedGPU, "--force-color-profile=color-spin-gamma24")...)
	ramp := pagePattern(t, "ramp:x")
	require.NoError(t, screen.Show(t.Context(), ramp))
	shot := b.screenshot()
	for x, level := range ramp.Render().Pix[:pageArray.Columns] {
		require.Equal(t, color.RGBA{level, level, level, 255}, color.RGBAModel.Convert(shot.At(x, 200)), "column %d", x)
	}

	b.evaluate(`context.fillStyle = "rgb(10 10 10)"; context.fillRect(0, 0, 600, 400)`)
	plain := color.GrayModel.Convert(b.screenshot().At(300, 200))
	assert.Equal(t, color.Gray{23}, plain, "the profile is at work on a plain gray")
}

func TestVideoConfirmsOnlyWhatIsDrawn(t *testing.T) {
	// A browser stops its frames behind another window, or on a screen that sleeps.
	screen, b := openPage(t, `
		const request = requestAnimationFrame;
		var held = null;
		requestAnimationFrame = f => held ? held.push(f) : request(f);
		var wake = () => { held.forEach(f => request(f)); held = null; };`)
	require.NoError(t, screen.Show(t.Context(), pagePattern(t, "black")))
	b.evaluate("held = []")
	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Second)
	defer cancel()
	require.ErrorIs(t, screen.Show(ctx, pagePattern(t, "white")), context.DeadlineExceeded)
	b.evaluate("wake()")
	require.NoError(t, screen.Show(t.Context(), pagePattern(t, "white")))
}

func TestVideoFrameRate(t *testing.T) {
	const fastMonitor = `{
		const request = requestAnimationFrame;
		requestAnimationFrame = f => request(time => f(time * 60 / 144));
		Object.defineProperty(screen, "isExtended", { value: true });
	}`
	for system, want := range map[string]float64{"Linux": 144, "Windows NT 10.0": 60} {
		t.Run(system, func(t *testing.T) {
			screen, _ := openPage(t, fastMonitor, "--user-agent="+system)
			frame, err := screen.FrameTime(t.Context())
			require.NoError(t, err)
			assert.InEpsilon(t, want, 1/frame.Seconds(), 0.01)
		})
	}
}

// terminalUI runs the program in a tmux server of its own, and returns a function that waits for its screen.
func terminalUI(t *testing.T, args ...string) (see func(pattern string) []string) {
	dmdtest.NeedTools(t, "tmux")
	dir, err := os.MkdirTemp("", "tmux") // a socket's path must be short
	require.NoError(t, err)
	socket := filepath.Join(dir, "s")
	t.Cleanup(func() {
		_ = exec.CommandContext(context.Background(), "tmux", "-S", socket, "kill-server").Run()
		_ = os.RemoveAll(dir)
	})
	start := []string{"tmux", "-S", socket, "-u", "-f", os.DevNull, "new-session", "-d", "-x", "160", "-y", "50"}
	run(t, dir, append(append(start, "env", "DMDBENCH_HOME="+dir, program), args...)...)
	return func(pattern string) []string {
		t.Helper()
		for giveUp := time.Now().Add(time.Minute); ; time.Sleep(100 * time.Millisecond) {
			screen := run(t, dir, "tmux", "-S", socket, "capture-pane", "-p")
			if found := regexp.MustCompile(pattern).FindStringSubmatch(screen); found != nil {
				return found
			}
			require.True(t, time.Now().Before(giveUp), "no %q on this screen:\n%s", pattern, screen)
		}
	}
}

func (b *browser) press(keys ...string) {
	for _, key := range keys {
		time.Sleep(400 * time.Millisecond) // or the station takes them for a scanner's
		b.call("Input.dispatchKeyEvent", map[string]any{"type": "rawKeyDown", "key": key})
	}
}

func TestVideoPageSteersAnInspectionByEye(t *testing.T) {
	part := dmdtest.File(t, "p.toml", dmdtest.Profile("DLP780NE", pageArray.Columns, pageArray.Rows))
	see := terminalUI(t, "--fixture", "video:0", "--camera", "none", "--part", part, "--operator", "Ana", "--lot", "L7")
	b := newBrowser(t, image.Pt(pageArray.Columns, pageArray.Rows), 1)
	b.open(see(`http://[^\s│]+`)[0])
	b.evaluate("document.body.click()")
	b.press("V", "1", "Enter")
	see("Test it as V1")
	b.press("ArrowDown", "Enter")
	see("viewing conditions")
	b.press("Enter")
	see("▶ Gray 10")

	b.call("Emulation.setDeviceMetricsOverride", map[string]any{
		"width": 500, "height": 300, "deviceScaleFactor": 1, "mobile": false,
	})
	see("The video page is 500x300 and the array is 600x400")
	b.call("Emulation.clearDeviceMetricsOverride", nil)
	see("The picture is back")

	see("See a defect")
	b.press("Enter")
	see("▶ White")
	b.press("7", ",", "9", "Enter", "PageUp", "F7", "ArrowDown")
	at := see(`Crosshair at (\(7, \d\d+\))`)[1]
	b.press("F3")
	see(regexp.QuoteMeta(fmt.Sprintf("Marked %s as dark", at)))
	b.press("F5")
	see("Removed the dark mark")
}
