package tui

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"charm.land/lipgloss/v2"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/backend"
	"github.com/dmdbench/dmdbench/pixeltest"
	"github.com/dmdbench/dmdbench/station"
)

// settling asks the technician about each mirror that the camera left in doubt.
type settling struct {
	*viewport
	unclear  []pixeltest.Defect
	answers  []pixeltest.Settled
	commands chan command[*station.Session]
	// onWhite gives the background of the crosshair. A mirror is called good only once both have been seen.
	onWhite, sawBoth bool
	done             bool
	// due is when the mirror will have had its viewing time. It is zero until the crosshair is up.
	due time.Time
}

// askAboutUnclear runs in the station's goroutine, with the part powered.
func askAboutUnclear(
	ctx context.Context, w *workers, bench *backend.Bench, session *station.Session, unclear []pixeltest.Defect,
) ([]pixeltest.Settled, error) {
	s := &settling{
		viewport: newViewport(session.Part().Array),
		unclear:  unclear,
		commands: newCommands[*station.Session](),
	}
	var back screen
	w.post(func(m *model) {
		back = m.screen
		m.show(s)
		s.zoom = closestZoom
		s.begin(m)
	})
	defer w.post(func(m *model) { m.show(back) })
	if err := runCommands(ctx, w, bench, s.commands, session); err != nil {
		return nil, err
	}
	return s.answers, nil // done is set, so the keys no longer change them
}

func (s *settling) current() pixeltest.Defect {
	return s.unclear[min(len(s.answers), len(s.unclear)-1)]
}

// begin shows the next mirror on the screen that best shows what it may be.
func (s *settling) begin(m *model) {
	mirror := s.current()
	s.cursor.X, s.cursor.Y = mirror.X, mirror.Y
	s.onWhite = mirror.Kind == pixeltest.Dark
	s.sawBoth = false
	s.point(m)
}

func (s *settling) point(m *model) {
	mirror := s.current()
	mirror.Kind = pixeltest.Bright
	if s.onWhite {
		mirror.Kind = pixeltest.Dark
	}
	s.due = time.Time{}
	w := m.workers
	send(s.commands, func(ctx context.Context, session *station.Session) (bool, error) {
		err := session.Point(ctx, mirror)
		due := session.Due()
		w.post(func(*model) { s.due = due })
		return false, err
	})
}

// afterLooking returns an action that does nothing until the mirror has had its viewing time.
func (s *settling) afterLooking(m *model, do func()) func() {
	return func() {
		if s.due.IsZero() || time.Now().Before(s.due) {
			m.notice = tooSoon
			return
		}
		do()
	}
}

func (s *settling) flip(m *model) {
	s.onWhite, s.sawBoth = !s.onWhite, true
	s.point(m)
}

func (s *settling) answer(m *model, kind pixeltest.Kind) {
	if kind == "" && !s.sawBoth {
		m.notice = "Before you choose Good, press Enter and look at the other background."
		return
	}
	s.answers = append(s.answers, pixeltest.Settled{X: s.current().X, Y: s.current().Y, Kind: kind})
	if len(s.answers) == len(s.unclear) {
		s.finish()
		return
	}
	s.begin(m)
}

func (s *settling) finish() {
	s.done = true
	send(s.commands, lastCommand[*station.Session])
}

func (s *settling) keys(m *model) []binding {
	if s.done {
		return nil
	}
	flip := s.afterLooking(m, func() { s.flip(m) })
	return []binding{{"enter", "Other background", flip}, m.menuKey("down  up esc")}
}

func (s *settling) menu(m *model) []binding {
	if s.done {
		return nil
	}
	answer := func(kind pixeltest.Kind) func() { return s.afterLooking(m, func() { s.answer(m, kind) }) }
	items := append([]binding{{"", "Look again", nil}}, kindItems(answer)...)
	return append(items, binding{"", "Good", answer("")}, binding{"", "I cannot tell", s.finish}, m.abortItem())
}

func (s *settling) status() string {
	if s.due.IsZero() {
		return "Moving the crosshair."
	}
	return cmp.Or(keepLooking(s.due), "What do you see? Press ↓ to answer.")
}

func (s *settling) view(m *model, width, height int) string {
	mirror, background := s.current(), "Gray 10"
	if s.onWhite {
		background = "white"
	}
	text := fmt.Sprintf("Mirror %d of %d. It may be %s, or it may be dust or a reflection. "+
		"The crosshair points at it, on %s. The record will say that you judged it by eye.",
		min(len(s.answers)+1, len(s.unclear)), len(s.unclear), mirror.Kind, background)
	head := stack(wrap(text, width-panelColumns), warning.Render(s.status()))
	shown := scene{sim: m.live.sim, cursor: true, crosshair: true}
	array := s.draw(width-panelColumns, max(height-panelRows-lipgloss.Height(head), 1), shown)
	title := fmt.Sprintf("The camera cannot judge the mirror at (%d, %d)", mirror.X, mirror.Y)
	return panel(title, stack(head, array), width, height)
}
