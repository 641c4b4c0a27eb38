package station_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/fixture/sim"
	"github.com/dmdbench/dmdbench/internal/dmdtest"
)

func TestAnotherPartIsNeverPowered(t *testing.T) {
	aliased := dmdtest.Part(t, "DLP471NE")
	aliased.Aliases = []string{"1910-553AB"}
	overVolted := small(t, "DLP780NE")
	vdd := overVolted.Rails["VDD"]
	vdd.Nominal, vdd.Recommended.Max = 3.3, 3.45
	overVolted.Rails["VDD"] = vdd
	for said, prepare := range map[string]func(*rig){
		"that of a DLP650NE": func(r *rig) { r.job.Serial = "*1910-623AE GH1 L2" },
		"that of a DLP471NE": func(r *rig) { r.job.Serial, r.KnownParts = "*1910-553AB GH1 L2", []*dmd.Part{aliased} },
		"does not keep VDD":  func(r *rig) { r.job.Part = overVolted },
	} {
		t.Run(said, func(t *testing.T) {
			var events []sim.Event
			config := sim.Config{Part: small(t, "DLP780NE"), OnEvent: func(e sim.Event) { events = append(events, e) }}
			r, _ := inspect(t, config, prepare)
			assert.Equal(t, dmd.Error, r.Verdict)
			assert.Contains(t, r.Reasons[0], said)
			assert.Empty(t, events)
		})
	}
}

func TestAResultKeepsWhatTheMarkingSays(t *testing.T) {
	r, _ := inspect(t, sim.Config{Part: small(t, "DLP650NE")}, func(r *rig) {
		r.Camera, r.job.Serial = nil, "*1910-623AE GH12345 4C2871M"
	})
	assert.Equal(t, "1910-623AE", r.Orderable)
	assert.Equal(t, &dmd.SerialCodes{Year: "G", Month: "H", BiasBin: "M"}, r.SerialCodes)
}

func TestAResultNamesTheBaseType(t *testing.T) {
	house := small(t, "DLP780NE")
	house.Name, house.Base = "HOUSE", ""
	r, _ := inspect(t, sim.Config{Part: house}, func(r *rig) { r.Camera = nil })
	assert.Equal(t, "HOUSE", r.Part)
	assert.Equal(t, "DLP780NE", r.BaseType)
}
