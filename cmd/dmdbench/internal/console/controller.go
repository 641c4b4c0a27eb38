package console

import (
	"context"

	"github.com/dmdbench/dmdbench/station"
)

// anyStatus asks whichever device has a status.
func (c *Console) anyStatus(ctx context.Context, args []string) error {
	controller := c.Session.Controller()
	if controller == nil {
		if err := c.Session.Require(station.Registers); err != nil {
			return err
		}
		return c.status(ctx, args)
	}
	part := c.Session.Part().Name
	if c.Session.Simulated() {
		part += " (simulated)"
	}
	facts, err := controller.Status(ctx)
	for _, fact := range append([][2]string{{"part", part}, {"pattern", c.Session.Showing()}}, facts...) {
		c.printf("%-8s %s", fact[0], fact[1])
	}
	return onBench(err)
}

func (c *Console) standby(ctx context.Context, args []string) error {
	c.printf("going to standby, which may take two minutes; keep the board's power on")
	return act((*station.Session).Standby, "standby: the board may be switched off")(c, ctx, args)
}
