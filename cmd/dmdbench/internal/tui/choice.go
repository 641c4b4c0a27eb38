package tui

import (
	"context"
	"strings"

	"charm.land/lipgloss/v2"

	"github.com/dmdbench/dmdbench/internal/plain"
)

// dialogWidth is the most columns that a dialog takes.
const dialogWidth = 72

// choice is a dialog that offers a list: a menu, or the answers to a question. It takes only the arrows,
// Enter and Esc, and a scan's own Enter does not count, so no scan can choose from it.
type choice struct {
	title   string
	lines   []string
	options []binding
	cursor  int
	// cancel, if set, is called when Esc closes the dialog.
	cancel func()
	// onScan, if set, takes a scan in place of an answer.
	onScan func(line string)
}

// confirm asks a question that Enter answers with yes and Esc with no.
func (m *model) confirm(title string, lines []string, yes string, then func()) {
	m.dialog = &choice{title: title, lines: lines, options: []binding{{"", yes, then}, {"", "Cancel", nil}}}
}

// menuKey is the binding that opens a screen's menu.
func (m *model) menuKey(keys string) binding {
	return binding{keys, "Menu", func() { m.dialog = &choice{title: "Menu", options: m.menuItems()} }}
}

func (c *choice) keys(m *model) []binding {
	closing := func(do func()) func() {
		return func() {
			m.dialog = nil
			if do != nil {
				do()
			}
		}
	}
	keys := listKeys(&c.cursor, len(c.options))
	keys = append(keys,
		binding{"enter", "Select", closing(c.options[c.cursor].do)},
		binding{"esc", "Cancel", closing(c.cancel)})
	for _, option := range c.options {
		keys = append(keys, binding{option.keys, "", closing(option.do)})
	}
	return keys
}

// listKeys move a cursor round a list.
func listKeys(cursor *int, length int) []binding {
	moveTo := func(index int) func() { return func() { *cursor = (index + length) % max(length, 1) } }
	return []binding{
		{"up down", "Choose", nil},
		{"up", "", moveTo(*cursor - 1)},
		{"down", "", moveTo(*cursor + 1)},
		{"home", "", moveTo(0)},
		{"end", "", moveTo(length - 1)},
	}
}

func (c *choice) prompt(*model) string {
	if c.onScan == nil {
		return ""
	}
	return "Or scan again"
}

func (c *choice) submit(m *model, line string) {
	m.dialog = nil
	c.onScan(line)
}

func (c *choice) view(_ *model, width, height int) string {
	rows := make([][]string, len(c.options))
	for i, option := range c.options {
		rows[i] = []string{plain.Safe(option.label), faint.Render(option.keyName())}
	}
	options := table(rows)
	inner := min(width, dialogWidth) - panelColumns
	var blocks []string
	if len(c.lines) == 0 {
		inner = min(inner, max(lipgloss.Width(options), lipgloss.Width(c.title))+4)
	} else {
		blocks = []string{clip(wrapAll(c.lines, inner), max(height-panelRows-len(rows)-1, 2), "…"), ""}
	}
	blocks = append(blocks, list(strings.Split(options, "\n"), c.cursor, inner, height-panelRows))
	return dialogPanel(c.title, stack(blocks...), inner)
}

func dialogPanel(title, body string, inner int) string {
	return borderedPanel(accent, title, body, inner+panelColumns, lipgloss.Height(body)+panelRows)
}

// await holds a run until a dialog has been answered. It runs in the station's goroutine.
func await[T any](ctx context.Context, w *workers, dialog func(m *model, answer func(T)) screen) (T, error) {
	answers := make(chan T, 1)
	w.post(func(m *model) { m.dialog = dialog(m, func(answer T) { send(answers, answer) }) })
	select {
	case answer := <-answers:
		return answer, nil
	case <-ctx.Done():
		var none T
		return none, ctx.Err()
	}
}

// choose holds a run until the technician picks an answer, and returns its index. Esc aborts the run.
func (w *workers) choose(ctx context.Context, title, text string, answers ...string) (int, error) {
	return await(ctx, w, func(m *model, answer func(int)) screen {
		c := &choice{title: title, lines: []string{text}, cancel: m.stopWork}
		for i, label := range answers {
			c.options = append(c.options, binding{"", label, func() { answer(i) }})
		}
		c.options = append(c.options, m.abortOption())
		return c
	})
}

// abortOption is the last answer to each question that a run asks.
func (m *model) abortOption() binding { return binding{"", "Abort and power down", m.stopWork} }

// instruct holds a run until the technician has done something.
func (w *workers) instruct(ctx context.Context, what string) error {
	_, err := w.choose(ctx, "The test is waiting for you", what+".", "Done")
	return err
}
