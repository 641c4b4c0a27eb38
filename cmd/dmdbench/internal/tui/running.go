package tui

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/plain"
	"github.com/dmdbench/dmdbench/station"
)

// running shows an inspection's progress.
type running struct{ job station.Job }

func (*running) keys(*model) []binding { return []binding{{"esc", "Abort and power down", nil}} }

func (r *running) view(m *model, width, _ int) string {
	l := m.live
	if m.Spec.Service != nil && l.outcomes[station.StepIdentify] == "" {
		return fold(stack(append([]string{"Waiting for the video page.", ""}, m.Spec.Service.Steps()...)...), width)
	}
	var rows [][]string
	for _, step := range station.StepNames() {
		switch outcome := l.outcomes[step]; {
		case outcome != "":
			rows = append(rows, []string{" ", step, styleOf(outcome).Render(string(outcome))})
		case step == l.step:
			rows = append(rows, []string{keyCap.Render("▶"), strong.Render(step)})
		default:
			rows = append(rows, []string{" ", faint.Render(step)})
		}
	}
	cells, done := min(width-20, 60), 0
	if l.shots > 0 {
		done = max(cells, 0) * l.shot / l.shots
	}
	bar := keyCap.Render(strings.Repeat("█", done)) + faint.Render(strings.Repeat("░", max(cells-done, 0)))
	if l.shots > 0 {
		bar += fmt.Sprintf(" shot %d of %d", l.shot, l.shots)
	}
	return stack(
		strong.Render("Testing "+plain.Safe(r.job.Part.Name+" "+r.job.Serial)), bar, "Pattern: "+cmp.Or(l.pattern, "none yet"), "",
		beside(box(table(rows), 24, len(rows)), checkTable(l.readings, true)))
}

// healthSummary sums the readings up in two lines.
func (l live) healthSummary() string {
	if l.readings == nil {
		return ""
	}
	rails, heat := good.Render("rails ok"), ""
	for _, c := range l.readings {
		if c.Unit == "°C" {
			heat = "\n" + styleOf(c.Outcome).Render(plain.Value(c)) + faint.Render(" ("+plain.Limits(c)+")")
		} else if c.Outcome != dmd.Pass {
			rails = bad.Render("RAIL OUT")
		}
	}
	return rails + heat
}
