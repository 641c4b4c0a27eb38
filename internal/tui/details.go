package tui

import (
	"strings"

	"github.com/dmdbench/dmdbench/internal/plain"
)

// details lists every check of the last inspection.
type details struct{ top, page int }

func (d *details) keys(m *model) []binding {
	scroll := func(by int) func() { return func() { d.top += by } }
	return []binding{
		{"up down", "Scroll", nil}, {"up", "", scroll(-1)}, {"down", "", scroll(1)}, {"pgup", "", scroll(-d.page)}, {"pgdown", "", scroll(d.page)},
		{"esc  f3", "Back", func() { m.show(ready{}) }},
	}
}

func (d *details) prompt(m *model) string       { return ready{}.prompt(m) }
func (d *details) submit(m *model, line string) { m.scan(line) }

func (d *details) view(m *model, width, height int) string {
	o := m.last
	title := styleOf(o.Verdict).Render(strings.ToUpper(string(o.Verdict))) + " " + plain.Safe(o.Part+" "+o.Serial) + faint.Render("  record "+o.ID)
	lines := strings.Split(strings.TrimPrefix(stack(o.notes(width, true), "", checkTable(o.Checks, false)), "\n"), "\n")
	d.page = max(height-2, 1)
	d.top = max(min(d.top, len(lines)-d.page), 0)
	more := ""
	if d.top+d.page < len(lines) {
		more = faint.Render("↓ more")
	}
	return stack(title, box(stack(lines[d.top:]...), width, d.page), more)
}
