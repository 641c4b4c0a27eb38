package bus

import (
	"context"
	"fmt"
)

// Device is a part's registers, reached over a port.
type Device struct {
	*Description
	Port Port
}

func (d Device) exchange(ctx context.Context, f frame, r *Register, value uint64) (uint64, error) {
	out := f.request(uint64(*r.Address), value)
	in, err := d.Port.Transfer(ctx, out, d.ReadLine)
	if err != nil {
		return 0, err
	}
	if len(in) != len(out) {
		return 0, fmt.Errorf("the port returned %d bits for %d", len(in), len(out))
	}
	value, err = f.reply(out, in, uint64(*r.Address))
	if err != nil {
		return 0, fmt.Errorf("at %s, %w", r.Name, err)
	}
	return value, nil
}

// Read returns a register's or a field's value.
func (d Device) Read(ctx context.Context, t Target) (uint64, error) {
	if t.access == "w" {
		return 0, fmt.Errorf("%s is write-only", t.Name)
	}
	value, err := d.exchange(ctx, d.file.Frames.Read, t.Register, 0)
	return t.Bits.Of(value), err
}

// Writable reports why a value cannot be written to a target, if it cannot.
func (t Target) Writable(value uint64) error {
	switch {
	case t.access == "r":
		return fmt.Errorf("%s is read-only", t.Name)
	case !t.whole && t.Register.Access == "w":
		return fmt.Errorf("%s cannot be read, so one field of it cannot be changed; write the whole register",
			t.Register.Name)
	}
	return t.checkFits(value)
}

// Write sets a register, or a field by reading its register first. That leaves the flags outside
// the field as they are. The caller must ask the user before writing a [Target] that is dangerous.
func (d Device) Write(ctx context.Context, t Target, value uint64) error {
	if err := t.Writable(value); err != nil {
		return err
	}
	if !t.whole {
		old, err := d.exchange(ctx, d.file.Frames.Read, t.Register, 0)
		if err != nil {
			return err
		}
		for _, f := range t.Register.Fields {
			if f.Access == "w" { // reading it does not give what was written
				old &^= f.Bits.mask()
			}
		}
		old &^= d.Flags(t.Register) // a 1 would clear them
		value = old&^t.Bits.mask() | value<<t.Bits.Low
	}
	_, err := d.exchange(ctx, d.file.Frames.Write, t.Register, value)
	return err
}

// Explain says what a transfer meant, or returns "" if it was not a frame of the description.
func (d *Description) Explain(out, in Bits) (text string) {
	d.Answer(out, func(addr, value uint64, write bool) uint64 {
		r, _ := d.register(fmt.Sprint(addr)) // it came from the address field, so it fits
		if write {
			text = "write " + r.Name + " = " + d.Hex(value)
			return 0
		}
		value, err := d.file.Frames.Read.reply(out, in, addr)
		if err != nil {
			text = "read " + r.Name + ": " + err.Error()
		} else {
			text = "read " + r.Name + " = " + d.Hex(value)
		}
		return 0
	})
	return text
}
