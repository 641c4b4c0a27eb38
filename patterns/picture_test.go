package patterns_test

import (
	"encoding/binary"
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/internal/dmdtest"
	"github.com/dmdbench/dmdbench/patterns"
)

func TestTheDepthOfASixteenBitPicture(t *testing.T) {
	for name, c := range map[string]struct {
		largest int // as the header gives it
		values  [2]uint16
		want    []uint8
		refusal string
	}{
		"16 bits":             {65535, [2]uint16{65535, 32768}, []uint8{255, 128}, ""},
		"12 bits in 16":       {65535, [2]uint16{4095, 2048}, []uint8{255, 128}, ""},
		"10 bits in 16":       {65535, [2]uint16{1023, 40}, []uint8{255, 10}, ""},
		"12 bits, as it says": {4095, [2]uint16{160, 0}, []uint8{10, 0}, ""},
		"Gray 10 in 16 bits":  {65535, [2]uint16{2570, 0}, []uint8{10, 0}, ""},
		"dim, or 12 bits":     {65535, [2]uint16{4000, 0}, nil, "may be a dim pattern, or one of 12 bits"},
	} {
		t.Run(name, func(t *testing.T) {
			pixels := make([]uint16, tiny.Columns*tiny.Rows)
			copy(pixels, c.values[:])
			header := fmt.Appendln(nil, "P5", tiny.Columns, tiny.Rows, c.largest)
			file, err := binary.Append(header, binary.BigEndian, pixels)
			require.NoError(t, err)
			pattern, err := patterns.Parse("image:"+dmdtest.File(t, "p.pgm", string(file)), tiny)
			if c.refusal != "" {
				assert.ErrorContains(t, err, c.refusal)
				return
			}
			require.NoError(t, err)
			assert.Equal(t, c.want, pattern.Render().Pix[:2])
		})
	}
}
