package tui

import (
	"crypto/rand"
	"slices"

	"charm.land/lipgloss/v2"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/station"
)

// ready waits for a scan, and shows the last verdict meanwhile.
type ready struct{}

func (ready) prompt(m *model) string {
	switch {
	case m.hazard:
		return ""
	case m.fixtureError != "":
		return "Wait for SOCKET OFF"
	}
	prompt := "Seat a part and scan it"
	if m.Spec.Lacks(station.Power) {
		prompt = "Scan or type the part's marking"
	}
	if m.byEye {
		prompt += ", to inspect by eye"
	}
	return prompt
}

func (ready) submit(m *model, line string) { m.scan(line) }

func (ready) keys(m *model) []binding { return []binding{m.menuKey("esc  down up")} }

func (ready) menu(m *model) []binding {
	quit := binding{"ctrl+c", "Quit", func() { m.quit = true }}
	if m.hazard {
		return append(hazardMenu(m), quit)
	}
	items := []binding{{"f1", "Help", m.openHelp}}
	if m.Spec.IsSim() {
		items = append(items, binding{"f9", "Next simulated part", m.scanSimulated})
	}
	if o := m.last; o != nil {
		items = append(items, binding{"f3", "All checks", func() { m.show(&details{outcome: o, back: ready{}}) }})
		items = append(items, m.mapItem(o)...)
		if len(o.Defects) > 0 {
			items = append(items, binding{"f5", "Point at each defect", m.pointAtDefects})
		}
	}
	items = slices.Concat(items, m.decisionItems(), m.lotItems())
	items = append(items, binding{"pgup", "History", func() { m.openHistory("") }})
	return slices.Concat(items, m.benchItems(), []binding{quit})
}

// benchItems are the menu's ways to change or check the bench.
func (m *model) benchItems() (items []binding) {
	if m.hasCamera() {
		other := "Inspect by eye"
		if m.byEye {
			other = "Inspect by camera"
		}
		items = append(items,
			binding{"f6", other, func() { m.byEye = !m.byEye }},
			binding{"f7", "Aim the camera", m.aim})
	}
	items = append(items,
		binding{"", "Change the operator or lot", func() { m.startSetup([]setupQuestion{askOperator, askLot}) }},
		binding{"f2", "Set-up", m.withPIN("change the set-up", func() { m.startSetup(allQuestions) })})
	if !m.Spec.Lacks(station.Registers) {
		items = append(items, binding{"f8", "Console", m.withPIN("open the console", m.openConsole)})
	}
	return items
}

// scanSimulated stands in for a scanner, with a serial of the usual form.
func (m *model) scanSimulated() {
	random := rand.Text()
	marking := dmd.Marking{Part: m.part, Serial: "SIM" + random[:4] + " " + random[4:10] + "M"}
	if marking.Part == nil {
		marking.Part, _ = dmd.Load("DLP780NE") // it is built in
	}
	m.clearVerdict()
	m.test(marking)
}

func (r ready) view(m *model, width, height int) string {
	if m.hazard {
		return hazardView(m, width, height)
	}
	top := r.headline(m, width, bannerHeight(height))
	height -= lipgloss.Height(top)
	trayWidth := m.trayWidth(width)
	const addressWidth = 64 // of the video page, which can be copied only if it is on one line
	if m.Spec.Service != nil && m.last == nil && width-trayWidth < addressWidth {
		return stack(top, r.leftPanels(m, width, height))
	}
	return stack(top, row(r.leftPanels(m, width-trayWidth, height), m.trayPanels(trayWidth, height)))
}

// headline is the banner and the line beneath it.
func (ready) headline(m *model, width, height int) string {
	switch o := m.last; {
	case m.refusal != "":
		return stack(banner("refused", styleOf(refused).badge, width, height),
			" "+verdictWord(refused)+" The part was not powered.")
	case o != nil:
		line := o.title()
		// A board with its own power may be on even when it could not be reached.
		if m.power == powerOff && !o.Video && !m.Spec.Lacks(station.Power) {
			line += strong.Render("  Safe to remove.")
		}
		return stack(banner(string(o.Headline()), styleOf(o.Headline()).badge, width, height),
			indent(lipgloss.Wrap(line, width-2, "")))
	}
	return banner("scan", accent, width, height)
}

func (r ready) leftPanels(m *model, width, height int) string {
	inner := width - panelColumns
	var blocks []string
	if m.fixtureError != "" {
		blocks = append(blocks, bad.Render("The fixture is not ready."),
			wrap(m.fixtureError+" Testing resumes when the fault is fixed.", inner), "")
	}
	switch {
	case m.refusal != "":
		return panel("Why", stack(append(blocks, wrap(m.refusal, inner))...), width, height)
	case m.last == nil:
		for _, w := range m.overdue {
			blocks = append(blocks, warning.Render(wrap(w, inner)), "")
		}
		return panel("Next part", stack(append(blocks, r.welcome(m, inner))...), width, height)
	}
	return resultPanels(m, blocks, width, height)
}

func (ready) welcome(m *model, width int) string {
	lines := []string{"Seat the part, close the socket, and scan or type its marking. The test starts by itself."}
	if m.part != nil && m.part.Handling != "" {
		lines = append(lines, "", m.part.Handling)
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
	if m.lot.Received.IsZero() {
		lines = append(lines, "", "To open a lot, scan its box's label.")
	}
	if m.Spec.IsSim() {
		lines = append(lines, "", "No scanner? Press Esc for the menu, and choose the next simulated part.")
	}
	return wrapAll(lines, width)
}
