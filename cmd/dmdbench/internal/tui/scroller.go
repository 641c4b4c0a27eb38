package tui

import "strings"

// scroller shows a block that may be longer than its panel.
type scroller struct{ top, page int }

func (s *scroller) keys() []binding {
	scroll := func(by int) func() { return func() { s.top += by } }
	return []binding{
		{"up down", "Scroll", nil},
		{"up", "", scroll(-1)}, {"down", "", scroll(1)},
		{"pgup", "", scroll(-s.page)}, {"pgdown", "", scroll(s.page)},
	}
}

func (s *scroller) draw(block string, height int) string {
	lines := strings.Split(block, "\n")
	s.page = max(height-1, 1)
	s.top = max(min(s.top, len(lines)-height), 0)
	return clip(stack(lines[s.top:]...), height, "↓ more")
}
