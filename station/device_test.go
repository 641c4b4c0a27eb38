package station_test

import (
	"context"
	"image"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/fixture/sim"
	"github.com/dmdbench/dmdbench/patterns"
	"github.com/dmdbench/dmdbench/pixeltest"
	"github.com/dmdbench/dmdbench/station"
)

// plainScreen has no ability but to show patterns.
type plainScreen struct{}

func (plainScreen) Attach(context.Context, dmd.Array) error          { return nil }
func (plainScreen) Show(context.Context, patterns.Pattern) error     { return nil }
func (plainScreen) Idle(context.Context) error                       { return nil }
func (plainScreen) FrameTime(context.Context) (time.Duration, error) { return time.Second / 60, nil }

func TestAScreenNeedsNoSecuring(t *testing.T) {
	s := station.Station{Screen: plainScreen{}}
	_, err := s.Secure(t.Context())
	assert.NoError(t, err)
}

func TestKeptPhotographsAreTheCallersOwn(t *testing.T) {
	var kept []image.Image
	var centres []uint32
	r, _ := inspect(t, sim.Config{Part: small(t, "DLP780NE")}, func(r *rig) {
		r.job.Keep = func(_ pixeltest.Plan, _ int, photo image.Image) error {
			kept = append(kept, photo)
			centres = append(centres, centreLevel(photo))
			return nil
		}
	})
	require.Equal(t, dmd.Pass, r.Verdict, r.Reasons)
	require.NotEmpty(t, kept)
	for i, photo := range kept {
		assert.Equal(t, centres[i], centreLevel(photo), "shot %d", i+1)
	}
}
