package tui

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/backend"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/home"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/plain"
	"github.com/dmdbench/dmdbench/pixeltest"
	"github.com/dmdbench/dmdbench/station"
)

func (m *model) knownParts() []*dmd.Part {
	if m.part == nil {
		return m.Settings.Aliased()
	}
	return slices.Insert(m.Settings.Aliased(), 0, m.part)
}

// recognise turns a scan into a job, or says why the part must not be powered.
func (m *model) recognise(line string) (station.Job, error) {
	job := station.Job{Part: m.part, Lot: m.Lot, Operator: m.Operator, Repeats: m.Repeats}
	marking, err := dmd.ParseMarking(line, m.knownParts()...)
	switch {
	case m.fixtureError != "":
		return job, errors.New("nothing was tested, since the fixture was not ready. Scan again when it is back")
	case err != nil:
		return job, err
	case m.part == nil && marking.Part == nil:
		return job, errors.New("that scan does not name its part. Scan the whole marking, or press F2 to choose the part")
	case m.part == nil:
		job.Part = marking.Part
	case marking.Part != nil && marking.Part.AdapterID != m.part.AdapterID:
		return job, fmt.Errorf("that is a %s, and the station and its adapter are set up for %s. Take it out, or change the adapter and press F2", marking.Part.Name, m.part.Name)
	}
	if m.identity != nil && m.identity.Adapter != job.Part.AdapterID {
		return job, fmt.Errorf("%s needs adapter %d, and adapter %d is fitted. Take the part out and change the adapter", job.Part.Name, job.Part.AdapterID, m.identity.Adapter)
	}
	job.Orderable = marking.Orderable
	job.Serial, err = plain.Label("serial", marking.Serial)
	return job, err
}

// scan starts a test, after any question that has to be asked first.
func (m *model) scan(line string) {
	// A scanner that puts Tab or CR between fields sends the rest of a refused marking as more lines.
	if m.refusal != "" && time.Since(m.refused) < time.Second {
		return
	}
	// The last verdict goes at once, or it could be taken for this part's.
	m.last, m.refusal, m.refused = nil, "", time.Time{}
	job, err := m.recognise(line)
	if err != nil {
		m.show(ready{})
		m.refusal, m.refused = plain.Sentence(err.Error()), time.Now()
		return
	}
	// An index makes this quick, and doing it here leaves no moment in which a key could go astray.
	part, err := m.store.Part(m.workers.ctx, job.Part, job.Serial, m.simulated())
	if err != nil {
		m.showError(err)
		return
	}
	runs := slices.DeleteFunc(slices.Clone(part.Runs), func(r record.Summary) bool { return r.Void })
	if len(runs) == 0 {
		m.begin(job)
		return
	}
	before := runs[len(runs)-1]
	lines := []string{fmt.Sprintf("Its last verdict was %s, on %s.",
		strings.ToUpper(string(before.Verdict)), before.Started.Local().Format(time.DateTime))}
	if len(part.Failures) > 0 {
		failed, err := m.store.Get(m.workers.ctx, part.Basis.ID)
		if err == nil && len(failed.Reasons) > 0 {
			lines = append(lines, "It failed: "+failed.Reasons[0])
		}
	}
	if part.Standing != record.Untested {
		lines = append(lines, part.Words())
	}
	lines = append(lines, "If this is the same part, the new run is recorded as a retest. If it is another part, check its marking.")
	m.show(&confirm{title: job.Serial + " has been tested before.", yes: "Retest it", then: func() { m.begin(job) }, lines: lines})
}

func (m *model) begin(job station.Job) {
	if !m.byEye {
		m.inspect(&running{job: job}, job)
		return
	}
	m.show(&confirm{title: "Are the viewing conditions met?", yes: "Yes, begin", lines: viewing(job.Part), then: func() {
		m.inspect(newEye(job), job)
	}})
}

func viewing(part *dmd.Part) []string {
	const inch = 0.0254
	lines := []string{"The picture is in focus, with linear gamma and nominal brightness and contrast."}
	v := part.Viewing
	if v.Diagonal == 0 {
		return append(lines, "No screen size or distance is known for "+part.Name+". Use your station's own.")
	}
	return append(lines,
		fmt.Sprintf("Its diagonal is at least %.0f in (%.2f m).", v.Diagonal/inch, float64(v.Diagonal)),
		fmt.Sprintf("You look from at least %.0f in (%.2f m) away.", v.Distance/inch, float64(v.Distance)),
		"See "+part.Cite(v.Section)+" for the screen and the rest.")
}

func (m *model) inspect(s screen, job station.Job) {
	camera := m.Spec.Camera
	store, simulated, workers := m.store, m.simulated(), m.workers
	m.takeSocket(s, job.Part, job.Serial, func(ctx context.Context, bench *backend.Bench) (bool, update) {
		if e, ok := s.(*eye); ok {
			job.ByEye = func(ctx context.Context, on *station.Eye) error { return e.runCommands(ctx, workers, bench, on) }
		}
		job.Settle = func(ctx context.Context, session *station.Session, unclear []pixeltest.Defect) ([]pixeltest.Settled, error) {
			return askAboutUnclear(ctx, workers, bench, session, unclear)
		}
		var r record.Record
		calibrations, err := home.LoadCalibrations(camera)
		if err == nil {
			bench.Calibration = calibrations.Find
			r, err = store.Inspect(ctx, &bench.Station, job, simulated)
		}
		return err != nil || r.SafeToRemove, func(m *model) {
			if err != nil {
				m.showError(err)
				return
			}
			r.Pictures = nil
			m.last, m.scanned = &outcome{r, job.Part}, job.Part
			m.loadLot()
		}
	})
}
