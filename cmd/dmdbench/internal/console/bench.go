package console

import (
	"context"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/pause"
	"github.com/dmdbench/dmdbench/internal/plain"
	"github.com/dmdbench/dmdbench/patterns"
	"github.com/dmdbench/dmdbench/station"
)

var benchCommands = []command{
	{"power up", "", "power the part, and show the idle pattern", station.Power, powerUp},
	{"power down", "", "lamp off, park, rails down", station.Power, powerDown},
	{"safe", "", "the same as power down, from any state", station.Power, powerDown},
	{"park", "", "lamp off and park, with the rails up", station.Parking, act((*station.Session).Park, "parked")},
	{"status", "", "show the state of the part, the fixture and the socket", anyDevice, (*Console).status},
	{"standby", "", "make a controller's board ready to be switched off", station.Standby, (*Console).standby},
	{"rails", "", "voltages and currents against their limits", station.Rails, readings((*station.Session).Rails)},
	{"rail", "NAME VOLTS", "set a rail for the next power-up", station.Registers, (*Console).setRail},
	{"temp", "", "temperatures against their limits", station.Temperature, readings((*station.Session).Temperatures)},
	{"pattern", "SPEC", "show a pattern, lit; help pattern lists them", anyDevice, (*Console).pattern},
	{"idle", "", "lamp off, and the 50/50 idle pattern", anyDevice, act((*station.Session).Rest, "idle")},
	{"trigger", "FRAMES", "raise the camera trigger for whole frames", station.Registers, (*Console).trigger},
	{"camera", "", "take a photograph, and give its level and settings", anyDevice, (*Console).camera},
	{"lamp on", "", "switch the lamp on", station.Lamp, lamp(true, "lamp on")},
	{"lamp off", "", "switch the lamp off", station.Lamp, lamp(false, "lamp off")},
}

var (
	powerUp   = act((*station.Session).PowerUp, "powered")
	powerDown = act((*station.Session).PowerDown, "off: the part is safe to remove")
)

// act returns a handler that prints a fixed text once the session has done something.
func act(do func(*station.Session, context.Context) error, done string) handler {
	return func(c *Console, ctx context.Context, _ []string) error {
		err := do(c.Session, ctx)
		if err == nil {
			c.printf("%s", done)
		}
		return onBench(err)
	}
}

func lamp(on bool, done string) handler {
	return act(func(s *station.Session, ctx context.Context) error { return s.Lamp(ctx, on) }, done)
}

func readings(read func(*station.Session, context.Context) ([]dmd.Check, error)) handler {
	return func(c *Console, ctx context.Context, _ []string) error {
		checks, err := read(c.Session, ctx)
		values := fields{}
		c.addToReply(fields{"values": values, "checks": append([]dmd.Check{}, checks...)})
		for _, check := range checks {
			values[check.Name] = check.Value
			c.printf("%-20s %-10s %-17s %s", check.Name, plain.Value(check), plain.Limits(check), check.Outcome)
		}
		if checks == nil && err == nil {
			c.printf("no sensor reads the part's diode or TP1")
		}
		return onBench(err)
	}
}

func (c *Console) fixtureStatus(ctx context.Context) error {
	client := c.Session.Fixture()
	s, err := client.Status(ctx)
	if err != nil {
		return onBench(err)
	}
	power := "off"
	mirrors := "showing " + c.Session.Showing()
	light := "off"
	if s.Ready {
		power = "on"
	} else if s.Powered {
		power = "changing"
	}
	if s.Parked {
		mirrors = "parked"
	}
	if s.Lamp {
		light = "on"
	}
	id := client.Identity()
	c.printf("part     %s%s", c.Session.Part().Name, c.simulatedMark())
	c.printf("fixture  protocol %d, build %d, adapter %d", id.Protocol, id.Build, id.Adapter)
	c.printf("power    %s", power)
	c.printf("mirrors  %s", mirrors)
	c.printf("lamp     %s", light)
	c.addToReply(fields{
		"part": c.Session.Part().Name, "fixture": id, "pattern": c.Session.Showing(),
		"powered": s.Powered, "ready": s.Ready, "parked": s.Parked, "lamp": s.Lamp,
	})
	clock, err := client.BusClock(0)
	if err != nil {
		c.printf("bus      %v", err)
		return nil
	}
	protocol := "no description"
	if device, described := client.Device(); described {
		protocol = device.Name
		c.addToReply(fields{"protocol": protocol})
	}
	c.printf("bus      %v, %s", clock, protocol)
	c.addToReply(fields{"hertz": float64(clock)})
	return nil
}

func (c *Console) setRail(_ context.Context, args []string) error {
	var volts dmd.Volts
	if err := volts.UnmarshalText([]byte(withUnit(args[1], "V"))); err != nil {
		return err
	}
	name := args[0]
	for known := range c.Session.Part().Rails {
		if strings.EqualFold(known, name) {
			name = known
		}
	}
	if err := c.Session.Fixture().SetRail(name, volts); err != nil {
		return err
	}
	c.printf("%s will be %v", name, volts)
	c.addToReply(fields{"rail": name, "volts": float64(volts)})
	return nil
}

// withUnit gives a bare number a unit.
func withUnit(text, unit string) string {
	if _, err := strconv.ParseFloat(text, 64); err == nil && strings.ContainsAny(text, "0123456789") {
		return text + unit
	}
	return text
}

func (c *Console) pattern(ctx context.Context, args []string) error {
	p, err := patterns.Parse(args[0], c.Session.Part().Array)
	if err != nil {
		return err
	}
	c.protectPicture(p.String())
	if err := c.Session.Show(ctx, p.String()); err != nil {
		return onBench(err)
	}
	c.printf("showing %s", p)
	c.addToReply(fields{"pattern": p.String()})
	return nil
}

func (c *Console) trigger(ctx context.Context, args []string) error {
	frames, err := numbers[uint8](args)
	if err != nil {
		return err
	}
	pulse := func(s *station.Session, ctx context.Context) error { return s.Fixture().Trigger(ctx, int(frames[0])) }
	return act(pulse, "triggered")(c, ctx, nil)
}

func (c *Console) patterns() {
	forms := fields{}
	for _, u := range patterns.Usage() {
		c.printf("  %-26s %s", u[0], u[1])
		forms[u[0]] = u[1]
	}
	c.addToReply(fields{"patterns": forms})
}

func parseWait(text string) (time.Duration, error) {
	const longest = 7 * 24 * 3600 // a week, which is our choice
	var s dmd.Seconds
	if err := s.UnmarshalText([]byte(withUnit(text, "s"))); err != nil || s < 0 || s > longest {
		return 0, fmt.Errorf("%.40q is not a time; write seconds, as in 0.5, or 20ms", text)
	}
	return s.Duration(), nil
}

func (c *Console) sleep(ctx context.Context, args []string) error {
	d, err := parseWait(args[0])
	if err != nil {
		return err
	}
	return pause.For(ctx, d)
}

func (c *Console) camera(ctx context.Context, _ []string) error {
	info, level, err := c.Session.Meter(ctx)
	if err == nil {
		c.printf("%s: brightest %.0f%% of full scale", info, 100*level)
		c.addToReply(fields{"camera": info, "level": level})
	}
	return onBench(err)
}
