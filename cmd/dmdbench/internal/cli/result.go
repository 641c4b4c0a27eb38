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

// outcome returns a verdict as text, in capitals if it needs attention.
func outcome(v dmd.Verdict) string {
	if v == dmd.Pass || v == dmd.Skipped {
		return string(v)
	}
	return strings.ToUpper(string(v))
}

// headline returns a verdict in capitals, and says if it was simulated.
func headline(verdict string, simulated bool) string {
	return markSimulated(strings.ToUpper(verdict), simulated)
}

func markSimulated(text string, simulated bool) string {
	if simulated {
		return text + " (simulated)"
	}
	return text
}

func (p *page) checks(checks []dmd.Check) {
	if len(checks) == 0 {
		return
	}
	rows := [][]string{{"Check", "Value", "Limit", "Outcome", "Source"}}
	for i, c := range checks {
		// A script may make the same check in several steps, so each of its steps gets a heading.
		outer, _, nested := strings.Cut(c.Step, " / ")
		continues := i > 0 && strings.HasPrefix(checks[i-1].Step, outer+" / ")
		if nested && !continues {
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
	const maxShown = 20
	var rows [][]string
	for _, d := range defects[:min(len(defects), maxShown)] {
		rows = append(rows, []string{string(d.Kind), fmt.Sprint(d.X), fmt.Sprint(d.Y)})
	}
	p.excerpt([]string{title, "x", "y"}, rows, len(defects))
}

// findings numbers them as the map does.
func (p *page) findings(findings []pixeltest.Finding) {
	const maxShown = 12
	var rows [][]string
	for i, f := range findings[:min(len(findings), maxShown)] {
		rows = append(rows, []string{fmt.Sprint(i + 1), f.String()})
	}
	p.excerpt([]string{"Finding", "What and where"}, rows, len(findings))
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

// report writes every check and then the verdict on a subject, such as a part. A brief page gets only the
// verdict here, and the rest from [page.attention].
func (p *page) report(r pixeltest.Report, subject string, simulated bool, looser []string) {
	if !p.brief {
		p.checks(r.Checks)
		p.faults(r)
		p.catch(r.Catch)
	}
	p.linef("%s  %s", headline(string(r.Verdict), simulated), subject)
	p.paragraphs("  ", r.Reasons)
	p.paragraphs("  Warning: ", r.Warnings)
	p.paragraphs("  House limits: ", looser)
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
	words := r.Words()
	if p.brief && r.Headline() != r.Verdict { // as for a held part, or the reference part
		p.linef("%s  %s", headline(string(r.Headline()), r.Simulated), subject)
		p.paragraphs("  ", words)
		p.blank()
		words = nil
		subject = "is the verdict of this run alone"
	}
	p.report(r.Report, subject, r.Simulated, r.Looser)
	p.paragraphs("  ", words)
	p.skipped(r.Steps)
	p.attention(r.Report)
	about := fmt.Sprintf("Record %s, %s", r.ID, localTime(r.Started))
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
	if p.brief {
		p.paragraph("", about+".")
	} else { // a program may look for this as one line
		p.linef("%s.", about)
	}
	for _, review := range r.Reviews {
		p.review(review)
	}
}

// skipped lists the steps that were skipped, with one line for each reason.
func (p *page) skipped(steps []station.Step) {
	var reasons []string
	names := map[string][]string{}
	for _, step := range steps {
		if step.Outcome != dmd.Skipped {
			continue
		}
		if names[step.Note] == nil {
			reasons = append(reasons, step.Note)
		}
		names[step.Note] = append(names[step.Note], step.Name)
	}
	for _, reason := range reasons {
		p.paragraph("  Skipped: ", fmt.Sprintf("%s (%s).", strings.Join(names[reason], ", "), reason))
	}
}

func (p *page) review(r record.Review) {
	p.paragraph("Review: ", fmt.Sprintf("%s, by %s on %s. %s", r.Decision, r.Reviewer, localTime(r.Made), r.Reason))
}

func localTime(t time.Time) string { return t.Local().Format(time.DateTime) }
