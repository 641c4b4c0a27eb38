package tui

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/home"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/shift"
)

// withPIN returns an action that first asks for the lead's PIN, if one is set.
func (m *model) withPIN(purpose string, do func()) func() {
	return func() {
		pin, err := home.LoadPIN()
		switch {
		case err != nil:
			m.showError(err)
		case pin == nil:
			do()
		default:
			m.dialog = pinForm(pin, purpose, do)
		}
	}
}

func pinForm(pin *home.PIN, purpose string, do func()) *form {
	var typed string
	return &form{
		title:  "The lead's PIN is needed to " + purpose,
		lines:  []string{"The PIN prevents mistakes. It is not security."},
		fields: []field{{label: "PIN", value: &typed, required: true, secret: true}},
		send: func() error {
			matches := pin.Matches(typed)
			typed = ""
			if !matches {
				return errors.New("that is not the PIN. Try again, or press Esc")
			}
			do()
			return nil
		},
	}
}

// decisionItems are the menu's ways to decide on the lot's parts and runs.
func (m *model) decisionItems() (items []binding) {
	if waiting := len(m.heldParts()); waiting > 0 {
		label := "Review " + counted(waiting, "held part")
		items = append(items, binding{"", label, m.withPIN("review a part", m.chooseHeldPart)})
	}
	if len(m.voidable()) > 0 {
		items = append(items, binding{"", "Void a run", m.withPIN("void a run", m.chooseRunToVoid)})
	}
	return items
}

func (m *model) heldParts() []*record.Part {
	return slices.DeleteFunc(m.parts(), func(p *record.Part) bool { return p.Standing != record.Held })
}

// voidable returns the lot's runs that still count, newest first.
func (m *model) voidable() []record.Summary {
	runs := slices.DeleteFunc(slices.Clone(m.runs), func(r record.Summary) bool {
		return r.Void || r.Verdict == record.Running
	})
	slices.Reverse(runs)
	return runs
}

func (m *model) chooseHeldPart() {
	parts := &choice{title: "Review which part?"}
	for _, p := range m.heldParts() {
		parts.options = append(parts.options, binding{"", p.Type + " " + p.Serial, func() { m.review(p.Basis.ID) }})
	}
	m.offer(parts)
}

func (m *model) chooseRunToVoid() {
	runs := &choice{title: "Void which run?"}
	for _, r := range m.voidable() {
		when := r.Started.Local().Format(dateAndMinute)
		label := fmt.Sprintf("%s  %-12s  %s", when, strings.ToUpper(string(r.Verdict)), r.Serial)
		runs.options = append(runs.options, binding{"", label, func() { m.void(r.ID, r.Serial) }})
	}
	m.offer(runs)
}

// offer opens a list, unless another station has emptied it since the menu was opened.
func (m *model) offer(c *choice) {
	if len(c.options) == 0 {
		m.notice = "There is nothing left to choose."
		return
	}
	m.dialog = c
}

// review asks for a decision on the part that a run tested.
func (m *model) review(id string) {
	run, err := m.store.Get(m.workers.ctx, id)
	if err != nil {
		m.showError(err)
		return
	}
	decide := func(decision string) func() {
		return func() {
			m.dialog = signedForm(capitalise(decision)+" "+run.Serial, nil, true, func(name, reason string) error {
				review, err := record.NewReview(name, decision, reason)
				if err != nil {
					return err
				}
				err = m.store.AddReview(m.workers.ctx, id, review)
				return m.afterDecision(err, fmt.Sprintf("%s %sed %s.", review.Reviewer, decision, run.Serial))
			})
		}
	}
	m.dialog = &choice{
		title: "Review " + run.Part + " " + run.Serial,
		lines: m.standingLines(run.History),
		options: []binding{
			{"", "Decide later", nil},
			{"", "Accept the part", decide(record.Accept)},
			{"", "Reject the part", decide(record.Reject)},
		},
	}
}

func (m *model) void(id, serial string) {
	lines := []string{"Run " + id + " will stay in the records, but will not count. This cannot be undone."}
	m.dialog = signedForm("Void the run of "+serial, lines, true, func(name, reason string) error {
		void, err := record.NewVoid(name, reason)
		if err != nil {
			return err
		}
		return m.afterDecision(m.store.AddVoid(m.workers.ctx, id, void), "The run of "+serial+" is void.")
	})
}

// signedForm asks who decides, and why.
func signedForm(title string, lines []string, needsReason bool, send func(name, reason string) error) *form {
	var name, reason string
	return &form{
		title: title,
		lines: lines,
		fields: []field{
			{label: "Your name", value: &name, required: true},
			{label: "Reason", value: &reason, required: needsReason},
		},
		send: func() error { return send(name, reason) },
	}
}

// afterDecision goes back to the tray after a decision, unless it could not be stored.
func (m *model) afterDecision(err error, notice string) error {
	if err == nil {
		m.backToTray()
		m.notice = notice
	}
	return err
}

// backToTray drops the last verdict, which a decision or a new lot may have made untrue.
func (m *model) backToTray() {
	m.show(ready{})
	m.clearVerdict()
	m.loadLot()
}

func (m *model) setReference(r record.Record) {
	lines := []string{
		"Its known defects will be those of this run: " + counted(len(r.Defects), "mirror") + ". Confirm them by eye first.",
		"Each test of it will then check the bench, and will not count in the yield.",
	}
	set := func() {
		s, err := shift.Load(m.store, m.Settings, m.Spec.Camera)
		if err == nil {
			_, err = s.SetReference(r)
		}
		if err := m.afterDecision(err, r.Serial+" is the reference part."); err != nil {
			m.showError(err)
		}
	}
	m.confirm("Make "+r.Serial+" the reference part?", lines, "Yes", set)
}
