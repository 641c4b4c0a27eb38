package lsif_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/dmdtest"
	"github.com/dmdbench/dmdbench/lsif"
)

func TestRefusals(t *testing.T) {
	for want, c := range map[string]struct {
		part            string
		fixture, wanted dmd.Hertz
	}{
		"108 MHz to 120 MHz (DLP481XE 5.4)": {"DLP481XE", 125e6, 0},
		"cannot be slowed":                  {"DLP471NE", 114e6, 1e6},
		"fixed at 114 MHz":                  {"DLP471NE", 114e6, 120e6},
		"no LSIF":                           {"DLP780NE", 114e6, 0},
		"is refused":                        {"DLP471NE", 0, 0},
	} {
		t.Run(want, func(t *testing.T) {
			_, err := lsif.New(nil, dmdtest.Part(t, c.part), c.fixture, c.wanted)
			assert.ErrorContains(t, err, want)
		})
	}
	port, err := lsif.New(nil, dmdtest.Part(t, "DLP471NE"), 125e6, 0)
	require.NoError(t, err)
	_, err = port.Transfer(t.Context(), nil, 2)
	assert.ErrorContains(t, err, "lines 0 to 1")
}

func ExampleNew() {
	part, err := dmd.Load("DLP471NE")
	if err != nil {
		panic(err)
	}
	// At 114 MHz, its read delay of 11.3 ns is two clocks, and its wait of 20 µs is 2280.
	port, err := lsif.New(nil, part, 114e6, 0)
	if err != nil {
		panic(err)
	}
	fmt.Printf("%+v\n", port.Settings())
	// Output: {Latency:2 Wait:2280}
}
