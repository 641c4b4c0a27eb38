package tui

import (
	"context"
	"unicode"
	"unicode/utf8"

	tea "charm.land/bubbletea/v2"

	"github.com/dmdbench/dmdbench/fixture/video"
)

// pageKeyCodes has the terminal's key for each of a browser's names.
var pageKeyCodes = map[string]rune{
	"ArrowUp": tea.KeyUp, "ArrowDown": tea.KeyDown, "ArrowLeft": tea.KeyLeft, "ArrowRight": tea.KeyRight,
	"PageUp": tea.KeyPgUp, "PageDown": tea.KeyPgDown,
	"Enter": tea.KeyEnter, "Tab": tea.KeyTab, "Backspace": tea.KeyBackspace,
	"F1": tea.KeyF1, "F2": tea.KeyF2, "F3": tea.KeyF3, "F4": tea.KeyF4, "F5": tea.KeyF5,
	"F6": tea.KeyF6, "F7": tea.KeyF7, "F8": tea.KeyF8, "F9": tea.KeyF9, "F10": tea.KeyF10,
}

// relayPageKeys passes the video page's keys in as key presses, since a full-screen page has the keyboard.
func (m *model) relayPageKeys(keys <-chan video.Key) {
	w := m.workers
	w.start(func(ctx context.Context) update {
		for {
			select {
			case <-ctx.Done():
				return nil
			case key := <-keys:
				w.post(func(m *model) { m.pressPageKey(key) })
			}
		}
	})
}

func (m *model) pressPageKey(key video.Key) {
	// The set-up can name a program to run and a form can name a file, and the page may be on another computer.
	switch m.top().(type) {
	case *setup, *form:
		m.notice = "Use the terminal for the set-up and for forms. The video page's keys are ignored here."
		return
	}
	if press, known := keyPress(key); known {
		m.receive(press)
	}
}

func keyPress(key video.Key) (press tea.KeyPressMsg, known bool) {
	if code, named := pageKeyCodes[key.Name]; named {
		press.Code = code
		if key.Shift {
			press.Mod = tea.ModShift
		}
		return press, true
	}
	character, size := utf8.DecodeRuneInString(key.Name)
	if size == 0 || size != len(key.Name) || !unicode.IsGraphic(character) {
		return press, false
	}
	if key.Ctrl {
		return tea.KeyPressMsg{Code: character, Mod: tea.ModCtrl}, true
	}
	return tea.KeyPressMsg{Code: character, Text: key.Name}, true
}
