package station

import (
	"context"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dmdbench/dmdbench/dmd/bus"
	"github.com/dmdbench/dmdbench/internal/dmdtest"
)

// flaggedPort follows the docs' description. The top bit of its scratch register is a flag that is set.
type flaggedPort struct {
	*bus.Description
	id, spare, stuck uint64
	cleared          bool
}

func (p *flaggedPort) Transfer(_ context.Context, out bus.Bits, _ int) (bus.Bits, error) {
	const flag = 0x80
	return p.Answer(out, func(address, value uint64, write bool) uint64 {
		if address == 0 {
			return p.id
		}
		if write {
			p.spare = value
			p.cleared = p.cleared || value&flag != 0
		}
		return p.spare | p.stuck | flag
	}), nil
}

// display lets a type embed a [Device] and have a method of that name too.
type display = Device

type busDevice struct {
	display
	port *flaggedPort
}

func (d busDevice) Device() (bus.Device, bool) {
	return bus.Device{Description: d.port.Description, Port: d.port}, true
}

func TestBusStepHeedsMasksAndFlags(t *testing.T) {
	text := strings.Replace(dmdtest.Examples(t, "buses.md", "toml")[0],
		"scratch = true", "scratch = true\nfields.SEEN = { bits = 7, access = 'w1c' }", 1)
	description, err := bus.Parse("d.toml", []byte(text))
	require.NoError(t, err)
	for name, c := range map[string]struct {
		id, stuck uint64
		want      string
	}{
		"another revision": {id: 0xCC},
		"another device":   {id: 0xD3, want: "ID reads 0xD3 and should be 0xC0 in the bits 0xF0"},
		"a stuck bit":      {id: 0xC3, stuck: 0x40, want: "SPARE was written 0x2A and read back 0xEA"},
	} {
		t.Run(name, func(t *testing.T) {
			port := &flaggedPort{Description: description, id: c.id, stuck: c.stuck, spare: 0x11}
			session := newSession(&Station{}, Job{})
			session.device = busDevice{port: port}
			err := session.controlBus(t.Context())
			assert.False(t, port.cleared)
			if c.want != "" {
				assert.ErrorContains(t, err, c.want)
				return
			}
			require.NoError(t, err)
			assert.EqualValues(t, 0x11, port.spare)
		})
	}
}
