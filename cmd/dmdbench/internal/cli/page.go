package cli

import (
	"cmp"
	"fmt"
	"os"
	"strings"

	"github.com/charmbracelet/x/ansi"
	"golang.org/x/term"

	"github.com/dmdbench/dmdbench/internal/plain"
)

// Prose wraps at pageWidth, or at the edge of a terminal that is narrower and has at least minPageWidth.
const pageWidth, minPageWidth = 100, 40

// page collects readable output. All text passes through plain.Safe on its way in.
type page struct {
	strings.Builder
	// brief is set for a person at a terminal, who wants the verdict first.
	brief bool
	// width is where prose wraps, or 0 for pageWidth.
	width int
}

// wrapFor returns a text as a paragraph that fits a stream.
func wrapFor(stream any, text string) string {
	p := page{width: widthOf(stream)}
	p.paragraph("", text)
	return p.String()
}

// widthOf returns where prose wraps on a stream.
func widthOf(stream any) int {
	if f, ok := stream.(*os.File); ok {
		columns, _, err := term.GetSize(int(f.Fd()))
		if err == nil && columns >= minPageWidth {
			return min(columns, pageWidth)
		}
	}
	return pageWidth
}

func (p *page) linef(format string, args ...any) {
	p.WriteString(plain.Safe(fmt.Sprintf(format, args...)) + "\n")
}

func (p *page) blank() { p.WriteString("\n") }

// paragraph writes a text after a label, and wraps it.
func (p *page) paragraph(label, text string) {
	// The library breaks at hyphens too, which would split names and flags. A private-use character hides them.
	const hiddenHyphen = "\ue000"
	text = strings.ReplaceAll(plain.Safe(text), "-", hiddenHyphen)
	text = ansi.Wordwrap(text, cmp.Or(p.width, pageWidth)-len(label), "")
	indent := strings.Repeat(" ", len(label))
	p.WriteString(label + strings.NewReplacer(hiddenHyphen, "-", "\n", "\n"+indent).Replace(text) + "\n")
}

// paragraphs gives each text the same label.
func (p *page) paragraphs(label string, texts []string) {
	for _, text := range texts {
		p.paragraph(label, text)
	}
}

// list writes a table, or a sentence if there are no rows. The heading may be nil.
func (p *page) list(heading []string, rows [][]string, ifEmpty string) {
	switch {
	case len(rows) == 0:
		p.linef("%s", ifEmpty)
	case heading == nil:
		p.table(rows)
	default:
		p.table(append([][]string{heading}, rows...))
	}
}

// excerpt writes the first rows of a table that has total rows, and says how many are left out.
func (p *page) excerpt(heading []string, rows [][]string, total int) {
	if total == 0 {
		return
	}
	p.table(append([][]string{heading}, rows...))
	if more := total - len(rows); more > 0 {
		p.linef("and %d more; --json lists them", more)
	}
	p.blank()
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
