package tui

import (
	"charm.land/lipgloss/v2"

	"github.com/dmdbench/dmdbench/internal/plain"
)

// hazardView takes the place of the verdict and the scan prompt while the socket may still be powered.
func hazardView(m *model, width, height int) string {
	top := banner("do not touch", alarm, width, bannerHeight(height))
	inner := width - panelColumns
	blocks := []string{
		bad.Render("The socket may still be powered."),
		wrap("Leave the part where it is. Testing resumes when the fixture reports that the socket is off.", inner),
	}
	if o := m.last; o != nil {
		blocks = append(blocks, "", verdictWord(o.Verdict)+" "+plain.Safe(o.Part+" "+o.Serial), wrapAll(o.notes(), inner))
	}
	if m.fixtureError != "" {
		blocks = append(blocks, "", wrap(m.fixtureError, inner))
	}
	return stack(top, borderedPanel(bad, "DO NOT TOUCH", stack(blocks...), width, height-lipgloss.Height(top)))
}

func hazardMenu(m *model) []binding {
	if !m.Spec.IsSim() {
		return nil
	}
	return []binding{{"f9", "Switch the simulated supply off", func() { m.hazard, m.power = false, powerOff }}}
}
