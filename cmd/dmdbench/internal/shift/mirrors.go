package shift

import (
	"context"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/home"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/pixeltest"
	"github.com/dmdbench/dmdbench/station"
)

// MirrorTest returns the console's mirror test for a bench. It has an inspection's calibration, and the same
// trust in the bench, but keeps no record. The camera is named as by --camera.
func MirrorTest(
	bench *station.Station, camera string,
) func(context.Context, *station.Session) (pixeltest.Report, error) {
	return func(ctx context.Context, session *station.Session) (report pixeltest.Report, err error) {
		s, err := open(ctx, camera)
		if err != nil {
			return report, err
		}
		defer s.store.Close()
		bench.Calibration = s.calibrations.Find
		report, err = session.TryMirrors(ctx)
		if err != nil {
			return report, err
		}
		trust, err := s.Trust(ctx, session.Part(), session.Simulated())
		trust.applyTo(&report, station.MethodCamera)
		return report, err
	}
}

// open is Load with a store of its own, for the caller to close.
func open(ctx context.Context, camera string) (*Shift, error) {
	settings, err := home.LoadSettings()
	if err != nil {
		return nil, err
	}
	dir, err := home.Dir()
	if err != nil {
		return nil, err
	}
	store, err := record.Open(ctx, dir)
	if err != nil {
		return nil, err
	}
	s, err := Load(store, settings, camera)
	if err != nil {
		store.Close()
		return nil, err
	}
	return s, nil
}
