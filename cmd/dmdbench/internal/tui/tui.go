// Package tui is the technician's station. It shows what package station does and has no
// test logic of its own.
//
// A barcode scanner types letters, digits and Enter, so none of those is a shortcut. Every action is in a menu,
// which takes Esc and the arrows. The usual actions also have a function key.
package tui

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	tea "charm.land/bubbletea/v2"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/backend"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/home"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/plain"
)

// anyPart is the choice of part that leaves it to each marking.
const anyPart = "any"

// Config is the command line and the stored settings, which fill in what it leaves out.
type Config struct {
	Spec                backend.Spec
	Part, Lot, Operator string
	Repeats             int
	Settings            home.Settings
	// Script is a name or a file, or "none" to inspect in spite of the settings' script.
	Script     string
	Parameters map[string]string
}

// UI is a station that is ready to open.
type UI struct{ m *model }

// New checks a configuration. It touches neither the terminal nor any device.
func New(c Config) (*UI, error) {
	m := newModel(c)
	m.Spec.Settings = c.Settings
	m.Spec = m.Spec.OrStored()
	if c.Part != "" {
		if err := m.choosePart(c.Part); err != nil {
			return nil, err
		}
	}
	var questions []setupQuestion
	if m.Spec.Fixture == "" {
		questions = append(questions, askFixture)
	} else if err := m.checkSpec(m.Spec); err != nil {
		return nil, err
	}
	if m.Spec.Camera == "" && !m.Spec.IsSim() {
		questions = append(questions, askCamera)
	}
	if c.Part == "" {
		if err := m.choosePart(c.Settings.Part); err != nil { // none is stored, or its profile has gone
			questions = append(questions, askPart)
		}
	}
	if c.Operator == "" {
		questions = append(questions, askOperator)
	}
	if c.Lot == "" {
		questions = append(questions, askLot)
	}
	var badOperator, badLot error
	m.Operator, badOperator = plain.Label("operator", cmp.Or(c.Operator, c.Settings.Operator))
	m.Lot, badLot = plain.Label("lot", cmp.Or(c.Lot, c.Settings.Lot))
	m.firstQuestions = questions
	if err := record.CheckSync(c.Settings.Sync); err != nil {
		return nil, err
	}
	return &UI{m}, errors.Join(badOperator, badLot, m.loadScript())
}

// NewConsole is New for the engineer's console alone, which keeps no records.
func NewConsole(spec backend.Spec, part *dmd.Part) (*UI, error) {
	bench, err := backend.Open(spec, part)
	if err != nil {
		return nil, err
	}
	bench.Close()
	m := newModel(Config{Spec: spec})
	m.part = part
	m.consoleOnly = true
	return &UI{m}, nil
}

// checkSpec finds what is wrong with a spec. Until a part is chosen, a built-in one stands in for it.
func (m *model) checkSpec(spec backend.Spec) error {
	part := m.part
	if part == nil {
		part, _ = dmd.Load(dmd.Names()[0]) // it is built in
		spec.Protocol = "none"             // it can be checked only against its own part
	}
	bench, err := backend.Open(spec, part)
	if err == nil {
		bench.Close()
	}
	return err
}

func (m *model) choosePart(name string) error {
	if strings.EqualFold(name, anyPart) {
		m.Part, m.part = anyPart, nil
		return nil
	}
	part, err := dmd.Load(name)
	if err != nil {
		return err
	}
	m.Part, m.part = part.Name, part
	if !part.AnswersTo(name) {
		m.Part, err = filepath.Abs(name)
	}
	return err
}

// Run shows the station until the user leaves or ctx ends. However it ends, the terminal
// is restored, and any test under way has been powered down and stored when it returns.
func (u *UI) Run(ctx context.Context, store *record.Store) error {
	m := u.m
	m.store = store
	m.workers = newWorkers(ctx)
	m.keepSynced()
	m.keepLotFresh()
	program := tea.NewProgram(m, tea.WithoutSignalHandler(), tea.WithFPS(30))
	go m.workers.deliver(program.Send)
	// Quitting, unlike a cancelled program, lets Bubble Tea drain the terminal's replies.
	defer context.AfterFunc(ctx, program.Quit)()
	_, err := program.Run()
	for _, last := range m.workers.stop() {
		last(m)
	}
	if m.Spec.Service != nil {
		_ = m.Spec.Service.Close() // the page waits for the next station
	}
	if m.consoleOnly && m.consoleError != nil {
		return m.consoleError
	}
	if m.power != powerOff && m.everPowered {
		err = errors.Join(err, errors.New("the socket may still be powered. Do not remove the part yet"))
	}
	if err != nil {
		return fmt.Errorf("the station stopped: %w", err)
	}
	return ctx.Err()
}
