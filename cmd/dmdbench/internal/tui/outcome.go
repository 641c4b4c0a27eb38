package tui

import (
	"fmt"
	"slices"
	"strings"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/plain"
	"github.com/dmdbench/dmdbench/pixeltest"
	"github.com/dmdbench/dmdbench/station"
)

// outcome is an inspection, with what is needed to look at it again.
type outcome struct {
	record.Record
	array dmd.Array
	part  *dmd.Part // nil for a run from the history
	// photos are by their defect.
	photos map[pixeltest.Defect]*defectPhoto
}

// loadOutcome reads a run from the records.
func (m *model) loadOutcome(id string) (*outcome, error) {
	r, err := m.store.Get(m.workers.ctx, id)
	if err != nil {
		return nil, err
	}
	pictures, err := m.store.Pictures(m.workers.ctx, id)
	if err != nil {
		return nil, err
	}
	shape := r.Shape().Array
	array := dmd.Array{Columns: shape.Columns, Rows: shape.Rows, POM: shape.POM}
	return &outcome{Record: r, array: array, photos: defectPhotos(pictures)}, nil
}

// hasMap reports whether there is anything to show on the array.
func (o *outcome) hasMap() bool { return len(o.Defects)+len(o.Findings) > 0 }

// advice says what to do with the part.
func (o *outcome) advice() string {
	mayBeContact := func(f pixeltest.Finding) bool { return f.MayBeContact(o.array) }
	if o.Headline() == dmd.Fail && o.RetestOf == "" && slices.ContainsFunc(o.Findings, mayBeContact) {
		return "Reseat it, and scan it again."
	}
	return styleOf(o.Headline()).advice
}

// title names the part, with what qualifies its verdict.
func (o *outcome) title() string {
	facts := []string{verdictWord(o.Headline()), strong.Render(plain.Safe(o.Part + " " + o.Serial))}
	for _, note := range []struct {
		applies bool
		text    string
	}{
		{o.Void != nil, "VOID"},
		{o.Reference != nil, "reference part"},
		{o.Headline() != o.Verdict && o.Reference == nil, "this run: " + string(o.Verdict)},
		{o.Simulated, "simulated"},
		{o.Method == station.MethodEye, "by eye"},
		{o.RetestOf != "" && o.Reference == nil, "retest"},
		{len(o.Looser) > 0, "looser limits"},
	} {
		if note.applies {
			facts = append(facts, "("+note.text+")")
		}
	}
	return strings.Join(facts, " ")
}

// notes are the reasons, warnings, reviews and skipped steps, in sentences.
func (o *outcome) notes() []string {
	notes := slices.Concat(o.Reasons, o.Words())
	for _, w := range o.Warnings {
		notes = append(notes, "Warning: "+w)
	}
	for _, r := range o.Reviews {
		notes = append(notes, fmt.Sprintf("Review by %s: %s. %s", r.Reviewer, r.Decision, r.Reason))
	}
	var skipped []string
	for _, s := range o.Steps {
		if s.Outcome == dmd.Skipped {
			skipped = append(skipped, s.Name)
		}
	}
	if len(skipped) > 0 {
		notes = append(notes, "Skipped: "+strings.Join(skipped, ", ")+".")
	}
	return notes
}

func (o *outcome) notesWithoutWarnings() []string {
	brief := *o
	brief.Warnings = nil
	return append(brief.notes(), counted(len(o.Warnings), "warning")+": see All checks.")
}

// allNotes adds what only the list of all checks has room for.
func (o *outcome) allNotes() []string {
	notes := o.notes()
	for _, s := range o.Steps {
		if s.Outcome == dmd.Skipped {
			notes = append(notes, fmt.Sprintf("  %s: %s.", s.Name, s.Note))
		}
	}
	for i, f := range o.Findings {
		notes = append(notes, fmt.Sprintf("Finding %d: %s.", i+1, f))
	}
	for _, item := range o.Visual {
		if item.Outcome == dmd.Pass && item.Note != "" { // a failure's note is among the reasons
			notes = append(notes, item.Name+": "+item.Note)
		}
	}
	for _, l := range o.Looser {
		notes = append(notes, "House limits: "+l+".")
	}
	if o.Orderable != "" {
		notes = append(notes, "Orderable number: "+o.Orderable+".")
	}
	if c := o.SerialCodes; c != nil {
		notes = append(notes, fmt.Sprintf("The serial gives year code %s, month code %s and bias voltage bin %s.",
			c.Year, c.Month, c.BiasBin))
	}
	return notes
}

// problems are the checks that need attention and then the notes, as blocks.
func problems(flagged []dmd.Check, notes []string, brief bool, width int) (blocks []string) {
	if len(flagged) > 0 {
		blocks = append(blocks, checkTable(flagged, brief))
	}
	if len(notes) > 0 {
		blocks = append(blocks, wrapAll(notes, width))
	}
	return blocks
}
