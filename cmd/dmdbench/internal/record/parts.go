package record

import (
	"fmt"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/pixeltest"
)

// Judged reports whether a verdict is on the part, and not on the bench.
func Judged(v dmd.Verdict) bool { return v == dmd.Pass || v == dmd.Fail }

// History is the runs of one part that count.
type History struct {
	// First and Last are its first and last runs to pass or fail it. If none did, both are its latest.
	// A run that leaves the mirrors out cannot undo the failure of one that inspected them.
	First, Last Summary
	Runs        int

	needsMirrors bool // it failed an inspection of its mirrors, and has passed none since
}

// Histories groups the runs of one type of part by serial number, in the order that the parts came.
func Histories(runs []Summary) (parts []History) {
	places := map[string]int{}
	for _, r := range runs {
		i, again := places[SerialKey(r.Serial)]
		if !again {
			i, places[SerialKey(r.Serial)], parts = len(parts), len(parts), append(parts, History{})
		}
		h := &parts[i]
		if h.Runs++; !Judged(h.First.Verdict) {
			h.First, h.Last = r, r
		} else if Judged(r.Verdict) && (r.Method != "" || !h.needsMirrors) {
			h.Last = r
		}
		if Judged(r.Verdict) && r.Method != "" {
			h.needsMirrors = r.Verdict == dmd.Fail
		}
	}
	return parts
}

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
	if after.Started.Before(before.Started) {
		before, after = after, before
	}
	c := Comparison{before.ID, after.ID, after.Simulated, []pixeltest.Defect{}, []pixeltest.Defect{}, []pixeltest.Defect{}}
	if SerialKey(before.Serial) != SerialKey(after.Serial) || before.Shape().Array != after.Shape().Array || before.Simulated != after.Simulated {
		return c, fmt.Errorf("%s and %s are not runs of the same part; `dmdbench records list --serial S` gives one part's", before.ID, after.ID)
	}
	for _, r := range []Record{before, after} {
		if !r.SawMirrors() {
			return c, fmt.Errorf("run %s did not judge the mirrors; choose one that passed or failed them", r.ID)
		}
	}
	left := map[pixeltest.Defect]bool{}
	for _, d := range before.Defects {
		left[d] = true
	}
	for _, d := range after.Defects {
		if left[d] {
			c.Same, left[d] = append(c.Same, d), false
		} else {
			c.New = append(c.New, d)
		}
	}
	for _, d := range before.Defects {
		if left[d] {
			c.Gone = append(c.Gone, d)
		}
	}
	return c, nil
}

// SawMirrors reports whether the run's list of defects can be relied on.
func (r Record) SawMirrors() bool { return r.Method != "" && Judged(r.Verdict) }
