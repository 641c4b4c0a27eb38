package station

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/fixture"
)

// minCurrent is in amps. It is our assumption, far below any part's core current.
const minCurrent = 0.001

// arrayTemperatureCheck names the temperature that is worked out for the lit array.
const arrayTemperatureCheck = "array_temperature"

func (r *Session) electrical(ctx context.Context) error {
	checks, err := r.Rails(ctx)
	r.measure(checks...)
	return cmp.Or(err, requireCurrent(checks))
}

// requireCurrent detects an empty socket on an adapter with no diode and no switch. Without it, the silence on the
// control bus would be recorded as a part's failure.
func requireCurrent(rails []dmd.Check) error {
	drawsCurrent := func(c dmd.Check) bool { return c.Quantity() == dmd.QuantityCurrent && c.Value >= minCurrent }
	if !slices.ContainsFunc(rails, drawsCurrent) {
		return errors.New("no rail draws any current, so the socket is empty or the part is badly seated. " +
			"Seat the part and close the socket")
	}
	return nil
}

// Rails measures the powered part's rails against their limits. The error describes one that is out.
// A device that is no [RailMeter] gives none.
func (r *Session) Rails(ctx context.Context) ([]dmd.Check, error) {
	if err := r.requirePower(); err != nil {
		return nil, err
	}
	checks, warnings, err := r.readRails(ctx)
	for _, warning := range warnings {
		r.conclude(dmd.Warn, warning)
	}
	r.emitReadings(checks)
	return checks, err
}

func (r *Session) emitReadings(checks []dmd.Check) {
	if len(checks) > 0 {
		r.emit(Event{Readings: checks})
	}
}

// readRails judges currents only at good voltages, since a bad supply can cause a bad current.
func (r *Session) readRails(ctx context.Context) (checks []dmd.Check, warnings []string, err error) {
	meter, ok := r.device.(RailMeter)
	if !ok {
		return nil, nil, nil
	}
	rails, err := meter.Rails(ctx)
	if err != nil {
		return nil, nil, err
	}
	voltages, badVoltage := fixture.CheckVoltages(r.job.Part, rails)
	currents, warnings, excess := fixture.CheckCurrents(r.job.Part, rails)
	for i, c := range currents {
		if c.Outcome == dmd.Fail && badVoltage != nil {
			currents[i].Outcome = dmd.Error
		}
	}
	return append(voltages, currents...), warnings, cmp.Or(badVoltage, excess)
}

func (r *Session) temperature(ctx context.Context) error {
	checks, err := r.Temperatures(ctx)
	if err != nil {
		return err
	}
	if len(checks) == 0 && r.Can(OwnController) {
		return skipped("the controller's board has no temperature sensor")
	}
	if len(checks) == 0 {
		return skipped(fixture.ErrNoThermometer.Error())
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
	why := "the time allowed at this temperature depends on the mirrors' duty cycle"
	if dmd.Celsius(c.Value) < limits.Min {
		why = "that is allowed for a short time only"
	}
	r.conclude(dmd.Warn, fmt.Sprintf("the %s is at %v, outside %v to %v (%s); %s",
		placeOf(c), dmd.Celsius(c.Value), limits.Min, limits.Max, r.job.Part.Cite(limits.Section), why))
}

// placeOf says, for a message, what a temperature check has measured.
func placeOf(temperature dmd.Check) string {
	if temperature.Name == arrayTemperatureCheck {
		return "lit array"
	}
	return "part"
}

// Temperatures reads the die's diode or else TP1, and works out the array's temperature if
// it can. A bench with no thermometer gives none. The error describes one that is out.
func (r *Session) Temperatures(ctx context.Context) ([]dmd.Check, error) {
	checks, err := r.readTemperatures(ctx)
	r.emitReadings(checks)
	return checks, err
}

func (r *Session) readTemperatures(ctx context.Context) (checks []dmd.Check, err error) {
	thermometer, ok := r.device.(Thermometer)
	if !ok {
		return nil, nil
	}
	t, err := thermometer.Temperature(ctx)
	if errors.Is(err, fixture.ErrNoThermometer) {
		return nil, nil
	}
	if err != nil {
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
		checks = append(checks, part.CheckTemperature(arrayTemperatureCheck, array))
	}
	for i := range checks {
		c := &checks[i]
		r.guard.noteTemperature(*c)
		if c.Outcome != dmd.Fail {
			continue
		}
		c.Outcome = dmd.Error
		err = cmp.Or(err, temperatureError(*c))
	}
	return checks, err
}

// temperatureError describes a temperature that is outside its limits.
func temperatureError(c dmd.Check) error {
	text := fmt.Sprintf("the %s is too cold: %v, below %v (%s). Let it warm up and dry",
		placeOf(c), dmd.Celsius(c.Value), dmd.Celsius(*c.Min), c.Source)
	if c.Value > *c.Max {
		text = fmt.Sprintf("the %s is too hot: %v, above %v (%s). Let it cool, and check the heat sink and the lamp",
			placeOf(c), dmd.Celsius(c.Value), dmd.Celsius(*c.Max), c.Source)
	}
	return &stepError{dmd.Error, text, &c}
}

// readHealth reads the rails and the temperature of a part that is powered. It tells no listener.
func (r *Session) readHealth(ctx context.Context) ([]dmd.Check, error) {
	defer r.health.hold()()
	if !r.railsUp {
		return nil, nil
	}
	rails, warnings, err := r.readRails(ctx)
	r.guard.warn(warnings...)
	if err != nil {
		return rails, err
	}
	temperatures, err := r.readTemperatures(ctx)
	return append(rails, temperatures...), err
}

// checkHealth takes the guard's readings at once, so that a fault since its last readings is not missed.
func (r *Session) checkHealth(ctx context.Context) error {
	readings, err := r.readHealth(ctx)
	r.emitReadings(readings)
	return cmp.Or(err, r.guard.tripped())
}
