package station

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/fixture"
)

// watchEvery is how often a waiting part's rails and temperature are read.
const watchEvery = time.Second

// leastCurrent is in amps. It is our assumption, far below any part's core current.
const leastCurrent = 0.001

func (r *Session) electrical(ctx context.Context) error {
	checks, err := r.Rails(ctx)
	r.measure(checks...)
	return cmp.Or(err, requireCurrent(checks))
}

// requireCurrent keeps a socket with no diode and no switch from having its silence on the bus blamed on a part.
func requireCurrent(rails []dmd.Check) error {
	if !slices.ContainsFunc(rails, func(c dmd.Check) bool { return c.Unit == "A" && c.Value >= leastCurrent }) {
		return errors.New("no rail draws any current, so the socket is empty or the part badly seated. Seat the part and close the socket")
	}
	return nil
}

// Rails measures the powered part's rails against their limits. The error describes one that is out.
// A device that is no [RailMeter] gives none.
func (r *Session) Rails(ctx context.Context) ([]dmd.Check, error) {
	if err := r.requirePower(); err != nil {
		return nil, err
	}
	return r.readRails(ctx)
}

// readRails judges currents only at good voltages, since a bad supply can cause a bad current.
func (r *Session) readRails(ctx context.Context) ([]dmd.Check, error) {
	meter, ok := r.device.(RailMeter)
	if !ok {
		return nil, nil
	}
	rails, err := meter.Rails(ctx)
	if err != nil {
		return nil, err
	}
	checks, badVoltage := fixture.CheckVoltages(r.job.Part, rails)
	err = badVoltage
	for _, rail := range rails {
		c, excess := checkCurrent(r.job.Part, rail)
		if excess != nil && badVoltage != nil {
			c.Outcome = dmd.Error
		}
		if checks = append(checks, c); err == nil {
			err = excess
		}
	}
	r.emit(Event{Readings: checks})
	return checks, err
}

func checkCurrent(part *dmd.Part, rail fixture.Rail) (dmd.Check, error) {
	limits := part.Rails[rail.Name].Current
	c := dmd.Check{Name: strings.ToLower(rail.Name) + "_current", Value: float64(rail.Amps), Unit: "A"}
	if limits.Max > 0 {
		c.Max, c.Source = new(float64(limits.Max)), part.Cite(limits.Section)
	}
	switch c = c.Judge(dmd.Fail); {
	case c.Outcome == dmd.Fail:
		return c, &finding{dmd.Fail, fmt.Sprintf("%s draws %v; the limit is %v (%s)", rail.Name, rail.Amps, limits.Max, c.Source), &c}
	case rail.OverRange:
		c.Outcome = dmd.Error
		return c, &finding{dmd.Error, fmt.Sprintf("%s draws more than the %v that the adapter can measure. Check the socket for a short", rail.Name, rail.Amps), &c}
	}
	return c, nil
}

func (r *Session) temperature(ctx context.Context) error {
	checks, err := r.Temperatures(ctx)
	if err != nil {
		return err
	}
	if len(checks) == 0 {
		return &finding{outcome: dmd.Skipped, text: fixture.ErrNoThermometer.Error()}
	}
	for _, c := range checks {
		r.recordTemperature(c)
	}
	return nil
}

func (r *Session) recordTemperature(c dmd.Check) {
	r.measure(c)
	if c.Outcome != dmd.Warn {
		return
	}
	limits := r.job.Part.Thermal.LongTerm
	why := "how long it may stay there depends on the mirrors' duty cycle"
	if dmd.Celsius(c.Value) < limits.Min {
		why = "that is allowed for a short time only"
	}
	r.conclude(dmd.Warn, fmt.Sprintf("the %s is at %v, outside %v to %v (%s); %s",
		subject(c), dmd.Celsius(c.Value), limits.Min, limits.Max, r.job.Part.Cite(limits.Section), why))
}

func subject(temperature dmd.Check) string {
	if temperature.Name == "array_temperature" {
		return "lit array"
	}
	return "part"
}

// Temperatures reads the die's diode or else TP1, and works out the array's temperature if
// it can. A bench with no thermometer gives none. The error describes one that is out.
func (r *Session) Temperatures(ctx context.Context) (checks []dmd.Check, err error) {
	thermometer, ok := r.device.(Thermometer)
	if !ok {
		return nil, nil
	}
	t, err := thermometer.Temperature(ctx)
	if err != nil {
		if errors.Is(err, fixture.ErrNoThermometer) {
			err = nil
		}
		return nil, err
	}
	part := r.job.Part
	name := "tp1_temperature"
	if t.Die {
		name = "die_temperature"
	}
	checks = append(checks, part.CheckTemperature(name, t.Celsius))
	array, known, err := r.arrayTemperature(ctx, thermometer)
	if known {
		checks = append(checks, part.CheckTemperature("array_temperature", array))
	}
	for i := range checks {
		c := &checks[i]
		if hottest := r.hottest.Load(); c.Outcome == dmd.Warn && (hottest == nil || c.Value > hottest.Value) {
			r.hottest.Store(new(*c))
		}
		if c.Outcome != dmd.Fail {
			continue
		}
		c.Outcome = dmd.Error
		text := fmt.Sprintf("the %s is too cold: %v, below %v (%s). Let it warm up and dry", subject(*c), dmd.Celsius(c.Value), dmd.Celsius(*c.Min), c.Source)
		if c.Value > *c.Max {
			text = fmt.Sprintf("the %s is too hot: %v, above %v (%s). Let it cool, and check the heat sink and the lamp", subject(*c), dmd.Celsius(c.Value), dmd.Celsius(*c.Max), c.Source)
		}
		err = cmp.Or(err, error(&finding{dmd.Error, text, c}))
	}
	r.emit(Event{Readings: checks})
	return checks, err
}

// watch keeps an eye on the rails and the temperature until stop is called. If either leaves
// its limits it ends the context that it returns, with the finding as the cause.
func (r *Session) watch(ctx context.Context) (watched context.Context, stop func()) {
	watched, end := context.WithCancelCause(ctx)
	var alarm error
	var watching sync.WaitGroup
	watching.Go(func() {
		alarm = guarded(func() error { return r.patrol(watched) })
		end(alarm)
	})
	return watched, func() {
		end(nil)
		watching.Wait()
		r.current = Step{Name: StepTemperature}
		if alarm != nil && !errors.Is(alarm, watched.Err()) && r.result.Verdict != dmd.Error {
			r.blame(ctx, alarm) // it came too late for any step to notice
		}
		warned := slices.ContainsFunc(r.result.Checks, func(c dmd.Check) bool { return c.Unit == "°C" && c.Outcome != dmd.Pass })
		if hottest := r.hottest.Load(); hottest != nil && !warned {
			r.recordTemperature(*hottest)
		}
	}
}

func (r *Session) patrol(ctx context.Context) error {
	tick := time.NewTicker(watchEvery)
	defer tick.Stop()
	for {
		select {
		case <-ctx.Done():
			return nil
		case <-tick.C:
		}
		if err := r.look(ctx); err != nil {
			return err
		}
	}
}

func (r *Session) look(ctx context.Context) error {
	defer r.holdHealth()()
	if !r.steady {
		return nil
	}
	if _, err := r.readRails(ctx); err != nil {
		return err
	}
	_, err := r.Temperatures(ctx)
	return err
}
