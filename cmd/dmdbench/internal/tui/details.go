package tui

import (
	"strings"

	"github.com/dmdbench/dmdbench/internal/plain"
)

// details lists every check of an inspection.
type details struct {
	*outcome
	back      prompter // the screen that it came from, which takes any scan
	top, page int
}

func (d *details) keys(m *model) []binding {
	scroll := func(by int) func() { return func() { d.top += by } }
	return []binding{
		{"up down", "Scroll", nil}, {"up", "", scroll(-1)}, {"down", "", scroll(1)}, {"pgup", "", scroll(-d.page)}, {"pgdown", "", scroll(d.page)},
		{"esc  f3", "Back", func() { m.show(d.back) }},
	}
}

func (d *details) prompt(m *model) string       { return d.back.prompt(m) }
func (d *details) submit(m *model, line string) { d.back.submit(m, line) }

func (d *details) view(_ *model, width, height int) string {
	o := d.outcome
	title := styleOf(o.Verdict).Render(strings.ToUpper(string(o.Verdict))) + " " + plain.Safe(o.Part+" "+o.Serial) + faint.Render("  record "+o.ID)
	if o.Simulated {
		title += " (simulated)"
	}
	lines := strings.Split(strings.TrimPrefix(stack(o.notes(width, true), "", checkTable(o.Checks, false)), "\n"), "\n")
	d.page = max(height-2, 1)
	d.top = max(min(d.top, len(lines)-d.page), 0)
	more := ""
	if d.top+d.page < len(lines) {
		more = faint.Render("↓ more")
	}
	return stack(title, box(stack(lines[d.top:]...), width, d.page), more)
}
