package tui

import (
	"cmp"
	"crypto/rand"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"charm.land/lipgloss/v2"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/plain"
	"github.com/dmdbench/dmdbench/station"
)

// ready waits for a scan, and shows the last verdict meanwhile.
type ready struct{}

func (ready) prompt(m *model) string {
	if m.hazard {
		return ""
	}
	if m.fixtureError != "" {
		return "Wait for SOCKET OFF"
	}
	if m.Spec.Lacks(station.Power) {
		return "Scan or type the part's marking" + map[bool]string{true: ", to inspect by eye"}[m.byEye]
	}
	if m.byEye {
		return "Seat a part and scan it, to inspect by eye"
	}
	return "Seat a part and scan it"
}

func (ready) submit(m *model, line string) { m.scan(line) }

func (ready) keys(m *model) []binding {
	if m.hazard {
		return hazardKeys(m)
	}
	keys := []binding{{"f2", "Setup", func() { m.ask(allQuestions) }}}
	if m.last != nil {
		keys = append(keys, binding{"f3", "Checks", func() { m.show(&details{outcome: m.last, back: ready{}}) }})
	}
	if m.last.hasMap() {
		keys = append(keys, binding{"f4", "Map", func() { m.show(newDefectMap(m.last)) }})
	}
	if len(m.last.defects()) > 0 {
		keys = append(keys, binding{"f5", "Review", m.review})
	}
	if m.hasCamera() {
		other := map[bool]string{false: "By eye", true: "Camera"}[m.byEye]
		keys = append(keys, binding{"f6", other, func() { m.byEye = !m.byEye }}, binding{"f7", "Aim", m.aim})
	}
	if !m.Spec.Lacks(station.Registers) {
		keys = append(keys, binding{"f8", "Console", m.openConsole})
	}
	if m.Spec.IsSim() {
		keys = append(keys, binding{"f9", "Next part", func() {
			marking := "SIM" + rand.Text()[:5]
			if m.part == nil {
				marking = "*DLP780NE " + marking
			}
			m.scan(marking)
		}})
	}
	return append(keys, binding{"pgup", "History", func() { m.openHistory("") }}, binding{"ctrl+c", "Quit", nil})
}

// voltRange finds the end of a range of volts, to shorten it beside a wide tray.
var voltRange = regexp.MustCompile(`(?m) to (\S+) V$`)

func (r ready) view(m *model, width, height int) string {
	if m.hazard {
		return hazardView(m, width, height)
	}
	var top []string
	if m.fixtureError != "" {
		top = append(top, bad.Render("The fixture is not ready."), wrap(m.fixtureError+" The station carries on by itself once that is mended.", width), "")
	}
	if m.refusal != "" {
		top = append(top, warning.Render(banner("refused", width, height/3)), "", warning.Render("REFUSED")+" The part was not powered.", wrap(m.refusal, width), "")
		return stack(append(top, m.tray())...)
	}
	if m.last == nil {
		top = append(top, keyCap.Render(banner("scan", width, height/3)), "", r.welcome(m, width), "")
		return stack(append(top, m.tray())...)
	}
	// A board with its own power may be on even when it could not be reached.
	safe := m.power == powerOff && !m.last.Video && !m.Spec.Lacks(station.Power)
	head := stack(append(top, r.verdict(m.last, safe, width, height))...)
	rest := height - lipgloss.Height(head) - 1
	tray := m.tray()
	if rest < lipgloss.Height(tray) {
		tray = m.yield()
	}
	checks := briefChecks(m.last.Checks, rest)
	left := width - lipgloss.Width(tray) - 3
	if lipgloss.Width(checks) > left {
		checks = voltRange.ReplaceAllString(checks, "..$1")
	}
	columns := []string{box(checks, min(max(lipgloss.Width(checks), 36), left), rest), tray}
	if room := width - lipgloss.Width(beside(columns...)) - 3; room >= 44 && rest >= 12 && m.last.Method != "" {
		found := scene{marks: m.last.Defects, findings: m.last.Findings}
		columns = append(columns, newViewport(m.last.part.Array).draw(room, rest, found))
	}
	return stack(head, "", beside(columns...))
}

func (ready) welcome(m *model, width int) string {
	lines := []string{"Seat the part, close the socket, and scan or type its marking. The test starts by itself."}
	if m.part != nil && m.part.Handling != "" {
		lines = append(lines, m.part.Handling)
	}
	if m.Spec.Lacks(station.Power) {
		lines = []string{"Switch the projector on, and scan or type the part's marking. The test starts by itself."}
	}
	if m.Spec.Has(station.OwnController) {
		lines = []string{
			"Switch the controller's board on, and scan or type the part's marking. The test starts by itself.",
			"Never change the part while the board has power.",
		}
	}
	if m.Spec.Service != nil {
		lines = m.Spec.Service.Steps()
	}
	if m.Spec.IsSim() {
		lines = append(lines, "No scanner? F9 takes the next part from the simulator's tray.")
	}
	for i, line := range lines {
		lines[i] = wrap(line, width)
	}
	return stack(lines...)
}

func (ready) verdict(o *outcome, safe bool, width, height int) string {
	word := o.headline()
	style := styleOf(word)
	facts := []string{style.Render(strings.ToUpper(string(word))), plain.Safe(o.Part + " " + o.Serial)}
	for _, note := range []struct {
		applies bool
		text    string
	}{
		{word != o.Verdict, "this run: " + string(o.Verdict)}, {o.Simulated, "simulated"}, {o.Method == "eye", "by eye"},
		{o.RetestOf != "", "retest"}, {len(o.Looser) > 0, "looser limits"},
	} {
		if note.applies {
			facts = append(facts, "("+note.text+")")
		}
	}
	if safe {
		facts = append(facts, strong.Render(" Safe to remove."))
	}
	blocks := []string{style.Render(banner(string(word), width, height*2/7)), "", lipgloss.Wrap(strings.Join(facts, " "), width, "")}
	if notes := o.notes(width, false); notes != "" {
		const most = 5
		if lines := strings.Split(notes, "\n"); len(lines) > max(most, height/4) {
			notes = stack(append(lines[:max(most, height/4)-1], faint.Render("F3 has the rest."))...)
		}
		blocks = append(blocks, notes)
	}
	return stack(blocks...)
}

// headline is what is read from across the bench, so it says PASS only for a part that is good.
func (o *outcome) headline() dmd.Verdict {
	if o.Verdict == dmd.Pass && o.Standing != record.Good {
		return dmd.Verdict(o.Standing)
	}
	return o.Verdict
}

// notes are the reasons, warnings and skipped steps in words, and with all the findings too.
func (o *outcome) notes(width int, all bool) string {
	notes := slices.Concat(o.Reasons, o.Words())
	for _, w := range o.Warnings {
		notes = append(notes, "Warning: "+w)
	}
	if all {
		for i, f := range o.Findings {
			notes = append(notes, fmt.Sprintf("Finding %d: %s.", i+1, f))
		}
	}
	var skipped []string
	for _, s := range o.Steps {
		if s.Outcome == dmd.Skipped && all {
			notes = append(notes, fmt.Sprintf("Skipped: %s (%s).", s.Name, s.Note))
		} else if s.Outcome == dmd.Skipped {
			skipped = append(skipped, s.Name)
		}
	}
	if len(skipped) > 0 {
		notes = append(notes, "Skipped: "+strings.Join(skipped, ", ")+".")
	}
	for _, r := range o.Reviews {
		notes = append(notes, fmt.Sprintf("Review by %s: %s. %s", r.Reviewer, r.Decision, r.Reason))
	}
	for _, l := range o.Looser {
		if all {
			notes = append(notes, "House limits: "+l+".")
		}
	}
	for i, note := range notes {
		notes[i] = wrap(note, width)
	}
	return stack(notes...)
}

// briefChecks lists what went wrong, then the mirrors' limits, then as many others as fit.
func briefChecks(checks []dmd.Check, height int) string {
	rank := func(c dmd.Check) int {
		switch {
		case c.Outcome != dmd.Pass:
			return 0
		case c.Unit == "mirrors" && c.Source != "":
			return 1
		}
		return 2
	}
	checks = slices.Clone(checks)
	slices.SortStableFunc(checks, func(a, b dmd.Check) int { return cmp.Compare(rank(a), rank(b)) })
	if len(checks) <= height {
		return checkTable(checks, true)
	}
	shown := max(height-1, 0)
	return strings.TrimPrefix(stack(checkTable(checks[:shown], true), faint.Render(fmt.Sprintf("F3 shows all %d checks.", len(checks)))), "\n")
}
