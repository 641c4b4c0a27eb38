package station_test

import (
	"context"
	"errors"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/dmdbench/dmdbench/station"
)

// litScreen is a display with its own power and a lamp, as a controller's board is.
type litScreen struct {
	plainScreen
	lit bool
	// afterLighting is returned once the lamp is on.
	afterLighting error
}

func (s *litScreen) Lamp(_ context.Context, on bool) error {
	s.lit = on
	if on {
		return s.afterLighting
	}
	return nil
}

func (*litScreen) Park(context.Context) error { return errors.New("no park command") }

func TestTheLampIsOffAfterAFailedCommand(t *testing.T) {
	for name, c := range map[string]struct {
		afterLighting error
		want          string
	}{
		"lamp": {errors.New("no reply"), "No reply"},
		"park": {nil, "No park command"},
	} {
		t.Run(name, func(t *testing.T) {
			screen := &litScreen{afterLighting: c.afterLighting}
			s := station.Station{Open: func(context.Context) (station.Device, error) { return screen, nil }}
			showAndPark := func(ctx context.Context, session *station.Session) error {
				defer func() { assert.False(t, screen.lit, "the lamp is off before the session ends") }()
				if err := session.Show(ctx, "white"); err != nil {
					return err
				}
				return session.Park(ctx)
			}
			assert.ErrorContains(t, s.Operate(t.Context(), small(t, "DLP780NE"), showAndPark), c.want)
			assert.False(t, screen.lit)
		})
	}
}
