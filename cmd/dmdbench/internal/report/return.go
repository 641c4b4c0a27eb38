package report

import (
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
)

type returnPage struct {
	Lot     record.Lot
	Company string
	// Datasheets and Looser are those of the runs that the rejected parts rest on.
	Datasheets, Looser []string
	Parts              []rejectedPart
}

// rejectedPart has the run that its standing rests on.
type rejectedPart struct {
	partPage
	Review *record.Review
}

// Return writes the document that goes back to the supplier with a lot's rejected parts. A lot that is rejected
// whole has one too, even if no part failed.
func Return(ctx context.Context, w io.Writer, source Source, lot record.Lot, company string) error {
	if lot.Failed == 0 && lot.Decision != record.Reject {
		const nothing = "lot %s has no failed part and is not rejected, so there is nothing to return"
		return record.NewRefusal(fmt.Errorf(nothing+". Parts that are held for review: %d", lot.Lot, lot.Held))
	}
	page := returnPage{Lot: lot, Company: company}
	for _, part := range lot.Parts {
		if part.Standing != record.Failed {
			continue
		}
		err := source.Each(ctx, record.Filter{ID: part.Basis.ID}, func(r record.Record) error {
			run, err := newPartPage(ctx, source, r)
			page.Parts = append(page.Parts, rejectedPart{run, part.Review})
			page.Datasheets = append(page.Datasheets, run.Datasheet)
			page.Looser = append(page.Looser, r.Looser...)
			return err
		})
		if err != nil {
			return err
		}
	}
	if len(page.Parts) == 0 {
		page.Datasheets = []string{builtInDatasheet(lot.BaseType)}
	}
	page.Datasheets = slices.Compact(slices.Sorted(slices.Values(page.Datasheets)))
	page.Looser = slices.Compact(slices.Sorted(slices.Values(page.Looser)))
	return render(w, "return.html", page)
}
