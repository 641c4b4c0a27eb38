package shift

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/home"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/pixeltest"
)

// The usual ages at which a check and a calibration are overdue are our choice: a long shift, and a month.
const defaultReferenceHours, defaultCalibrationDays = 12, 30

// Trust is how far a bench has been proved for a type of part.
type Trust struct {
	record.Evidence
	// Warnings say what is overdue or has failed. A bench that has no reference part or calibration has none.
	Warnings []string `json:"warnings"`

	blindBy string // the method by which the last check missed a defect
}

// Trust returns the bench's state now.
func (s *Shift) Trust(ctx context.Context, part *dmd.Part, simulated bool) (Trust, error) {
	var t Trust
	made, foreign := s.calibrations.Made(part, simulated)
	t.Calibrated = made
	if foreign {
		t.warn("The calibration is of another camera, and is not used. Run `dmdbench camera calibrate` with this one.")
	}
	days := cmp.Or(s.settings.CalibrationDays, defaultCalibrationDays)
	if !t.Calibrated.IsZero() && s.overdue(t.Calibrated, time.Duration(days)*24*time.Hour) {
		t.warn("The calibration of %s is overdue. Run `dmdbench camera calibrate`.",
			t.Calibrated.Local().Format(time.DateOnly))
	}
	reference := s.Reference(part, simulated)
	if reference == nil {
		return t, nil
	}
	return s.withLastCheck(ctx, t, *reference)
}

func (s *Shift) withLastCheck(ctx context.Context, t Trust, reference home.Reference) (Trust, error) {
	last, err := s.store.LastCheck(ctx, s.benchName(reference.BaseType, reference.Simulated))
	if err != nil {
		return t, err
	}
	if last.ID == "" {
		t.warn("The bench has not been checked. Test the reference part, %s.", reference.Serial)
		return t, nil
	}
	t.LastCheck = last.ID
	t.LastOutcome = last.Reference.Outcome
	t.Checked = last.Started
	when := last.Started.Local().Format(time.DateOnly + " 15:04")
	hours := cmp.Or(s.settings.ReferenceHours, defaultReferenceHours)
	if last.Reference.Outcome == dmd.Fail {
		t.warn("The bench failed its check of %s. Find the cause, and test the reference part, %s, again.",
			when, reference.Serial)
	} else if s.overdue(last.Started, time.Duration(hours)*time.Hour) {
		t.warn("The bench's check is overdue; the last was at %s. Test the reference part, %s.", when, reference.Serial)
	}
	if len(last.Reference.Missed) > 0 {
		t.blindBy = last.Method
	}
	return t, nil
}

// qualify adds the bench's state to a judgement of the mirrors. A bench that is known to be blind passes none.
func (t *Trust) qualify(r *pixeltest.Report, method string) {
	r.Warnings = append(r.Warnings, t.Warnings...)
	if r.Verdict == dmd.Pass && method == t.blindBy {
		r.Verdict = dmd.Inconclusive
		r.Reasons = append(r.Reasons, "The bench missed a known defect of the reference part, so it cannot pass a part. "+
			"Repair the bench, and test the reference part again.")
	}
}

// overdue is also true of a time well in the future, which a clock that was set back gives.
func (s *Shift) overdue(last time.Time, every time.Duration) bool {
	return s.now().Sub(last).Abs() > every
}

func (t *Trust) warn(format string, args ...any) {
	t.Warnings = append(t.Warnings, fmt.Sprintf(format, args...))
}
