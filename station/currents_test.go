package station_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/fixture/sim"
)

func TestAShortOnARailWithOnlyATypicalCurrent(t *testing.T) {
	shorted := small(t, "DLP481XE")
	shorted.Base = "" // or the simulator would take the datasheet's currents
	vdd := shorted.Rails["VDD"]
	vdd.Current.Typical = 4 // the simulated chip draws this
	shorted.Rails["VDD"] = vdd
	r, violations := inspect(t, sim.Config{Part: shorted}, func(r *rig) { r.job.Part = small(t, "DLP481XE") })
	require.Equal(t, dmd.Error, r.Verdict)
	assert.Contains(t, r.Reasons[0], "more than 10 times the typical")
	assert.True(t, r.SafeToRemove)
	assert.Empty(t, violations)
}
