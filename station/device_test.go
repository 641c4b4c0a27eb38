package station_test

import (
	"context"
	"image"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/fixture"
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

// hotScreen has a thermometer, and could be closed.
type hotScreen struct {
	plainScreen
	closed bool
}

func (*hotScreen) Temperature(context.Context) (fixture.Temperature, error) {
	return fixture.Temperature{Celsius: 95}, nil
}

func (*hotScreen) Ceramic(context.Context) (fixture.Temperature, bool, error) {
	return fixture.Temperature{}, false, nil
}

func (s *hotScreen) Close() error {
	s.closed = true
	return nil
}

func TestAScreenKeepsItsAbilitiesAndStaysOpen(t *testing.T) {
	screen := &hotScreen{}
	s := station.Station{Screen: screen}
	show := func(ctx context.Context, session *station.Session) error { return session.Show(ctx, "white") }
	require.ErrorContains(t, s.Operate(t.Context(), small(t, "DLP780NE"), show), "too hot")
	_, err := s.Secure(t.Context())
	require.NoError(t, err)
	assert.False(t, screen.closed)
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
