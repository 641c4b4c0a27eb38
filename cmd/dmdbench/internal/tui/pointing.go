package tui

import (
	"context"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/backend"
	"github.com/dmdbench/dmdbench/station"
)

// pointing steps the crosshair on the DMD through the last inspection's defects.
type pointing struct {
	*defectMap
	commands chan command[*station.Session]
}

func (m *model) pointAtDefects() {
	o, w := m.last, m.workers
	lines := []string{"It will be powered, and the crosshair will show each defect on the screen."}
	m.confirm("Is "+o.Part+" "+o.Serial+" still in the socket?", lines, "Yes, power it", func() {
		p := &pointing{newDefectMap(o), newCommands[*station.Session]()}
		p.zoom = closestZoom
		p.findings = nil // the crosshair visits single mirrors
		p.visit(0)
		m.withPower(p, o.part, o.Serial, func(ctx context.Context, bench *backend.Bench, on *station.Session) error {
			return runCommands(ctx, w, bench, p.commands, on)
		})
	})
}

func (p *pointing) visit(by int) {
	p.step(by)
	d := p.Defects[p.index]
	send(p.commands, func(ctx context.Context, on *station.Session) (bool, error) { return false, on.Point(ctx, d) })
}

func (p *pointing) keys(*model) []binding {
	visit := func(by int) func() { return func() { p.visit(by) } }
	return append(p.zoomKeys(),
		binding{"left right", "Previous and next defect", nil},
		binding{"left up f5", "", visit(-1)},
		binding{"right down f6", "", visit(1)},
		binding{"enter", "", visit(0)},
		binding{"esc", "Done: power down", nil})
}

func (*pointing) menu(*model) []binding { return nil }
