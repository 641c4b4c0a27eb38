package tui

import (
	"cmp"
	"fmt"
	"image"
	"slices"

	"charm.land/lipgloss/v2"

	"github.com/dmdbench/dmdbench/internal/plain"
	"github.com/dmdbench/dmdbench/pixeltest"
)

// defectMap shows where an inspection's defects and findings are, with the photograph of each defect.
type defectMap struct {
	*viewport
	*outcome
	index    int // of the chosen defect
	findings []pixeltest.Finding
	finding  int // the index of the chosen one
	back     screen
}

// mapItem is the menu's way to a run's map, if it has one.
func (m *model) mapItem(o *outcome) []binding {
	if !o.hasMap() {
		return nil
	}
	return []binding{{"f4", "Map and photographs", func() {
		dm := newDefectMap(o)
		dm.back = m.screen
		m.show(dm)
	}}}
}

// newDefectMap needs a defect or a finding. It starts on the first finding if that is made of faulty mirrors,
// or if there is no defect. Otherwise it starts on the first defect.
func newDefectMap(o *outcome) *defectMap {
	dm := &defectMap{viewport: newViewport(o.array), outcome: o, findings: o.Findings}
	if len(dm.Defects) == 0 || len(dm.findings) > 0 && dm.findings[0].Mirrors > 0 {
		dm.stepFinding(0)
	} else {
		dm.step(0)
	}
	return dm
}

func (dm *defectMap) step(by int) {
	dm.index = (dm.index + by + len(dm.Defects)) % len(dm.Defects)
	dm.cursor = image.Pt(dm.Defects[dm.index].X, dm.Defects[dm.index].Y)
}

// stepFinding goes to the corner of a line or block, or to the middle of a blemish or dim area.
func (dm *defectMap) stepFinding(by int) {
	dm.finding = (dm.finding + by + len(dm.findings)) % len(dm.findings)
	f := dm.findings[dm.finding]
	at := f.Bounds().Min
	if f.Mirrors == 0 {
		at = at.Add(f.Bounds().Size().Div(2))
	}
	dm.moveTo(at)
	if i := dm.defectHere(); i >= 0 {
		dm.index = i
	}
}

// defectHere returns the index of the defect under the cursor, or -1.
func (dm *defectMap) defectHere() int {
	return slices.IndexFunc(dm.Defects, func(d pixeltest.Defect) bool { return image.Pt(d.X, d.Y) == dm.cursor })
}

func (dm *defectMap) keys(m *model) []binding {
	return append(dm.viewport.keys(func() {}), m.menuKey("enter"), binding{"esc  f4", "Back", func() { m.show(dm.back) }})
}

func (dm *defectMap) menu(*model) (items []binding) {
	if len(dm.Defects) > 0 {
		items = append(items,
			binding{"f6", "Next defect", func() { dm.step(1) }},
			binding{"f5", "Previous defect", func() { dm.step(-1) }})
	}
	if len(dm.findings) > 0 {
		items = append(items,
			binding{"f3", "Next finding", func() { dm.stepFinding(1) }},
			binding{"f2", "Previous finding", func() { dm.stepFinding(-1) }})
	}
	return append(items, binding{"f7", "Zoom", dm.nextZoom})
}

func (dm *defectMap) view(m *model, width, height int) string {
	here := fmt.Sprintf("Mirror (%d, %d)", dm.cursor.X, dm.cursor.Y)
	photo := ""
	photoWidth := 0
	if len(dm.photos) > 0 { // the panel stays, so that the map keeps its scale as the cursor moves
		photoWidth = max(width*3/10, 29)
		photo = faint.Render(fold("This mirror has no photograph.", photoWidth-panelColumns))
	}
	if i := dm.defectHere(); i >= 0 {
		here += fmt.Sprintf(" is %s: defect %d of %d", dm.Defects[i].Kind, i+1, len(dm.Defects))
		size := photoSize{photoWidth - panelColumns, height - panelRows, m.fewColours}
		photo = cmp.Or(dm.photo(dm.Defects[i], size), photo)
	}
	width -= photoWidth
	lines := []string{strong.Render(here)}
	if len(dm.findings) > 0 {
		lines = append(lines, list(dm.findingLines(), dm.finding, width-panelColumns, max(height/6, 1)))
	}
	shown := scene{marks: dm.Defects, findings: dm.findings, chosen: dm.finding + 1, cursor: true}
	if m.abort != nil { // the part is powered, and points at the defect
		shown.crosshair = true
		shown.sim = m.live.sim
	}
	head := stack(lines...)
	array := dm.draw(width-panelColumns, height-panelRows-lipgloss.Height(head), shown)
	view := panel("Map of "+dm.Serial, stack(head, array), width, height)
	if photoWidth == 0 {
		return view
	}
	return row(view, panel("Photograph", photo, photoWidth, height))
}

func (dm *defectMap) findingLines() (lines []string) {
	for i, f := range dm.findings {
		lines = append(lines, fmt.Sprintf("%d of %d: %s", i+1, len(dm.findings), plain.Safe(f.String())))
	}
	return lines
}
