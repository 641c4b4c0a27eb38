package tui

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/dmdbench/dmdbench/fixture/video"
)

func TestPageKeysAreTheTerminals(t *testing.T) {
	for want, key := range map[string]video.Key{
		"shift+up": {Name: "ArrowUp", Shift: true},
		"f5":       {Name: "F5"},
		"ctrl+z":   {Name: "z", Ctrl: true},
		"É":        {Name: "É", Shift: true},
	} {
		t.Run(want, func(t *testing.T) {
			press, known := keyPress(key)
			assert.True(t, known)
			assert.Equal(t, want, press.String())
		})
	}
	for _, name := range []string{"", "Escape", "\x1b", "two words"} {
		t.Run(name, func(t *testing.T) {
			_, known := keyPress(video.Key{Name: name})
			assert.False(t, known)
		})
	}
}

func TestPageKeysDoNotReachTheSetUp(t *testing.T) {
	m := newModel(Config{})
	m.screen = &setup{}
	m.pressPageKey(video.Key{Name: "x"})
	assert.Empty(t, m.keyboard.line)
	assert.Contains(t, m.notice, "Use the terminal")

	m.screen = ready{}
	m.pressPageKey(video.Key{Name: "x"})
	assert.Equal(t, "x", m.keyboard.shown())
}
