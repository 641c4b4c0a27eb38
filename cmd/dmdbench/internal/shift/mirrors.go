package shift

import (
	"context"

	"github.com/dmdbench/dmdbench/pixeltest"
	"github.com/dmdbench/dmdbench/station"
)

// MirrorTester tests the mirrors of a session's part.
type MirrorTester = func(context.Context, *station.Session) (pixeltest.Report, error)

// MirrorTest returns the console's mirror test for a bench. It has an inspection's calibration, and the same
// trust in the bench, but keeps no record. The camera is named as by --camera.
func MirrorTest(bench *station.Station, camera string) MirrorTester {
	return func(ctx context.Context, session *station.Session) (report pixeltest.Report, err error) {
		store, err := OpenStore(ctx)
		if err != nil {
			return report, err
		}
		defer store.Close()
		s, err := LoadWithSettings(store, camera)
		if err != nil {
			return report, err
		}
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
