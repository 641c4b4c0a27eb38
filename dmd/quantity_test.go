package dmd_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/dmdbench/dmdbench/dmd"
)

func TestQuantityFollowsTheUnit(t *testing.T) {
	for unit, want := range map[string]dmd.Quantity{
		"V":       dmd.QuantityVoltage,
		"A":       dmd.QuantityCurrent,
		"°C":      dmd.QuantityTemperature,
		"W/cm²":   dmd.QuantityLight,
		"lm":      dmd.QuantityLight,
		"mirrors": dmd.QuantityMirrors,
		"Hz":      dmd.QuantityOther,
		"":        dmd.QuantityOther,
	} {
		t.Run(unit, func(t *testing.T) {
			assert.Equal(t, want, dmd.Check{Unit: unit}.Quantity())
		})
	}
}
