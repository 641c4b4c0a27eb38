package tui

import (
	"cmp"
	"fmt"
	"image"
	"slices"
	"strings"

	"charm.land/lipgloss/v2"
	"github.com/charmbracelet/x/ansi"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/plain"
)

// narrowestPocket has room for a letter in brackets.
const narrowestPocket = len("[P]")

// trayPart is the type of part that the tray holds, or nil if none has been scanned or chosen.
func (m *model) trayPart() *dmd.Part {
	return cmp.Or(m.part, m.lastType)
}

// parts returns the lot's parts, in the order that they came.
func (m *model) parts() []*record.Part {
	if m.lot.Lot != "" && m.lot.Simulated == m.simulated() {
		return slices.Clone(m.lot.Parts)
	}
	return m.pockets()
}

// pockets returns the parts of the tray's type that this station tested, in the order that they came.
func (m *model) pockets() []*record.Part {
	part := m.trayPart()
	return slices.DeleteFunc(record.PartsOf(m.runs), func(p *record.Part) bool {
		return part == nil || !strings.EqualFold(p.Type, part.BaseType())
	})
}

// trayWidth is that of the panels at the right of the main screen.
func (m *model) trayWidth(width int) int {
	const narrowest = 31
	columns := 0
	if part := m.trayPart(); part != nil {
		columns = part.Tray.Columns
	}
	return min(max(width*2/5-1, narrowest, columns*narrowestPocket+panelColumns), width/2)
}

// trayPanels show the tray and the lot's counts, and the latest runs if there is room.
func (m *model) trayPanels(width, height int) string {
	inner := width - panelColumns
	pockets := m.pockets()
	title := "Lot"
	body := stack(append(m.lotLines(inner), yieldLines(m.parts()))...)
	if part := m.trayPart(); part != nil && part.Tray.Rows*part.Tray.Columns > 0 {
		size := part.Tray.Rows * part.Tray.Columns
		number := max(len(pockets)-1, 0) / size // of the tray that holds the newest part
		pockets = pockets[number*size:]
		title = fmt.Sprintf("Tray %d", number+1)
		if m.lot.ToTest() == 0 {
			title += fmt.Sprintf(": %d of %d", len(pockets), size)
		}
		body = stack(m.drawTray(part.Tray, pockets, inner, height-panelRows-lipgloss.Height(body)), body)
	}
	const fewestRuns = 4
	used := lipgloss.Height(body) + panelRows
	if height-used < fewestRuns+panelRows {
		return panel(title, body, width, height)
	}
	return stack(panel(title, body, width, used), panel("Latest runs", m.latestRuns(height-used), width, height-used))
}

// lotLines say how far the lot has come.
func (m *model) lotLines(width int) (lines []string) {
	l := m.lot
	if l.ToTest() > 0 {
		progress := l.Progress() + " tested "
		if l.Sample > 0 {
			progress = l.Progress() + " sampled "
		}
		lines = append(lines, strong.Render(progress)+progressBar(l.Tested, l.ToTest(), width-len(progress)))
	}
	switch {
	case l.Changed:
		lines = append(lines, warning.Render("Lot changed: close it again"))
	case l.Decision != "":
		lines = append(lines, strong.Render("Lot closed: "+strings.ToUpper(plain.Safe(l.Decision))))
	case l.ToTest() > 0 && l.Tested >= l.ToTest() && l.Held == 0 && l.Open == 0:
		lines = append(lines, accent.Render("Ready to close the lot"))
	}
	return lines
}

func yieldLines(parts []*record.Part) string {
	tally := record.TallyOf(parts)
	counts := []string{
		good.Render(fmt.Sprint(tally[record.Good], " pass")),
		bad.Render(fmt.Sprint(tally[record.Failed], " fail")),
	}
	if tally[record.Untested] > 0 {
		counts = append(counts, warning.Render(fmt.Sprint(tally[record.Untested], " open")))
	}
	lines := []string{strings.Join(counts, ", ")}
	if tally[record.Held] > 0 {
		lines = append(lines, styleOf(held).text.Render(fmt.Sprint(tally[record.Held], " held for review")))
	}
	if tally.Judged() > 0 {
		lines = append(lines, "Lot yield: "+plain.Percent(float64(tally[record.Good])/float64(tally.Judged())))
	}
	return stack(lines...)
}

// drawTray makes the pockets as large as fits. Brackets mark the part just tested.
func (m *model) drawTray(tray dmd.Tray, parts []*record.Part, width, height int) string {
	const tallest = 4
	size := image.Pt(max((width+1)/tray.Columns, narrowestPocket), min(max(height/tray.Rows, 1), tallest))
	if size.X < 5 {
		size.Y = min(size.Y, 2)
	}
	rows := make([]string, tray.Rows)
	for y := range rows {
		pockets := make([]string, tray.Columns)
		for x := range pockets {
			pockets[x] = emptyPocket(size)
			if i := y*tray.Columns + x; i < len(parts) {
				pockets[x] = m.filledPocket(parts[i], size)
			}
		}
		rows[y] = row(pockets...)
	}
	return stack(rows...)
}

func emptyPocket(size image.Point) string {
	width := max(size.X-1, narrowestPocket)
	if size.Y < 3 {
		return box(faint.Render(centre("·", width)), size.X, size.Y)
	}
	outline := faint.Border(lipgloss.RoundedBorder()).BorderForeground(gray)
	return box(outline.Render(box("", width-2, size.Y-2)), size.X, size.Y)
}

func (m *model) filledPocket(part *record.Part, size image.Point) string {
	letter := "?"
	if part.Standing != record.Untested {
		letter = strings.ToUpper(string(part.Standing[:1]))
	}
	if m.last != nil && record.SerialKey(part.Serial) == record.SerialKey(m.last.Serial) {
		letter = "[" + letter + "]"
	}
	name, _, _ := strings.Cut(part.Serial, " ") // a pocket has room for one half of a serial at most
	return drawPocket(styleOf(dmd.Verdict(part.Standing)).badge, letter, plain.Safe(name), size)
}

// drawPocket fills a size, less a gap at the right and below. A tall pocket has the end of the part's name.
func drawPocket(style lipgloss.Style, letter, name string, size image.Point) string {
	width := max(size.X-1, narrowestPocket)
	lines := []string{style.Render(centre(letter, width))}
	edge := func(half string) string {
		return lipgloss.NewStyle().Foreground(style.GetBackground()).Render(strings.Repeat(half, width))
	}
	if size.Y >= 4 {
		name = ansi.TruncateLeft(name, max(ansi.StringWidth(name)-width, 0), "")
		lines = append(lines, style.Bold(false).Render(centre(name, width)))
	}
	if size.Y >= 3 {
		lines = slices.Insert(lines, 0, edge("▄"))
	}
	return box(stack(append(lines, edge("▀"))...), size.X, size.Y)
}

func (m *model) latestRuns(most int) string {
	var rows [][]string
	for _, r := range slices.Backward(m.runs[max(len(m.runs)-most, 0):]) {
		verdict := verdictWord(r.Verdict)
		if r.Void {
			verdict = faint.Render("VOID")
		} else if r.Reference {
			verdict = accent.Render("BENCH CHECK")
		}
		rows = append(rows, []string{faint.Render(r.Started.Local().Format("15:04")), verdict, plain.Safe(r.Serial)})
	}
	return table(rows)
}
