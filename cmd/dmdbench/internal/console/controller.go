package console

import (
	"context"

	"github.com/dmdbench/dmdbench/station"
)

// status asks whichever device has a status.
func (c *Console) status(ctx context.Context, _ []string) error {
	controller := c.Session.Controller()
	if controller == nil {
		if err := c.Session.Require(station.Registers); err != nil {
			return err
		}
		return c.fixtureStatus(ctx)
	}
	part := c.Session.Part().Name
	pattern := c.Session.Showing()
	facts, err := controller.Status(ctx)
	c.printf("part     %s%s", part, c.simulatedMark())
	c.printf("pattern  %s", pattern)
	stated := fields{}
	for _, fact := range facts {
		c.printf("%-8s %s", fact[0], fact[1])
		stated[fact[0]] = fact[1]
	}
	c.addToReply(fields{"part": part, "pattern": pattern, "controller": stated})
	return onBench(err)
}

func (c *Console) standby(ctx context.Context, args []string) error {
	c.printf("going to standby, which may take two minutes; keep the board's power on")
	return act((*station.Session).Standby, "standby: the board may be switched off")(c, ctx, args)
}
