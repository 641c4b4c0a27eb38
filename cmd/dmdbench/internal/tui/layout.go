package tui

import (
	"fmt"
	"strings"

	"charm.land/lipgloss/v2"
	"github.com/charmbracelet/x/ansi"

	"github.com/dmdbench/dmdbench/internal/plain"
)

// A panel's border and padding take this much of its size.
const panelColumns, panelRows = 4, 2

func stack(blocks ...string) string { return strings.Join(blocks, "\n") }

// row puts blocks side by side.
func row(blocks ...string) string { return lipgloss.JoinHorizontal(lipgloss.Top, blocks...) }

// beside is row with a gap between the blocks.
func beside(blocks ...string) string {
	var spaced []string
	for _, b := range blocks {
		spaced = append(spaced, b, "  ")
	}
	return row(spaced[:max(len(spaced)-1, 0)]...)
}

func indent(text string) string { return " " + strings.ReplaceAll(text, "\n", "\n ") }

// wrap makes text that may come from a user or a device safe, and folds it.
func wrap(text string, width int) string { return fold(plain.Safe(text), width) }

// wrapAll wraps each paragraph.
func wrapAll(paragraphs []string, width int) string {
	wrapped := make([]string, len(paragraphs))
	for i, p := range paragraphs {
		wrapped[i] = wrap(p, width)
	}
	return stack(wrapped...)
}

func fold(text string, width int) string { return ansi.Wrap(text, max(width, 10), "") }

// box cuts or pads a block to a size.
func box(block string, width, height int) string {
	width, height = max(width, 0), max(height, 0)
	lines := append(strings.Split(block, "\n"), make([]string, height)...)[:height]
	for i, line := range lines {
		line = ansi.Truncate(strings.TrimRight(line, " "), width, "…")
		lines[i] = line + strings.Repeat(" ", max(width-ansi.StringWidth(line), 0))
	}
	return stack(lines...)
}

// centre cuts or pads a line on both sides.
func centre(line string, width int) string {
	return box(strings.Repeat(" ", max(width-ansi.StringWidth(line), 0)/2)+line, width, 1)
}

// clip shortens a block, and ends it with a line that says where the rest is.
func clip(block string, height int, more string) string {
	lines := strings.Split(block, "\n")
	if len(lines) <= height {
		return block
	}
	return stack(append(lines[:max(height-1, 0)], faint.Render(more))...)
}

// panel draws a border about a block, with a title in it. The size includes the border.
func panel(title, body string, width, height int) string {
	return borderedPanel(faint, title, body, width, height)
}

func borderedPanel(border lipgloss.Style, title, body string, width, height int) string {
	inner := max(width-panelColumns, 2)
	title = ansi.Truncate(" "+plain.Safe(title)+" ", inner, "… ")
	rule := strings.Repeat("─", max(inner+1-ansi.StringWidth(title), 0))
	lines := []string{border.Render("╭─") + strong.Render(title) + border.Render(rule+"╮")}
	side := border.Render("│")
	for line := range strings.SplitSeq(box(body, inner, height-panelRows), "\n") {
		lines = append(lines, side+" "+line+" "+side)
	}
	return stack(append(lines, border.Render("╰"+strings.Repeat("─", inner+2)+"╯"))...)
}

// withoutBlocks takes out banners and photographs, which mean nothing once they have lost their colours.
var withoutBlocks = strings.NewReplacer("█", " ", "▀", " ", "▄", " ")

// overlay dims a block of a known size, and sets another in the middle of it.
func overlay(under, over string, width, height int) string {
	lines := strings.Split(withoutBlocks.Replace(ansi.Strip(box(under, width, height))), "\n")
	overLines := strings.Split(over, "\n")
	overWidth := lipgloss.Width(over)
	left := max(width-overWidth, 0) / 2
	top := max(height-len(overLines), 0) / 2
	for y, line := range lines {
		if y < top || y >= top+len(overLines) {
			lines[y] = faint.Render(line)
			continue
		}
		before := box(ansi.Truncate(line, left, ""), left, 1)
		after := ansi.TruncateLeft(line, left+overWidth, "")
		lines[y] = faint.Render(before) + overLines[y-top] + faint.Render(after)
	}
	return stack(lines...)
}

// table aligns rows of cells.
func table(rows [][]string) string {
	widths := map[int]int{}
	for _, cells := range rows {
		for i, cell := range cells {
			widths[i] = max(widths[i], ansi.StringWidth(cell))
		}
	}
	lines := make([]string, len(rows))
	for n, cells := range rows {
		for i, cell := range cells {
			lines[n] += cell + strings.Repeat(" ", widths[i]+2-ansi.StringWidth(cell))
		}
		lines[n] = strings.TrimRight(lines[n], " ")
	}
	return stack(lines...)
}

// list draws as many lines as fit, with the chosen one in view and marked. An index below 0 marks none.
func list(lines []string, chosen, width, height int) string {
	count := max(min(height, len(lines)), 0)
	top := min(max(chosen-count/2, 0), len(lines)-count)
	shown := make([]string, count)
	for i := range shown {
		line := lines[top+i]
		switch {
		case top+i == chosen:
			shown[i] = selected.Render(box("▶ "+ansi.Strip(line), width, 1))
		case i == 0 && top > 0:
			shown[i] = faint.Render("↑ ") + line
		case i == count-1 && top+count < len(lines):
			shown[i] = faint.Render("↓ ") + line
		default:
			shown[i] = "  " + line
		}
	}
	return stack(shown...)
}

func progressBar(done, total, width int) string {
	width = max(width, 0)
	cells := min(width*done/max(total, 1), width)
	return accent.Render(strings.Repeat("█", cells)) + faint.Render(strings.Repeat("░", width-cells))
}

// counted gives a number with its noun, as in "1 check" and "2 checks".
func counted(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
