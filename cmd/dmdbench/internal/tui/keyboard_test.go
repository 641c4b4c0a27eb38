package tui

import (
	"strings"
	"testing"
	"time"

	tea "charm.land/bubbletea/v2"
	"github.com/stretchr/testify/assert"
	"pgregory.net/rapid"
)

// key returns what Bubble Tea reports for one byte from a terminal.
func key(r rune) tea.KeyPressMsg {
	switch {
	case r == '\r', r == '\t':
		return tea.KeyPressMsg{Code: r}
	case r <= 26:
		return tea.KeyPressMsg{Code: 'a' + r - 1, Mod: tea.ModCtrl}
	case r < ' ':
		return tea.KeyPressMsg{Code: '@' + r, Mod: tea.ModCtrl}
	}
	return tea.KeyPressMsg{Code: r, Text: string(r)}
}

type typist struct {
	keyboard
	now  time.Time
	seen []input
}

func (t *typist) send(text string, gap time.Duration, wanted bool) {
	for _, r := range text {
		t.now = t.now.Add(gap)
		if in := t.press(key(r), t.now, wanted); in != (input{}) {
			t.seen = append(t.seen, in)
		}
	}
}

func TestAScanIsOneLineAndNoKey(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		fields := rapid.SliceOfN(rapid.StringMatching(`[!-~]{1,12}`), 1, 4).Draw(t, "fields")
		scan := strings.Join(fields, rapid.SampledFrom([]string{" ", "\x1d", "\x1e"}).Draw(t, "separator"))
		frame := rapid.SampledFrom([]string{
			"_\r", "_\n", "_\r\n", "_\r\r", "_\t", "_\t\r", "_\x1e\x04", "_\x1e\x04\r\n", "\x02_\x03", "\x02_\x03\r",
		}).Draw(t, "frame")
		wanted := rapid.Bool().Draw(t, "wanted")
		ty := &typist{now: time.Unix(1000, 0)}
		gap := time.Duration(rapid.IntRange(0, 100).Draw(t, "gap")) * time.Millisecond
		ty.send(strings.Replace(frame, "_", scan, 1), gap, wanted)
		want := input{dropped: true}
		if wanted {
			want = input{line: scan}
		}
		assert.Equal(t, []input{want}, ty.seen)
	})
}

func TestPeopleAndScannersShareTheKeyboard(t *testing.T) {
	ty := &typist{now: time.Unix(1000, 0)}
	ty.send("*DLP780NE ", time.Millisecond, false)
	ty.send("GH1\r", time.Millisecond, true)
	assert.Equal(t, []input{{dropped: true}}, ty.seen, "a scan that straddles two screens is not half taken")

	ty.seen = nil
	ty.send("\r", time.Second, true)
	ty.send("\r\r\r\r\r\r\r\r\r\r\r\r\r\r\r", 33*time.Millisecond, true)
	ty.send("\x03", time.Millisecond, true)
	assert.Equal(t, []input{{key: "enter"}, {key: "ctrl+c"}}, ty.seen, "a held Enter counts once")

	ty.send("xxG", 2*time.Second, true)
	ty.send("H777\r", time.Millisecond, true)
	assert.Equal(t, input{line: "GH777"}, ty.seen[2], "stray keys do not join a scan")

	ty.send("A", time.Second, true)
	assert.Zero(t, ty.press(tea.KeyPressMsg{Code: tea.KeyF8}, ty.now, true), "some scanners send F8 for GS")
	assert.Equal(t, input{line: "A\x1dB"}, ty.paste("B\r\nC\r\n", ty.now, true))
	assert.Zero(t, ty.paste("\r", ty.now.Add(time.Hour), true))
}
