package tui

import (
	"fmt"
	"image"
	"slices"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/backend"
	"github.com/dmdbench/dmdbench/internal/plain"
	"github.com/dmdbench/dmdbench/pixeltest"
)

// defectMap is the map of the last inspection's defects and findings.
type defectMap struct {
	*viewport
	defects  []pixeltest.Defect
	index    int
	findings []pixeltest.Finding
	finding  int // the index of the chosen one
}

// newDefectMap needs a defect or a finding. It starts on the first defect, unless findings sum some up.
func newDefectMap(o *outcome) *defectMap {
	a := &defectMap{viewport: newViewport(o.part.Array), defects: o.Defects, findings: o.Findings}
	if len(a.defects) == 0 || len(a.findings) > 0 && a.findings[0].Mirrors > 0 {
		a.stepFinding(0)
	} else {
		a.step(0)
	}
	return a
}

func (a *defectMap) step(by int) {
	a.index = (a.index + by + len(a.defects)) % len(a.defects)
	a.cursor = image.Pt(a.defects[a.index].X, a.defects[a.index].Y)
}

// stepFinding goes to the corner of a line or block, or to the middle of a blemish or dim area.
func (a *defectMap) stepFinding(by int) {
	a.finding = (a.finding + by + len(a.findings)) % len(a.findings)
	f := a.findings[a.finding]
	at := f.Bounds().Min
	if f.Mirrors == 0 {
		at = at.Add(f.Bounds().Size().Div(2))
	}
	a.moveTo(at)
	if i := a.defectHere(); i >= 0 {
		a.index = i
	}
}

// defectHere returns the index of the defect under the cursor, or -1.
func (a *defectMap) defectHere() int {
	return slices.IndexFunc(a.defects, func(d pixeltest.Defect) bool { return image.Pt(d.X, d.Y) == a.cursor })
}

func (a *defectMap) keys(m *model) []binding {
	keys := a.viewport.keys(func() {})
	if len(a.findings) > 0 {
		keys = append(keys,
			binding{"f2", "Previous finding", func() { a.stepFinding(-1) }},
			binding{"f3", "Next finding", func() { a.stepFinding(1) }})
	}
	if len(a.defects) > 0 {
		keys = append(keys,
			binding{"f5", "Previous defect", func() { a.step(-1) }},
			binding{"f6", "Next defect", func() { a.step(1) }})
	}
	return append(keys, binding{"esc  f4", "Back", func() { m.show(ready{}) }})
}

func (a *defectMap) view(m *model, width, height int) string {
	here := fmt.Sprintf("Mirror (%d, %d)", a.cursor.X, a.cursor.Y)
	if i := a.defectHere(); i >= 0 {
		here += fmt.Sprintf(" is %s: defect %d of %d", a.defects[i].Kind, i+1, len(a.defects))
	}
	lines := []string{strong.Render(here) + faint.Render("  "+plain.Safe(m.last.Serial))}
	lines = append(lines, a.listFindings(max(height/6, 1))...)
	shown := scene{
		marks: a.defects, findings: a.findings, chosen: a.finding + 1,
		cursor: true, crosshair: m.abort != nil, sim: m.simView(),
	}
	return stack(append(lines, a.draw(width, height-len(lines), shown))...)
}

// listFindings describes at most so many of them, with the chosen one in view.
func (a *defectMap) listFindings(most int) (lines []string) {
	count := min(most, len(a.findings))
	top := min(max(a.finding-count/2, 0), len(a.findings)-count)
	for i := top; i < top+count; i++ {
		pointer := "  "
		if i == a.finding {
			pointer = keyCap.Render("▶ ")
		}
		lines = append(lines, fmt.Sprintf("%s%d of %d: %s", pointer, i+1, len(a.findings), plain.Safe(a.findings[i].String())))
	}
	return lines
}

// simView returns what a simulated screen shows while the socket is in use, or else nil.
func (m *model) simView() *backend.SimView {
	if m.abort == nil {
		return nil
	}
	return m.live.sim
}
