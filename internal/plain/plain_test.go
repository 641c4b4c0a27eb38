package plain

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/dmd"
)

func TestText(t *testing.T) {
	assert.Equal(t, `Müller 测试\x1b[2J\n\u202e`, Safe("Müller 测试\x1b[2J\n\u202e"))
	assert.Equal(t, "The end.", Sentence("the end"))
	assert.Equal(t, "ttyUSB0 is in use.", Sentence("ttyUSB0 is in use."))

	label, err := Label("serial", " =1+1 测试\r\n")
	require.NoError(t, err)
	assert.Equal(t, "=1+1 测试", label)
	for _, bad := range []string{"a\x1bb", "\xff", strings.Repeat("a", 201)} {
		_, err := Label("serial", bad)
		assert.ErrorContains(t, err, "the serial")
	}
}

func TestChecks(t *testing.T) {
	for want, c := range map[string]dmd.Check{
		"100 %, ≥ 100 %":          {Value: 100, Min: new(100.0), Unit: "%"},
		"1 mirror, ≤ 0":           {Value: 1, Max: new(0.0), Unit: "mirrors"},
		"2.5 mA, ":                {Value: 0.0025, Unit: "A"},
		"30 mA, 20 mA to 50 mA":   {Value: 0.03, Min: new(0.02), Max: new(0.05), Unit: "A"},
		"-14 V, -14.5 to -13.5 V": {Value: -14, Min: new(-14.5), Max: new(-13.5), Unit: "V"},
	} {
		t.Run(want, func(t *testing.T) {
			assert.Equal(t, want, Value(c)+", "+Limits(c))
		})
	}
}
