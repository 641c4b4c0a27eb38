package console

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/dmdbench/dmdbench/dmd/bus"
	"github.com/dmdbench/dmdbench/fixture"
	"github.com/dmdbench/dmdbench/station"
)

var deviceCommands = []command{
	{"i2c scan", "", "list the adapter's I2C devices", station.Registers, (*Console).scanI2C},
	{"i2c read", "ADDRESS REGISTER [BYTES]", "read 1 or 2 bytes", station.Registers, (*Console).readI2C},
	{
		"i2c write", "ADDRESS REGISTER BYTE... [force]", "write, but not to the bench's sensors",
		station.Registers, (*Console).writeI2C,
	},
	{"reg dump", "", "read the fixture's own registers", station.Registers, (*Console).dumpFixture},
	{"reg read", "NAME", "read one of the fixture's registers, by name or address", station.Registers, (*Console).peek},
	{"reg write", "NAME WORD...", "write SCRATCH or a pattern register", station.Registers, (*Console).poke},
}

// numbers parses arguments that must each fit T.
func numbers[T uint8 | uint16](args []string) (values []T, err error) {
	most := ^T(0)
	for _, text := range args {
		n, err := bus.ParseNumber(text)
		if err == nil && n > uint64(most) {
			err = fmt.Errorf("%s is more than 0x%X", text, most)
		}
		if err != nil {
			return nil, err
		}
		values = append(values, T(n))
	}
	return values, nil
}

func (c *Console) scanI2C(ctx context.Context, _ []string) error {
	var found []string
	addresses := []int{}
	const first, last = 0x08, 0x77 // I2C reserves the other addresses
	for address := uint8(first); address <= last; address++ {
		if _, err := c.Session.Fixture().ReadI2C(ctx, address, 0, 1); err == nil {
			found = append(found, fmt.Sprintf("0x%02X", address))
			addresses = append(addresses, int(address))
		} else if !errors.Is(err, fixture.ErrNoDevice) {
			return onBench(err)
		}
	}
	c.printf("%s", strings.Join(found, " "))
	c.addToReply(fields{"addresses": addresses})
	return nil
}

func (c *Console) readI2C(ctx context.Context, args []string) error {
	n, err := numbers[uint8](append(slices.Clip(args), "1"))
	if err != nil {
		return err
	}
	value, err := c.Session.Fixture().ReadI2C(ctx, n[0], n[1], int(n[2]))
	if err == nil {
		c.printf("0x%0*X", 2*int(n[2]), value)
		c.addToReply(fields{"value": value})
	}
	return onBench(err)
}

func (c *Console) writeI2C(ctx context.Context, args []string) error {
	args, forced := cutForce(args)
	n, err := numbers[uint8](args)
	if err == nil {
		err = c.permit(ctx, forced, "writing to a device on the adapter")
	}
	if err != nil {
		return err
	}
	return onBench(c.Session.Fixture().WriteI2C(ctx, n[0], n[1], n[2:]...))
}

func (c *Console) dumpFixture(ctx context.Context, _ []string) error {
	registers := fields{}
	for _, r := range fixture.Registers() {
		if !r.Readable {
			continue
		}
		reply, err := c.printRegister(ctx, r, "")
		if err != nil {
			return err
		}
		registers[r.Name] = reply
	}
	c.addToReply(fields{"registers": registers})
	return nil
}

func (c *Console) peek(ctx context.Context, args []string) error {
	r, err := fixture.FindRegister(args[0])
	if err != nil {
		return err
	}
	reply, err := c.printRegister(ctx, r, r.About)
	c.addToReply(reply)
	return err
}

// printRegister prints one of the fixture's registers, and returns it for a reply.
func (c *Console) printRegister(ctx context.Context, r fixture.Register, about string) (fields, error) {
	words, err := c.Session.Fixture().Peek(ctx, r)
	if err != nil {
		return nil, onBench(err)
	}
	c.printf("0x%02X %-15s %s  %s", r.Address, r.Name, strings.Trim(fmt.Sprintf("%#04x", words), "[]"), about)
	return fields{"register": r.Name, "address": r.Address, "value": words[0], "words": words}, nil
}

func (c *Console) poke(ctx context.Context, args []string) error {
	r, badName := fixture.FindRegister(args[0])
	words, badWord := numbers[uint16](args[1:])
	if err := errors.Join(badName, badWord); err != nil {
		return err
	}
	return onBench(c.Session.Fixture().Poke(ctx, r, words...))
}
