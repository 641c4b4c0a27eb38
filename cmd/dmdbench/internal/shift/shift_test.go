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

// testBench is a simulated bench with records of its own.
type testBench struct {
	t     *testing.T
	store *record.Store
	part  *dmd.Part
	later time.Duration // how far the clock is put forward
}

func newTestBench(t *testing.T) *testBench {
	dir := t.TempDir()
	t.Setenv("DMDBENCH_HOME", dir)
	store, err := record.Open(t.Context(), dir)
	require.NoError(t, err)
	t.Cleanup(func() { store.Close() })
	return &testBench{t: t, store: store, part: dmdtest.Sized(t, "DLP780NE", 64, 48)}
}

func (b *testBench) shift() *Shift {
	s, err := Load(b.store, home.Settings{}, "")
	require.NoError(b.t, err)
	s.now = func() time.Time { return time.Now().Add(b.later) }
	return s
}

func (b *testBench) inspect(serial, lot string, defects ...pixeltest.Defect) record.Record {
	bench, err := sim.New(sim.Config{Part: b.part, Defects: defects})
	require.NoError(b.t, err)
	defer bench.Close()
	r, err := b.shift().Inspect(b.t.Context(), &station.Station{
		Camera:  bench.Camera(),
		Connect: func(ctx context.Context) (*fixture.Client, error) { return fixture.Open(ctx, bench.Dial()) },
	}, station.Job{Part: b.part, Serial: serial, Lot: lot}, true)
	require.NoError(b.t, err)
	return r
}

// addCheck stores a check of the bench, with no inspection behind it.
func (b *testBench) addCheck(method string, check record.ReferenceCheck) record.Record {
	check.Bench = benchName(b.part.BaseType(), true)
	r, err := b.store.Inspect(b.t.Context(), &station.Station{}, station.Job{Part: b.part, Serial: "REF"}, true,
		func(_ context.Context, r *record.Record) error {
			r.Method = method
			r.Reference = &check
			return nil
		})
	require.NoError(b.t, err)
	return r
}

func (b *testBench) trust() *Trust {
	trust, err := b.shift().Trust(b.t.Context(), b.part, true)
	require.NoError(b.t, err)
	return &trust
}

func (b *testBench) canPassBy(method string) bool {
	report := pixeltest.Report{Verdict: dmd.Pass}
	b.trust().applyTo(&report, method)
	return report.Verdict == dmd.Pass
}

var bright = pixeltest.Defect{X: 9, Y: 9, Kind: pixeltest.Bright}

func TestTheReferencePartChecksTheBench(t *testing.T) {
	b := newTestBench(t)
	_, err := b.shift().SetReference(b.inspect("REF", "L1", bright))
	require.NoError(t, err)
	assert.Contains(t, fmt.Sprint(b.trust().Warnings), "has not been checked")

	assert.Equal(t, []pixeltest.Defect{bright}, b.inspect("ref", "L2").Reference.Missed)
	assert.Contains(t, fmt.Sprint(b.trust().Warnings), "failed its check")
	assert.Equal(t, dmd.Inconclusive, b.inspect("S1", "L2").Verdict, "a bench that misses a defect passes nothing")

	check := b.inspect("REF", "L2", bright)
	assert.Equal(t, dmd.Pass, check.Reference.Outcome)
	assert.Empty(t, b.trust().Warnings)
	b.later = 13 * time.Hour
	stored, err := b.store.Get(t.Context(), b.inspect("S1", "L2").ID)
	require.NoError(t, err)
	assert.Equal(t, []any{dmd.Pass, check.ID}, []any{stored.Verdict, stored.LastCheck})
	assert.Contains(t, fmt.Sprint(stored.Warnings), "overdue")

	lots, err := b.store.Lots(t.Context())
	require.NoError(t, err)
	assert.Equal(t, record.Counts{Tested: 1, Failed: 1}, lots[0].Counts, "it still counts in the lot that it came in")
	assert.Equal(t, record.Counts{Tested: 1, Passed: 1}, lots[1].Counts)
	_, err = b.shift().SetReference(stored)
	assert.ErrorContains(t, err, "no bright or dark mirror")
}

func TestAMissedDefectStandsUntilItsRunIsVoided(t *testing.T) {
	b := newTestBench(t)
	references := home.References{Entries: []home.Reference{{BaseType: "DLP780NE", Simulated: true, Serial: "REF"}}}
	require.NoError(t, references.Save())
	failed := record.ReferenceCheck{Outcome: dmd.Fail, Missed: []pixeltest.Defect{bright}}
	missed := b.addCheck(station.MethodCamera, failed)

	b.addCheck(station.MethodEye, record.ReferenceCheck{Outcome: dmd.Pass})
	assert.False(t, b.canPassBy(station.MethodCamera), "a check by eye says nothing of the camera")
	assert.True(t, b.canPassBy(station.MethodEye))

	warnings, err := b.shift().ClearReference(t.Context(), b.part)
	require.NoError(t, err)
	assert.Contains(t, fmt.Sprint(warnings), missed.ID)
	assert.False(t, b.canPassBy(station.MethodCamera), "clearing the reference part repairs nothing")

	void, err := record.NewVoid("QA", "Another part was in the socket")
	require.NoError(t, err)
	require.NoError(t, b.store.AddVoid(t.Context(), missed.ID, void))
	assert.True(t, b.canPassBy(station.MethodCamera))
	assert.Empty(t, b.trust().Warnings)
}

func TestAnOldCalibrationIsOverdue(t *testing.T) {
	s, err := Load(newTestBench(t).store, home.Settings{CalibrationDays: 7}, "")
	require.NoError(t, err)
	part := dmdtest.Small(t, "DLP780NE")
	for _, source := range []string{"A", "B"} {
		_, err := s.calibrations.Add(part, false, source, pixeltest.Survey{})
		require.NoError(t, err)
	}
	for days, want := range map[int]int{6: 0, 8: 1} {
		t.Run(fmt.Sprint(days, " days"), func(t *testing.T) {
			s.now = func() time.Time { return time.Now().AddDate(0, 0, days) }
			trust, err := s.Trust(t.Context(), part, false)
			require.NoError(t, err)
			assert.Len(t, trust.Warnings, want)
		})
	}
}

func TestALargePhotographIsShrunk(t *testing.T) {
	assert.Equal(t, image.Pt(1600, 50), shrink(image.NewGray(image.Rect(0, 0, 3200, 100))).Bounds().Size())
	_, err := ReadPhoto(dmdtest.File(t, "photo.heic", "not a picture"))
	assert.ErrorContains(t, err, "JPEG or PNG")
}
