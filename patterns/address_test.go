package patterns_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/patterns"
)

func TestOfAnyTwoLinesEachIsOnWhereTheOtherIsOff(t *testing.T) {
	// The words that the HX8K board's gateware has room for.
	const fixtureCapacity = 4096
	for _, array := range []dmd.Array{{Columns: 1920, Rows: 1200}, {Columns: 1920, Rows: 1080}, {Columns: 129, Rows: 64}} {
		for axis, lines := range map[string]int{"x": array.Columns, "y": array.Rows} {
			t.Run(fmt.Sprint(axis, lines), func(t *testing.T) {
				code := patterns.NewAddressCode(lines)
				words := make([]int, lines)
				for bit := range code.GrayBits + code.CheckBits {
					pattern, err := patterns.Parse(fmt.Sprintf("address:%s:%d", axis, bit), array)
					require.NoError(t, err)
					assert.Less(t, len(pattern.Planes()[0].Encode()), fixtureCapacity)
					for line := range words {
						level := pattern.Level(line, 0)
						if axis == "y" {
							level = pattern.Level(0, line)
						}
						words[line] |= int(level&1) << bit
					}
				}
				for i, a := range words {
					for j, b := range words {
						if i != j && a&^b == 0 {
							t.Fatalf("line %d is never on while line %d is off", i, j)
						}
					}
				}
			})
		}
	}
}

func TestDecoysReachTheCornersAndKeepApart(t *testing.T) {
	for columns := 32; columns < 2000; columns += 7 {
		pattern, err := patterns.Parse("decoys:0,255", dmd.Array{Columns: columns, Rows: 40})
		require.NoError(t, err)
		last := -9
		for x := range columns {
			if pattern.Level(x, 39) == 0 {
				require.GreaterOrEqual(t, x-last, 9, "%d columns", columns)
				last = x
			}
		}
		assert.Equal(t, columns-1, last)
		assert.Zero(t, pattern.Level(0, 0))
	}
}

func TestListedMirrors(t *testing.T) {
	array := dmd.Array{Columns: 4, Rows: 2}
	pattern, err := patterns.Parse("mirrors:3,0,1,1", array)
	require.NoError(t, err)
	assert.Equal(t, []uint8{0, 0, 0, 255, 0, 255, 0, 0}, pattern.Render().Pix)
	for _, spec := range []string{"mirrors", "mirrors:1", "mirrors:4,0", "mirrors:1,1,2"} {
		t.Run(spec, func(t *testing.T) {
			_, err := patterns.Parse(spec, array)
			assert.ErrorContains(t, err, "must be a whole number")
		})
	}
}
