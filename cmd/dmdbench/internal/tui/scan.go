package tui

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/backend"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/label"
	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/plain"
)

func (m *model) knownParts() []*dmd.Part {
	if m.part == nil {
		return m.Settings.Aliased()
	}
	return slices.Insert(m.Settings.Aliased(), 0, m.part)
}

// wholeMarking returns the part that a scan names along with a serial, or nil. Typed words that only
// begin with a part's name, such as a lot's name or a reason, are not a marking.
func (m *model) wholeMarking(line string) *dmd.Part {
	marking, err := dmd.ParseMarking(line, m.knownParts()...)
	if err != nil || marking.Part == nil {
		return nil
	}
	if !strings.HasPrefix(line, "*") && !fitsForm(marking.Serial, "", marking.Part) {
		return nil
	}
	return marking.Part
}

// ignoresSerial keeps a bare serial that was scanned by habit from becoming a name, a reason or a lot.
// The same text a second time is taken.
func (m *model) ignoresSerial(line string) bool {
	form := cmp.Or(m.Settings.SerialForm, usualForm)
	likely := !strings.Contains(form, "*") && strings.ContainsFunc(line, unicode.IsDigit) &&
		fitsForm(spaced(line), form, nil)
	if !likely || line == m.ignoredSerial {
		m.ignoredSerial = ""
		return false
	}
	m.ignoredSerial = line
	m.notice = "That looks like a part's serial, so it was not used. If it is correct, enter it again."
	m.bell = true
	return true
}

// readMarking returns a scan's serial with the profile to test it by, or says why the part must not be powered.
func (m *model) readMarking(line string) (dmd.Marking, error) {
	marking, err := dmd.ParseMarking(line, m.knownParts()...)
	switch {
	case err != nil && strings.HasPrefix(line, "1P"): // ECIA's identifier of a part number
		return marking, errors.New("that is the part number on a box. Scan the box's 2D code, or the part's own marking")
	case err != nil:
		return marking, err
	case m.part == nil && marking.Part == nil:
		return marking, errors.New("that scan has no part number. " +
			"Scan the whole marking, or choose the part in the set-up")
	case m.part != nil && marking.Part != nil && marking.Part.AdapterID != m.part.AdapterID:
		return marking, fmt.Errorf("that is a %s, and the station and its adapter are set up for %s. "+
			"Take it out, or change the adapter and the set-up", marking.Part.Name, m.part.Name)
	}
	marking.Part = cmp.Or(m.part, marking.Part)
	if m.identity != nil && m.identity.Adapter != marking.Part.AdapterID {
		return marking, fmt.Errorf("%s needs adapter %d, and adapter %d is fitted. Take the part out and change the adapter",
			marking.Part.Name, marking.Part.AdapterID, m.identity.Adapter)
	}
	marking.Serial, err = plain.Label("serial", marking.Serial)
	return marking, err
}

func (m *model) looksLikeSerial(marking dmd.Marking) bool {
	return fitsForm(marking.Serial, m.Settings.SerialForm, marking.Part) ||
		m.Spec.IsSim() && backend.NamesSample(marking.Serial)
}

// correctLayout looks for a keyboard layout, or Caps Lock, that would explain a scan. It returns that cause, the
// corrected text and its marking. The cause is "" if there is none.
func (m *model) correctLayout(line string) (cause, meant string, marking dmd.Marking) {
	for _, fault := range layoutFaults {
		text := strings.Map(fault.undo, line)
		candidate, err := m.readMarking(text)
		if err == nil && m.looksLikeSerial(candidate) {
			return fault.cause, text, candidate
		}
	}
	return "", "", dmd.Marking{}
}

// scan starts a test, after any question that has to be asked first.
func (m *model) scan(line string) {
	// A scanner that puts Tab or CR between fields sends the rest of a refused marking as more lines.
	if m.refusal != "" && m.now().Sub(m.refusedAt) < scanPause {
		m.dropScan()
		return
	}
	if label.Is(line) {
		m.receiveBox(line, m.backToTray)
		return
	}
	// The last verdict goes at once, or it could be taken for this part's.
	m.show(ready{})
	m.clearVerdict()
	marking, err := m.readMarking(line)
	if err == nil && (m.looksLikeSerial(marking) || m.testedBefore(marking)) {
		m.test(marking)
		return
	}
	cause, meant, corrected := m.correctLayout(spaced(line))
	if err != nil && cause == "" {
		m.refuse(err)
		return
	}
	question := m.notASerialQuestion(line)
	testAs := func(marking dmd.Marking) binding {
		return binding{"", "Test it as " + marking.Serial, func() { m.test(marking) }}
	}
	if cause != "" {
		question.lines = append(question.lines, "", cause+". The scan would then be:", "  "+meant)
		question.options = append(question.options, testAs(corrected))
	}
	if err == nil {
		question.options = append(question.options, testAs(marking))
	}
	m.dialog = question
	m.bell = true
}

// notASerialQuestion starts on the answer that powers nothing.
func (m *model) notASerialQuestion(line string) *choice {
	form := "A serial looks like " + formExample + ". If yours differ, set serial_form in the settings."
	if m.Settings.SerialForm != "" {
		form = "In the settings, serial_form is " + m.Settings.SerialForm + "."
	}
	asked := m.now()
	question := &choice{
		title:   "That does not look like this part's serial",
		lines:   []string{fmt.Sprintf("Nothing was powered. The scan was: %.100s", spaced(line)), form},
		options: []binding{{"", "Do not test it", nil}},
	}
	question.onScan = func(line string) {
		if m.now().Sub(asked) < scanPause { // the rest of the same scan
			m.dialog = question
			m.dropScan()
			return
		}
		m.scan(line)
	}
	return question
}

func (m *model) refuse(err error) {
	m.show(ready{})
	m.refusal = plain.Sentence(err.Error())
	m.refusedAt = m.now()
	m.bell = true
}
