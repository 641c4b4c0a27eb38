package report

import (
	"cmp"
	"context"
	"errors"
	"io"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/pixeltest"
	"github.com/dmdbench/dmdbench/station"
)

// ErrNoRuns is the error for a lot with nothing in it.
var ErrNoRuns = errors.New("no run matches; `dmdbench records list` shows how each serial and lot is written")

type lotPage struct {
	Lot       string
	Receipt   *record.Lot // nil if the report is of every lot
	Simulated bool
	LeftOut   int // simulated runs in a real lot, or real ones in a simulated lot
	Types     []*lotType
}

// lotType is the figures of one base type. Each part counts once, by its standing and the run behind that.
type lotType struct {
	Name string
	record.Shape
	Profiles            []string // the house profiles that stood for the type
	Parts               []*record.Part
	Runs                int
	Tally               record.Tally
	FirstPass, Reviewed int

	// Looser are the ways in which any run that counts asked less than the datasheet.
	Looser []string
	// NotInspected is how many parts passed with their mirrors not inspected.
	NotInspected int
	// Checks and Calibrations are the dates of the bench's checks and calibrations that the runs relied on.
	Checks, Calibrations []string
	Failures             []paretoBar
	Failed               []failedRun
	Found                []partFindings
	Trays                [][][]pocket
	Places               *scatter
	Spreads              []*spread
	causes               map[string]int
}

// failedRun is listed even if a retest passed, so that the reader can weigh the two.
type failedRun struct {
	ID, Serial string
	Reasons    []string
	Standing   record.Standing
	Review     *record.Review
}

// partFindings are the first findings of the run that a part counts by.
type partFindings struct {
	Serial  string
	Verdict dmd.Verdict
	First   []pixeltest.Finding
	More    int
}

type pocket struct {
	Number int
	*record.Part
}

// Note is what qualifies the standing of a pocket's part, or "".
func (p pocket) Note() string {
	switch {
	case p.Standing == record.Untested:
		return string(p.Basis.Verdict)
	case p.Basis.Method == station.MethodEye:
		return "by eye"
	case p.Standing == record.Good && p.Basis.Method == "":
		return "mirrors not inspected"
	}
	return ""
}

// Lot writes the report of the runs that match. Simulated runs count only if no real one has passed or failed.
func Lot(ctx context.Context, w io.Writer, source Source, f record.Filter) error {
	runs, err := source.List(ctx, f)
	runs = slices.DeleteFunc(runs, func(r record.Summary) bool { return !r.Counts() })
	if err != nil || len(runs) == 0 {
		return cmp.Or(err, record.NewRefusal(ErrNoRuns))
	}
	page := lotPage{Lot: f.Lot, Simulated: record.CountsAsSimulated(runs)}
	page.Receipt, err = lotOf(ctx, source, f.Lot)
	if err != nil {
		return err
	}
	counted := slices.DeleteFunc(slices.Clone(runs), func(r record.Summary) bool { return r.Simulated != page.Simulated })
	page.LeftOut = len(runs) - len(counted)
	for _, r := range counted {
		page.typeOf(r.History).addRun(r)
	}
	unread := map[string]record.Standing{} // the parts' standings in this lot, by the runs that they rest on
	for _, part := range record.PartsOf(counted) {
		page.typeOf(part).addPart(part)
		unread[part.Basis.ID] = part.Standing
	}
	addRecord := func(r record.Record) error {
		standing, isBasis := unread[r.ID]
		if !r.Counts() && !isBasis || r.Simulated != page.Simulated {
			return nil
		}
		t := page.typeOf(r.History)
		if r.Verdict == dmd.Fail || slices.Contains(r.History.Failures, r.ID) {
			const mostReasons = 3
			reasons := r.Reasons[:min(len(r.Reasons), mostReasons)]
			t.Failed = append(t.Failed, failedRun{r.ID, r.Serial, reasons, r.Standing, r.History.Review})
		}
		if isBasis {
			r.Standing = standing
			t.addBasis(r)
			delete(unread, r.ID)
		}
		return nil
	}
	if err := source.Each(ctx, f, addRecord); err != nil {
		return err
	}
	for _, id := range slices.Sorted(maps.Keys(unread)) { // these are in another lot, or outside the dates
		if err := source.Each(ctx, record.Filter{ID: id}, addRecord); err != nil {
			return err
		}
	}
	for _, t := range page.Types {
		t.Failures = pareto(t.causes)
		t.fillTrays()
	}
	return render(w, "lot.html", page)
}

func (p *lotPage) typeOf(part *record.Part) *lotType {
	i := slices.IndexFunc(p.Types, func(t *lotType) bool { return strings.EqualFold(t.Name, part.Type) })
	if i >= 0 {
		return p.Types[i]
	}
	t := &lotType{Name: part.Type, Tally: record.Tally{}, Places: &scatter{}, causes: map[string]int{}}
	p.Types = append(p.Types, t)
	return t
}

func (t *lotType) addRun(r record.Summary) {
	t.Runs++
	if r.Part != t.Name {
		t.Profiles = appendNew(t.Profiles, r.Part)
	}
}

func (t *lotType) addPart(p *record.Part) {
	t.Parts = append(t.Parts, p)
	t.Tally[p.Standing]++
	if p.First.Verdict == dmd.Pass && p.Standing != record.Untested {
		t.FirstPass++
	}
	if p.GoodWithoutMirrors() {
		t.NotInspected++
	}
	if p.Review != nil {
		t.Reviewed++
	}
}

// Count returns how many parts have a standing.
func (t *lotType) Count(s record.Standing) int { return t.Tally[s] }

// Yield returns a count as a share of the parts that were judged.
func (t *lotType) Yield(count int) float64 { return float64(count) / float64(t.Tally.Judged()) }

// addBasis takes the run that a part's standing rests on.
func (t *lotType) addBasis(r record.Record) {
	if t.Array.Columns == 0 {
		t.Shape = r.Shape()
	}
	t.Datasheet = cmp.Or(t.Datasheet, builtInDatasheet(t.Name))
	if len(r.Findings) > 0 {
		const most = 5
		first := r.Findings[:min(len(r.Findings), most)]
		t.Found = append(t.Found, partFindings{r.Serial, r.Verdict, first, len(r.Findings) - len(first)})
	}
	if r.Standing == record.Untested {
		return
	}
	for _, looser := range r.Looser {
		t.Looser = appendNew(t.Looser, looser)
	}
	t.Checks = appendNew(t.Checks, dateWith(r.Checked, r.LastOutcome))
	t.Calibrations = appendNew(t.Calibrations, dateWith(r.Calibrated, ""))
	t.Places.add(t.Shape, r.Defects)
	t.Places.outline(r.Findings)
	t.addMeasurements(r.Checks)
	for _, cause := range failureCauses(r) {
		t.causes[cause]++
	}
}

// addMeasurements takes the first of each check that a script repeats.
func (t *lotType) addMeasurements(checks []dmd.Check) {
	for i, name := range checkNames(checks) {
		c := checks[i]
		if name != c.Name || !slices.Contains(spreadQuantities, c.Quantity()) {
			continue
		}
		at := slices.IndexFunc(t.Spreads, func(s *spread) bool { return s.Name == c.Name && s.Unit == c.Unit })
		if at < 0 {
			at = len(t.Spreads)
			t.Spreads = append(t.Spreads, &spread{Check: c})
		}
		t.Spreads[at].values = append(t.Spreads[at].values, c.Value)
	}
}

// failureCauses names each check that a run failed, or else why its part is not good.
func failureCauses(r record.Record) (causes []string) {
	for _, c := range r.Checks {
		if c.Outcome == dmd.Fail {
			causes = appendNew(causes, c.Name)
		}
	}
	switch {
	case len(causes) > 0:
		return causes
	case r.Verdict == dmd.Fail:
		return []string{"other"}
	case r.Standing == record.Failed:
		return []string{"rejected in review"}
	}
	return nil
}

// appendNew adds a text to a list, unless it is there already.
func appendNew(list []string, text string) []string {
	if slices.Contains(list, text) {
		return list
	}
	return append(list, text)
}

// dateWith gives a date with any outcome, or "none" for the zero time.
func dateWith(when time.Time, outcome dmd.Verdict) string {
	if when.IsZero() {
		return "none"
	}
	return strings.TrimSpace(when.UTC().Format(time.DateOnly) + " " + string(outcome))
}

// fillTrays lays the parts out. A type with no tray gets one of ten columns that holds them all.
func (t *lotType) fillTrays() {
	columns := cmp.Or(t.Tray.Columns, 10)
	size := cmp.Or(t.Tray.Rows*columns, (len(t.Parts)+columns-1)/columns*columns)
	pockets := make([]pocket, (len(t.Parts)+size-1)/size*size)
	for i, part := range t.Parts {
		pockets[i] = pocket{i%size + 1, part}
	}
	for tray := range slices.Chunk(pockets, size) {
		t.Trays = append(t.Trays, slices.Collect(slices.Chunk(tray, columns)))
	}
}

// spreadQuantities are those whose spread over a lot is shown.
var spreadQuantities = []dmd.Quantity{dmd.QuantityVoltage, dmd.QuantityCurrent, dmd.QuantityTemperature}
