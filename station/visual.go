package station

import (
	"context"
	"fmt"
	"image"
	"strings"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/pixeltest"
)

// StepVisual is the look at a part's outside. Only a job with a checklist has it.
const StepVisual = "visual"

// VisualItem is one line of a checklist that a person goes through before the part is powered.
type VisualItem struct {
	Name string `json:"name"`
	// Outcome is pass or fail. Anything else means that it was not looked at.
	Outcome dmd.Verdict `json:"outcome"`
	Note    string      `json:"note,omitempty"`
	// Photo, if set, is kept among the result's pictures, under the name that Picture is then given.
	Photo   image.Image `json:"-"`
	Picture string      `json:"picture,omitempty"`
}

// inspectPackage records the checklist, before any other step.
// A part that fails is not powered, since it may be cracked, and need not be in the socket.
func (r *Session) inspectPackage(ctx context.Context) {
	if len(r.job.Visual) == 0 {
		return
	}
	r.next(ctx, StepVisual, r.visual)
	if r.result.Verdict != dmd.Fail {
		return
	}
	device, err := r.station.open(ctx)
	if err == nil { // it is needed only to say that the socket is off
		r.device = device
	}
}

func (r *Session) visual(context.Context) error {
	var unseen []string
	for i, item := range r.job.Visual {
		if item.Photo != nil {
			item.Picture = fmt.Sprint("visual_", i+1)
		}
		check := dmd.Check{Name: "visual_" + strings.ToLower(item.Name), Max: new(0.0), Unit: "faults"}
		switch item.Outcome {
		case dmd.Fail:
			check.Value = 1
			r.measure(check.Judge(dmd.Fail))
			r.conclude(dmd.Fail, strings.TrimSuffix(item.Name+" failed the visual check: "+item.Note, ": "))
		case dmd.Pass:
			r.measure(check.Judge(dmd.Fail))
		default:
			item.Outcome = dmd.Skipped
			unseen = append(unseen, item.Name)
		}
		r.result.Visual = append(r.result.Visual, item)
	}
	if len(unseen) == len(r.job.Visual) {
		return skipped("the checklist was not answered")
	}
	if len(unseen) > 0 {
		r.conclude(dmd.Warn, "these checklist items were not checked: "+strings.Join(unseen, ", "))
	}
	return nil
}

// keepVisualPhotos moves them to the end of the pictures, after any of the mirrors.
func (r *Session) keepVisualPhotos() {
	for i, item := range r.result.Visual {
		if item.Photo != nil {
			r.result.Pictures = append(r.result.Pictures, pixeltest.Picture{Name: item.Picture, Image: item.Photo})
			r.result.Visual[i].Photo = nil
		}
	}
}
