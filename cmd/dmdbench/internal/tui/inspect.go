package tui

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/backend"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/shift"
	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/plain"
	"github.com/dmdbench/dmdbench/pixeltest"
	"github.com/dmdbench/dmdbench/station"
)

// earlierRuns returns a part with its runs that count. It reads them at once, not in the background,
// so that no key can arrive between a scan and its question. An index makes that quick.
func (m *model) earlierRuns(marking dmd.Marking) (*record.Part, []record.Summary, error) {
	part, err := m.store.Part(m.workers.ctx, marking.Part, marking.Serial, m.simulated())
	if err != nil {
		return nil, nil, err
	}
	return part, slices.DeleteFunc(slices.Clone(part.Runs), func(r record.Summary) bool { return r.Void }), nil
}

func (m *model) testedBefore(marking dmd.Marking) bool {
	_, runs, _ := m.earlierRuns(marking) // test reports any error
	return len(runs) > 0
}

// test inspects the part of a marking, and asks first if that is a retest.
func (m *model) test(marking dmd.Marking) {
	if m.fixtureError != "" {
		m.refuse(errors.New("the fixture is not ready, so nothing was tested. Wait for SOCKET OFF, and scan again"))
		return
	}
	job := station.Job{
		Part: marking.Part, Serial: marking.Serial, Orderable: marking.Orderable,
		Lot: m.Lot, Operator: m.Operator, Repeats: m.Repeats,
	}
	s, err := shift.Load(m.store, m.Settings, m.Spec.Camera)
	if err != nil {
		m.refuse(err)
		return
	}
	if s.IsReference(job.Part, job.Serial, m.simulated()) {
		m.begin(s, job)
		return
	}
	job.Script = m.script // only now, since the bench is checked by the standard inspection
	part, runs, err := m.earlierRuns(marking)
	if err != nil {
		m.refuse(err)
		return
	}
	next := func() {
		m.askChecklist(job.Serial, func(items []station.VisualItem) {
			job.Visual = items
			m.begin(s, job)
		})
	}
	if len(runs) > 0 {
		next = m.afterRetestQuestion(part, runs[len(runs)-1], next)
	}
	if mismatch := m.lotMismatch(job.Part, len(runs) > 0); mismatch != "" {
		m.bell = true
		m.dialog = &choice{
			title:   "Is " + job.Serial + " from this lot?",
			lines:   []string{mismatch},
			options: []binding{{"", "No: I will scan its box first", nil}, {"", "Yes, test it in lot " + m.Lot, next}},
		}
		return
	}
	next()
}

func (m *model) afterRetestQuestion(part *record.Part, last record.Summary, then func()) func() {
	verdict := fmt.Sprintf("Its last verdict was %s, on %s.",
		strings.ToUpper(string(last.Verdict)), last.Started.Local().Format(time.DateTime))
	lines := slices.Concat([]string{verdict}, m.standingLines(part), []string{
		"", "If this is the same part, the new run is recorded as a retest. If it is another part, check its marking.",
	})
	return func() { m.confirm(part.Serial+" has been tested before", lines, "Retest it", then) }
}

// standingLines give the reason for a part's failure, if it has one, and its standing.
func (m *model) standingLines(part *record.Part) (lines []string) {
	if len(part.Failures) > 0 {
		failed, err := m.store.Get(m.workers.ctx, part.Basis.ID)
		if err == nil && len(failed.Reasons) > 0 {
			lines = append(lines, "It failed: "+failed.Reasons[0])
		}
	}
	if part.Standing != record.Untested {
		lines = append(lines, part.Words())
	}
	return lines
}

func (m *model) begin(s *shift.Shift, job station.Job) {
	if !m.byEye || failsChecklist(job.Visual) {
		m.inspect(&running{job: job}, s, job)
		return
	}
	m.confirm("Are the viewing conditions met?", viewingConditions(job.Part), "Yes, begin", func() {
		m.inspect(newEye(job), s, job)
	})
}

func viewingConditions(part *dmd.Part) []string {
	const inch = 0.0254 // in metres
	lines := []string{"The picture is in focus, with linear gamma and nominal brightness and contrast."}
	v := part.Viewing
	if v.Diagonal == 0 {
		return append(lines, "No screen size or distance is known for "+part.Name+". Use your station's own.")
	}
	return append(lines,
		fmt.Sprintf("Its diagonal is at least %.0f in (%.2f m).", v.Diagonal/inch, float64(v.Diagonal)),
		fmt.Sprintf("You look from at least %.0f in (%.2f m) away.", v.Distance/inch, float64(v.Distance)),
		"The datasheet has the other conditions ("+part.Cite(v.Section)+").")
}

func (m *model) inspect(progress screen, s *shift.Shift, job station.Job) {
	store := m.store
	simulated := m.simulated()
	w := m.workers
	m.takeSocket(progress, job.Part, job.Serial, func(ctx context.Context, bench *backend.Bench) (bool, update) {
		if e, ok := progress.(*eye); ok {
			job.ByEye = func(ctx context.Context, on *station.Eye) error { return e.runCommands(ctx, w, bench, on) }
		}
		job.Settle = func(ctx context.Context, on *station.Session, unclear []pixeltest.Defect) ([]pixeltest.Settled, error) {
			return askAboutUnclear(ctx, w, bench, on, unclear)
		}
		r, err := s.Inspect(ctx, &bench.Station, job, simulated)
		if err != nil {
			return true, func(m *model) { m.refuse(err) }
		}
		// Without its photographs, the verdict is still shown.
		pictures, _ := store.Pictures(context.WithoutCancel(ctx), r.ID)
		undelivered := s.Undelivered(context.WithoutCancel(ctx))
		r.Pictures = nil
		o := &outcome{Record: r, array: job.Part.Array, part: job.Part, photos: defectPhotos(pictures)}
		return r.SafeToRemove, func(m *model) {
			m.last = o
			m.lastType = job.Part
			m.bell = m.bell || !slices.Contains([]dmd.Verdict{dmd.Pass, dmd.Aborted, record.BenchOK}, o.Headline())
			m.loadLot()
			if undelivered != nil {
				m.showError(undelivered)
			}
			if m.live.droppedScan {
				m.notice = "A scan during this test was ignored. This verdict is for " + plain.Safe(o.Serial) + " alone."
			}
		}
	})
	if job.Script != nil {
		m.live.steps = nil // they are known only as they begin
	}
}
