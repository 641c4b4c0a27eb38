package station_test

import (
	"context"
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/dmdbench/dmdbench/dmd"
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
			r := s.Inspect(t.Context(), station.Job{Part: dmdtest.Small(t, "DLP780NE"), Script: &station.Script{Run: measure}})
			assert.Equal(t, outcome, r.Verdict)
			assert.Contains(t, fmt.Sprint(r.Reasons), "is 7; the limit is")
		})
	}
}
