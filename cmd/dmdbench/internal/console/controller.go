package console

import (
	"context"

	"github.com/dmdbench/dmdbench/station"
)

// minNameWidth is the width of the names' column in the FPGA fixture's status.
const minNameWidth = 8

// status asks whichever device has a status.
func (c *Console) status(ctx context.Context, _ []string) error {
	if c.Session.Can(station.Registers) {
		return c.fixtureStatus(ctx)
	}
	part := c.Session.Part().Name
	pattern := c.Session.Showing()
	var facts [][2]string
	var err error
	if controller := c.Session.Controller(); controller != nil {
		facts, err = controller.Status(ctx)
	}
	width := minNameWidth
	for _, fact := range facts {
		width = max(width, len(fact[0]))
	}
	c.printf("%-*s %s%s", width, "part", part, c.simulatedMark())
	c.printf("%-*s %s", width, "pattern", pattern)
	stated := fields{}
	for _, fact := range facts {
		c.printf("%-*s %s", width, fact[0], fact[1])
		stated[fact[0]] = fact[1]
	}
	c.addToReply(fields{"part": part, "pattern": pattern, "controller": stated})
	return onBench(err)
}

func (c *Console) standby(ctx context.Context, args []string) error {
	c.printf("going to standby, which may take two minutes; keep the board's power on")
	return act((*station.Session).Standby, "standby: the board may be switched off")(c, ctx, args)
}
