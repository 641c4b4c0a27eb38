package bus

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

// Field and Target were released as comparable, and must stay so.
var _, _ = map[Field]int{}, map[Target]int{}

func TestEncode(t *testing.T) {
	for _, c := range [][3]string{
		{"OFFSET", "-8", "^1000 = -8 $"}, {"OFFSET", "7", "^111 = 7 $"}, {"OFFSET", "0xF", "^1111 = -1 $"},
		{"OFFSET", "-0x2", "^1110 = -2 $"}, {"OFFSET", "8", "-8 to 7"}, {"OFFSET", "-9", "-8 to 7"},
		{"OFFSET", "0x10", "does not fit"}, {"OFFSET", "-18446744073709551615", "-8 to 7"},
		{"OFFSET", "--1", "not a number"},
		{"SPEED", "fast", "^10 = 2 FAST$"}, {"SPEED", "3", "^11 = 3 $"}, {"SPEED", "-1", "0 to 3"},
		{"SPEED", "FSAT", `"FAST"`}, {"7:4", "15", "^1111 = 15 $"},
	} {
		t.Run(c[0]+" "+c[1], func(t *testing.T) {
			target := find(t, played(t), "STATUS."+c[0])
			bits, err := target.Encode(c[1])
			got := fmt.Sprintf("%b = %d %s", bits, target.Number(bits), target.Label(bits))
			if err != nil {
				got = err.Error()
			}
			assert.Regexp(t, c[2], got)
		})
	}
}

func TestSignedNumbersReadBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		target := Target{Bits: Span{Count: rapid.IntRange(1, maxField).Draw(t, "bits")}, signed: true}
		n := rapid.Int64Range(limits(target.Bits.Count, true)).Draw(t, "n")
		bits, err := target.Encode(fmt.Sprint(n))
		require.NoError(t, err)
		require.NoError(t, target.checkFits(bits))
		require.Equal(t, n, target.Number(bits))
	})
}

func TestOnlyAWriteThatNamesAFlagClearsIt(t *testing.T) {
	const status = 3
	for name, sent := range map[string]uint64{
		"STATUS.SPEED": 0xF2,
		"STATUS.7":     0xF4,
		"STATUS.FAULT": 0xF5,
		"STATUS":       1,
	} {
		t.Run(name, func(t *testing.T) {
			d := played(t)
			part := memory{d.Description, map[uint64]uint64{status: 0xF5}}
			d.Port = part
			require.NoError(t, d.Write(t.Context(), find(t, d, name), 1))
			assert.Equal(t, sent, part.values[status])
		})
	}
}
