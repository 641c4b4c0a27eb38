// Package shift is what every front end does around an inspection: it applies the calibration, checks the
// bench with its reference part, says when either is overdue, and keeps the record.
package shift

import (
	"context"
	"fmt"
	"time"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/home"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/station"
)

// Shift is a station's records, with what its home folder holds.
type Shift struct {
	store        *record.Store
	settings     home.Settings
	calibrations *home.Calibrations
	references   *home.References
	now          func() time.Time
}

// Load reads the calibrations and the reference parts. Load again for each part, since a command may change them.
func Load(store *record.Store, settings home.Settings) (*Shift, error) {
	calibrations, err := home.LoadCalibrations()
	if err != nil {
		return nil, err
	}
	references, err := home.LoadReferences()
	return &Shift{store, settings, calibrations, references, time.Now}, err
}

// Reference returns a type's reference part, or nil.
func (s *Shift) Reference(part *dmd.Part, simulated bool) *home.Reference {
	return s.references.Find(part.BaseType(), simulated)
}

// IsReference reports whether a run of a serial number would be a check of the bench.
func (s *Shift) IsReference(part *dmd.Part, serial string, simulated bool) bool {
	reference := s.Reference(part, simulated)
	return reference != nil && record.SerialKey(reference.Serial) == record.SerialKey(serial)
}

// Inspect is [record.Store.Inspect], with the bench's calibration and its state added.
func (s *Shift) Inspect(ctx context.Context, bench *station.Station, job station.Job, simulated bool) (record.Record, error) {
	bench.Calibration = s.calibrations.Find
	return s.store.Inspect(ctx, bench, job, simulated, func(ctx context.Context, r *record.Record) error {
		trust, err := s.Trust(ctx, job.Part, r.Simulated)
		if err != nil {
			return err
		}
		r.Evidence = trust.Evidence
		if s.IsReference(job.Part, r.Serial, r.Simulated) {
			r.Reference = compare(*s.Reference(job.Part, r.Simulated), *r)
			r.Reference.Bench = s.benchName(job.Part.BaseType(), r.Simulated)
			return nil
		}
		if r.Method != "" {
			r.Warnings = append(r.Warnings, trust.Warnings...)
		}
		if r.Verdict == dmd.Pass && r.Method != "" && r.Method == trust.blindBy {
			r.Verdict = dmd.Inconclusive
			r.Reasons = append(r.Reasons, "The bench missed a known defect of the reference part, so it cannot pass a part. "+
				"Repair the bench, and test the reference part again.")
		}
		return nil
	})
}

func (s *Shift) benchName(baseType string, simulated bool) string {
	return fmt.Sprintf("%s, simulated %t", baseType, simulated)
}
