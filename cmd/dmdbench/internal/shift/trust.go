package shift

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/pixeltest"
	"github.com/dmdbench/dmdbench/station"
)

// The usual ages at which a check and a calibration are overdue are our choice: a long shift, and a month.
const defaultReferenceHours, defaultCalibrationDays = 12, 30

// Trust is how far a bench has been proved for a type of part.
type Trust struct {
	record.Evidence
	// Warnings say what is overdue or has failed.
	Warnings []string `json:"warnings"`

	// missedBy lists the methods, camera or eye, whose last check missed a known defect.
	missedBy []string
}

// Trust returns the bench's state now.
func (s *Shift) Trust(ctx context.Context, part *dmd.Part, simulated bool) (Trust, error) {
	var t Trust
	made, otherCamera := s.calibrations.Made(part, simulated)
	t.Calibrated = made
	if otherCamera {
		t.warn("The calibration is of another camera, and is not used. Run `dmdbench camera calibrate` with this one.")
	}
	days := cmp.Or(s.settings.CalibrationDays, defaultCalibrationDays)
	if !made.IsZero() && s.overdue(made, time.Duration(days)*24*time.Hour) {
		t.warn("The calibration of %s is overdue. Run `dmdbench camera calibrate`.", made.Local().Format(time.DateOnly))
	}
	err := s.addChecks(ctx, &t, part.BaseType(), simulated)
	return t, err
}

// addChecks adds what the checks with a reference part have shown. A miss is read from the records, so it still
// counts when the reference part has been cleared, or when a later check was made by the other method.
func (s *Shift) addChecks(ctx context.Context, t *Trust, baseType string, simulated bool) error {
	bench := benchName(baseType, simulated)
	if reference := s.references.Find(baseType, simulated); reference != nil {
		last, err := s.store.LastCheck(ctx, bench, "")
		if err != nil {
			return err
		}
		s.addLastCheck(t, last, reference.Serial)
	}
	for _, method := range []string{station.MethodCamera, station.MethodEye} {
		last, err := s.store.LastCheck(ctx, bench, method)
		if err != nil {
			return err
		}
		if last.ID == "" || len(last.Reference.Missed) == 0 {
			continue
		}
		t.missedBy = append(t.missedBy, method)
		if last.ID != t.LastCheck { // which has its warning already
			t.warn("The check by %s in run %s missed a known defect. "+
				"No part can pass by %[1]s until a reference part is checked that way, or that run is voided.", method, last.ID)
		}
	}
	return nil
}

func (s *Shift) addLastCheck(t *Trust, last record.Record, referenceSerial string) {
	if last.ID == "" {
		t.warn("The bench has not been checked. Test the reference part, %s.", referenceSerial)
		return
	}
	t.LastCheck = last.ID
	t.LastOutcome = last.Reference.Outcome
	t.Checked = last.Started
	when := last.Started.Local().Format(time.DateOnly + " 15:04")
	hours := cmp.Or(s.settings.ReferenceHours, defaultReferenceHours)
	if last.Reference.Outcome == dmd.Fail {
		t.warn("The bench failed its check of %s. Find the cause, and test the reference part, %s, again.",
			when, referenceSerial)
	} else if s.overdue(last.Started, time.Duration(hours)*time.Hour) {
		t.warn("The bench's check is overdue; the last was at %s. Test the reference part, %s.", when, referenceSerial)
	}
}

// applyTo adds the bench's warnings to a report, and takes away a pass by a method that missed a known defect.
func (t *Trust) applyTo(r *pixeltest.Report, method string) {
	r.Warnings = append(r.Warnings, t.Warnings...)
	if r.Verdict == dmd.Pass && slices.Contains(t.missedBy, method) {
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
