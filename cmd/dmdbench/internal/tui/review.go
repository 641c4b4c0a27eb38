package tui

import (
	"context"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/backend"
	"github.com/dmdbench/dmdbench/station"
)

// reviewing steps the crosshair on the DMD through the last inspection's defects.
type reviewing struct {
	*defectMap
	commands chan func(context.Context, *station.Session) (bool, error)
}

func (m *model) review() {
	o, workers := m.last, m.workers
	m.show(&confirm{
		title: "Is " + o.Part + " " + o.Serial + " still in the socket?", yes: "Yes, power it",
		lines: []string{"It will be powered, and the crosshair will show each defect on the screen."},
		then: func() {
			r := &reviewing{newDefectMap(o), make(chan func(context.Context, *station.Session) (bool, error), 256)}
			r.zoom = 2
			r.findings = nil // the crosshair visits single mirrors
			r.visit(0)
			m.use(r, o.part, o.Serial, func(ctx context.Context, bench *backend.Bench, screen *station.Session) error {
				return runCommands(ctx, workers, bench, r.commands, screen)
			})
		},
	})
}

func (r *reviewing) visit(by int) {
	r.step(by)
	d := r.defects[r.index]
	send(r.commands, func(ctx context.Context, screen *station.Session) (bool, error) { return false, screen.Point(ctx, d) })
}

func (r *reviewing) keys(*model) []binding {
	visit := func(by int) func() { return func() { r.visit(by) } }
	return []binding{
		{"left right", "Previous and next defect", nil}, {"left up f5", "", visit(-1)}, {"right down f6", "", visit(1)}, {"enter", "", visit(0)},
		r.zoomKey(), {"esc", "Done: power down", nil},
	}
}
