package tui

import (
	"strings"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/dmd"
)

// help is the technician's guide in brief.
type help struct{ scroller }

func (m *model) openHelp() { m.show(&help{}) }

func (h *help) keys(m *model) []binding {
	return append(h.scroller.keys(), binding{"esc  enter f1", "Back", func() { m.show(ready{}) }})
}

func (h *help) view(_ *model, width, height int) string {
	var verdicts [][]string
	for _, v := range []struct {
		verdict dmd.Verdict
		meaning string
	}{
		{dmd.Pass, "The part is good."},
		{dmd.Fail, "The part is at fault."},
		{held, "It failed, then passed."},
		{dmd.Inconclusive, "No clear result."},
		{dmd.Error, "The bench is at fault."},
		{dmd.Aborted, "The test was stopped."},
		{refused, "It was not powered. Check the part and the set-up."},
		{record.BenchOK, "The check passed."},
		{record.BenchError, "The check failed."},
	} {
		style := styleOf(v.verdict)
		word := style.badge.Render(centre(strings.ToUpper(string(v.verdict)), len(dmd.Inconclusive)+2))
		verdicts = append(verdicts, []string{word, v.meaning + " " + style.advice})
	}
	keys := table([][]string{
		{accent.Render("Esc"), "Opens the menu, or goes back. It also stops a test."},
		{accent.Render("↑ ↓ Enter"), "Choose from a menu or a question. A scan cannot."},
		{accent.Render("← → Home End"), "Move in what you have typed. Ctrl-U clears it."},
		{accent.Render("By eye"), "Move to a defect with the arrows, and press Enter."},
	})
	text := stack(
		"1. Scan the box's label, to open its lot.",
		"2. Seat a part, close the socket, and scan its marking.",
		"3. Read the verdict. "+strong.Render("Touch the part only when the corner says SOCKET OFF."),
		"", table(verdicts), "", keys, "",
		"In the tray, P is pass, F is fail, H is held, and ? is open: test it again.")
	return panel("Help", h.draw(text, height-panelRows), width, height)
}
