package console

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/dmd/bus"
	"github.com/dmdbench/dmdbench/station"
)

const writeArguments = "REGISTER[.FIELD] VALUE [force]"

func busCommands(kind string) []command {
	xferArguments := "BITS VALUE"
	if kind == "lsif" {
		xferArguments += " [LINE]"
	}
	list := []command{
		{"list", "[REGISTER...]", "list the registers and their fields", station.ControlBus, (*Console).list},
		{"read", "REGISTER[.FIELD]", "read and decode", station.ControlBus, (*Console).read},
		{"write", writeArguments, "write; a field's register is read first", station.ControlBus, (*Console).write},
		{"dump", "[NAME]", "read every register, and keep the values", station.ControlBus, (*Console).dump},
		{"diff", "[NAME [NAME]]", "compare the last two dumps, or named ones", station.ControlBus, (*Console).diff},
		{"xfer", xferArguments, "a raw transfer, high bit first", station.Registers, (*Console).xfer},
		{"clock", "[FREQUENCY [UNIT]]", "show or set the clock, as in 250kHz", station.Registers, (*Console).clock},
	}
	for i, cmd := range list {
		list[i].name = kind + " " + cmd.name
		list[i].run = func(c *Console, ctx context.Context, args []string) error {
			if part := c.Session.Part(); bus.Of(part) != kind {
				return fmt.Errorf("%s has no %s port; see help", part.Name, strings.ToUpper(kind))
			}
			return cmd.run(c, ctx, args)
		}
	}
	return list
}

// applies is false for the commands of the bus that the part does not have.
func (c *Console) applies(cmd command) bool {
	kind, _, _ := strings.Cut(cmd.name, " ")
	return kind != "scp" && kind != "lsif" || kind == bus.Of(c.Session.Part())
}

// Find returns a register or field of the part, and the device to reach it through.
func (c *Console) Find(name string) (bus.Device, bus.Target, error) {
	device, err := c.device()
	if err != nil {
		return device, bus.Target{}, err
	}
	t, err := device.Find(name)
	return device, t, err
}

func (c *Console) device() (bus.Device, error) {
	if err := c.Session.Require(station.ControlBus); err != nil {
		return bus.Device{}, err
	}
	device, described := c.Session.Bus()
	if !described {
		return device, errors.New("registers need a protocol description; give --protocol FILE, or use xfer")
	}
	return device, nil
}

func (c *Console) read(ctx context.Context, args []string) error {
	device, t, err := c.Find(args[0])
	if err != nil {
		return err
	}
	value, err := device.Read(ctx, t)
	if err == nil {
		c.addToReply(c.decode(device, t, value))
	}
	return onBench(err)
}

func (c *Console) write(ctx context.Context, args []string) error {
	rest, forced := cutForce(args[2:])
	if len(rest) > 0 {
		return fmt.Errorf("usage: %s write %s", bus.Of(c.Session.Part()), writeArguments)
	}
	return c.Write(ctx, args[0], args[1], forced)
}

// Write sets a register or a field to a number or a named value. A dangerous one must be forced or confirmed.
func (c *Console) Write(ctx context.Context, name, value string, forced bool) error {
	device, t, err := c.Find(name)
	if err != nil {
		return err
	}
	bits, err := t.Encode(value)
	if err == nil {
		err = t.Writable(bits)
	}
	if err == nil && t.Dangerous {
		err = c.permit(ctx, forced, "writing "+t.Name)
	}
	if err != nil {
		return err
	}
	return onBench(device.Write(ctx, t, bits))
}

func (c *Console) xfer(ctx context.Context, args []string) error {
	length, err := bus.ParseNumber(args[0])
	if err != nil {
		return err
	}
	out, err := bus.ParseBits(int(min(length, math.MaxInt32)), args[1])
	if err != nil {
		return err
	}
	line := 0
	if len(args) == 3 {
		line = strings.Index("0123ABCD", strings.ToUpper(args[2])) % 4
		if line < 0 || len(args[2]) != 1 {
			return errors.New("the read line is 0 to 3, or A to D")
		}
	}
	in, err := c.Session.Fixture().Transfer(ctx, out, line)
	if err == nil {
		c.printf("out %s  %s", out.Hex(), out)
		c.printf("in  %s  %s", in.Hex(), in)
		c.addToReply(fields{"value": in.Int(), "hex": in.Hex(), "bits": len(in)})
	}
	return onBench(err)
}

func (c *Console) clock(_ context.Context, args []string) error {
	var wanted dmd.Hertz
	if len(args) > 0 {
		text := strings.NewReplacer("khz", "kHz", "KHz", "kHz", "mhz", "MHz").Replace(strings.Join(args, ""))
		if err := wanted.UnmarshalText([]byte(withUnit(text, "Hz"))); err != nil || wanted <= 0 {
			return fmt.Errorf("%.40q is not a frequency; write one such as 250kHz", text)
		}
	}
	clock, err := c.Session.Fixture().BusClock(wanted)
	if err == nil {
		c.printf("clock %v", clock)
		c.addToReply(fields{"hertz": float64(clock)})
	}
	return err
}

// dump is every readable register at one time.
type dump struct {
	name   string
	values map[string]uint64
}

func (c *Console) dump(ctx context.Context, args []string) error {
	const kept = 1000
	device, err := c.device()
	if err != nil {
		return err
	}
	d := dump{name: strings.Join(args, ""), values: map[string]uint64{}}
	registers := fields{}
	for _, r := range device.Registers {
		if r.Access == "w" {
			continue
		}
		t, _ := device.Find(r.Name) // it is the description's own
		d.values[r.Name], err = device.Read(ctx, t)
		if err != nil {
			return onBench(err)
		}
		registers[r.Name] = c.decode(device, t, d.values[r.Name])
	}
	c.addToReply(fields{"registers": registers})
	c.dumps = append(c.dumps[max(len(c.dumps)-kept, 0):], d)
	return nil
}

func (c *Console) diff(_ context.Context, args []string) error {
	device, err := c.device()
	if err != nil {
		return err
	}
	if len(c.dumps) < 2 {
		return errors.New("a diff needs two dumps; dump, make a change, and dump again")
	}
	pair := slices.Clone(c.dumps[len(c.dumps)-2:])
	for i, name := range args {
		pair[i] = dump{}
		for _, d := range c.dumps {
			if d.name == name {
				pair[i] = d
			}
		}
		if pair[i].values == nil {
			return fmt.Errorf("no dump is named %.40q; give the name that you typed after dump", name)
		}
	}
	changes := []fields{}
	for _, r := range device.Registers {
		before := pair[0].values[r.Name]
		after := pair[1].values[r.Name]
		if before == after {
			continue
		}
		t, _ := device.Find(r.Name) // it is the description's own
		changes = append(changes, fields{"register": r.Name, "before": t.Number(before), "after": t.Number(after)})
		c.printf("%s: %s -> %s", r.Name, device.Hex(before), device.Hex(after))
		for name, f := range fieldsOf(device, r) {
			if f.Bits.Of(before) != f.Bits.Of(after) {
				c.printf("  %-14s %s -> %s", name, meaning(f, f.Bits.Of(before)), meaning(f, f.Bits.Of(after)))
			}
		}
	}
	c.addToReply(fields{"changes": changes})
	if len(changes) == 0 {
		c.printf("no difference")
	}
	return nil
}
