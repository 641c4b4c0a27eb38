package record

import (
	"context"
	"fmt"
	"time"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/pixeltest"
)

// Evidence is what a record says of the bench that made it. It is stored with the result.
type Evidence struct {
	// Socket is its name, where a station has several.
	Socket string `json:"socket,omitempty"`
	// Reference is set if the run was a check of the bench with its reference part. It counts in no yield.
	Reference *ReferenceCheck `json:"reference,omitempty"`
	// LastCheck is the ID of the bench's last such check before this run, and Checked its time.
	LastCheck   string      `json:"reference_run,omitempty"`
	LastOutcome dmd.Verdict `json:"reference_outcome,omitempty"`
	Checked     time.Time   `json:"reference_checked,omitzero"`
	Calibrated  time.Time   `json:"calibrated,omitzero"`
}

// ReferenceCheck compares what a bench found with a reference part's known defects.
type ReferenceCheck struct {
	// Bench tells apart the benches that share a store.
	Bench string `json:"bench"`
	// Outcome is pass or fail, or inconclusive if the mirrors were not judged.
	Outcome dmd.Verdict        `json:"outcome"`
	Missed  []pixeltest.Defect `json:"missed,omitempty"`
	Extra   []pixeltest.Defect `json:"extra,omitempty"`
}

// LastCheck returns this station's latest check of a bench that passed or failed. Its ID is empty if there is none.
// Method is that by which the mirrors were judged, or "" for any.
func (s *Store) LastCheck(ctx context.Context, bench, method string) (Record, error) {
	ids, err := s.column(ctx, `
		SELECT id FROM bench_checks JOIN runs ON id = bench_checks.run JOIN results ON id = results.run
		WHERE bench = $1 AND outcome IN ('pass', 'fail') AND $2 IN ('', method)
			AND id NOT IN (SELECT run FROM voids) AND id NOT IN (SELECT run FROM received)
		ORDER BY runs.seq DESC LIMIT 1`, bench, method)
	if err != nil || len(ids) == 0 {
		return Record{}, s.failed("read", err)
	}
	return s.Get(ctx, ids[0])
}

// Words say how the check went.
func (c ReferenceCheck) Words() string {
	switch c.Outcome {
	case dmd.Pass:
		return "This is the reference part. The bench found its known defects and no others, so the bench is good."
	case dmd.Fail:
		return fmt.Sprintf("This is the reference part, and the BENCH FAILED its check. Known defects missed: %d. "+
			"Other defects found: %d. Check the focus and the screen, and test it again.", len(c.Missed), len(c.Extra))
	default:
		return "This is the reference part, but its mirrors were not judged, so the bench is not checked."
	}
}
