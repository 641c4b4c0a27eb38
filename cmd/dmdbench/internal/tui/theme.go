package tui

import (
	"image/color"
	"strings"

	"charm.land/lipgloss/v2"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/dmd"
)

// These are mid-tones of the fixed 256-colour palette. Each can be read on white and on black, and white can be
// read on each, so the station never has to ask the terminal for its background.
const (
	green  = lipgloss.ANSIColor(28)
	red    = lipgloss.ANSIColor(196)
	orange = lipgloss.ANSIColor(166)
	blue   = lipgloss.ANSIColor(32)
	purple = lipgloss.ANSIColor(134)
	gray   = lipgloss.ANSIColor(244)
)

// These are used only as a background, or on one.
const (
	darkRed = lipgloss.ANSIColor(160)
	yellow  = lipgloss.ANSIColor(220)
	white   = lipgloss.ANSIColor(231)
	black   = lipgloss.ANSIColor(16)
)

// Colour only ever repeats what the words and shapes say.
var (
	strong  = lipgloss.NewStyle().Bold(true)
	faint   = lipgloss.NewStyle().Foreground(gray)
	accent  = strong.Foreground(blue)
	good    = strong.Foreground(green)
	bad     = strong.Foreground(red)
	warning = strong.Foreground(orange)
	// lit keeps what is bright in a picture bright on a terminal with a white background.
	lit      = lipgloss.NewStyle().Foreground(white).Background(black)
	selected = filled(white, blue)
	alarm    = filled(white, darkRed)
	caution  = filled(black, yellow)
)

func filled(text, background color.Color) lipgloss.Style {
	return strong.Foreground(text).Background(background)
}

// What the station shows in place of a run's verdict.
const (
	held    = dmd.Verdict(record.Held)
	refused = dmd.Verdict("refused")
)

// verdictStyle is how a verdict or a standing is drawn.
type verdictStyle struct {
	text, badge lipgloss.Style
	mark        string // one character
	advice      string // what to do with the part
}

var verdictStyles = map[dmd.Verdict]verdictStyle{
	dmd.Pass:          {good, filled(white, green), "✓", "Put it in the tray."},
	dmd.Fail:          {bad, alarm, "✗", "Set it aside."},
	held:              {strong.Foreground(purple), filled(white, purple), "‖", "Keep it for the lead to review."},
	dmd.Inconclusive:  {warning, caution, "?", "Fix the cause, and scan it again."},
	dmd.Error:         {warning, filled(black, orange), "!", "Fix the bench, and scan it again."},
	dmd.Aborted:       {faint.Bold(true), filled(black, gray), "■", "Scan it again."},
	refused:           {warning, filled(yellow, black), "⊘", ""},
	record.BenchOK:    {accent, selected, "✓", "Put the reference part away."},
	record.BenchError: {warning, filled(black, orange), "!", "Fix the bench, and check it again."},
	dmd.Warn:          {warning, caution, "!", ""},
	dmd.Skipped:       {faint, filled(black, gray), "-", ""},
}

func styleOf(v dmd.Verdict) verdictStyle {
	if l, known := verdictStyles[v]; known {
		return l
	}
	return verdictStyles[dmd.Inconclusive] // a part that is open, or a run that has no result
}

// verdictWord is a verdict in capitals and in its colour.
func verdictWord(v dmd.Verdict) string { return styleOf(v).text.Render(strings.ToUpper(string(v))) }

func verdictMark(v dmd.Verdict) string { return styleOf(v).text.Render(styleOf(v).mark) }
