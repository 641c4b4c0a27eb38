package station

import (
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

func (r *run) electrical(ctx context.Context) error {
	checks, err := r.readRails(ctx)
	r.measure(checks...)
	return err
}

// readRails judges currents only at good voltages, since a bad supply can cause a bad current.
func (r *run) readRails(ctx context.Context) ([]dmd.Check, error) {
	rails, err := r.client.Rails(ctx)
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

func (r *run) temperature(ctx context.Context) error {
	c, err := r.readTemperature(ctx)
	if c == nil && err == nil {
		return &finding{outcome: dmd.Skipped, text: fixture.ErrNoThermometer.Error()}
	}
	if err == nil {
		r.recordTemperature(*c)
	}
	return err
}

func (r *run) recordTemperature(c dmd.Check) {
	r.measure(c)
	if c.Outcome != dmd.Warn {
		return
	}
	limits := r.job.Part.Thermal.LongTerm
	why := "how long it may stay there depends on the mirrors' duty cycle"
	if dmd.Celsius(c.Value) < limits.Min {
		why = "that is allowed for a short time only"
	}
	r.conclude(dmd.Warn, fmt.Sprintf("the part is at %v, outside %v to %v (%s); %s",
		dmd.Celsius(c.Value), limits.Min, limits.Max, r.job.Part.Cite(limits.Section), why))
}

// readTemperature returns no check and no error on a bench that has no thermometer.
func (r *run) readTemperature(ctx context.Context) (*dmd.Check, error) {
	t, err := r.client.Temperature(ctx)
	if err != nil {
		if errors.Is(err, fixture.ErrNoThermometer) {
			err = nil
		}
		return nil, err
	}
	part := r.job.Part
	limits := part.Thermal.Operating
	c := dmd.Check{
		Name: "tp1_temperature", Value: float64(t.Celsius), Unit: "°C",
		Min: new(float64(limits.Min)), Max: new(float64(limits.Max)), Source: part.Cite(limits.Section),
	}.Judge(dmd.Error)
	if t.Die {
		c.Name = "die_temperature"
	}
	switch {
	case t.Celsius > limits.Max:
		err = &finding{dmd.Error, fmt.Sprintf("the part is too hot: %v, above %v (%s). Let it cool, and check the heat sink and the lamp", t.Celsius, limits.Max, c.Source), &c}
	case t.Celsius < limits.Min:
		err = &finding{dmd.Error, fmt.Sprintf("the part is too cold: %v, below %v (%s). Let it warm up and dry", t.Celsius, limits.Min, c.Source), &c}
	case !part.Thermal.LongTerm.Contains(t.Celsius):
		c.Outcome = dmd.Warn
	}
	r.emit(Event{Readings: []dmd.Check{c}})
	return &c, err
}

// watch runs do while it keeps an eye on the rails and the temperature, and cancels it if
// either leaves its limits. Do may call look for a reading of the temperature at once.
func (r *run) watch(ctx context.Context, do func(ctx context.Context, look func() error) error) error {
	watched, stop := context.WithCancelCause(ctx)
	var mu sync.Mutex
	var hottest *dmd.Check
	look := func() error {
		c, err := r.readTemperature(watched)
		mu.Lock()
		defer mu.Unlock()
		if c != nil && err == nil && (hottest == nil || c.Value > hottest.Value) {
			hottest = c
		}
		return err
	}
	var alarm error
	var watching sync.WaitGroup
	watching.Go(func() {
		alarm = guarded(func() error { return r.patrol(watched, look) })
		stop(alarm)
	})
	err := guarded(func() error { return do(watched, look) })
	stop(nil)
	watching.Wait()
	if alarm != nil && !errors.Is(alarm, watched.Err()) {
		return alarm
	}
	if hottest != nil && hottest.Outcome == dmd.Warn && !slices.ContainsFunc(r.result.Checks, func(c dmd.Check) bool { return c.Outcome == dmd.Warn }) {
		r.recordTemperature(*hottest)
	}
	return err
}

func (r *run) patrol(ctx context.Context, look func() error) error {
	tick := time.NewTicker(watchEvery)
	defer tick.Stop()
	for {
		select {
		case <-ctx.Done():
			return nil
		case <-tick.C:
		}
		if _, err := r.readRails(ctx); err != nil {
			return err
		}
		if err := look(); err != nil {
			return err
		}
	}
}
