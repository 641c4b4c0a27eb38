package scp_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/dmd/bus"
	"github.com/dmdbench/dmdbench/internal/dmdtest"
	"github.com/dmdbench/dmdbench/scp"
)

// The figures are the datasheets' own, in ns, and not taken from the profiles.
func TestAcceptedSettingsMeetTheDatasheets(t *testing.T) {
	newer, older := dmdtest.Part(t, "DLP780NE"), dmdtest.Part(t, "DLP650NE")
	rapid.Check(t, func(t *rapid.T) {
		part := rapid.SampledFrom([]*dmd.Part{newer, older}).Draw(t, "part")
		fixture := rapid.Float64Range(10e6, 200e6).Draw(t, "fixture")
		clock := rapid.Float64Range(50e3, 500e3).Draw(t, "clock")
		b, err := scp.New(nil, part, dmd.Hertz(fixture), dmd.Hertz(clock))
		require.NoError(t, err)
		s := b.Settings()
		ns := func(cycles int) float64 { return float64(cycles)*1e9/fixture + 1e-6 }
		period := ns(s.High + s.Low)
		require.GreaterOrEqual(t, period, 2000.0)
		require.GreaterOrEqual(t, ns(s.High), 800.0)
		require.GreaterOrEqual(t, min(ns(s.Low), ns(s.Lag)), 900.0)
		require.InDelta(t, 0.5, ns(s.High)/period, 0.1)
		require.Equal(t, part == older, s.NeedsDCLK)
		if part == newer {
			require.LessOrEqual(t, period, 20_000.001)
			require.GreaterOrEqual(t, min(ns(s.Lead), ns(s.Lag)), 1000.0)
			require.GreaterOrEqual(t, ns(s.Idle), period)
		} else {
			require.GreaterOrEqual(t, ns(s.Lead), 30.0)
			require.GreaterOrEqual(t, min(ns(s.Idle), ns(s.Gap)), 1000.0)
		}
	})
}

func TestRefusals(t *testing.T) {
	for want, c := range map[string]struct {
		part           string
		fixture, clock dmd.Hertz
	}{
		"50 kHz to 500 kHz (DLP780NE 5.4, 5.7)": {"DLP780NE", 48e6, 501e3},
		"49 kHz is refused":                     {"DLP780TE", 48e6, 49e3},
		"up to 500 kHz":                         {"DLP650NE", 48e6, 1e6},
		"slower than the fixture":               {"DLP650NE", 48e6, 10},
		"cannot make":                           {"DLP780NE", 1.5e6, 500e3},
		"no SCP":                                {"DLP471NE", 48e6, 0},
	} {
		t.Run(want, func(t *testing.T) {
			_, err := scp.New(nil, dmdtest.Part(t, c.part), c.fixture, c.clock)
			assert.ErrorContains(t, err, want)
		})
	}
	slow, err := scp.New(nil, dmdtest.Part(t, "DLP650NE"), 48e6, 1e3)
	require.NoError(t, err)
	_, err = slow.Transfer(t.Context(), make(bus.Bits, 200), 0)
	assert.ErrorContains(t, err, "raise the clock")
}

func ExampleNew() {
	part, err := dmd.Load("DLP780NE")
	if err != nil {
		panic(err)
	}
	port, err := scp.New(nil, part, 48e6, 500e3)
	if err != nil {
		panic(err)
	}
	fmt.Printf("%+v\n", port.Settings())
	// Output: {High:48 Low:48 Lead:48 Lag:48 Idle:96 Gap:0 NeedsDCLK:false}
}
