package tui

import (
	"fmt"
	"image"
	"slices"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/backend"
	"github.com/dmdbench/dmdbench/internal/plain"
	"github.com/dmdbench/dmdbench/pixeltest"
)

// atlas is the map of the last inspection's defects.
type atlas struct {
	*viewport
	defects []pixeltest.Defect
	index   int
}

func newAtlas(o *outcome) *atlas {
	a := &atlas{viewport: newViewport(o.part.Array), defects: o.Defects}
	a.step(0)
	return a
}

func (a *atlas) step(by int) {
	a.index = (a.index + by + len(a.defects)) % len(a.defects)
	a.cursor = image.Pt(a.defects[a.index].X, a.defects[a.index].Y)
}

func (a *atlas) keys(m *model) []binding {
	return append(a.viewport.keys(func() {}),
		binding{"f5", "Previous defect", func() { a.step(-1) }}, binding{"f6", "Next defect", func() { a.step(1) }},
		binding{"esc  f4", "Back", func() { m.show(ready{}) }})
}

func (a *atlas) view(m *model, width, height int) string {
	here := fmt.Sprintf("Mirror (%d, %d)", a.cursor.X, a.cursor.Y)
	if i := slices.IndexFunc(a.defects, func(d pixeltest.Defect) bool { return image.Pt(d.X, d.Y) == a.cursor }); i >= 0 {
		here += fmt.Sprintf(" is %s: defect %d of %d", a.defects[i].Kind, i+1, len(a.defects))
	}
	return stack(strong.Render(here)+faint.Render("  "+plain.Safe(m.last.Serial)), a.draw(width, height-1, scene{marks: a.defects, cursor: true, crosshair: m.abort != nil, sim: m.simView()}))
}

// simView returns what a simulated screen shows while the socket is in use, or else nil.
func (m *model) simView() *backend.SimView {
	if m.abort == nil {
		return nil
	}
	return m.live.sim
}
