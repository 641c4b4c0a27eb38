package tui

import (
	"strings"

	"github.com/dmdbench/dmdbench/internal/plain"
)

// hazardView takes the place of the verdict and the scan prompt while the socket may still be powered.
func hazardView(m *model, width, height int) string {
	blocks := []string{
		bad.Render(banner("do not touch", width, height/3)), "",
		bad.Render("DO NOT TOUCH.") + " The socket may still be powered.",
		wrap("Leave the part where it is. Testing resumes when the fixture reports that the socket is off.", width), "",
	}
	if o := m.last; o != nil {
		verdict := styleOf(o.Verdict).Render(strings.ToUpper(string(o.Verdict)))
		blocks = append(blocks, verdict+" "+plain.Safe(o.Part+" "+o.Serial), o.notes(width, false))
	}
	if m.fixtureError != "" {
		blocks = append(blocks, "", wrap(m.fixtureError, width))
	}
	return stack(blocks...)
}

func hazardKeys(m *model) []binding {
	quit := binding{"ctrl+c", "Quit", nil}
	if !m.Spec.IsSim() {
		return []binding{quit}
	}
	return []binding{{"f9", "Switch the simulated supply off", func() { m.hazard, m.power = false, powerOff }}, quit}
}
