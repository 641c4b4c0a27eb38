package tui

import (
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
)

// details lists every check of an inspection, failures first.
type details struct {
	*outcome
	scroller
	back prompter // the screen that it came from, which takes any scan
}

func (d *details) keys(m *model) []binding {
	keys := d.scroller.keys()
	if len(d.menu(m)) > 0 {
		keys = append(keys, m.menuKey("enter"))
	}
	return append(keys, binding{"esc  f3", "Back", func() { m.show(d.back) }})
}

func (d *details) menu(m *model) []binding {
	items := m.mapItem(d.outcome)
	if d.Void != nil || d.Verdict == record.Running {
		return items
	}
	items = append(items,
		binding{"", "Accept or reject the part", m.withPIN("review a part", func() { m.review(d.ID) })},
		binding{"", "Void this run", m.withPIN("void a run", func() { m.void(d.ID, d.Serial) })})
	if d.SawMirrors() && len(d.Defects) > 0 {
		set := m.withPIN("set the reference part", func() { m.setReference(d.Record) })
		items = append(items, binding{"", "Make it the reference part", set})
	}
	return items
}

func (d *details) prompt(m *model) string       { return d.back.prompt(m) }
func (d *details) submit(m *model, line string) { d.back.submit(m, line) }

func (d *details) view(_ *model, width, height int) string {
	flagged, passed := splitChecks(d.Checks)
	blocks := problems(flagged, d.allNotes(), false, width-panelColumns)
	steps, groups := byStep(passed)
	for _, step := range steps {
		blocks = append(blocks, "", strong.Render(step), checkTable(groups[step], false))
	}
	return panel("Run "+d.ID, stack(d.title(), d.draw(stack(blocks...), height-panelRows-1)), width, height)
}
