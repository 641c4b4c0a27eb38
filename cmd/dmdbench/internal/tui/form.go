package tui

import (
	"cmp"
	"errors"
	"strings"

	"charm.land/lipgloss/v2"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/label"
	"github.com/dmdbench/dmdbench/internal/plain"
)

// form is a dialog that asks for lines of text. Enter on its last field sends it.
type form struct {
	title  string
	lines  []string
	fields []field
	cursor int
	// send may open another dialog. After an error, the form stays open.
	send func() error
	// cancel, if set, is called when Esc closes the dialog.
	cancel func()
	// onBoxLabel, if set, takes the scan of a box's label.
	onBoxLabel func(scan string)
}

// field is one line of a form. What is typed replaces its value.
type field struct {
	label    string
	value    *string
	hint     string // stands in place of an empty value
	required bool
	secret   bool
}

func (f *form) current() field { return f.fields[f.cursor] }

func (f *form) prompt(*model) string { return f.current().label }

func (f *form) submit(m *model, line string) {
	switch {
	case label.Is(line) && f.onBoxLabel != nil:
		f.onBoxLabel(line)
	case label.Is(line) || m.wholeMarking(line) != nil:
		m.notice = "That scan is not for this form. Fill it in first, or press Esc."
		m.bell = true
	case !f.current().secret && m.ignoresSerial(line):
	default:
		*f.current().value = spaced(line)
		f.next(m)
	}
}

func (f *form) next(m *model) {
	if f.cursor < len(f.fields)-1 {
		f.cursor++
		return
	}
	m.dialog = nil
	err := f.findMissing()
	if err == nil {
		err = f.send()
	}
	if err != nil {
		m.dialog = f
		m.showError(err)
	}
}

// findMissing goes to the first field that has to be filled in, if there is one.
func (f *form) findMissing() error {
	for i, field := range f.fields {
		if field.required && *field.value == "" {
			f.cursor = i
			return errors.New(field.label + " is empty. Fill it in")
		}
	}
	return nil
}

func (f *form) keys(m *model) []binding {
	move := func(by int) func() {
		return func() {
			*f.current().value = cmp.Or(spaced(m.keyboard.shown()), *f.current().value)
			m.keyboard.clear()
			f.cursor = min(max(f.cursor+by, 0), len(f.fields)-1)
		}
	}
	enter := binding{"enter", "Next", func() { f.next(m) }}
	if f.cursor == len(f.fields)-1 {
		enter.label = "Finish"
	}
	keys := []binding{enter}
	if len(f.fields) > 1 {
		keys = append(keys, binding{"up down", "Field", nil}, binding{"up", "", move(-1)}, binding{"down", "", move(1)})
	}
	if value := f.current().value; *value != "" {
		keys = append(keys, binding{"left  right home end backspace", "Edit", func() {
			m.keyboard.edit(*value)
			*value = ""
		}}, binding{"ctrl+u", "", func() { *value = "" }})
	}
	return append(keys, binding{"esc", "Cancel", func() {
		m.dialog = nil
		if f.cancel != nil {
			f.cancel()
		}
	}})
}

func (f *form) view(m *model, width, height int) string {
	inner := min(width, dialogWidth) - panelColumns
	labelWidth := 0
	for _, field := range f.fields {
		labelWidth = max(labelWidth, lipgloss.Width(field.label)+4)
	}
	var lines []string
	if len(f.lines) > 0 {
		lines = []string{clip(wrapAll(f.lines, inner), max(height-panelRows-len(f.fields)-1, 2), "…"), ""}
	}
	for i, field := range f.fields {
		name := "  " + field.label
		value := cmp.Or(field.masked(plain.Safe(*field.value)), faint.Render(field.hint))
		if i == f.cursor {
			name = accent.Render("❯ " + field.label)
			value = field.typing(m, value, inner-labelWidth)
		}
		lines = append(lines, box(name, labelWidth, 1)+value)
	}
	return dialogPanel(f.title, stack(lines...), inner)
}

// typing draws what has been typed, or else the cursor and the value that Enter keeps.
func (f field) typing(m *model, value string, width int) string {
	if typed := m.keyboard.shown(); typed != "" {
		return editedLine(f.masked(typed), m.keyboard.cursor, width)
	}
	return editedLine("", 0, width) + value
}

func (f field) masked(text string) string {
	if f.secret {
		return strings.Repeat("•", len([]rune(text)))
	}
	return text
}
