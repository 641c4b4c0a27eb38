package station

import (
	"context"
	"fmt"
	"strings"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/dmd/bus"
)

// Bus returns the part's registers. It reports false if nothing describes them, or the device is no [BusPort].
func (r *Session) Bus() (bus.Device, bool) {
	port, ok := r.device.(BusPort)
	if !ok {
		return bus.Device{}, false
	}
	return port.Device()
}

func (r *Session) controlBus(ctx context.Context) error {
	device, described := r.Bus()
	if !described {
		return skipped("no protocol description")
	}
	tested := false
	for _, register := range device.Registers {
		t, err := device.Find(register.Name)
		if err == nil && register.Identity {
			err = r.checkIdentity(ctx, device, t)
		}
		if err == nil && register.Scratch {
			err = r.checkReadBack(ctx, device, t)
		}
		if err != nil {
			return err
		}
		tested = tested || register.Identity || register.Scratch
	}
	if !tested {
		return skipped("the protocol description marks no identity or scratch register")
	}
	return nil
}

func (r *Session) checkIdentity(ctx context.Context, device bus.Device, t bus.Target) error {
	got, err := device.Read(ctx, t)
	if err != nil {
		return err
	}
	checked := device.Checked(t.Register)
	want := uint64(*t.Register.Reset) & checked
	c := dmd.Check{
		Name: strings.ToLower(t.Name) + "_register", Value: float64(got & checked),
		Min: new(float64(want)), Max: new(float64(want)), Outcome: dmd.Pass, Source: device.Name,
	}
	if got&checked != want { // as whole numbers, since a float64 cannot tell wide ones apart
		c.Outcome = dmd.Fail
		text := fmt.Sprintf("%s reads %s and should be %s", t.Name, device.Hex(got), device.Hex(want))
		if checked != 1<<device.Width()-1 {
			text += " in the bits " + device.Hex(checked)
		}
		return &stepError{dmd.Fail, fmt.Sprintf("%s (%s)", text, device.Name), &c}
	}
	r.measure(c)
	return nil
}

// checkReadBack writes 0101… and 1010… to a register, reads each back, and restores the register.
// Its flags are written as 0, which does not clear them, and what they read is ignored.
func (r *Session) checkReadBack(ctx context.Context, device bus.Device, t bus.Target) error {
	const alternate = 0x5555555555555555
	was, err := device.Read(ctx, t)
	if err != nil {
		return err
	}
	all := (uint64(1)<<device.Width() - 1) &^ device.Flags(t.Register)
	c := dmd.Check{Name: strings.ToLower(t.Name) + "_readback_errors", Max: new(0.0), Source: device.Name}
	var first string
	for _, value := range []uint64{alternate & all, ^uint64(alternate) & all, was & all} {
		if err := device.Write(ctx, t, value); err != nil {
			return err
		}
		got, err := device.Read(ctx, t)
		if err != nil {
			return err
		}
		if got&all != value {
			c.Value++
			if first == "" {
				first = fmt.Sprintf("%s was written %s and read back %s", t.Name, device.Hex(value), device.Hex(got))
			}
		}
	}
	c = c.Judge(dmd.Fail)
	if c.Outcome == dmd.Fail {
		return &stepError{dmd.Fail, first, &c}
	}
	r.measure(c)
	return nil
}
