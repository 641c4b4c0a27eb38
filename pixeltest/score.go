package pixeltest

import (
	"fmt"
	"slices"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/pixeltest/internal/grid"
)

// maxListed is how many defects a report lists. The checks still count them all.
const maxListed = 250_000

// Report is a verdict with its grounds. Its slices, apart from those that JSON may omit, are never nil.
type Report struct {
	Verdict dmd.Verdict `json:"verdict"`
	// Reasons say in plain words why the verdict is not a pass.
	Reasons []string `json:"reasons"`
	// Warnings do not change the verdict.
	Warnings []string `json:"warnings"`
	Defects  []Defect `json:"defects"` // by row, then column
	// Findings are lines and blocks of defects, the largest first, and then blemishes and dim areas.
	Findings []Finding   `json:"findings"`
	Checks   []dmd.Check `json:"checks"`
	// Catch is given when photographs were judged.
	Catch []Catch `json:"catch,omitempty"`
	// Settled are the mirrors that the camera left in doubt and a person judged.
	Settled []Settled `json:"settled,omitempty"`
}

// NewReport returns a report with a verdict and nothing else.
func NewReport(verdict dmd.Verdict) Report {
	return Report{
		Verdict: verdict, Reasons: []string{}, Warnings: []string{}, Defects: []Defect{}, Checks: []dmd.Check{},
		Findings: []Finding{},
	}
}

// Score judges defects against a part's acceptance limits. It refuses a mirror outside
// the part, or one given two kinds.
func Score(part *dmd.Part, defects []Defect) (Report, error) {
	defects = slices.Clone(defects)
	slices.SortFunc(defects, byPlace)
	defects = slices.Compact(defects)
	for i, d := range defects {
		if err := d.validate(part.Array); err != nil {
			return Report{}, err
		}
		if i > 0 && d.at() == defects[i-1].at() {
			return Report{}, fmt.Errorf("(%d, %d) is both %s and %s; keep one", d.X, d.Y, defects[i-1].Kind, d.Kind)
		}
	}
	r := score(part, defects, nil)
	for _, l := range part.Limits() {
		if slices.Contains(findingLimits, l.Name) {
			r.Warnings = append(r.Warnings, "The house limit "+l.Name+" was not checked, since that needs photographs.")
		}
	}
	return r, nil
}

// findingLimits are the house limits that count findings, and not mirrors.
var findingLimits = []string{"blemishes", "dim_areas"}

// wording has the singular and the plural of what each check counts.
var wording = map[string][2]string{
	"bright_active": {"bright mirror in the active array", "bright mirrors in the active array"},
	"bright_pom":    {"bright mirror in the POM", "bright mirrors in the POM"},
	"dark_active":   {"dark mirror in the active array", "dark mirrors in the active array"},
	"unstable":      {"unstable mirror in the active array", "unstable mirrors in the active array"},
	"unstable_pom":  {"unstable mirror in the POM", "unstable mirrors in the POM"},
	"adjacent":      {"stuck mirror touches another", "stuck mirrors touch one another"},
	"out_of_spec":   {"separate stuck mirror", "separate stuck mirrors"},
}

func describe(t *grid.Tally, check string) string {
	return fmt.Sprintf("%d %s, at %s", t.Count, wording[check][min(t.Count, 2)-1], t.Where())
}

// score takes valid, distinct defects in order. wrongData has the unstable mirrors, by their numbers, that
// were wrong in every shot that could show it.
func score(part *dmd.Part, defects []Defect, wrongData map[int]bool) Report {
	r := NewReport(dmd.Pass)
	defects = slices.DeleteFunc(defects, func(d Defect) bool { // POM mirrors are meant to be off
		return d.Kind == Dark && !part.Array.Active(d.X, d.Y)
	})
	tallies := count(part, defects, wrongData)
	for _, l := range part.Limits() {
		if slices.Contains(findingLimits, l.Name) {
			continue
		}
		t := tallies[l.Name]
		delete(tallies, l.Name)
		c := dmd.Check{
			Name: l.Name, Value: float64(t.Count), Unit: "mirrors", Max: new(float64(l.Max)), Source: l.Source,
		}.Judge(dmd.Fail)
		r.Checks = append(r.Checks, c)
		if c.Outcome == dmd.Fail {
			r.Verdict = dmd.Fail
			r.Reasons = append(r.Reasons, fmt.Sprintf("%s; the limit is %d (%s).", describe(t, l.Name), l.Max, l.Source))
		}
	}
	if why := unrated(part, defects); why != "" && r.Verdict == dmd.Pass {
		r.Verdict = dmd.Inconclusive
		r.Reasons = append(r.Reasons, why)
	}
	for _, name := range []string{"bright_pom", "unstable", "unstable_pom"} {
		if t := tallies[name]; t != nil && t.Count > 0 {
			r.Warnings = append(r.Warnings, fmt.Sprintf("%s; not scored for %s.", describe(t, name), part.Name))
		}
	}
	r.addRegions(part.Array, summarise(part.Array, defects))
	if len(defects) > maxListed {
		r.Warnings = append(r.Warnings, fmt.Sprintf("Only the first %d of %d defects are listed.", maxListed, len(defects)))
	}
	r.Defects = append(r.Defects, defects[:min(len(defects), maxListed)]...)
	return r
}

// addRegions puts the summary of the defects before the details.
func (r *Report) addRegions(array dmd.Array, findings []Finding) {
	r.Findings = append(r.Findings, findings...)
	switch {
	case findings == nil:
	case r.Verdict == dmd.Fail:
		r.Reasons = slices.Insert(r.Reasons, 0, explain(array, findings))
	default:
		r.Warnings = slices.Insert(r.Warnings, 0, explain(array, findings))
	}
}

// count sorts the defects into the checks that they count toward.
func count(part *dmd.Part, defects []Defect, wrongData map[int]bool) map[string]*grid.Tally {
	tallies := map[string]*grid.Tally{}
	for name := range wording {
		tallies[name] = &grid.Tally{}
	}
	// Where the POM is not scored, its mirrors make no neighbour adjacent either.
	g := grid.New(part.Array)
	scored := func(d Defect) bool {
		// A datasheet that counts mirrors out of specification counts one that is always wrong.
		isStuck := d.Kind != Unstable || part.Acceptance.OutOfSpec != nil && wrongData[g.Index(d.X, d.Y)]
		return isStuck && (part.Array.Active(d.X, d.Y) || part.Acceptance.BrightPOM != nil)
	}
	stuck := make([]bool, g.Size())
	for _, d := range defects {
		stuck[g.Index(d.X, d.Y)] = scored(d)
	}
	for _, d := range defects {
		active := part.Array.Active(d.X, d.Y)
		if d.Kind != Unstable || !scored(d) || part.Acceptance.Unstable != nil {
			tallies[checkFor(d.Kind, active)].Add(d.at())
		}
		if !scored(d) {
			continue
		}
		touches := false
		g.Around(d.X, d.Y, 1, func(x, y, i int) { touches = touches || stuck[i] && (x != d.X || y != d.Y) })
		if touches {
			tallies["adjacent"].Add(d.at())
		} else if active {
			tallies["out_of_spec"].Add(d.at())
		}
	}
	return tallies
}

func checkFor(kind Kind, active bool) string {
	switch {
	case kind == Dark:
		return "dark_active"
	case kind == Bright && active:
		return "bright_active"
	case kind == Bright:
		return "bright_pom"
	case active:
		return "unstable"
	}
	return "unstable_pom"
}
