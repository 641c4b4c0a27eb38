package tui

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"charm.land/lipgloss/v2"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/plain"
	"github.com/dmdbench/dmdbench/station"
)

const dateAndMinute = "2006-01-02 15:04"

// history lists stored runs, newest first. A scan here looks a part up, and does not test it.
type history struct {
	search       string // any part of a serial
	runs         []record.Summary
	loaded       bool
	cursor, page int
}

func (m *model) openHistory(search string) {
	const most = 1000
	h, store := &history{search: search}, m.store
	m.show(h)
	m.workers.start(func(ctx context.Context) update {
		runs, err := store.List(ctx, record.Filter{SerialHas: search, Last: most})
		slices.Reverse(runs)
		return func(m *model) {
			h.runs = runs
			h.loaded = true
			if err != nil {
				m.showError(err)
			}
		}
	})
}

func (*history) prompt(*model) string { return "Scan a part, or type some of its serial" }

func (*history) submit(m *model, line string) {
	if marking, err := dmd.ParseMarking(line, m.knownParts()...); err == nil {
		line = marking.Serial
	}
	m.openHistory(spaced(line))
}

func (h *history) keys(m *model) []binding {
	turn := func(by int) func() { return func() { h.cursor = max(min(h.cursor+by, len(h.runs)-1), 0) } }
	var keys []binding
	if len(h.runs) > 0 {
		keys = append(listKeys(&h.cursor, len(h.runs)),
			binding{"pgup", "", turn(-h.page)},
			binding{"pgdown", "", turn(h.page)},
			binding{"enter", "Open", func() { h.open(m) }})
	}
	return append(keys, binding{"esc", "Back to testing", func() { m.show(ready{}) }})
}

func (h *history) open(m *model) {
	o, err := m.loadOutcome(h.runs[h.cursor].ID)
	if err != nil {
		m.showError(err)
		return
	}
	m.show(&details{outcome: o, back: h})
}

func (h *history) view(m *model, width, height int) string {
	inner, title := width-panelColumns, "History"
	if h.search != "" {
		title += " of serials with " + h.search
	}
	var blocks []string
	h.page = max(height-panelRows, 1)
	if m.syncError != nil {
		blocks = append(blocks, wrap("Records are safe here, and will be sent later: "+m.syncError.Error(), inner))
		h.page = max(h.page-lipgloss.Height(blocks[0]), 1)
	}
	if len(h.runs) > 0 {
		top := h.cursor / h.page * h.page
		var rows [][]string
		for _, r := range h.runs[top:min(top+h.page, len(h.runs))] {
			rows = append(rows, historyRow(r))
		}
		blocks = append(blocks, list(strings.Split(table(rows), "\n"), h.cursor-top, inner, h.page))
		title += fmt.Sprintf(": run %d of %d", h.cursor+1, len(h.runs))
	} else if h.loaded {
		blocks = append(blocks, "No runs.")
	}
	return panel(title, stack(blocks...), width, height)
}

func historyRow(r record.Summary) []string {
	verdict := verdictWord(r.Verdict)
	if r.Simulated {
		verdict += " (sim)"
	}
	if r.Method == station.MethodEye {
		verdict += " (eye)"
	} else if r.Method == "" && r.Verdict == dmd.Pass {
		verdict += " (no mirrors)"
	}
	note := r.Decision
	switch {
	case r.Void:
		note = "void"
	case r.Reference:
		note = "bench check"
	case note == "" && r.Standing != record.Untested && string(r.Standing) != string(r.Verdict):
		note = "now " + string(r.Standing)
	}
	return []string{
		faint.Render(r.Started.Local().Format(dateAndMinute)), verdict,
		plain.Safe(r.Serial), warning.Render(plain.Safe(note)), plain.Safe(r.Part), plain.Safe(r.Lot),
	}
}
