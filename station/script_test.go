package station_test

import (
	"context"
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/fixture/sim"
	"github.com/dmdbench/dmdbench/internal/dmdtest"
	"github.com/dmdbench/dmdbench/station"
)

func TestAMeasurementThatDoesNotPassGivesTheVerdict(t *testing.T) {
	for _, outcome := range []dmd.Verdict{dmd.Fail, dmd.Inconclusive, dmd.Error} {
		t.Run(string(outcome), func(t *testing.T) {
			measure := func(_ context.Context, s *station.Session) error {
				return s.Measure(dmd.Check{Name: "lux", Value: 7, Max: new(5.0)}.Judge(outcome))
			}
			s := station.Station{Screen: plainScreen{}}
			r := s.Inspect(t.Context(), station.Job{Part: small(t, "DLP780NE"), Script: &station.Script{Run: measure}})
			assert.Equal(t, outcome, r.Verdict)
			assert.Contains(t, fmt.Sprint(r.Reasons), "is 7; the limit is")
		})
	}
}

func TestARetryKeepsTheChecksOfALampThatStaysLit(t *testing.T) {
	attempts := 0
	script := func(ctx context.Context, s *station.Session) error {
		require.NoError(t, s.PowerUp(ctx))
		_, err := s.Step(ctx, "brightness", 1, func(ctx context.Context) error {
			attempts++
			require.NoError(t, s.Show(ctx, "white"))
			return s.Measure(dmd.Check{Name: "lux", Value: float64(attempts), Min: new(2.0)}.Judge(dmd.Fail))
		})
		return err
	}
	r, _ := inspect(t, sim.Config{Part: small(t, "DLP650NE")}, func(r *rig) {
		r.Light = &dmd.Light{Lumens: 1000}
		r.job.Script = &station.Script{Run: script}
	})
	require.Equal(t, dmd.Pass, r.Verdict, r.Reasons)
	require.Equal(t, 2, attempts)
	assert.Contains(t, fmt.Sprint(r.Warnings), "(uv, ir) were not checked")
	assert.Equal(t, dmd.Pass, dmdtest.Check(t, r.Checks, "screen_lumens").Outcome)
}
