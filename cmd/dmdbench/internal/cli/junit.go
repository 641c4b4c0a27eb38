package cli

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/report"
	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/outfile"
	"github.com/dmdbench/dmdbench/station"
)

// errUnfinished is what the JUnit file says while a test runs, and so after a power cut.
var errUnfinished = errors.New("the test did not finish")

// startJUnit writes an error first, so that an earlier part's pass is never taken for this part's result.
// A stream gets only the final result.
func (a *app) startJUnit(path string, job station.Job) error {
	if path == "-" || outfile.IsStream(path) {
		return nil
	}
	return a.saveJUnit(path, untested(job, errUnfinished))
}

// untested stands for a run that gave no record.
func untested(job station.Job, cause error) record.Record {
	var r record.Record
	r.Serial = job.Serial
	r.Lot = job.Lot
	r.Operator = job.Operator
	if job.Part != nil {
		r.Part = job.Part.Name
	}
	r.Verdict = dmd.Error
	r.Started = time.Now()
	for line := range strings.SplitSeq(cause.Error(), "\n") {
		r.Reasons = append(r.Reasons, forTerminal(line))
	}
	return r
}

func (a *app) saveJUnit(path string, r record.Record) error {
	if path == "" {
		return nil
	}
	text, err := report.JUnit(r)
	if err == nil {
		err = a.saveBytes(path, text)
	}
	if err != nil {
		return fmt.Errorf("cannot write the JUnit file: %w", err)
	}
	return nil
}
