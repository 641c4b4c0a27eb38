package station_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/fixture/sim"
	"github.com/dmdbench/dmdbench/internal/dmdtest"
)

func TestTheBenchsLight(t *testing.T) {
	for said, c := range map[string]struct {
		light   dmd.Light
		faults  []string
		verdict dmd.Verdict
	}{
		"screen_lumens is 5000 lm": {dmd.Light{Lumens: 5000}, nil, dmd.Error},
		"uv_density": {
			dmd.Light{Lumens: 1000, Incident: 1, Ratios: map[string]float64{"uv": 0.01}}, nil, dmd.Error,
		},
		"comes from screen lumens":    {dmd.Light{Incident: 1}, nil, dmd.Error},
		"no ratio for uv_density":     {dmd.Light{Lumens: 1000, Incident: 1}, nil, dmd.Pass},
		"lit array is at 59.124 °C":   {dmd.Light{Lumens: 4200}, []string{"warm"}, dmd.Pass},
		"array's temperature is not ": {dmd.Light{Lumens: 4200}, []string{"bare-adapter"}, dmd.Pass},
	} {
		t.Run(said, func(t *testing.T) {
			lit := false
			config := sim.Config{Part: small(t, "DLP650NE"), Faults: c.faults}
			config.OnEvent = func(e sim.Event) { lit = lit || e.Event == "lamp" }
			r, _ := inspect(t, config, func(r *rig) { r.Light = &c.light })
			assert.Equal(t, c.verdict, r.Verdict)
			assert.Contains(t, fmt.Sprint(r.Reasons, r.Warnings), said)
			assert.Equal(t, c.verdict == dmd.Pass, lit)
		})
	}
}

func TestALimitThatWasNotCheckedIsSaid(t *testing.T) {
	for said, c := range map[string]struct {
		part  string
		light *dmd.Light
	}{
		"Add [illumination] to the settings": {"DLP780NE", nil},
		"(uv, ir) were not checked":          {"DLP650NE", &dmd.Light{Lumens: 1000}},
		"for solid-state light only":         {"DLP481XE", &dmd.Light{Incident: 1, Source: "lamp"}},
		"aperture overfill":                  {"DLP780TE", &dmd.Light{Incident: 1}},
	} {
		t.Run(said, func(t *testing.T) {
			r, _ := inspect(t, sim.Config{Part: small(t, c.part)}, func(r *rig) { r.Light = c.light })
			assert.Equal(t, dmd.Pass, r.Verdict)
			assert.Contains(t, fmt.Sprint(r.Warnings), said)
		})
	}
}

func TestTheArrayIsHotterThanTheDiodeShows(t *testing.T) {
	light := &dmd.Light{Incident: 37}
	r, _ := inspect(t, sim.Config{Part: dmdtest.Part(t, "DLP481XE"), Faults: []string{"warm"}}, func(r *rig) {
		r.Light = light
	})
	assert.Equal(t, dmd.Error, r.Verdict)
	assert.Contains(t, r.Reasons[0], "lit array is too hot: 70.58 °C")
}
