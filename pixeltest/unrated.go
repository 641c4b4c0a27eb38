package pixeltest

import (
	"fmt"
	"slices"

	"github.com/dmdbench/dmdbench/dmd"
)

// unrated returns why a part with no datasheet limit cannot pass, or "" if house limits cover what was found.
func unrated(part *dmd.Part, defects []Defect) string {
	if !part.Unrated() {
		return ""
	}
	if !slices.ContainsFunc(part.Limits(), func(l dmd.Limit) bool { return !slices.Contains(findingLimits, l.Name) }) {
		return fmt.Sprintf("No acceptance limit is known for %s, so it cannot pass; faulty mirrors found: %d. "+
			"Give --part a profile with base = %q and your own limits under [acceptance].",
			part.Name, len(defects), part.BaseType())
	}
	a := part.Acceptance
	countsStuck := a.OutOfSpec != nil && a.Adjacent != nil
	covered := map[Kind]bool{
		Bright: a.BrightActive != nil || countsStuck, Dark: a.DarkActive != nil || countsStuck, Unstable: a.Unstable != nil,
	}
	for _, d := range defects {
		if part.Array.Active(d.X, d.Y) && !covered[d.Kind] {
			return fmt.Sprintf("The mirror at (%d, %d) is %s, and %s has no limit for that. Add %s under [acceptance].",
				d.X, d.Y, d.Kind, part.Name, checkFor(d.Kind, true))
		}
	}
	return ""
}
