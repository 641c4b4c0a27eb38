package tui

import (
	"cmp"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/backend"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/home"
	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/plain"
)

// question returns a page of the set-up, or nil if it does not apply.
type question func(*model) *setup

// setup asks one thing. The answer is picked from a list, or typed or scanned.
type setup struct {
	key, title, typed string
	choices           [][2]string // value and description
	current           string
	accept            func(answer string) error

	cursor int
	rest   []question
}

func askFixture(m *model) *setup {
	s := &setup{key: "fixture", title: "Which fixture?", typed: "Or type a port, a URL or command:", current: m.Spec.Fixture}
	candidates, _ := backend.Candidates() // without libusb there are still the serial ports
	for _, c := range candidates {
		s.choices = append(s.choices, [2]string{c.Fixture, c.Fixture + "  " + c.About})
	}
	for _, offer := range backend.Offers() {
		s.choices = append(s.choices, [2]string{offer.Fixture, offer.About})
	}
	s.accept = func(answer string) error {
		if upper := strings.ToUpper(answer); strings.HasPrefix(answer, "/") || strings.HasPrefix(upper, "COM") {
			answer = "serial:" + answer
		}
		spec := m.Spec
		if spec.Fixture != "" && answer != spec.Fixture {
			spec.Camera, spec.Sim, spec.Service = "", backend.SimSpec{}, nil
		}
		spec.Fixture = answer
		if err := m.checkSpec(spec); err != nil {
			return err
		}
		if m.Spec.Service != spec.Service {
			_ = m.Spec.Service.Close() // the page waits for the next station
		}
		m.Spec, m.fixtureState = spec, fixtureState{probe: m.probe + 1}
		return nil
	}
	return s
}

func askCamera(m *model) *setup {
	if m.Spec.IsSim() {
		return nil
	}
	choices := [][2]string{{"none", "None: inspect by eye"}}
	found, _ := backend.Cameras(false) // only a search can fail
	for _, c := range slices.Concat(found, backend.CameraOffers()) {
		choices = append(choices, [2]string{c.Camera, c.About})
	}
	return &setup{
		key: "camera", title: "Which camera?", typed: "Or type v4l2:, genicam:, command:, folder: or a URL",
		current: m.Spec.Camera, choices: choices,
		accept: func(answer string) error {
			spec := m.Spec
			spec.Camera = answer
			err := m.checkSpec(spec)
			if err == nil {
				m.Spec = spec
			}
			return err
		},
	}
}

func askPart(m *model) *setup {
	s := &setup{key: "part", title: "Which part?", typed: "Or type a profile's path", current: m.Part, accept: m.choosePart}
	for _, name := range dmd.Names() {
		if part, err := dmd.Load(name); err == nil {
			s.choices = append(s.choices, [2]string{name, name + "  " + part.Title})
		}
	}
	s.choices = append(s.choices, [2]string{anyPart, "Any: read it from each marking"})
	return s
}

func askOperator(m *model) *setup { return askLabel("operator", "Who is testing?", &m.Operator) }
func askLot(m *model) *setup      { return askLabel("lot", "Which lot?", &m.Lot) }

func askLabel(key, title string, value *string) *setup {
	return &setup{
		key: key, title: title, typed: "Type or scan the " + key, current: *value,
		choices: [][2]string{{"", "Leave it blank"}},
		accept: func(answer string) error {
			if marking, err := dmd.ParseMarking(answer); err == nil && marking.Part != nil && strings.HasPrefix(answer, "*") {
				return errors.New("that is a part's marking. Give the " + key + " first")
			}
			label, err := plain.Label(key, answer)
			if err == nil {
				*value = label
			}
			return err
		},
	}
}

var allQuestions = []question{askFixture, askCamera, askPart, askOperator, askLot}

// ask shows the first question that applies, or the station when there are no more.
func (m *model) ask(questions []question) {
	for i, q := range questions {
		s := q(m)
		if s == nil {
			continue
		}
		s.rest = questions[i+1:]
		s.cursor = slices.IndexFunc(s.choices, func(c [2]string) bool { return c[0] == s.current })
		if s.cursor < 0 && s.current != "" {
			shown := s.current
			if u, err := url.Parse(shown); err == nil && u.Host != "" { // without any password
				shown = u.Scheme + "://" + u.Host + u.Path
			}
			s.choices = slices.Insert(s.choices, 0, [2]string{s.current, shown})
		}
		s.cursor, m.screen = max(s.cursor, 0), s
		return
	}
	m.open()
}

// open ends the set-up. The flags are remembered where nothing else is stored.
func (m *model) open() {
	m.screen, m.byEye, m.last, m.refusal = ready{}, !m.hasCamera(), nil, ""
	m.opening = nil
	values := map[string]string{"operator": m.Operator, "lot": m.Lot, "part": cmp.Or(m.Settings.Part, m.Part)}
	if m.Settings.Fixture == "" || m.Settings.Fixture == m.Spec.Fixture {
		values["fixture"], values["camera"] = m.Spec.Fixture, cmp.Or(m.Settings.Camera, m.Spec.Camera)
	}
	if err := home.Remember(values); err != nil {
		m.showError(err)
	}
	m.watchFixture()
	m.loadLot()
}

func (m *model) hasCamera() bool {
	return !strings.EqualFold(m.Spec.Camera, "none") && (m.Spec.Camera != "" || m.Spec.IsSim())
}

func (s *setup) prompt(*model) string { return s.typed }

func (s *setup) submit(m *model, answer string) {
	if err := s.accept(answer); err != nil {
		m.showError(err)
		return
	}
	switch s.key { // an answer, unlike a flag, replaces what is stored
	case "fixture", "camera":
		m.Settings.Fixture, m.Settings.Camera = m.Spec.Fixture, m.Spec.Camera
	case "part":
		m.Settings.Part = m.Part
	}
	m.ask(s.rest)
}

func (s *setup) keys(m *model) []binding {
	move := func(by int) func() { return func() { s.cursor = (s.cursor + by + len(s.choices)) % len(s.choices) } }
	keys := []binding{
		{"up down", "Choose", nil}, {"up", "", move(-1)}, {"down", "", move(1)},
		{"enter", "Next", func() { s.submit(m, s.choices[s.cursor][0]) }}, {"ctrl+c", "Quit", nil},
	}
	if m.opening == nil {
		keys = append(keys, binding{"esc", "Keep the rest", m.open})
	}
	return keys
}

func (s *setup) view(m *model, _, _ int) string {
	lines := []string{strong.Render(s.title), ""}
	for i, c := range s.choices {
		if line := plain.Safe(c[1]); i == s.cursor && m.keyboard.shown() == "" {
			lines = append(lines, keyCap.Render(fmt.Sprint("▶ ", line)))
		} else {
			lines = append(lines, "  "+line)
		}
	}
	return stack(lines...)
}
