package tui

import (
	"cmp"
	"fmt"
	"strings"

	tea "charm.land/bubbletea/v2"
	"charm.land/lipgloss/v2"
	"github.com/charmbracelet/x/ansi"

	"github.com/dmdbench/dmdbench/internal/plain"
	"github.com/dmdbench/dmdbench/station"
)

func (m *model) View() tea.View {
	width := max(m.width, 20)
	foot := m.footer(width)
	height := max(m.height-2-lipgloss.Height(foot), 1)
	body := box(m.screen.view(m, width-2, height), width-2, height)
	v := tea.NewView(stack(m.header(width), "", indent(body), foot))
	v.AltScreen, v.WindowTitle = true, "dmdbench"
	return v
}

func indent(text string) string { return " " + strings.ReplaceAll(text, "\n", "\n ") }

// header keeps the socket's state in view, at the cost of all else on a narrow terminal.
func (m *model) header(width int) string {
	socket := map[power]string{
		powerOff:      good.Render(" SOCKET OFF: safe to remove "),
		powerOn:       bad.Reverse(true).Render(" SOCKET POWERED: do not touch "),
		powerStarting: warning.Reverse(true).Render(" SOCKET STARTING: do not touch "),
		powerUnknown:  warning.Reverse(true).Render(" SOCKET UNKNOWN: do not touch "),
	}[m.power]
	if m.power == powerUnknown && !m.watching {
		socket = faint.Render(" not connected yet ")
	}
	if m.Spec.Lacks(station.Power) {
		socket = warning.Render(" VIDEO OUTPUT: the projector powers the part ")
	}
	if m.Spec.Has(station.OwnController) {
		socket = warning.Render(" CONTROLLER: its board powers the part ")
	}
	words := []string{strong.Render(" dmdbench")}
	if m.simulated() {
		words = append(words, warning.Render("SIMULATED"))
	}
	if m.syncError != nil {
		words = append(words, warning.Render("NOT SYNCED"))
	}
	if m.part != nil {
		words = append(words, plain.Safe(m.part.Name))
	}
	if m.Lot != "" {
		words = append(words, "lot "+m.Lot)
	}
	return box(strings.Join(append(words, m.Operator), "  "), max(width-lipgloss.Width(socket), 0), 1) + socket
}

var keyNames = strings.NewReplacer("up down left right", "←↑↓→", "up down", "↑↓", "left right", "←→", "ctrl+c", "Ctrl-C", "pgup", "PgUp", "esc", "Esc", "enter", "Enter", "f", "F")

func (m *model) footer(width int) string {
	var lines []string
	if m.notice != "" {
		lines = append(lines, indent(warning.Render(wrap(m.notice, width-2))))
	}
	if prompt := m.prompt(); prompt != "" {
		line := plain.Safe(m.keyboard.shown())
		line = ansi.TruncateLeft(line, max(lipgloss.Width(prompt+line)+5-width, 0), "")
		lines = append(lines, " "+strong.Render(prompt+":")+" "+line+lipgloss.NewStyle().Reverse(true).Render(" "))
	}
	row := ""
	for _, b := range m.screen.keys(m) {
		if b.label == "" {
			continue
		}
		name, _, _ := strings.Cut(b.keys, "  ") // any keys after two spaces are alternatives
		item := fmt.Sprintf(" %s %s ", keyCap.Render(keyNames.Replace(name)), b.label)
		if lipgloss.Width(row+item) > width {
			lines, row = append(lines, row), ""
		}
		row += item
	}
	return stack(append(lines, cmp.Or(row, " "))...)
}
