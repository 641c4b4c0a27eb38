// Package shift is what every front end does around an inspection: it applies the calibration, checks the
// bench with its reference part, says when either is overdue, keeps the record and sends it on.
package shift

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/home"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/hook"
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
	notStarted   error // why the last delivery did not start
}

// OpenStore opens the records in the home folder.
func OpenStore(ctx context.Context) (*record.Store, error) {
	dir, err := home.Dir()
	if err != nil {
		return nil, err
	}
	return record.Open(ctx, dir)
}

// LoadWithSettings is [Load], and reads the settings too.
func LoadWithSettings(store *record.Store, camera string) (*Shift, error) {
	settings, err := home.LoadSettings()
	if err != nil {
		return nil, record.NewRefusal(err)
	}
	return Load(store, settings, camera)
}

// Load reads the calibrations of a camera, which is named as by --camera, and the reference parts.
// Load again for each part, since a command may change them.
func Load(store *record.Store, settings home.Settings, camera string) (*Shift, error) {
	if err := hook.Check(settings.AfterRun); err != nil {
		return nil, err
	}
	calibrations, err := home.LoadCalibrations(camera)
	if err != nil {
		return nil, err
	}
	references, err := home.LoadReferences()
	return &Shift{store: store, settings: settings, calibrations: calibrations, references: references, now: time.Now}, err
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
func (s *Shift) Inspect(
	ctx context.Context, bench *station.Station, job station.Job, simulated bool,
) (record.Record, error) {
	bench.Calibration = s.calibrations.Find
	s.store.SetOrigin(record.Origin{Station: s.settings.Station, Socket: home.Socket(), Outbox: s.settings.AfterRun != ""})
	defer s.StartDelivery()
	return s.store.Inspect(ctx, bench, job, simulated, func(ctx context.Context, r *record.Record) error {
		trust, err := s.Trust(ctx, job.Part, r.Simulated)
		if err != nil {
			return err
		}
		trust.Socket = r.Socket
		r.Evidence = trust.Evidence
		if s.IsReference(job.Part, r.Serial, r.Simulated) {
			r.Reference = compare(*s.Reference(job.Part, r.Simulated), *r)
			r.Reference.Bench = benchName(job.Part.BaseType(), r.Simulated)
			return nil
		}
		if r.Method != "" {
			trust.applyTo(&r.Report, r.Method)
		}
		return nil
	})
}

// StartDelivery sends the waiting results to the settings' after_run, in the background.
func (s *Shift) StartDelivery() {
	if s.settings.AfterRun != "" {
		s.notStarted = hook.Start()
	}
}

// Undelivered says why results wait for the settings' after_run, or is nil.
func (s *Shift) Undelivered(ctx context.Context) error {
	if s.notStarted != nil {
		return fmt.Errorf("the delivery to after_run did not start (%w). Run `dmdbench records deliver`", s.notStarted)
	}
	if s.settings.AfterRun == "" {
		return nil
	}
	waiting, err := s.store.Outbox(ctx, home.Socket())
	return errors.Join(err, hook.Trouble(waiting))
}

// benchName is the key under which a bench's checks are stored.
func benchName(baseType string, simulated bool) string {
	return fmt.Sprintf("socket %q, %s, simulated %t", home.Socket(), baseType, simulated)
}
