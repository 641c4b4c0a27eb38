package tui

import (
	"strings"

	"charm.land/lipgloss/v2"
	"github.com/charmbracelet/x/ansi"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/plain"
)

// Colour only ever repeats what the words and shapes say.
var (
	strong  = lipgloss.NewStyle().Bold(true)
	faint   = lipgloss.NewStyle().Faint(true)
	keyCap  = strong.Foreground(lipgloss.Cyan)
	good    = strong.Foreground(lipgloss.Green)
	bad     = strong.Foreground(lipgloss.Red)
	warning = strong.Foreground(lipgloss.Yellow)
)

func styleOf(v dmd.Verdict) lipgloss.Style {
	switch v {
	case dmd.Pass:
		return good
	case dmd.Fail:
		return bad
	case dmd.Skipped, "":
		return faint
	default:
		return warning
	}
}

func stack(blocks ...string) string { return strings.Join(blocks, "\n") }

// beside sets blocks side by side, with a gutter.
func beside(blocks ...string) string {
	var spaced []string
	for _, b := range blocks {
		spaced = append(spaced, b, "   ")
	}
	return lipgloss.JoinHorizontal(lipgloss.Top, spaced[:len(spaced)-1]...)
}

// wrap makes text that may come from a user or a device safe, and folds it.
func wrap(text string, width int) string { return fold(plain.Safe(text), width) }

func fold(text string, width int) string { return ansi.Wrap(text, max(width, 10), "") }

// box cuts or pads a block to a size.
func box(block string, width, height int) string {
	lines := append(strings.Split(block, "\n"), make([]string, max(height, 0))...)[:max(height, 0)]
	for i, line := range lines {
		line = ansi.Truncate(line, width, "…")
		lines[i] = line + strings.Repeat(" ", max(width-ansi.StringWidth(line), 0))
	}
	return stack(lines...)
}

// table aligns rows of cells.
func table(rows [][]string) string {
	widths := map[int]int{}
	for _, row := range rows {
		for i, cell := range row {
			widths[i] = max(widths[i], ansi.StringWidth(cell))
		}
	}
	lines := make([]string, len(rows))
	for n, row := range rows {
		for i, cell := range row {
			if lines[n] += cell; i < len(row)-1 {
				lines[n] += strings.Repeat(" ", widths[i]+2-ansi.StringWidth(cell))
			}
		}
	}
	return stack(lines...)
}

// checkTable sets each check against its limit. A brief one has room for less.
func checkTable(checks []dmd.Check, brief bool) string {
	rows := make([][]string, len(checks))
	for i, c := range checks {
		mark := map[dmd.Verdict]string{dmd.Pass: "ok", dmd.Fail: "FAIL", dmd.Error: "OUT", dmd.Warn: "WARN", dmd.Inconclusive: "?"}[c.Outcome]
		if plain.Limits(c) == "" {
			mark = ""
		}
		if brief && c.Unit != "V" && c.Unit != "A" && c.Unit != "°C" && c.Unit != "%" {
			c.Unit = ""
		}
		rows[i] = []string{styleOf(c.Outcome).Render(mark), plain.Safe(c.Name), plain.Value(c), plain.Limits(c)}
		if !brief {
			rows[i] = append(rows[i], faint.Render(plain.Safe(c.Source)))
		}
	}
	return table(rows)
}
