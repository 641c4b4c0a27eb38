package tui

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"charm.land/lipgloss/v2"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/backend"
	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/plain"
	"github.com/dmdbench/dmdbench/station"
)

// live is the progress of the work that has the socket.
type live struct {
	droppedScan bool
	steps       []string // those that are expected, and any others as they begin
	step        string
	outcomes    map[string]dmd.Verdict
	pattern     string
	shot, shots int
	shotTimes   []time.Duration // from each shot to the next
	lastShot    time.Time
	readings    []dmd.Check
	sim         *backend.SimView
}

func (m *model) observe(e station.Event) {
	m.live.note(e, m.now())
	if e.Notice != "" {
		m.notice = e.Notice
	}
	if e.Powered {
		m.power = powerOn
		m.everPowered = true
	} else if m.power == powerOn {
		m.power = powerOff
	}
}

func (l *live) note(e station.Event, now time.Time) {
	if e.Step != "" && !slices.Contains(l.steps, e.Step) {
		l.steps = slices.Insert(l.steps, slices.Index(l.steps, l.step)+1, e.Step)
	}
	l.step = e.Step
	if e.Outcome != "" {
		l.outcomes[e.Step] = e.Outcome
	}
	if e.Pattern != "" {
		if e.Shot == l.shot+1 && l.shot > 0 {
			l.shotTimes = append(l.shotTimes, now.Sub(l.lastShot))
		}
		l.pattern = e.Pattern
		l.shot = e.Shot
		l.shots = e.Shots
		l.lastShot = now
	}
	for _, c := range e.Readings {
		if i := slices.IndexFunc(l.readings, func(old dmd.Check) bool { return old.Name == c.Name }); i >= 0 {
			l.readings[i] = c
		} else {
			l.readings = append(l.readings, c)
		}
	}
}

// timeLeft says how long the other shots will take, or is "" until a few have been timed. It goes by the
// median, since one shot may have waited for a person.
func (l *live) timeLeft() string {
	const fewest = 3
	if len(l.shotTimes) < fewest {
		return ""
	}
	each := slices.Sorted(slices.Values(l.shotTimes))[len(l.shotTimes)/2]
	seconds := max(math.Ceil(each.Seconds()*float64(l.shots-l.shot+1)), 1)
	if seconds >= 120 {
		return fmt.Sprintf("about %.0f min left", seconds/60)
	}
	return fmt.Sprintf("about %.0f s left", seconds)
}

// healthSummary sums the readings up in two lines.
func (l *live) healthSummary() string {
	if l.readings == nil {
		return ""
	}
	rails, heat := good.Render("Rails good"), ""
	for _, c := range l.readings {
		if c.Quantity() == dmd.QuantityTemperature {
			heat = "\n" + styleOf(c.Outcome).text.Render(plain.Value(c)) + faint.Render(" ("+plain.Limits(c)+")")
		} else if c.Outcome != dmd.Pass {
			rails = bad.Render("RAIL OUT OF LIMITS")
		}
	}
	return rails + heat
}

// running shows the progress of a job, whatever its steps are.
type running struct{ job station.Job }

func (*running) keys(*model) []binding { return []binding{{"esc", "Abort and power down", nil}} }

func (r *running) view(m *model, width, height int) string {
	l := &m.live
	title := "Testing " + r.job.Part.Name + " " + r.job.Serial
	if m.Spec.Service != nil && l.outcomes[station.StepIdentify] == "" {
		steps := append([]string{"Waiting for the video page.", ""}, m.Spec.Service.Steps()...)
		return panel(title, fold(stack(steps...), width-panelColumns), width, height)
	}
	top := stack(banner("testing", selected, width, bannerHeight(height)), panel(title, l.progress(width), width, 4))
	height -= lipgloss.Height(top)
	stepsWidth := max(width/4, 28)
	return stack(top, row(
		panel("Steps", l.stepList(height-panelRows), stepsWidth, height),
		panel("Readings", briefTable(l.readings), width-stepsWidth, height)))
}

func (l *live) progress(width int) string {
	status := capitalise(plain.Safe(cmp.Or(l.step, "starting")))
	if l.shots > 0 {
		pattern := faint.Render(plain.Safe(l.pattern))
		status = fmt.Sprintf("Shot %d of %d  %s  %s", l.shot, l.shots, strong.Render(l.timeLeft()), pattern)
	}
	return stack(progressBar(l.shot, l.shots, width-panelColumns), status)
}

// stepList keeps the step under way in view.
func (l *live) stepList(height int) string {
	var lines []string
	for _, step := range l.steps {
		name := capitalise(plain.Safe(step))
		switch outcome := l.outcomes[step]; {
		case outcome == dmd.Pass:
			lines = append(lines, verdictMark(outcome)+" "+name)
		case outcome != "":
			lines = append(lines, verdictMark(outcome)+" "+name+" "+styleOf(outcome).text.Render(string(outcome)))
		case step == l.step:
			lines = append(lines, accent.Render("▶ "+name))
		default:
			lines = append(lines, faint.Render("  "+name))
		}
	}
	first := max(slices.Index(l.steps, l.step)+1-height, 0)
	return stack(lines[min(first, len(lines)):]...)
}
