package cli

import (
	"fmt"
	"strings"

	"github.com/charmbracelet/x/ansi"

	"github.com/dmdbench/dmdbench/internal/plain"
)

// pageWidth is where prose wraps.
const pageWidth = 100

// page collects readable output. All text passes through plain.Safe on its way in.
type page struct {
	strings.Builder
	// brief is set for a person at a terminal, who wants the verdict first.
	brief bool
}

func (p *page) linef(format string, args ...any) {
	p.WriteString(plain.Safe(fmt.Sprintf(format, args...)) + "\n")
}

func (p *page) blank() { p.WriteString("\n") }

// items writes each text on lines of its own, after a label.
func (p *page) items(label string, texts []string) {
	for _, text := range texts {
		// The library breaks at hyphens too, which would split names and flags.
		const hyphen = "\ue000"
		wrapped := strings.ReplaceAll(ansi.Wordwrap(strings.ReplaceAll(plain.Safe(text), "-", hyphen),
			pageWidth-len(label), ""), hyphen, "-")
		p.WriteString(label + strings.ReplaceAll(wrapped, "\n", "\n"+strings.Repeat(" ", len(label))) + "\n")
	}
}

// table aligns cells by their width on screen, which text/tabwriter gets wrong for CJK.
func (p *page) table(rows [][]string) {
	widths := map[int]int{}
	for _, row := range rows {
		for i := range row {
			row[i] = plain.Safe(row[i])
			widths[i] = max(widths[i], ansi.StringWidth(row[i]))
		}
	}
	for _, row := range rows {
		var line strings.Builder
		for i, cell := range row {
			line.WriteString(cell + strings.Repeat(" ", widths[i]+2-ansi.StringWidth(cell)))
		}
		p.WriteString(strings.TrimRight(line.String(), " ") + "\n")
	}
}
