package report

import (
	"cmp"
	"context"
	"errors"
	"io"
	"slices"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/pixeltest"
)

// ErrNoRuns is the error for a lot with nothing in it.
var ErrNoRuns = errors.New("no run matches; `dmdbench records list` shows each serial and lot as it is spelt")

type lotPage struct {
	Lot       string
	Simulated bool
	LeftOut   int // runs of the other kind
	Types     []*lotType
}

// lotType is the figures of one type of part. Each part counts once, by its last run that judged it.
type lotType struct {
	Name string
	record.Shape
	Parts []record.History
	Runs  int
	// Judged is the base of every yield. Accepted are passes, as reviewers have changed them.
	Judged, FirstPass, FinalPass, Accepted, Reviewed int

	// Looser are the ways in which any run that counts asked less than the datasheet.
	Looser []string
	// Unseen is how many parts passed with their mirrors not inspected.
	Unseen   int
	Failures []failure
	Failed   []failedRun
	Found    []partFindings
	Trays    [][][]pocket
	Places   *scatter
	Spreads  []*spread
	causes   map[string]int
}

// failedRun is listed even if a retest passed, so that the reader can weigh the two.
type failedRun struct {
	ID, Serial string
	Reasons    []string
	Last       record.Summary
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
	record.History
}

// Lot writes the report of the runs that match. Simulated runs count only if no real one has passed or failed.
func Lot(ctx context.Context, w io.Writer, source Source, f record.Filter) error {
	runs, err := source.List(ctx, f)
	if err != nil || len(runs) == 0 {
		return cmp.Or(err, ErrNoRuns)
	}
	page := lotPage{Lot: f.Lot, Simulated: slices.ContainsFunc(runs, func(r record.Summary) bool { return r.Simulated }) &&
		!slices.ContainsFunc(runs, func(r record.Summary) bool { return !r.Simulated && record.Judged(r.Verdict) })}
	types, theirs := map[string]*lotType{}, map[string][]record.Summary{}
	for _, r := range runs {
		if r.Simulated != page.Simulated {
			page.LeftOut++
			continue
		}
		if theirs[r.Part] = append(theirs[r.Part], r); types[r.Part] == nil {
			types[r.Part] = &lotType{Name: r.Part, Places: &scatter{}, causes: map[string]int{}}
			page.Types = append(page.Types, types[r.Part])
		}
	}
	lastOf := map[[2]string]record.Summary{}
	for name, t := range types {
		t.Runs, t.Parts = len(theirs[name]), record.Histories(theirs[name])
		for _, h := range t.Parts {
			lastOf[[2]string{name, record.SerialKey(h.Last.Serial)}] = h.Last
			t.tally(h)
		}
	}
	if err := source.Each(ctx, f, func(r record.Record) error {
		last, known := lastOf[[2]string{r.Part, record.SerialKey(r.Serial)}]
		if !known || r.Simulated != page.Simulated {
			return nil
		}
		t := types[r.Part]
		if r.Verdict == dmd.Fail {
			t.Failed = append(t.Failed, failedRun{r.ID, r.Serial, r.Reasons[:min(len(r.Reasons), 3)], last})
		}
		if r.ID == last.ID {
			t.add(r)
		}
		return nil
	}); err != nil {
		return err
	}
	for _, t := range page.Types {
		t.Failures = pareto(t.causes)
		t.fillTrays()
	}
	return render(w, "lot.html", page)
}

func (t *lotType) tally(h record.History) {
	count := func(total *int, holds bool) {
		if holds && record.Judged(h.Last.Verdict) {
			*total++
		}
	}
	count(&t.Judged, true)
	count(&t.FirstPass, h.First.Verdict == dmd.Pass)
	count(&t.FinalPass, h.Last.Verdict == dmd.Pass)
	count(&t.Unseen, h.Last.Verdict == dmd.Pass && h.Last.Method == "")
	count(&t.Reviewed, h.Last.Decision != "")
	count(&t.Accepted, h.Last.Decision == record.Accept || h.Last.Decision == "" && h.Last.Verdict == dmd.Pass)
}

// Yield returns a count as a share of the parts that were judged.
func (t *lotType) Yield(count int) float64 { return float64(count) / float64(t.Judged) }

// Open returns how many parts no run has passed or failed.
func (t *lotType) Open() int { return len(t.Parts) - t.Judged }

func (t *lotType) add(r record.Record) {
	if t.Array.Columns == 0 {
		t.Shape = r.Shape()
	}
	if len(r.Findings) > 0 {
		const most = 5
		first := r.Findings[:min(len(r.Findings), most)]
		t.Found = append(t.Found, partFindings{r.Serial, r.Verdict, first, len(r.Findings) - len(first)})
	}
	if !record.Judged(r.Verdict) {
		return
	}
	for _, looser := range r.Looser {
		if !slices.Contains(t.Looser, looser) {
			t.Looser = append(t.Looser, looser)
		}
	}
	t.Places.add(t.Shape, r.Defects)
	t.Places.outline(r.Findings)
	causes := map[string]bool{}
	for i, name := range checkNames(r.Checks) {
		c := r.Checks[i]
		if c.Outcome == dmd.Fail {
			causes[c.Name] = true
		}
		if name == c.Name && slices.Contains([]string{"V", "A", "°C"}, c.Unit) {
			at := slices.IndexFunc(t.Spreads, func(s *spread) bool { return s.Name == c.Name && s.Unit == c.Unit })
			if at < 0 {
				at, t.Spreads = len(t.Spreads), append(t.Spreads, &spread{Check: c})
			}
			t.Spreads[at].values = append(t.Spreads[at].values, c.Value)
		}
	}
	if r.Verdict == dmd.Fail && len(causes) == 0 {
		causes["other"] = true
	}
	for cause := range causes {
		t.causes[cause]++
	}
}

func (t *lotType) fillTrays() {
	columns := cmp.Or(t.Tray.Columns, 10)
	size := cmp.Or(t.Tray.Rows*columns, (len(t.Parts)+columns-1)/columns*columns)
	pockets := make([]pocket, (len(t.Parts)+size-1)/size*size)
	for i, h := range t.Parts {
		pockets[i] = pocket{i%size + 1, h}
	}
	for tray := range slices.Chunk(pockets, size) {
		t.Trays = append(t.Trays, slices.Collect(slices.Chunk(tray, columns)))
	}
}
