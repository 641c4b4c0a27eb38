package record

import (
	"fmt"
	"slices"

	"github.com/dmdbench/dmdbench/pixeltest"
)

// Comparison is how a part's defects differ between two runs. One that changed its kind is both gone and new.
type Comparison struct {
	Before    string             `json:"before"`
	After     string             `json:"after"`
	Simulated bool               `json:"simulated"`
	New       []pixeltest.Defect `json:"new"`
	Gone      []pixeltest.Defect `json:"gone"`
	Same      []pixeltest.Defect `json:"same"`
}

// Compare refuses runs of different parts, and any whose list of defects proves nothing.
func Compare(before, after Record) (Comparison, error) {
	if before.position() > after.position() {
		before, after = after, before
	}
	none := []pixeltest.Defect{} // JSON shows an empty list, and not null
	c := Comparison{Before: before.ID, After: after.ID, Simulated: after.Simulated, New: none, Gone: none, Same: none}
	if before.History.Key() != after.History.Key() || before.Shape().Array != after.Shape().Array {
		const remedy = "`dmdbench records list --serial S` lists the runs of one part"
		return c, fmt.Errorf("%s and %s are not runs of the same part; %s", before.ID, after.ID, remedy)
	}
	for _, r := range []Record{before, after} {
		if !r.SawMirrors() {
			return c, fmt.Errorf("run %s did not judge the mirrors; choose one that passed or failed them", r.ID)
		}
	}
	gone := map[pixeltest.Defect]bool{}
	for _, d := range before.Defects {
		gone[d] = true
	}
	for _, d := range after.Defects {
		if gone[d] {
			c.Same = append(c.Same, d)
			delete(gone, d)
		} else {
			c.New = append(c.New, d)
		}
	}
	for _, d := range before.Defects {
		if gone[d] {
			c.Gone = append(c.Gone, d)
		}
	}
	return c, nil
}

// position is the run's place among those of its part.
func (r Record) position() int {
	return slices.IndexFunc(r.History.Runs, func(run Summary) bool { return run.ID == r.ID })
}

// SawMirrors reports whether the run's list of defects can be relied on.
func (r Record) SawMirrors() bool { return r.Method != "" && Judged(r.Verdict) }

// SawMirrors reports whether the run judged the mirrors, and counts.
func (r Summary) SawMirrors() bool { return r.Method != "" && Judged(r.Verdict) && !r.Void }
