package bus

import (
	"errors"
	"fmt"
	"slices"
)

// ErrBadReply is in the chain of an error that comes from the part answering wrongly.
var ErrBadReply = errors.New("the part answered wrongly")

// Kinds of segment.
const (
	constant   = "constant"
	address    = "address"
	data       = "data"
	parity     = "parity"
	crc        = "crc"
	turnaround = "turnaround"
	ignored    = "ignored"
)

var kinds = []string{constant, address, data, parity, crc, turnaround, ignored}

// segment is one field of a frame. The host drives those before the turnaround, and the part
// those after it.
type segment struct {
	Field    string `json:"field"`
	Bits     int    `json:"bits"`
	Value    int64  `json:"value"`     // of a constant
	BitOrder string `json:"bit_order"` // in place of the description's
	// A parity or CRC covers the fields before it: from its own side of the turnaround, or
	// from the field with this number, counting from 1.
	From       int   `json:"from"`
	Odd        bool  `json:"odd"`
	Polynomial int64 `json:"polynomial"` // without its top bit
	Initial    int64 `json:"initial"`
	XOR        int64 `json:"xor"`
}

type frame []segment

func (f frame) length() (n int) {
	for _, s := range f {
		n += s.Bits
	}
	return n
}

// turn returns the index of the turnaround, or the end if the part drives nothing.
func (f frame) turn() int {
	if i := slices.IndexFunc(f, func(s segment) bool { return s.Field == turnaround }); i >= 0 {
		return i
	}
	return len(f)
}

// width returns the bits of the first segment of a kind, or 0 if there is none.
func (f frame) width(kind string) int {
	if i := slices.IndexFunc(f, func(s segment) bool { return s.Field == kind }); i >= 0 {
		return f[i].Bits
	}
	return 0
}

// at returns segment i's part of a frame's bits.
func (f frame) at(bits Bits, i int) Bits { return bits[f[:i].length():][:f[i].Bits] }

// place returns the significance of the segment's nth bit on the wire.
func (s segment) place(n int) int {
	if s.BitOrder == "lsb" {
		return n
	}
	return s.Bits - 1 - n
}

func (s segment) get(bits Bits) (value uint64) {
	for n, bit := range bits {
		if bit {
			value |= 1 << s.place(n)
		}
	}
	return value
}

// expected returns what segment i holds, given the bits before it.
func (f frame) expected(bits Bits, i int, addr, value uint64) uint64 {
	s := f[i]
	switch s.Field {
	case address:
		return addr
	case data:
		return value
	case parity, crc:
		from := 0
		if s.From > 0 {
			from = s.From - 1
		} else if i > f.turn() {
			from = f.turn() + 1
		}
		var covered Bits
		for j := from; j < i; j++ {
			if f[j].Field != turnaround {
				covered = append(covered, f.at(bits, j)...)
			}
		}
		return s.checksum(covered)
	}
	return uint64(s.Value)
}

// checksum runs the bits through a shift register in wire order. Parity is the CRC of x + 1.
func (s segment) checksum(bits Bits) uint64 {
	if s.Field == parity {
		s.Polynomial = 1
		if s.Odd {
			s.XOR = 1
		}
	}
	sum := uint64(s.Initial)
	for _, bit := range bits {
		top := sum>>(s.Bits-1)&1 != 0
		sum = sum << 1 & mask(s.Bits)
		if top != bit {
			sum ^= uint64(s.Polynomial)
		}
	}
	return sum ^ uint64(s.XOR)
}

func mask(bits int) uint64 { return 1<<bits - 1 }

// fill writes the segments [from, to) into bits.
func (f frame) fill(bits Bits, from, to int, addr, value uint64) {
	for i := from; i < to; i++ {
		v := f.expected(bits, i, addr, value)
		field := f.at(bits, i)
		for n := range field {
			field[n] = v>>f[i].place(n)&1 != 0
		}
	}
}

// request returns a frame as the host sends it, with zeros after the turnaround.
func (f frame) request(addr, value uint64) Bits {
	bits := make(Bits, f.length())
	f.fill(bits, 0, f.turn(), addr, value)
	return bits
}

// find returns the value of the first segment of a kind, among the segments [from, to).
func (f frame) find(bits Bits, kind string, from, to int) (value uint64, found bool) {
	for i := from; i < to; i++ {
		if f[i].Field == kind {
			return f[i].get(f.at(bits, i)), true
		}
	}
	return 0, false
}

// verify checks the segments [from, to).
func (f frame) verify(bits Bits, from, to int, addr, value uint64) error {
	for i := from; i < to; i++ {
		if kind := f[i].Field; kind == turnaround || kind == ignored {
			continue
		}
		if got, want := f[i].get(f.at(bits, i)), f.expected(bits, i, addr, value); got != want {
			return fmt.Errorf("%w: its %s is 0x%X where 0x%X was expected", ErrBadReply, f[i].Field, got, want)
		}
	}
	return nil
}

// reply checks the part's side of a frame, and returns the data that the frame carries.
func (f frame) reply(out, in Bits, addr uint64) (uint64, error) {
	sent := f[:f.turn()].length()
	bits := slices.Concat(out[:sent], in[sent:])
	value, _ := f.find(bits, data, 0, len(f))
	return value, f.verify(bits, f.turn(), len(f), addr, value)
}

// Answer acts as the part, for a simulator. If out is a valid frame it calls access, with the
// data for a write, and returns the bits that the part drives. Otherwise they are all low.
func (d *Description) Answer(out Bits, access func(address, value uint64, write bool) uint64) Bits {
	in := make(Bits, len(out))
	for _, f := range []frame{d.file.Frames.Write, d.file.Frames.Read} {
		if f.length() != len(out) {
			continue
		}
		turn := f.turn()
		addr, _ := f.find(out, address, 0, turn)
		value, write := f.find(out, data, 0, turn)
		if f.verify(out, 0, turn, addr, value) == nil {
			bits := slices.Clone(out)
			f.fill(bits, turn, len(f), addr, access(addr, value, write))
			sent := f[:turn].length()
			copy(in[sent:], bits[sent:])
			break
		}
	}
	return in
}
