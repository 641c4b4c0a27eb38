package tui

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/plain"
)

// loadLot reads the lot's runs from the records, so the tray outlives a restart.
func (m *model) loadLot() {
	store, lot, simulated := m.store, m.Lot, m.simulated()
	filter := record.Filter{Lot: lot, Own: true}          // the tray is this station's
	if year, month, day := time.Now().Date(); lot == "" { // parts with no lot are counted by the day
		filter.Since = time.Date(year, month, day, 0, 0, 0, 0, time.Local)
	}
	if m.workers.ctx.Err() != nil {
		return
	}
	m.loads++
	load := m.loads
	m.workers.start(func(ctx context.Context) update {
		runs, err := store.List(ctx, filter)
		runs = slices.DeleteFunc(runs, func(r record.Summary) bool {
			return r.Simulated != simulated || record.LotKey(r.Lot) != record.LotKey(lot)
		})
		return func(m *model) {
			if err != nil {
				m.showError(err)
			} else if load == m.loads {
				if m.runs = runs; m.scanned == nil && len(runs) > 0 {
					m.scanned, _ = dmd.Load(runs[len(runs)-1].History.Type) // with no built-in part there is no tray to resume
				}
			}
		}
	})
}

// trayPart is the type of part that the tray holds, or nil if none has been scanned or chosen.
func (m *model) trayPart() *dmd.Part {
	return cmp.Or(m.part, m.scanned)
}

// pockets returns the parts of the tray's type, in the order that they came.
func (m *model) pockets() []*record.Part {
	part := m.trayPart()
	return slices.DeleteFunc(record.PartsOf(m.runs), func(p *record.Part) bool {
		return part == nil || !strings.EqualFold(p.Type, part.BaseType())
	})
}

func (m *model) yield() string {
	tally := record.TallyOf(m.pockets())
	counts := fmt.Sprintf("%d pass, %d fail, %d open", tally[record.Good], tally[record.Failed], tally[record.Untested])
	yield := "Lot yield: none yet"
	if tally.Judged() > 0 {
		yield = "Lot yield: " + plain.Percent(float64(tally[record.Good])/float64(tally.Judged()))
	}
	if tally[record.Held] > 0 {
		return stack(counts, warning.Render(fmt.Sprintf("%d held for review", tally[record.Held])), yield)
	}
	return stack(counts, yield)
}

// tray draws the tray that holds the newest part. A pointer marks the part just tested.
func (m *model) tray() string {
	part := m.trayPart()
	if part == nil {
		return ""
	}
	size, pockets := part.Tray.Rows*part.Tray.Columns, m.pockets()
	if size == 0 {
		return m.yield()
	}
	number := max(len(pockets)-1, 0) / size
	pockets = pockets[number*size:]
	lines := []string{strong.Render(fmt.Sprintf("Tray %d", number+1)) + fmt.Sprintf(": %d of %d", len(pockets), size)}
	for i := range size {
		if i%part.Tray.Columns == 0 {
			lines = append(lines, "")
		}
		cell := faint.Render(" · ")
		if i < len(pockets) {
			r, letter, edges := pockets[i], "?", "  "
			if r.Standing != record.Untested {
				letter = strings.ToUpper(string(r.Standing[:1]))
			}
			if m.last != nil && record.SerialKey(r.Serial) == record.SerialKey(m.last.Serial) {
				edges = "[]"
			}
			cell = edges[:1] + styleOf(dmd.Verdict(r.Standing)).Render(letter) + edges[1:]
		}
		lines[len(lines)-1] += cell
	}
	return stack(append(lines, m.yield())...)
}
