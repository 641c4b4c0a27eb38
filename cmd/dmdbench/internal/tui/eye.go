package tui

import (
	"cmp"
	"context"
	"fmt"
	"image"
	"math"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"charm.land/lipgloss/v2"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/backend"
	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/pixeltest"
	"github.com/dmdbench/dmdbench/station"
)

// eye is an inspection by eye. Its fields are a copy of the state that [station.Eye] keeps.
type eye struct {
	running
	*viewport
	commands chan command[*station.Eye]

	begun, pointing bool
	current         int
	due             time.Time // when the current screen may be confirmed
	confirmed       []bool
	report          pixeltest.Report
	// lastMove is the target of the newest command, if that moves the crosshair. It holds nil once the move begins.
	lastMove *atomic.Pointer[image.Point]
}

func newEye(job station.Job) *eye {
	return &eye{running: running{job}, viewport: newViewport(job.Part.Array), commands: newCommands[*station.Eye]()}
}

// runCommands runs in the station's goroutine, once the part is powered.
func (e *eye) runCommands(ctx context.Context, w *workers, bench *backend.Bench, on *station.Eye) error {
	on.ConfirmViewing() // asked before the run began
	if err := on.Show(ctx, 0); err != nil {
		return err
	}
	e.publish(w, on, "")
	defer w.post(func(*model) { e.begun = false })
	return runCommands(ctx, w, bench, e.commands, on)
}

// publish copies the state from the station's goroutine to the model's.
func (e *eye) publish(w *workers, on *station.Eye, notice string) {
	current := on.Current()
	confirmed := on.Confirmed()
	report := on.Report()
	due := on.Due()
	w.post(func(m *model) {
		e.begun = true
		e.current = current
		e.confirmed = confirmed
		e.report = report
		e.due = due
		if notice != "" {
			m.notice = notice
		}
	})
}

// do queues an action, which returns a notice to show.
func (e *eye) do(m *model, action func(context.Context, *station.Eye) (string, error)) {
	w := m.workers
	e.lastMove = nil
	send(e.commands, func(ctx context.Context, on *station.Eye) (bool, error) {
		notice, err := action(ctx, on)
		e.publish(w, on, notice)
		return !slices.Contains(on.Confirmed(), false), err
	})
}

// point moves the crosshair to the cursor. A move that still waits gets the new target, so that a held arrow key
// builds no queue on a slow display.
func (e *eye) point(m *model) {
	target := e.cursor
	e.pointing = true
	if e.lastMove != nil && e.lastMove.Swap(&target) != nil {
		return
	}
	move := new(atomic.Pointer[image.Point])
	move.Store(&target)
	e.do(m, func(ctx context.Context, on *station.Eye) (string, error) {
		at := move.Swap(nil)
		return "", on.Point(ctx, at.X, at.Y)
	})
	e.lastMove = move
}

// next confirms the screen if it is up, and goes to the first that is not confirmed.
// While the crosshair is up, or the part is resting, it only shows the screen again.
func (e *eye) next(m *model) {
	e.pointing = false
	pressed := time.Now()
	e.do(m, func(ctx context.Context, on *station.Eye) (string, error) {
		if on.Due().IsZero() {
			return "", on.Show(ctx, on.Current())
		}
		if !on.ConfirmAt(pressed) {
			return tooSoon, nil
		}
		if screen := slices.Index(on.Confirmed(), false); screen >= 0 {
			return "", on.Show(ctx, screen)
		}
		return "", nil
	})
}

const tooSoon = "That key came too soon, and was ignored. Look at the picture for longer."

// keepLooking says how much of the viewing time is left, or returns "" once it is over.
func keepLooking(due time.Time) string {
	left := time.Until(due)
	if left <= 0 {
		return ""
	}
	return fmt.Sprintf("Keep looking: %.0f s left", math.Ceil(left.Seconds()))
}

func (e *eye) mark(m *model, kind pixeltest.Kind) {
	if m.keyboard.shown() != "" {
		m.notice = "Press Enter first, to go to the mirror that you typed."
		return
	}
	if !e.pointing {
		m.notice = "First move the crosshair to the mirror, with the arrow keys."
		return
	}
	d := pixeltest.Defect{X: e.cursor.X, Y: e.cursor.Y, Kind: kind}
	e.do(m, func(_ context.Context, on *station.Eye) (string, error) {
		if refusal := on.Mark(d); refusal != nil {
			return "Not marked: " + refusal.Error() + ".", nil //nolint:nilerr // the inspection goes on
		}
		return fmt.Sprintf("Marked (%d, %d) as %s.", d.X, d.Y, d.Kind), nil
	})
}

func undo(_ context.Context, on *station.Eye) (string, error) {
	if d, ok := on.Undo(); ok {
		return fmt.Sprintf("Removed the %s mark at (%d, %d).", d.Kind, d.X, d.Y), nil
	}
	return "There is no mark to undo.", nil
}

// keys open the menu with Enter while the crosshair is up, and with Esc otherwise.
func (e *eye) keys(m *model) []binding {
	if !e.begun {
		return e.running.keys(m)
	}
	next := func() { e.next(m) }
	steer := e.viewport.keys(func() { e.point(m) })
	if !e.pointing {
		return slices.Concat([]binding{{"enter", "Pattern checked", next}}, steer, []binding{m.menuKey("esc")})
	}
	title := fmt.Sprintf("What is at (%d, %d)?", e.cursor.X, e.cursor.Y)
	ask := binding{"enter", "Mark it", func() { m.dialog = &choice{title: title, options: e.menu(m)} }}
	return slices.Concat([]binding{ask}, steer, []binding{{"esc", "Back to the pattern", next}})
}

func (e *eye) menu(m *model) []binding {
	if !e.begun {
		return nil
	}
	back := binding{"", "Back to the pattern", nil}
	if e.pointing {
		back.do = func() { e.next(m) }
	}
	mark := func(kind pixeltest.Kind) func() { return func() { e.mark(m, kind) } }
	items := slices.Concat([]binding{back}, kindItems(mark), []binding{
		{"f5  ctrl+z", "Undo the last mark", func() { e.do(m, undo) }},
		{"f6", "Previous pattern", func() { e.previous(m) }},
		{"f7", "Zoom", e.nextZoom},
	})
	if e.report.Verdict == dmd.Fail {
		items = append(items, binding{"f9", "Fail now", func() { send(e.commands, lastCommand[*station.Eye]) }})
	}
	return append(items, m.abortItem())
}

// kindItems are the answers to what a mirror is. They have the same keys wherever that is asked.
func kindItems(action func(pixeltest.Kind) func()) []binding {
	return []binding{
		{"f2", "Bright", action(pixeltest.Bright)},
		{"f3", "Dark", action(pixeltest.Dark)},
		{"f4", "Unstable", action(pixeltest.Unstable)},
	}
}

func (e *eye) previous(m *model) {
	e.pointing = false
	e.do(m, func(ctx context.Context, on *station.Eye) (string, error) {
		return "", on.Show(ctx, max(on.Current()-1, 0))
	})
}

// abortItem asks before it throws away a person's work. Ctrl-C does not ask.
func (m *model) abortItem() binding {
	return binding{"", "Abort", func() {
		m.dialog = &choice{
			title:   "Abort this inspection?",
			lines:   []string{"The part will be powered down, and you will have to inspect it again."},
			options: []binding{{"", "No, continue", nil}, {"", "Yes, abort and power down", m.stopWork}},
		}
	}}
}

func (e *eye) prompt(*model) string {
	if !e.begun {
		return ""
	}
	return "Go to x,y"
}

func (e *eye) submit(m *model, line string) {
	if err := e.jump(spaced(line)); err != nil {
		m.showError(err)
		return
	}
	e.point(m)
}

func (e *eye) view(m *model, width, height int) string {
	if !e.begun {
		return e.running.view(m, width, height)
	}
	const sideWidth = 31
	current := station.EyeScreens()[e.current]
	task := wrap(current.LookFor, width-panelColumns)
	top := panel(current.Name, strong.Render(task), width, lipgloss.Height(task)+panelRows)
	width -= sideWidth
	height -= lipgloss.Height(top)
	shown := scene{marks: e.report.Defects, cursor: e.pointing, crosshair: e.pointing, sim: m.live.sim}
	return stack(top, row(
		panel(e.job.Serial, e.status(m, sideWidth-panelColumns), sideWidth, height),
		panel("Array", e.draw(width-panelColumns, height-panelRows, shown), width, height)))
}

func (e *eye) status(m *model, width int) string {
	var lines []string
	for i, s := range station.EyeScreens() {
		switch {
		case i == e.current:
			lines = append(lines, accent.Render("▶ "+s.Name))
		case e.confirmed[i]:
			lines = append(lines, verdictMark(dmd.Pass)+" "+s.Name)
		default:
			lines = append(lines, faint.Render("  "+s.Name))
		}
	}
	hint := cmp.Or(keepLooking(e.due), "See a defect? Press ←↑↓→")
	if e.pointing {
		hint = fmt.Sprintf("Crosshair at (%d, %d)", e.cursor.X, e.cursor.Y)
	}
	return stack(stack(lines...), "", strong.Render(hint), "Step: "+counted(e.scale(), "mirror"),
		e.marks(width), m.live.healthSummary())
}

func (e *eye) marks(width int) string {
	var broken []string
	for _, c := range e.report.Checks {
		if c.Outcome == dmd.Fail {
			broken = append(broken, strings.ToLower(checkName(c.Name)))
		}
	}
	count := fmt.Sprintf("Marks: %d, ", len(e.report.Defects))
	if len(broken) > 0 {
		return bad.Render(fold(count+"FAIL: "+strings.Join(broken, ", "), width))
	}
	return count + good.Render("within limits")
}
