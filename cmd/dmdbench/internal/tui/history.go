package tui

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/plain"
)

// history lists stored runs, newest first. A scan here looks a part up, and does not test it.
type history struct {
	serial       string
	runs         []record.Summary
	cursor, page int
}

func (m *model) openHistory(serial string) {
	const most = 1000
	h, store := &history{serial: serial}, m.store
	m.show(h)
	m.workers.start(func(ctx context.Context) update {
		runs, err := store.List(ctx, record.Filter{Serial: serial, Last: most})
		slices.Reverse(runs)
		return func(m *model) {
			if h.runs = runs; err != nil {
				m.showError(err)
			}
		}
	})
}

func (*history) prompt(*model) string { return "Scan or type a serial to look up" }

func (*history) submit(m *model, line string) {
	if marking, err := dmd.ParseMarking(line, m.knownParts()...); err == nil {
		line = marking.Serial
	}
	m.openHistory(line)
}

func (h *history) keys(m *model) []binding {
	move := func(by int) func() { return func() { h.cursor = max(min(h.cursor+by, len(h.runs)-1), 0) } }
	keys := []binding{{"up down", "Choose", nil}, {"up", "", move(-1)}, {"down", "", move(1)}, {"pgup", "", move(-h.page)}, {"pgdown", "", move(h.page)}}
	if len(h.runs) > 0 {
		keys = append(keys, binding{"enter", "Open", func() {
			if r, err := m.store.Get(m.workers.ctx, h.runs[h.cursor].ID); err != nil {
				m.showError(err)
			} else {
				m.show(&details{outcome: &outcome{Record: r}, back: h})
			}
		}})
	}
	return append(keys, binding{"esc", "Back to testing", func() { m.show(ready{}) }})
}

func (h *history) view(m *model, width, height int) string {
	title := strong.Render(strings.TrimSpace("History " + plain.Safe(h.serial)))
	if m.syncError != nil {
		title = stack(title, wrap("Records are safe here, and will be sent later: "+m.syncError.Error(), width))
		height -= strings.Count(title, "\n")
	}
	if len(h.runs) == 0 {
		return stack(title, "", "No runs.")
	}
	h.page = max(height-2, 1)
	top := h.cursor / h.page * h.page
	var rows [][]string
	for i, r := range h.runs[top:min(top+h.page, len(h.runs))] {
		pointer, verdict := " ", styleOf(r.Verdict).Render(strings.ToUpper(string(r.Verdict)))
		if top+i == h.cursor {
			pointer = keyCap.Render("▶")
		}
		if r.Simulated {
			verdict += " (sim)"
		}
		if r.Method == "eye" {
			verdict += " (eye)"
		} else if r.Method == "" && r.Verdict == dmd.Pass {
			verdict += " (no mirrors)"
		}
		note := r.Decision
		if r.Void {
			note = "void"
		} else if note == "" && r.Standing != record.Untested && string(r.Standing) != string(r.Verdict) {
			note = "now " + string(r.Standing)
		}
		rows = append(rows, []string{
			pointer, r.Started.Local().Format(time.DateOnly + " 15:04"), verdict,
			plain.Safe(r.Serial), plain.Safe(r.Part), plain.Safe(r.Lot), plain.Safe(note),
		})
	}
	return stack(title, "", table(rows))
}

// keepSynced sends records to the settings' server, if they name one, for as long as the station is open.
func (m *model) keepSynced() {
	server, err := record.ParseServer(m.Settings.Sync)
	if store, workers := m.store, m.workers; err == nil && store != nil {
		workers.start(func(ctx context.Context) update {
			store.KeepSynced(ctx, server, func(done record.Synced, err error) {
				workers.post(func(m *model) {
					m.syncError = err
					if len(done.Differ) > 0 {
						m.notice = "Some records differ from the server's. Tell the quality lead to run `dmdbench records sync`."
					}
					if done.Received != (record.Copied{}) {
						m.loadLot() // a review from another station changes the tray
					}
				})
			})
			return nil
		})
	}
}
