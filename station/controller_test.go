package station_test

import (
	"context"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/fixture/sim"
	"github.com/dmdbench/dmdbench/internal/dmdtest"
	"github.com/dmdbench/dmdbench/patterns"
	"github.com/dmdbench/dmdbench/station"
)

// boardController puts patterns straight on a simulated part.
type boardController struct {
	plainScreen
	board     *sim.Board
	simulated bool
}

func (c boardController) Identify() (string, bool)                  { return "BOARD", c.simulated }
func (boardController) Select(context.Context, *dmd.Part) error     { return nil }
func (boardController) Status(context.Context) ([][2]string, error) { return nil, nil }
func (boardController) Traffic() int64                              { return 7 }

func (c boardController) Show(_ context.Context, p patterns.Pattern) error {
	c.board.Reflect(p.Render().Pix)
	return nil
}

func (c boardController) Lamp(_ context.Context, on bool) error {
	c.board.Step(0, sim.Pins{Lamp: on})
	return nil
}

// undeclared is a camera that does not say that it is simulated.
type undeclared struct{ *sim.Camera }

func (undeclared) Simulated() bool { return false }

func TestThroughAController(t *testing.T) {
	const limits = "[acceptance]\ndark_active = 0\n"
	for name, c := range map[string]struct {
		limits    string
		simulated bool
		want      dmd.Verdict
		reason    string
	}{
		"simulated":            {limits, true, dmd.Pass, ""},
		"no limit":             {"", true, dmd.Inconclusive, "No acceptance limit"},
		"part of a real array": {limits, false, dmd.Inconclusive, "covers 96x64"},
	} {
		t.Run(name, func(t *testing.T) {
			part, err := dmd.Parse("house.toml", []byte(dmdtest.Profile("DLP6500", 96, 64)+c.limits))
			require.NoError(t, err)
			board, err := sim.NewBoard(sim.Config{Part: part, Seed: 1})
			require.NoError(t, err)
			s := station.Station{
				Open: func(context.Context) (station.Device, error) {
					return boardController{board: board, simulated: c.simulated}, nil
				},
				Camera: undeclared{board.Camera()}, Light: &dmd.Light{Incident: 1},
			}
			r := s.Inspect(t.Context(), station.Job{Part: part, Serial: "A"})
			assert.Equal(t, c.want, r.Verdict, r.Reasons)
			assert.Contains(t, strings.Join(r.Reasons, " "), c.reason)
			assert.Contains(t, strings.Join(r.Warnings, " "), "temperature is not known")
			assert.Equal(t, c.simulated, r.Simulated)
			assert.Equal(t, "BOARD", r.Controller)
			assert.False(t, r.SafeToRemove)
		})
	}
}

func TestTheFPGARefusesUnknownRails(t *testing.T) {
	unknown := small(t, "DLP6500")
	_, err := sim.New(sim.Config{Part: unknown})
	require.ErrorContains(t, err, "--fixture dlpc900")
	r, _ := inspect(t, sim.Config{Part: small(t, "DLP650NE")}, func(r *rig) { r.job.Part = unknown })
	assert.Equal(t, dmd.Error, r.Verdict)
	assert.Contains(t, r.Reasons[0], "rails of SMALL are not known")
}
