package tui

import (
	"context"
	"slices"
	"strings"
	"time"

	tea "charm.land/bubbletea/v2"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/backend"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/fixture"
	"github.com/dmdbench/dmdbench/internal/plain"
	"github.com/dmdbench/dmdbench/pixeltest"
)

// screen is what fills the terminal between the header and the footer.
type screen interface {
	view(m *model, width, height int) string
	keys(m *model) []binding
}

// prompter is a screen that takes a line of text. An empty prompt means not just now.
type prompter interface {
	screen
	prompt(m *model) string
	submit(m *model, line string)
}

// binding is a key and what it does. One with no label is left out of the footer.
type binding struct {
	keys  string // separated by spaces
	label string
	do    func()
}

type power int

const (
	powerUnknown power = iota
	powerOff
	powerStarting
	powerOn
)

// model is the station's state. Only Bubble Tea's goroutine touches it.
type model struct {
	Config
	part    *dmd.Part // nil if each marking names its own
	byEye   bool
	opening []question

	store     *record.Store
	workers   *workers
	syncError error // why the last sync failed
	simTray   backend.SimTray

	width, height int
	keyboard      keyboard
	screen        screen
	notice        string
	quit          bool
	consoleOnly   bool
	failure       error // what ended the console

	fixtureState
	abort   context.CancelFunc // of the work that has the socket; nil if there is none
	live    live
	last    *outcome
	refused time.Time
	refusal string           // of the last scan
	scanned *dmd.Part        // the type last tested
	runs    []record.Summary // of the lot
	loads   int              // counts the readings of them, so that a late one is dropped
}

// fixtureState is what is known of the fixture.
type fixtureState struct {
	power                 power
	everPowered, watching bool
	// hazard is set from a run that could not confirm its power-down, until the socket is seen to be off.
	hazard       bool
	identity     *fixture.Identity
	fixtureError string // why it cannot be reached
	probe        int    // counts the changes that make a probe under way stale
}

// outcome is the last inspection, with what is needed to look at it again.
type outcome struct {
	record.Record
	part *dmd.Part
}

func (o *outcome) defects() []pixeltest.Defect {
	if o == nil {
		return nil
	}
	return o.Defects
}

// hasMap reports whether there is anything to show on the array.
func (o *outcome) hasMap() bool { return o != nil && len(o.Defects)+len(o.Findings) > 0 }

func (m *model) simulated() bool { return m.Spec.IsSim() || m.identity != nil && m.identity.Simulated }

func (m *model) show(s screen) { m.screen, m.notice = s, "" }

func (m *model) showError(err error) {
	m.notice = plain.Sentence(strings.ReplaceAll(err.Error(), "\n", " "))
}

func (m *model) Init() tea.Cmd {
	if m.consoleOnly {
		m.openConsole()
	} else {
		m.ask(m.opening)
	}
	return nil
}

func (m *model) Update(msg tea.Msg) (tea.Model, tea.Cmd) {
	_, key := msg.(tea.KeyPressMsg)
	_, paste := msg.(tea.PasteMsg)
	if s, ok := m.screen.(*consolePane); ok && (key || paste) {
		m.notice = ""
		s.take(m, msg)
		return m, nil
	}
	switch msg := msg.(type) {
	case tea.WindowSizeMsg:
		m.width, m.height = msg.Width, msg.Height
	case tea.KeyPressMsg:
		m.handle(m.keyboard.press(msg, time.Now(), m.prompt() != ""))
	case tea.PasteMsg:
		m.handle(m.keyboard.paste(msg.Content, time.Now(), m.prompt() != ""))
	case updatesPending:
		for _, u := range m.workers.take() {
			u(m)
		}
	}
	if m.quit {
		return m, tea.Quit
	}
	return m, nil
}

func (m *model) prompt() string {
	if p, ok := m.screen.(prompter); ok {
		return p.prompt(m)
	}
	return ""
}

func (m *model) handle(in input) {
	p, _ := m.screen.(prompter)
	switch {
	case in.line != "" && m.prompt() != "":
		m.notice = ""
		p.submit(m, in.line)
	case in.line != "" || in.dropped:
		m.notice = "That scan was ignored. Scan again when the station asks."
	case m.abort != nil && (in.key == "esc" && m.action("esc") == nil || in.key == "ctrl+c"):
		m.abort()
		m.notice = "Stopping, and powering down."
	case in.key == "ctrl+c":
		m.quit = true
	case in.key != "":
		if do := m.action(in.key); do != nil {
			m.notice = ""
			do()
		}
	}
}

// action returns what the screen does for a key, or nil.
func (m *model) action(key string) func() {
	for _, b := range m.screen.keys(m) {
		if b.do != nil && slices.Contains(strings.Fields(b.keys), key) {
			return b.do
		}
	}
	return nil
}
