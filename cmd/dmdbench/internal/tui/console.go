package tui

import (
	"context"
	"errors"
	"slices"
	"strings"

	"charm.land/bubbles/v2/textinput"
	tea "charm.land/bubbletea/v2"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/backend"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/console"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/home"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/shift"
	"github.com/dmdbench/dmdbench/internal/plain"
	"github.com/dmdbench/dmdbench/station"
)

// consolePane is the engineer's console: a pane of the station, and the whole of `dmdbench console`.
// Every key goes to its line, so a scan there is only an unknown command.
type consolePane struct {
	input   textinput.Model
	history []string
	recall  int // index in history; its length for a new line
	output  []string
	scroll  int
	spec    backend.Spec

	console  *console.Console // nil until the fixture is open
	commands chan command[*console.Console]
	stop     context.CancelFunc // of the command under way
	answer   chan bool          // set while a question waits
}

func newConsolePane() *consolePane {
	s := &consolePane{input: textinput.New(), history: home.History()}
	s.commands = newCommands[*console.Console]()
	s.recall = len(s.history)
	s.input.CharLimit = 4096
	styles := textinput.Styles{}
	styles.Focused.Prompt = accent
	s.input.SetStyles(styles)
	s.input.KeyMap.Paste.SetEnabled(false) // the terminal's own paste needs no clipboard tool
	s.input.Focus()
	return s
}

func (m *model) openConsole() {
	part := m.trayPart()
	if part == nil {
		m.notice = "Choose the part in the set-up first."
		return
	}
	s, w := newConsolePane(), m.workers
	s.spec = m.Spec
	m.takeSocket(s, part, "", func(ctx context.Context, bench *backend.Bench) (bool, update) {
		err := bench.Operate(ctx, part, func(ctx context.Context, session *station.Session) error {
			return s.serve(ctx, w, bench, session)
		})
		if errors.Is(err, context.Canceled) {
			err = nil
		}
		return err == nil, func(m *model) {
			m.quit = m.consoleOnly
			m.consoleError = err
			if err != nil {
				m.showError(err)
			}
		}
	})
}

// serve runs in the station's goroutine.
func (s *consolePane) serve(ctx context.Context, w *workers, bench *backend.Bench, session *station.Session) error {
	c := &console.Console{Session: session}
	identity := session.Fixture().Identity()
	c.Guard = s.spec.Guard()
	c.TestMirrors = shift.MirrorTest(&bench.Station, s.spec.Camera)
	c.Print = func(line string) { w.post(func(*model) { s.print(line) }) }
	c.Confirm = func(ctx context.Context, question string) (bool, error) {
		answer := make(chan bool, 1)
		w.post(func(*model) {
			s.print(warning.Render(plain.Sentence(question)))
			s.answer = answer
		})
		select {
		case yes := <-answer:
			return yes, nil
		case <-ctx.Done():
			return false, ctx.Err()
		}
	}
	w.post(func(m *model) {
		s.console = c
		m.power = powerOff
		m.identity = &identity
		s.print(faint.Render("Type help for the commands. When you leave, the part is powered down."))
	})
	return runCommands(ctx, w, bench, s.commands, c)
}

func (s *consolePane) print(line string) {
	const kept = 5000
	s.output = append(s.output[max(len(s.output)-kept, 0):], line)
}

func (s *consolePane) submit(m *model) {
	line := s.input.Value()
	s.input.Reset()
	s.print(accent.Render(s.input.Prompt) + plain.Safe(line))
	s.scroll = 0
	if s.answer != nil {
		s.answer <- strings.EqualFold(strings.TrimSpace(line), "yes")
		s.answer = nil
		return
	}
	if strings.TrimSpace(line) == "" {
		return
	}
	s.history = append(slices.DeleteFunc(s.history, func(old string) bool { return old == line }), line)
	s.recall = len(s.history)
	home.KeepHistory(s.history)
	w := m.workers
	send(s.commands, func(ctx context.Context, c *console.Console) (bool, error) {
		own, stop := context.WithCancel(ctx)
		defer stop()
		w.post(func(*model) { s.stop = stop })
		err := c.Run(own, line)
		w.post(func(*model) {
			s.stop, s.answer = nil, nil
			if err != nil && !errors.Is(err, console.ErrQuit) && !errors.Is(err, context.Canceled) {
				s.print(bad.Render("Error: ") + plain.Safe(strings.ReplaceAll(err.Error(), "\n", ". ")))
			}
		})
		return errors.Is(err, console.ErrQuit), ctx.Err()
	})
}

// take handles every key and paste.
func (s *consolePane) take(m *model, msg tea.Msg) {
	if paste, ok := msg.(tea.PasteMsg); ok { // several lines wait for Enter, as one
		lines := strings.FieldsFunc(paste.Content, func(r rune) bool { return r == '\r' || r == '\n' })
		msg = tea.PasteMsg{Content: strings.Join(lines, "; ")}
	}
	key, _ := msg.(tea.KeyPressMsg)
	switch name := key.Keystroke(); {
	case (name == "ctrl+c" || name == "esc") && s.stop != nil:
		s.stop()
		for len(s.commands) > 0 { // what was typed ahead goes too
			select {
			case <-s.commands:
			default:
			}
		}
	case name == "ctrl+c" && s.input.Value() != "":
		s.input.Reset()
	case name == "ctrl+c", name == "esc" && !m.consoleOnly, name == "ctrl+d" && s.input.Value() == "":
		m.abort()
	case name == "enter", name == "ctrl+j":
		s.submit(m)
	case name == "tab" && s.console != nil:
		line, choices := s.console.Complete(s.input.Value())
		s.setLine(line)
		if choices != nil {
			s.print(faint.Render(plain.Safe(strings.Join(choices, "  "))))
		}
	case name == "up":
		s.recallLine(max(s.recall-1, 0))
	case name == "down":
		s.recallLine(min(s.recall+1, len(s.history)))
	case name == "pgup":
		s.scroll += m.height / 2
	case name == "pgdown":
		s.scroll -= m.height / 2
	default:
		s.input, _ = s.input.Update(msg)
	}
}

func (s *consolePane) recallLine(index int) {
	s.recall = index
	s.setLine(append(slices.Clone(s.history), "")[index])
}

func (s *consolePane) setLine(line string) {
	s.input.SetValue(line)
	s.input.CursorEnd()
}

func (s *consolePane) keys(m *model) []binding {
	leave := binding{"esc", "Power down and go back", nil}
	if m.consoleOnly {
		leave = binding{"ctrl+c", "Power down and quit", nil}
	}
	if s.stop != nil {
		leave = binding{"ctrl+c", "Stop the command", nil}
	}
	return []binding{{"Tab", "Complete", nil}, {"up down", "History", nil}, {"PgUp", "Scroll", nil}, leave}
}

func (s *consolePane) view(_ *model, width, height int) string {
	return panel("Console", s.lines(width-panelColumns, max(height-panelRows, 1)), width, height)
}

func (s *consolePane) lines(width, height int) string {
	var lines []string
	for i := len(s.output) - 1; i >= 0 && len(lines) < height+s.scroll; i-- {
		lines = append(strings.Split(fold(s.output[i], width), "\n"), lines...)
	}
	s.scroll = max(min(s.scroll, len(lines)-height+1), 0)
	lines = lines[:len(lines)-s.scroll]
	s.input.SetWidth(max(width-4, 1))
	return stack(append(lines[max(len(lines)-height+1, 0):], s.input.View())...)
}
