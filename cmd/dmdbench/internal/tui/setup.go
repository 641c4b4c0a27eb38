package tui

import (
	"cmp"
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/backend"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/home"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/label"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/shift"
	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/plain"
)

// setupQuestion returns a page of the set-up, or nil if it does not apply.
type setupQuestion func(*model) *setup

// setting is what a page of the set-up asks for, by its key in settings.toml.
type setting string

const (
	fixtureSetting  setting = "fixture"
	cameraSetting   setting = "camera"
	partSetting     setting = "part"
	operatorSetting setting = "operator"
	lotSetting      setting = "lot"
)

// setupChoice is an answer in a page's list.
type setupChoice struct{ value, label string }

// setup asks one thing. The answer is picked from a list, or typed or scanned.
type setup struct {
	key     setting
	title   string
	hint    string // the prompt for a typed answer
	choices []setupChoice
	current string
	accept  func(answer string) error

	cursor    int
	questions []setupQuestion
	index     int // of this one among them
}

func askFixture(m *model) *setup {
	s := &setup{key: fixtureSetting, title: "Which fixture?", hint: "Or type a port, a URL or a command"}
	s.current = m.Spec.Fixture
	candidates, _ := backend.Candidates() // without libusb there are still the serial ports
	for _, c := range candidates {
		s.choices = append(s.choices, setupChoice{c.Fixture, c.Fixture + "  " + c.About})
	}
	for _, offer := range backend.Offers() {
		s.choices = append(s.choices, setupChoice{offer.Fixture, offer.About})
	}
	s.accept = func(answer string) error {
		answer = typedFixture(answer)
		spec := m.Spec
		if spec.Fixture != "" && answer != spec.Fixture {
			spec.Camera = ""
			spec.Sim = backend.SimSpec{}
			spec.Service = nil
		}
		spec.Fixture = answer
		if err := m.checkSpec(spec); err != nil {
			return err
		}
		if m.Spec.Service != spec.Service {
			_ = m.Spec.Service.Close() // the page waits for the next station
		}
		m.Spec = spec
		m.fixtureState = fixtureState{probeGeneration: m.probeGeneration + 1}
		return nil
	}
	return s
}

// portName matches a serial port on Unix or Windows.
var portName = regexp.MustCompile(`(?i)^(/|COM[0-9])`)

// typedFixture lets a serial port be typed without "serial:".
func typedFixture(answer string) string {
	if portName.MatchString(answer) {
		return "serial:" + answer
	}
	return answer
}

func askCamera(m *model) *setup {
	if m.Spec.IsSim() {
		return nil
	}
	choices := []setupChoice{{"none", "None: inspect by eye"}}
	found, _ := backend.Cameras(false) // only a search can fail
	for _, c := range slices.Concat(found, backend.CameraOffers()) {
		choices = append(choices, setupChoice{c.Camera, c.About})
	}
	return &setup{
		key: cameraSetting, title: "Which camera?", hint: "Or type v4l2:, genicam:, command:, folder: or a URL",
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
	s := &setup{key: partSetting, title: "Which part?", hint: "Or scan a part, or type a profile's path"}
	s.current = m.Part
	s.accept = m.choosePart
	for _, name := range dmd.Names() {
		if part, err := dmd.Load(name); err == nil {
			s.choices = append(s.choices, setupChoice{name, name + "  " + part.Title})
		}
	}
	s.choices = append(s.choices, setupChoice{anyPart, "Any: read it from each marking"})
	return s
}

func askOperator(m *model) *setup {
	return askLabel(operatorSetting, "Who is testing?", "Type or scan your name", &m.Operator)
}

func askLot(m *model) *setup {
	return askLabel(lotSetting, "Which lot?", "Scan the box's label, or type the lot", &m.Lot)
}

func askLabel(key setting, title, hint string, value *string) *setup {
	return &setup{
		key: key, title: title, hint: hint, current: *value,
		choices: []setupChoice{{"", "Leave it blank"}},
		accept: func(answer string) error {
			text, err := plain.Label(string(key), answer)
			if err == nil {
				*value = text
			}
			return err
		},
	}
}

var allQuestions = []setupQuestion{askFixture, askCamera, askPart, askOperator, askLot}

func (m *model) startSetup(questions []setupQuestion) { m.askFrom(questions, 0, 1) }

// askFrom shows the first question that applies, going forward or back by step. After the last, it opens the station.
func (m *model) askFrom(questions []setupQuestion, index, step int) {
	for ; index >= 0 && index < len(questions); index += step {
		s := questions[index](m)
		if s == nil {
			continue
		}
		s.questions, s.index = questions, index
		s.cursor = slices.IndexFunc(s.choices, func(c setupChoice) bool { return c.value == s.current })
		if s.cursor < 0 && s.current != "" {
			s.choices = slices.Insert(s.choices, 0, setupChoice{s.current, withoutPassword(s.current)})
		}
		s.cursor = max(s.cursor, 0)
		m.screen = s
		return
	}
	if step > 0 {
		m.finishSetup()
	}
}

func withoutPassword(address string) string {
	u, err := url.Parse(address)
	if err != nil || u.Host == "" {
		return address
	}
	return u.Scheme + "://" + u.Host + u.Path
}

// finishSetup opens the station. The flags are remembered where nothing else is stored.
func (m *model) finishSetup() {
	m.screen = ready{}
	m.byEye = !m.hasCamera()
	m.clearVerdict()
	m.firstQuestions = nil
	m.lot = record.Lot{}
	m.runs = nil
	values := map[string]string{"operator": m.Operator, "lot": m.Lot, "part": cmp.Or(m.Settings.Part, m.Part)}
	if m.Settings.Fixture == "" || m.Settings.Fixture == m.Spec.Fixture {
		values["fixture"] = m.Spec.Fixture
		values["camera"] = cmp.Or(m.Settings.Camera, m.Spec.Camera)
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

func (s *setup) prompt(*model) string { return s.hint }

func (s *setup) submit(m *model, line string) {
	what, part := "a box's label", ""
	if label.Is(line) {
		box, _ := label.Parse(line) // the lot's question says what is wrong with it
		part = shift.ReceiptOf(box, m.Settings).Part
	} else if marked := m.wholeMarking(line); marked != nil {
		what, part = "a part's marking", marked.Name
	} else {
		if !m.ignoresSerial(line) {
			s.answer(m, spaced(line))
		}
		return
	}
	switch {
	case s.key == partSetting && part != "":
		s.answer(m, m.profileFor(part))
	case s.key == lotSetting && label.Is(line):
		m.receiveBox(line, func() { s.answer(m, m.Lot) })
	default:
		m.notice = fmt.Sprintf("That is %s. Give the %s first, and scan it again when the station asks.", what, s.key)
		m.bell = true
	}
}

// profileFor returns the chosen profile if it is one for a type of part, or else the type's name.
func (m *model) profileFor(name string) string {
	if m.part == nil || !m.part.AnswersTo(name) {
		return name
	}
	return m.Part
}

func (s *setup) answer(m *model, answer string) {
	if err := s.accept(answer); err != nil {
		m.showError(err)
		return
	}
	switch s.key { // an answer, unlike a flag, replaces what is stored
	case fixtureSetting, cameraSetting:
		m.Settings.Fixture = m.Spec.Fixture
		m.Settings.Camera = m.Spec.Camera
	case partSetting:
		m.Settings.Part = m.Part
	}
	m.askFrom(s.questions, s.index+1, 1)
}

func (s *setup) keys(m *model) []binding {
	back := func() { m.askFrom(s.questions, s.index-1, -1) }
	keys := append(listKeys(&s.cursor, len(s.choices)),
		binding{"enter", "Next", func() { s.answer(m, s.choices[s.cursor].value) }})
	if s.index > 0 {
		keys = append(keys, binding{"left", "Back", back})
	}
	if m.firstQuestions == nil {
		keys = append(keys, binding{"esc", "Keep the other answers", m.finishSetup})
	} else {
		keys = append(keys, binding{"esc", "", back})
	}
	return append(keys, binding{"ctrl+c", "Quit", nil})
}

func (s *setup) view(m *model, width, height int) string {
	lines := make([]string, len(s.choices))
	for i, c := range s.choices {
		lines[i] = plain.Safe(c.label)
	}
	chosen := s.cursor
	if m.keyboard.shown() != "" {
		chosen = -1
	}
	body := stack("", strong.Render(s.title), "", list(lines, chosen, width-panelColumns, height-panelRows-3))
	return panel("Set-up", body, width, height)
}
