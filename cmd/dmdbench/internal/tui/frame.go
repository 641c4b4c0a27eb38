package tui

import (
	"path/filepath"
	"slices"
	"strings"

	tea "charm.land/bubbletea/v2"
	"charm.land/lipgloss/v2"
	"github.com/charmbracelet/x/ansi"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/home"
	"github.com/dmdbench/dmdbench/internal/plain"
	"github.com/dmdbench/dmdbench/station"
)

func (m *model) View() tea.View {
	width := max(m.width, 20)
	foot := m.footer(width)
	height := max(m.height-1-lipgloss.Height(foot), 1)
	body := box(m.screen.view(m, width, height), width, height)
	if m.dialog != nil {
		body = overlay(body, m.dialog.view(m, width, height), width, height)
	}
	v := tea.NewView(stack(m.header(width), body, foot))
	v.AltScreen, v.WindowTitle = true, "dmdbench"
	return v
}

// header always shows the socket's state. On a narrow terminal the other words are cut.
func (m *model) header(width int) string {
	words := []string{accent.Render(" dmdbench")}
	if m.simulated() {
		words = append(words, warning.Render("SIMULATED"))
	}
	if socket := home.Socket(); socket != "" {
		words = append(words, strong.Render(socket))
	}
	if m.syncError != nil {
		words = append(words, warning.Render("NOT SYNCED"))
	}
	if m.part != nil {
		words = append(words, plain.Safe(m.part.Name))
	}
	if m.Lot != "" {
		words = append(words, "lot "+plain.Safe(m.Lot))
	}
	words = append(words, m.Operator)
	if m.script != nil {
		words = append(words, plain.Safe(strings.TrimSuffix(filepath.Base(m.script.Name), ".star")))
	}
	socket := m.socketBadge()
	return box(strings.Join(words, "  "), width-lipgloss.Width(socket), 1) + socket
}

func (m *model) socketBadge() string {
	switch {
	case m.Spec.Has(station.OwnController):
		return warning.Render(" CONTROLLER: its board powers the part ")
	case m.Spec.Lacks(station.Power):
		return warning.Render(" VIDEO OUTPUT: the projector powers the part ")
	case m.power == powerOff:
		return good.Render(" SOCKET OFF: safe to remove ")
	case m.power == powerOn:
		return alarm.Render(" SOCKET POWERED: do not touch ")
	case m.power == powerStarting:
		return caution.Render(" SOCKET STARTING: do not touch ")
	case m.watching:
		return caution.Render(" SOCKET UNKNOWN: do not touch ")
	}
	return faint.Render(" not connected yet ")
}

func (m *model) footer(width int) string {
	var lines []string
	if m.notice != "" {
		lines = append(lines, indent(warning.Render(wrap(m.notice, width-2))))
	}
	_, inForm := m.dialog.(*form) // which draws the line in its field
	if prompt := m.prompt(); prompt != "" && !inForm {
		prompt = accent.Render(" ❯ ") + strong.Render(prompt+": ")
		lines = append(lines, prompt+editedLine(m.keyboard.shown(), m.keyboard.cursor, width-lipgloss.Width(prompt)))
	}
	return stack(append(lines, m.keyHints(width)...)...)
}

// editedLine draws typed text with its cursor, which is a number of characters from the start.
func editedLine(text string, cursor, width int) string {
	characters := []rune(text + " ")
	cursor = min(cursor, len(characters)-1)
	before := string(characters[:cursor])
	before = ansi.TruncateLeft(before, max(lipgloss.Width(before)+2-width, 0), "")
	under := lipgloss.NewStyle().Reverse(true).Render(string(characters[cursor]))
	return ansi.Truncate(before+under+string(characters[cursor+1:]), max(width, 0), "")
}

var keyNames = strings.NewReplacer(
	"up down left right", "←↑↓→", "up down", "↑↓", "left right", "←→", "pgup pgdown", "PgUp PgDn", "left", "←",
	"ctrl+c", "Ctrl-C", "pgup", "PgUp", "pgdown", "PgDn", "down", "↓", "esc", "Esc", "enter", "Enter", "f", "F",
)

// keyName is how a binding's first key is printed on the keyboard.
func (b binding) keyName() string {
	name, _, _ := strings.Cut(b.keys, "  ")
	return keyNames.Replace(name)
}

// keyHints lists the screen's keys, and fills the last line with its menu's shortcuts.
func (m *model) keyHints(width int) []string {
	lines := []string{""}
	own := m.top().keys(m)
	for i, b := range slices.Concat(own, m.menuItems()) {
		if b.label == "" || b.keys == "" {
			continue
		}
		hint := " " + accent.Render(b.keyName()) + " " + b.label + " "
		if lipgloss.Width(lines[len(lines)-1]+hint) > width {
			if i >= len(own) {
				break
			}
			lines = append(lines, "")
		}
		lines[len(lines)-1] += hint
	}
	return lines
}
