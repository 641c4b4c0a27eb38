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
)

// loadLot reads the lot's runs from the records, so the tray outlives a restart.
func (m *model) loadLot() {
	store, lot, simulated := m.store, m.Lot, m.simulated()
	filter := record.Filter{Lot: lot}
	if year, month, day := time.Now().Date(); lot == "" { // parts with no lot are counted by the day
		filter.Since = time.Date(year, month, day, 0, 0, 0, 0, time.Local)
	}
	if m.crew.ctx.Err() != nil {
		return
	}
	m.loads++
	load := m.loads
	m.crew.start(func(ctx context.Context) update {
		runs, err := store.List(ctx, filter)
		runs = slices.DeleteFunc(runs, func(r record.Summary) bool { return r.Simulated != simulated || r.Lot != lot })
		return func(m *model) {
			if err != nil {
				m.complain(err)
			} else if load == m.loads {
				if m.runs = runs; m.scanned == nil && len(runs) > 0 {
					m.scanned, _ = dmd.Load(runs[len(runs)-1].Part) // with no built-in part there is no tray to resume
				}
			}
		}
	})
}

// trayPart is the type of part that the tray holds, or nil if none has been scanned or chosen.
func (m *model) trayPart() *dmd.Part {
	return cmp.Or(m.part, m.scanned)
}

// pockets returns the latest run of each part, in the order that the parts came. A retest
// that was cut short takes back no verdict.
func (m *model) pockets() (pockets []record.Summary) {
	part := m.trayPart()
	for _, h := range record.Histories(slices.DeleteFunc(slices.Clone(m.runs), func(r record.Summary) bool { return part == nil || r.Part != part.Name })) {
		pockets = append(pockets, h.Last)
	}
	return pockets
}

func (m *model) yield() string {
	counts, pockets := map[dmd.Verdict]int{}, m.pockets()
	for _, r := range pockets {
		counts[r.Verdict]++
	}
	pass, fail := counts[dmd.Pass], counts[dmd.Fail]
	yield := "Lot yield: none yet"
	if pass+fail > 0 {
		yield = fmt.Sprintf("Lot yield: %.1f%%", 100*float64(pass)/float64(pass+fail))
	}
	return stack(fmt.Sprintf("%d pass, %d fail, %d open", pass, fail, len(pockets)-pass-fail), yield)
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
			if record.Judged(r.Verdict) {
				letter = strings.ToUpper(string(r.Verdict[:1]))
			}
			if m.last != nil && record.SerialKey(r.Serial) == record.SerialKey(m.last.Serial) {
				edges = "[]"
			}
			cell = edges[:1] + styleOf(r.Verdict).Render(letter) + edges[1:]
		}
		lines[len(lines)-1] += cell
	}
	return stack(append(lines, m.yield())...)
}
