package bus

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/dmdbench/dmdbench/internal/dmdtest"
)

func bitsOf(text string) (bits Bits) {
	for _, r := range strings.ReplaceAll(text, " ", "") {
		bits = append(bits, r == '1')
	}
	return bits
}

// playback expects transfers in order, each as the bits out and the bits to answer with.
type playback struct {
	t    *testing.T
	left [][2]string
}

func (p *playback) Transfer(_ context.Context, out Bits, _ int) (Bits, error) {
	require.NotEmpty(p.t, p.left, "an extra transfer: %s", out)
	next := p.left[0]
	p.left = p.left[1:]
	assert.Equal(p.t, bitsOf(next[0]).String(), out.String())
	return bitsOf(next[1]), nil
}

func example(tb testing.TB) string { return dmdtest.Examples(tb, "buses.md", "toml")[0] }

func played(t *testing.T, transfers ...[2]string) Device {
	d, err := Parse("example.toml", []byte(example(t)))
	require.NoError(t, err)
	p := &playback{t, transfers}
	t.Cleanup(func() { assert.Empty(t, p.left) })
	return Device{d, p}
}

func find(t *testing.T, d Device, name string) Target {
	target, err := d.Find(name)
	require.NoError(t, err)
	return target
}

// These frames were worked out from the docs' example without this package, and the CRC by long division.
var (
	readMode  = [2]string{"10 1000 00 00000000 0000", "00 0000 00 10000001 0110"}
	writeMode = [2]string{"01 1000 00000001 1 0 0", "00 0000 00000000 0 0 1"}
)

func TestFramesFollowTheDescription(t *testing.T) {
	d := played(t, readMode, readMode, writeMode)
	value, err := d.Read(t.Context(), find(t, d, "mode.boost"))
	require.NoError(t, err)
	assert.EqualValues(t, 2, value)
	require.NoError(t, d.Write(t.Context(), find(t, d, "1.RUN"), 0), "the other field is kept")
	assert.Equal(t, "01100010000000100", d.Init[0].Bits.String())
}

func TestWrongAnswers(t *testing.T) {
	wrongBit := [2]string{readMode[0], strings.Replace(readMode[1], "10000001", "10000011", 1)}
	noAcknowledgement := [2]string{writeMode[0], "00 0000 00000000 0 0 0"}
	d := played(t, wrongBit, noAcknowledgement)
	_, err := d.Read(t.Context(), find(t, d, "MODE"))
	require.ErrorIs(t, err, ErrBadReply)
	assert.ErrorIs(t, d.Write(t.Context(), find(t, d, "MODE"), 0x80), ErrBadReply)
}

func TestTargets(t *testing.T) {
	d := played(t)
	for name, dangerous := range map[string]bool{
		"MODE":     true,
		"MODE.RUN": false,
		"MODE.6:5": true,
		"0b10":     false,
		"0xF":      true,
	} {
		t.Run(name, func(t *testing.T) {
			assert.Equal(t, dangerous, find(t, d, name).Dangerous)
		})
	}
	for name, want := range map[string]string{
		"MOED":     "MODE",
		"MODE.RNU": "RUN",
		"16":       "the last address is 0xF",
		"MODE.8":   "no field",
	} {
		t.Run(name, func(t *testing.T) {
			_, err := d.Find(name)
			assert.ErrorContains(t, err, want)
		})
	}
	assert.ErrorContains(t, d.Write(t.Context(), find(t, d, "ID"), 1), "read-only")
	assert.ErrorContains(t, d.Write(t.Context(), find(t, d, "MODE.RUN"), 2), "does not fit")
	assert.ErrorContains(t, d.Suits(dmdtest.Part(t, "DLP780TE")), "is for DLP780NE")
}

// The check values are those of the catalogue of parametrised CRC algorithms, for "123456789".
func TestStandardCRCs(t *testing.T) {
	message, err := ParseBits(72, "0x313233343536373839")
	require.NoError(t, err)
	for want, s := range map[uint64]segment{
		0xF4:       {Bits: 8, Polynomial: 0x07},
		0x29B1:     {Bits: 16, Polynomial: 0x1021, Initial: 0xFFFF},
		0xFC891918: {Bits: 32, Polynomial: 0x04C11DB7, Initial: 0xFFFFFFFF, XOR: 0xFFFFFFFF},
	} {
		t.Run(fmt.Sprintf("%#x", want), func(t *testing.T) {
			assert.Equal(t, want, s.checksum(message))
		})
	}
}

func TestBadDescriptions(t *testing.T) {
	for _, c := range []struct{ old, new, want string }{
		{`bus = "scp"`, `bus = "spi"`, `line 2.*lsif`},
		{`field = "parity"`, `field = "partiy"`, `frames.write.4.*"parity"`},
		{`value = 0b10`, `value = 4`, `must fit its 2 bits`},
		{`field = "parity"`, `field = "parity", bits = 2`, `parity has 1 bit`},
		{`field = "parity"`, `field = "parity", xor = 1`, `only a CRC`},
		{`polynomial = 0x3`, `polynomial = 0x13`, `top bit`},
		{`  { field = "turnaround", bits = 2 },` + "\n", ``, `frames.read.*turnaround`},
		{`address = 2`, `address = 1`, `line \d+.*MODE has this address`},
		{`address = 2`, `adress = 2`, `"address"`},
		{`"7:6"`, `"7:0"`, `overlap`},
		{`"7:6"`, `"8:6"`, `0 to 7`},
		{"reset = 0xC3\n", ``, `identity`},
		{`register = "MODE", value = 0x00`, `register = "ID", value = 0x00`, `read-only`},
		{`value = 0x01, `, ``, `init.1.value`},
		{`value = 0x01, `, `value = -1, `, `init.1.value`},
		{`mask = 0xF0`, `mask = 0`, `line \d+.*no bit would be compared`},
		{`mask = 0xF0`, `mask = 0x1F0`, `mask.*at most 8 bits`},
		{"identity = true\n", ``, `only an identity register`},
		{`FAST = 2`, `FAST = 4`, `line \d+.*FAST.*0 to 3`},
		{`FAST = 2`, `2 = 2`, `NAME = number`},
		{`signed = true`, `signed = true, values = { LOW = -9 }`, `-8 to 7`},
		{`reset = 0x01`, `access = "r"`, `FAULT.*only r;`},
		{`scratch = true`, "scratch = true\nfields.ALL = { bits = '7:0', access = 'RW1C' }", `every bit is w1c`},
	} {
		t.Run(c.want, func(t *testing.T) {
			_, err := Parse("d.toml", []byte(strings.Replace(example(t), c.old, c.new, 1)))
			require.Error(t, err)
			assert.Regexp(t, `^d\.toml.*`+c.want, err.Error())
		})
	}
}

func TestBitsReadBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		bits := Bits(rapid.SliceOfN(rapid.Bool(), 1, 300).Draw(t, "bits"))
		for _, text := range []string{bits.Hex(), "0b" + bits.String(), "00" + bits.Int().String()} {
			back, err := ParseBits(len(bits), text)
			require.NoError(t, err)
			require.Equal(t, bits, back)
		}
	})
}

type memory struct {
	*Description
	values map[uint64]uint64
}

func (m memory) Transfer(_ context.Context, out Bits, _ int) (Bits, error) {
	return m.Answer(out, func(address, value uint64, write bool) uint64 {
		if write {
			m.values[address] = value
		}
		return m.values[address]
	}), nil
}

func FuzzDescription(f *testing.F) {
	f.Add(example(f))
	const signedFlags = "access = 'w1c'\nsigned = true\nreset = -2\nvalues.LOW = -128"
	f.Add(strings.Replace(example(f), "scratch = true", signedFlags, 1))
	f.Fuzz(func(t *testing.T, text string) {
		d, err := Parse("d.toml", []byte(text))
		if err != nil {
			require.ErrorContains(t, err, "d.toml")
			return
		}
		device := Device{d, memory{d, map[uint64]uint64{}}}
		for _, r := range d.Registers {
			target, err := d.Find(r.Name)
			require.NoError(t, err)
			_, _ = device.Read(t.Context(), target)
			_ = device.Write(t.Context(), target, 1)
			require.True(t, !r.Identity || d.Checked(r) != 0, "an identity check that cannot fail")
			for name, field := range r.Fields {
				fuzzField(t, device, r.Name+"."+name, field)
			}
		}
	})
}

// fuzzField checks that a field's names read back, and that writing it sends no 1 to another field's flag.
func fuzzField(t *testing.T, d Device, name string, field Field) {
	target := find(t, d, name)
	for _, label := range field.Values.Names() {
		bits, err := target.Encode(label)
		require.NoError(t, err)
		require.Equal(t, (*field.Values)[label], target.Number(bits))
	}
	values := d.Port.(memory).values
	address := uint64(*target.Register.Address)
	values[address] = mask(d.Width())
	if d.Write(t.Context(), target, 0) == nil && values[address] != mask(d.Width()) {
		require.Zero(t, values[address]&d.Flags(target.Register))
	}
}

func ExampleParseBits() {
	bits, err := ParseBits(10, "0x2A5")
	fmt.Println(bits, bits.Hex(), err)
	// Output: 1010100101 0x2A5 <nil>
}
