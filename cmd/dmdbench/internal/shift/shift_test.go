package shift

import (
	"context"
	"fmt"
	"image"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/home"
	"github.com/dmdbench/dmdbench/cmd/dmdbench/internal/record"
	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/fixture"
	"github.com/dmdbench/dmdbench/fixture/sim"
	"github.com/dmdbench/dmdbench/internal/dmdtest"
	"github.com/dmdbench/dmdbench/pixeltest"
	"github.com/dmdbench/dmdbench/station"
)

func TestTheReferencePartChecksTheBench(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("DMDBENCH_HOME", dir)
	store, err := record.Open(t.Context(), dir)
	require.NoError(t, err)
	defer store.Close()
	part := dmdtest.Sized(t, "DLP780NE", 96, 64)
	later := time.Duration(0)
	load := func() *Shift {
		s, err := Load(store, home.Settings{}, "")
		require.NoError(t, err)
		s.now = func() time.Time { return time.Now().Add(later) }
		return s
	}
	inspect := func(serial, lot string, defects ...pixeltest.Defect) record.Record {
		bench, err := sim.New(sim.Config{Part: part, Defects: defects})
		require.NoError(t, err)
		defer bench.Close()
		r, err := load().Inspect(t.Context(), &station.Station{
			Camera:  bench.Camera(),
			Connect: func(ctx context.Context) (*fixture.Client, error) { return fixture.Open(ctx, bench.Dial()) },
		}, station.Job{Part: part, Serial: serial, Lot: lot}, true)
		require.NoError(t, err)
		return r
	}
	warnings := func() string {
		trust, err := load().Trust(t.Context(), part, true)
		require.NoError(t, err)
		return fmt.Sprint(trust.Warnings)
	}
	bright := pixeltest.Defect{X: 9, Y: 9, Kind: pixeltest.Bright}
	_, err = load().SetReference(inspect("REF", "L1", bright))
	require.NoError(t, err)
	assert.Contains(t, warnings(), "has not been checked")

	assert.Equal(t, []pixeltest.Defect{bright}, inspect("ref", "L2").Reference.Missed)
	assert.Contains(t, warnings(), "failed its check")
	assert.Equal(t, dmd.Inconclusive, inspect("S1", "L2").Verdict, "a bench that misses a defect passes nothing")

	check := inspect("REF", "L2", bright)
	assert.Equal(t, dmd.Pass, check.Reference.Outcome)
	assert.Equal(t, "[]", warnings())
	later = 13 * time.Hour
	stored, err := store.Get(t.Context(), inspect("S1", "L2").ID)
	require.NoError(t, err)
	assert.Equal(t, []any{dmd.Pass, check.ID}, []any{stored.Verdict, stored.LastCheck})
	assert.Contains(t, fmt.Sprint(stored.Warnings), "overdue")

	lots, err := store.Lots(t.Context())
	require.NoError(t, err)
	assert.Equal(t, record.Counts{Tested: 1, Failed: 1}, lots[0].Counts,
		"the part still counts in the lot that it came in")
	assert.Equal(t, record.Counts{Tested: 1, Passed: 1}, lots[1].Counts)
	_, err = load().SetReference(stored)
	assert.ErrorContains(t, err, "no bright or dark mirror")
}

func TestAnOldCalibrationIsOverdue(t *testing.T) {
	t.Setenv("DMDBENCH_HOME", t.TempDir())
	s, err := Load(nil, home.Settings{CalibrationDays: 7}, "")
	require.NoError(t, err)
	part := dmdtest.Small(t, "DLP780NE")
	for _, source := range []string{"A", "B"} {
		_, err := s.calibrations.Add(part, false, source, pixeltest.Survey{})
		require.NoError(t, err)
	}
	for days, want := range map[int]int{6: 0, 8: 1} {
		s.now = func() time.Time { return time.Now().AddDate(0, 0, days) }
		trust, err := s.Trust(t.Context(), part, false)
		require.NoError(t, err)
		assert.Len(t, trust.Warnings, want)
	}
}

func TestALargePhotographIsShrunk(t *testing.T) {
	assert.Equal(t, image.Pt(1600, 50), Shrink(image.NewGray(image.Rect(0, 0, 3200, 100))).Bounds().Size())
	_, err := ReadPhoto(dmdtest.File(t, "photo.heic", "not a picture"))
	assert.ErrorContains(t, err, "JPEG or PNG")
}
