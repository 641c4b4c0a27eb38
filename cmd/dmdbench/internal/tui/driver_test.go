package tui

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	tea "charm.land/bubbletea/v2"
	"github.com/charmbracelet/x/ansi"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/backend"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/internal/dmdtest"
)

// driver works a station on the simulator as a person would, with no terminal and with a clock of its own.
type driver struct {
	*model
	t     *testing.T
	dir   string
	clock time.Time
	bells int
}

// drive opens a station at 80x24, in a folder of its own. The set-up is complete, unless change undoes that.
// Call it within synctest.Test, so that the waits for rails, shots and viewing times take no real time.
func drive(t *testing.T, change ...func(*Config)) *driver {
	d := &driver{t: t, dir: t.TempDir(), clock: time.Unix(1e9, 0)}
	t.Setenv("DMDBENCH_HOME", d.dir)
	t.Chdir(d.dir)
	require.NoError(t, os.WriteFile("small.toml", []byte(dmdtest.Profile("DLP780NE", 64, 48)), 0o666))
	config := Config{Spec: backend.Spec{Fixture: "sim"}, Part: "small.toml", Operator: "Ana", Lot: "L7"}
	for _, c := range change {
		c(&config)
	}
	ui, err := New(config)
	require.NoError(t, err)
	d.model = ui.m
	d.now = func() time.Time { return d.clock }
	d.store, err = record.Open(t.Context(), d.dir)
	require.NoError(t, err)
	d.workers = newWorkers(t.Context())
	t.Cleanup(func() {
		d.workers.stop()
		assert.NoError(t, d.store.Close())
	})
	d.Init()
	return d
}

func (d *driver) send(msg tea.Msg, after time.Duration) {
	d.clock = d.clock.Add(after)
	if _, cmd := d.Update(msg); cmd != nil && cmd() == (tea.RawMsg{Msg: "\a"}) {
		d.bells++
	}
}

// scan sends text and Enter at a scanner's pace.
func (d *driver) scan(text string) {
	d.clock = d.clock.Add(2 * time.Second)
	for _, r := range text + "\r" {
		d.send(key(r), time.Millisecond)
	}
}

var namedKeys = map[string]rune{
	"enter": tea.KeyEnter, "esc": tea.KeyEscape, "up": tea.KeyUp, "down": tea.KeyDown, "left": tea.KeyLeft,
	"right": tea.KeyRight, "home": tea.KeyHome, "end": tea.KeyEnd, "delete": tea.KeyDelete, "pgup": tea.KeyPgUp,
	"pgdown": tea.KeyPgDown, "backspace": tea.KeyBackspace, "f1": tea.KeyF1, "f2": tea.KeyF2, "f3": tea.KeyF3,
	"f4": tea.KeyF4, "f5": tea.KeyF5, "f6": tea.KeyF6, "f7": tea.KeyF7, "f8": tea.KeyF8, "f9": tea.KeyF9,
}

// press sends keys by their names, and types any other text, at a person's pace.
func (d *driver) press(keys ...string) {
	for _, name := range keys {
		if code, named := namedKeys[name]; named {
			d.send(tea.KeyPressMsg{Code: code}, 400*time.Millisecond)
			continue
		}
		for _, r := range name {
			d.send(key(r), 100*time.Millisecond)
		}
	}
}

// pick moves to the option of the open dialog that holds some words, and presses Enter.
func (d *driver) pick(words string) {
	d.t.Helper()
	c, open := d.dialog.(*choice)
	require.True(d.t, open, "there is nothing to choose from:\n%s", d.text())
	for range c.options {
		if strings.Contains(c.options[c.cursor].label, words) {
			d.press("enter")
			return
		}
		d.press("down")
	}
	require.Failf(d.t, "no such option", "%q is not on this screen:\n%s", words, d.text())
}

func (d *driver) fromMenu(words string) {
	d.t.Helper()
	d.press("esc")
	d.pick(words)
}

func (d *driver) text() string { return ansi.Strip(d.View().Content) }

// see lets the background work go on until the screen matches every pattern.
func (d *driver) see(patterns ...string) {
	d.t.Helper()
	const lookEvery = 250 * time.Millisecond
	for giveUp := time.Now().Add(time.Minute); ; time.Sleep(lookEvery) {
		synctest.Wait()
		d.send(updatesPending{}, 0)
		screen := d.text()
		missing := slices.IndexFunc(patterns, func(p string) bool { return !regexp.MustCompile(p).MatchString(screen) })
		if missing < 0 {
			break
		}
		require.True(d.t, time.Now().Before(giveUp), "%q is not on this screen:\n%s", patterns[missing], screen)
	}
	d.checkSize()
	d.keep()
}

// checkSize requires the screen to fill a small and a large terminal and no more, and to survive a tiny one.
func (d *driver) checkSize() {
	d.t.Helper()
	width, height := d.width, d.height
	for _, size := range [][2]int{{12, 3}, {160, 50}, {width, height}} {
		d.send(tea.WindowSizeMsg{Width: size[0], Height: size[1]}, 0)
		lines := strings.Split(d.text(), "\n")
		if d.width < 80 {
			continue
		}
		require.Len(d.t, lines, d.height)
		for _, line := range lines {
			require.LessOrEqual(d.t, ansi.StringWidth(line), d.width, line)
		}
	}
}

var screensKept int

// keep writes the screen, small and large, into the folder DMDBENCH_SCREENS, for scripts/screenshot to draw.
func (d *driver) keep() {
	dir := os.Getenv("DMDBENCH_SCREENS")
	if dir == "" {
		return
	}
	screensKept++
	for _, size := range [][2]int{{160, 50}, {80, 24}, {d.width, d.height}} {
		d.send(tea.WindowSizeMsg{Width: size[0], Height: size[1]}, 0)
		name := fmt.Sprintf("%dx%d-%03d-%s.ansi", d.width, d.height, screensKept, strings.ReplaceAll(d.t.Name(), "/", "-"))
		require.NoError(d.t, os.WriteFile(filepath.Join(dir, name), []byte(d.View().Content), 0o666))
	}
}

func (d *driver) storedRuns() []record.Summary {
	runs, err := d.store.List(d.t.Context(), record.Filter{})
	require.NoError(d.t, err)
	return runs
}
