package station_test

import (
	"context"
	"fmt"
	"image"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/dmd/bus"
	"github.com/dmdbench/dmdbench/fixture"
	"github.com/dmdbench/dmdbench/fixture/camera"
	"github.com/dmdbench/dmdbench/fixture/sim"
	"github.com/dmdbench/dmdbench/internal/dmdtest"
	"github.com/dmdbench/dmdbench/pixeltest"
	"github.com/dmdbench/dmdbench/station"
)

// rig is a station on the simulator, with its job.
type rig struct {
	station.Station
	bench  *sim.Bench
	job    station.Job
	cancel context.CancelFunc
	pull   func() error // the cable
}

// inspect runs in virtual time. Prepare may change the rig first.
func inspect(t *testing.T, config sim.Config, prepare func(*rig)) (result station.Result, violations []sim.Event) {
	synctest.Test(t, func(t *testing.T) {
		bench, err := sim.New(config)
		require.NoError(t, err)
		defer bench.Close()
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		r := &rig{bench: bench, cancel: cancel, job: station.Job{Part: config.Part, Serial: "S1"}}
		r.Camera = bench.Camera()
		r.Connect = func(ctx context.Context) (*fixture.Client, error) {
			port := bench.Dial()
			r.pull = port.Close
			return fixture.Open(ctx, port)
		}
		r.Protocol = func(part *dmd.Part, _ bool) *bus.Description { return sim.Protocol(part) }
		if prepare != nil {
			prepare(r)
		}
		result = r.Inspect(ctx, r.job)
		if result.SafeToRemove {
			assert.False(t, bench.Powered())
		}
		time.Sleep(2 * time.Second) // for the fixture's watchdog
		assert.Equal(t, strings.Contains(fmt.Sprint(config.Faults), "stuck"), bench.Powered())
		violations = bench.Violations()
	})
	return result, violations
}

// outcomes lists the outcome of each step.
func outcomes(r station.Result) string {
	var words []string
	for _, s := range r.Steps {
		words = append(words, string(s.Outcome))
	}
	return strings.Join(words, " ")
}

// spaced returns a row of defects that do not touch.
func spaced(n int, kind pixeltest.Kind, y int) (defects []pixeltest.Defect) {
	for i := range n {
		defects = append(defects, pixeltest.Defect{X: 11 * i, Y: y, Kind: kind})
	}
	return defects
}

// hookedCamera calls a hook before each photograph.
type hookedCamera struct {
	camera.Camera
	shots int
	hook  func(shot int) error
}

func (c *hookedCamera) Capture(ctx context.Context) (image.Image, error) {
	c.shots++
	if err := c.hook(c.shots); err != nil {
		return nil, err
	}
	return c.Camera.Capture(ctx)
}

func (r *rig) atEachShot(hook func(shot int) error) {
	r.Camera = &hookedCamera{Camera: r.Camera, hook: hook}
}

// The array of these tests. The time of an inspection goes with its area, and pixeltest's tests have larger ones.
const columns, rows = 64, 48

func small(t *testing.T, base string) *dmd.Part { return dmdtest.Sized(t, base, columns, rows) }
