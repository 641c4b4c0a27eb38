package tui

import (
	"slices"
	"strings"

	"charm.land/lipgloss/v2"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/dmd"
)

// resultPanels show the last run: what went wrong first, and then as much evidence as there is room for.
func resultPanels(m *model, blocks []string, width, height int) string {
	const roomyWidth, roomyHeight = 84, 26
	o := m.last
	if width < roomyWidth || height < roomyHeight || !o.hasMap() && !o.SawMirrors() {
		return resultPanel(m, blocks, width, height, true)
	}
	upper := height / 2
	mapWidth := width * 2 / 5
	found := scene{marks: o.Defects, findings: o.Findings}
	drawMap := func(width, height int) string {
		return panel("Map", newViewport(o.array).draw(width-panelColumns, height-panelRows, found), width, height)
	}
	if len(o.photos) == 0 {
		return stack(resultPanel(m, blocks, width, upper, false), drawMap(width, height-upper))
	}
	photos := o.gallery(m, width-panelColumns, height-upper-panelRows)
	return stack(
		row(resultPanel(m, blocks, width-mapWidth, upper, false), drawMap(mapWidth, upper)),
		panel("Photographs: "+counted(len(o.Defects), "faulty mirror"), photos, width, height-upper))
}

func resultPanel(m *model, blocks []string, width, height int, withPhotos bool) string {
	o, inner := m.last, width-panelColumns
	flagged, passed := splitChecks(o.Checks)
	notes := o.notes()
	if o.Headline() == record.BenchOK { // the reference part's defects are expected
		flagged = nil
		notes = o.Words()
		withPhotos = false
	}
	roomAfter := func(notes []string) int {
		return height - panelRows - linesIn(slices.Concat(blocks, problems(flagged, notes, true, inner)))
	}
	photos := ""
	if withPhotos {
		photos = o.gallery(m, inner, roomAfter(notes)-1)
	}
	if withPhotos && photos == "" && o.Verdict == dmd.Fail { // why it failed matters more than a warning
		brief := o.notesWithoutWarnings()
		photos = o.gallery(m, inner, roomAfter(brief)-1)
		if photos != "" {
			notes = brief
		}
	}
	room := roomAfter(notes) - linesIn([]string{photos})
	blocks = append(blocks, problems(flagged, notes, true, inner)...)
	if len(blocks) > 0 && room > 1 {
		blocks = append(blocks, "")
		room--
	}
	if room > 0 {
		blocks = append(blocks, foldedChecks(passed, room))
	}
	if photos != "" {
		blocks = append(blocks, photos)
	}
	title := strings.TrimSuffix(o.advice(), ".")
	return panel(title, clip(stack(blocks...), height-panelRows, "… The rest is under All checks."), width, height)
}

func linesIn(blocks []string) int {
	if text := stack(blocks...); text != "" {
		return lipgloss.Height(text)
	}
	return 0
}
