package cli

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/plain"
	"github.com/dmdbench/dmdbench/pixeltest"
	"github.com/dmdbench/dmdbench/station"
)

// outcome shouts whatever needs attention.
func outcome(v dmd.Verdict) string {
	if v == dmd.Pass || v == dmd.Skipped {
		return string(v)
	}
	return strings.ToUpper(string(v))
}

// marked returns a verdict as it is shown, saying so if it was simulated.
func marked(verdict string, simulated bool) string {
	if simulated {
		return strings.ToUpper(verdict) + " (simulated)"
	}
	return strings.ToUpper(verdict)
}

func (p *page) checks(checks []dmd.Check) {
	if len(checks) == 0 {
		return
	}
	rows := [][]string{{"Check", "Value", "Limit", "Outcome", "Source"}}
	for i, c := range checks {
		// A script may make one check in several steps.
		if outer, _, nested := strings.Cut(c.Step, " / "); nested &&
			(i == 0 || !strings.HasPrefix(checks[i-1].Step, outer+" / ")) {
			rows = append(rows, []string{"[" + outer + "]"})
		}
		limits := plain.Limits(c)
		result := outcome(c.Outcome)
		if limits == "" && c.Outcome == dmd.Pass {
			result = "recorded"
		}
		rows = append(rows, []string{c.Name, plain.Value(c), limits, result, c.Source})
	}
	p.table(rows)
	p.blank()
}

func (p *page) defects(title string, defects []pixeltest.Defect) {
	const most = 20
	if len(defects) == 0 {
		return
	}
	rows := [][]string{{title, "x", "y"}}
	for _, d := range defects[:min(len(defects), most)] {
		rows = append(rows, []string{string(d.Kind), fmt.Sprint(d.X), fmt.Sprint(d.Y)})
	}
	p.table(rows)
	if more := len(defects) - most; more > 0 {
		p.linef("and %d more; --json lists them", more)
	}
	p.blank()
}

// findings numbers them as the map does.
func (p *page) findings(findings []pixeltest.Finding) {
	const most = 12
	if len(findings) == 0 {
		return
	}
	rows := [][]string{{"Finding", "What and where"}}
	for i, f := range findings[:min(len(findings), most)] {
		rows = append(rows, []string{fmt.Sprint(i + 1), f.String()})
	}
	p.table(rows)
	if more := len(findings) - most; more > 0 {
		p.linef("and %d more; --json lists them", more)
	}
	p.blank()
}

func (p *page) catch(chances []pixeltest.Catch) {
	if len(chances) == 0 {
		return
	}
	shares := []string{"Unstable in this share of shots"}
	odds := []string{"Chance of being caught"}
	for _, c := range chances {
		shares = append(shares, fmt.Sprintf("%g%%", 100*c.Share))
		odds = append(odds, fmt.Sprintf("%.1f%%", math.Floor(1000*c.Chance)/10))
	}
	p.table([][]string{shares, odds})
	p.blank()
}

// report gives the whole of one, with the verdict last, where the eye lands. A brief page has only the
// verdict here, and then calls [page.attention]. Subject is what the verdict is on.
func (p *page) report(r pixeltest.Report, subject string, simulated bool, looser []string) {
	if !p.brief {
		p.checks(r.Checks)
		p.faults(r)
		p.catch(r.Catch)
	}
	p.linef("%s  %s", marked(string(r.Verdict), simulated), subject)
	p.items("  ", r.Reasons)
	p.items("  Warning: ", r.Warnings)
	p.items("  House limits: ", looser)
}

func (p *page) faults(r pixeltest.Report) {
	p.findings(r.Findings)
	title, scattered := "Defect", r.Scattered()
	if len(scattered) < len(r.Defects) {
		title = "Other defect"
	}
	p.defects(title, scattered)
}

// attention follows the verdict on a brief page, with what did not pass and what a script measured itself.
func (p *page) attention(r pixeltest.Report) {
	if !p.brief {
		return
	}
	shown := slices.DeleteFunc(slices.Clone(r.Checks), func(c dmd.Check) bool {
		builtIn := func(step string) bool { return strings.HasSuffix(c.Step, step) }
		standard := c.Step == "" || c.Step == station.StepVisual || slices.ContainsFunc(station.StepNames(), builtIn)
		return c.Outcome == dmd.Pass && (standard || c.Source != "")
	})
	p.blank()
	p.checks(shown)
	p.faults(r)
	if hidden := len(r.Checks) - len(shown); hidden > 0 {
		p.linef("Checks that passed and are not shown: %d. --verbose shows them.", hidden)
	}
}

// verboseFlag is for a command whose result is brief on a terminal.
func (a *app) verboseFlag(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&a.verbose, "verbose", false, "on a terminal too, show every check, with the verdict last")
}

func (p *page) record(r record.Record) {
	subject := r.Part + " " + r.Serial
	if r.Lot != "" {
		subject += ", lot " + r.Lot
	}
	p.report(r.Report, subject, r.Simulated, r.Looser)
	p.items("  ", r.Words())
	var notes []string
	skipped := map[string][]string{}
	for _, s := range r.Steps {
		if s.Outcome == dmd.Skipped {
			if skipped[s.Note] == nil {
				notes = append(notes, s.Note)
			}
			skipped[s.Note] = append(skipped[s.Note], s.Name)
		}
	}
	for _, note := range notes {
		p.items("  Skipped: ", []string{fmt.Sprintf("%s (%s).", strings.Join(skipped[note], ", "), note)})
	}
	p.attention(r.Report)
	about := fmt.Sprintf("Record %s, %s", r.ID, r.Started.Local().Format(time.DateTime))
	if r.Script != nil {
		about += ", script " + r.Script.Name
	}
	if r.Method == station.MethodEye {
		about += ", inspected by eye"
	}
	if r.Video {
		about += ", through " + cmp.Or(r.Controller, r.Display, "video output")
	}
	if r.Operator != "" {
		about += ", operator " + r.Operator
	}
	if r.RetestOf != "" {
		about += ", a retest of " + r.RetestOf
	}
	p.linef("%s.", about)
	for _, review := range r.Reviews {
		p.review(review)
	}
}

func (p *page) review(r record.Review) {
	p.items("Review: ", []string{
		fmt.Sprintf("%s, by %s on %s. %s", r.Decision, r.Reviewer, r.Made.Local().Format(time.DateTime), r.Reason),
	})
}
