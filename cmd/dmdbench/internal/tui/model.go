package tui

import (
	"context"
	"slices"
	"strings"
	"time"

	tea "charm.land/bubbletea/v2"
	"github.com/charmbracelet/colorprofile"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/backend"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/fixture"
	"github.com/dmdbench/dmdbench/internal/plain"
	"github.com/dmdbench/dmdbench/station"
)

// screen is what fills the terminal between the header and the footer, or a dialog on top of that.
type screen interface {
	view(m *model, width, height int) string
	keys(m *model) []binding
}

// prompter is a screen that takes a line of text. While its prompt is empty, it takes none.
type prompter interface {
	screen
	prompt(m *model) string
	// submit is given the line with any GS and RS of a scan still in it: see [spaced].
	submit(m *model, line string)
}

// menuer is a screen with a menu. An item's key, if it has one, also works while the menu is closed.
type menuer interface {
	menu(m *model) []binding
}

// binding is an action and its keys. With no label it is left out of the footer, with no action it is only a hint
// there, and with no keys it is only an item of a menu.
type binding struct {
	keys  string // separated by spaces; any after a double space work, and are not shown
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
	part           *dmd.Part // nil if each marking names its own
	byEye          bool
	script         *station.Script // nil for the standard inspection
	firstQuestions []setupQuestion // nil once the first set-up is over

	store     *record.Store
	workers   *workers
	syncError error // why the last sync failed
	simTray   backend.SimTray

	width, height int
	fewColours    bool // too few to draw a photograph
	now           func() time.Time
	keyboard      keyboard
	screen        screen
	dialog        screen // if it is not nil, it has the keyboard
	notice        string
	bell, quit    bool // for the end of this update
	consoleOnly   bool
	consoleError  error // what ended the console

	fixtureState
	abort         context.CancelFunc // of the work that has the socket; nil if there is none
	live          live
	last          *outcome
	ignoredSerial string // the last one that a form or the set-up did not take
	refusal       string // of the last scan
	refusedAt     time.Time
	lastType      *dmd.Part        // the type last tested
	runs          []record.Summary // of the lot
	lot           record.Lot       // with every station's parts; it has no name until it is opened or has a run
	overdue       []string         // warnings about the bench's check and calibration
	// lotGeneration counts the calls of loadLot, so that the answer to an older one is dropped.
	lotGeneration int
}

// fixtureState is what is known of the fixture.
type fixtureState struct {
	power       power
	everPowered bool
	watching    bool // the set-up is over, so the fixture's state should be known
	// hazard is set from a run that could not confirm its power-down, until the socket is seen to be off.
	hazard       bool
	identity     *fixture.Identity
	fixtureError string // why it cannot be reached
	// probeGeneration rises with each change that makes the answer to an older probe untrue.
	probeGeneration int
}

func newModel(c Config) *model { return &model{Config: c, width: 80, height: 24, now: time.Now} }

func (m *model) simulated() bool { return m.Spec.IsSim() || m.identity != nil && m.identity.Simulated }

func (m *model) show(s screen) { m.screen, m.dialog, m.notice = s, nil, "" }

// clearVerdict takes the last verdict or refusal off the main screen.
func (m *model) clearVerdict() { m.last, m.refusal = nil, "" }

func (m *model) showError(err error) {
	m.notice = plain.Sentence(strings.ReplaceAll(err.Error(), "\n", " "))
}

// top returns what has the keyboard.
func (m *model) top() screen {
	if m.dialog != nil {
		return m.dialog
	}
	return m.screen
}

func (m *model) Init() tea.Cmd {
	if m.consoleOnly {
		m.openConsole()
	} else {
		m.startSetup(m.firstQuestions)
	}
	return nil
}

func (m *model) Update(msg tea.Msg) (tea.Model, tea.Cmd) {
	m.receive(msg)
	switch {
	case m.quit:
		return m, tea.Quit
	case m.bell:
		m.bell = false
		return m, tea.Raw("\a")
	}
	return m, nil
}

func (m *model) receive(msg tea.Msg) {
	_, key := msg.(tea.KeyPressMsg)
	_, paste := msg.(tea.PasteMsg)
	if s, ok := m.top().(*consolePane); ok && (key || paste) {
		m.notice = ""
		s.take(m, msg)
		return
	}
	switch msg := msg.(type) {
	case tea.WindowSizeMsg:
		m.width, m.height = msg.Width, msg.Height
	case tea.ColorProfileMsg:
		m.fewColours = msg.Profile < colorprofile.ANSI256
	case tea.KeyPressMsg:
		m.handle(m.keyboard.press(msg, m.now(), m.prompt() != ""))
	case tea.PasteMsg:
		m.handle(m.keyboard.paste(msg.Content, m.now(), m.prompt() != ""))
	case updatesPending:
		for _, u := range m.workers.take() {
			u(m)
		}
	}
}

func (m *model) prompt() string {
	if p, ok := m.top().(prompter); ok {
		return p.prompt(m)
	}
	return ""
}

func (m *model) handle(in input) {
	switch {
	case in.line != "" && m.prompt() != "":
		m.notice = ""
		m.top().(prompter).submit(m, in.line)
	case in.line != "" || in.dropped:
		m.dropScan()
	case in.key == "ctrl+c" && m.abort != nil:
		m.stopWork()
	case in.key == "ctrl+c":
		m.quit = true
	case in.key != "":
		if do := m.action(in.key); do != nil {
			m.notice = ""
			do()
		} else if in.key == "esc" { // on a screen that gives Esc no other use
			m.stopWork()
		}
	}
}

func (m *model) dropScan() {
	m.notice = "That scan was ignored. Scan again when the station asks."
	m.bell = true
	m.live.droppedScan = true
}

// stopWork ends the work that has the socket, if there is any.
func (m *model) stopWork() {
	if m.abort != nil {
		m.abort()
		m.notice = "Stopping, and powering down."
	}
}

// action returns what a key does now, or nil.
func (m *model) action(key string) func() {
	for _, b := range slices.Concat(m.top().keys(m), m.menuItems()) {
		if b.do != nil && slices.Contains(strings.Fields(b.keys), key) {
			return b.do
		}
	}
	return nil
}

func (m *model) menuItems() []binding {
	if s, ok := m.top().(menuer); ok {
		return s.menu(m)
	}
	return nil
}
