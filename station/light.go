package station

import (
	"context"
	"fmt"
	"slices"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/plain"
)

// checkLight refuses a bench whose light is beyond the part's limits, or whose heat load cannot be
// worked out. It warns of each limit that it could not check.
func (r *Session) checkLight() error {
	part := r.job.Part
	light := r.station.Light
	if light == nil {
		r.warnOfNoLight()
		return nil
	}
	load, err := part.HeatLoad(*light)
	loadKnown := err == nil
	// A part whose rails are not known has no thermal figures either, so no setting could give its load.
	if !loadKnown && part.CheckRails() == nil {
		return fmt.Errorf("the part was not lit: %w. The light is set under [illumination] in the settings", err)
	}
	for _, note := range part.UncheckedLight(*light) {
		r.conclude(dmd.Warn, note)
	}
	for _, c := range part.CheckLight(*light) {
		c.Step = stepLight
		switch c.Outcome {
		case dmd.Fail:
			c.Outcome = dmd.Error
			text := fmt.Sprintf("the part was not lit: the bench's %s is %s, and the limit is %s (%s). "+
				"Dim or filter the light, and correct the settings", c.Name, plain.Value(c), plain.Limits(c), c.Source)
			return &stepError{dmd.Error, text, &c}
		case dmd.Inconclusive: // UncheckedLight has warned of it
		default:
			r.measure(c)
		}
	}
	if !loadKnown {
		r.conclude(dmd.Warn, "the array's temperature is not known, since "+part.Name+" has no figures for its heat load")
	} else if identity := r.result.Fixture; identity == nil || !identity.TP1 {
		rise := part.ArrayTemperature(0, load)
		r.conclude(dmd.Warn, fmt.Sprintf("the array's temperature is not known, since there is no sensor at TP1. "+
			"Under this light the array is %v warmer than the ceramic", rise))
	}
	return nil
}

// warnOfNoLight says that a bench's own lamp is not described. It does not change the step's outcome.
func (r *Session) warnOfNoLight() {
	const warning = "Light limits were not checked. Add [illumination] to the settings."
	if r.Can(Lamp) && !slices.Contains(r.result.Warnings, warning) {
		r.result.Warnings = append(r.result.Warnings, warning)
	}
}

// arrayTemperature works out what the array is at, or would be at, under the bench's light.
// That needs the temperature at TP1; the diode on the die measures another place.
func (r *Session) arrayTemperature(ctx context.Context, sensor Thermometer) (t dmd.Celsius, known bool, err error) {
	if r.station.Light == nil {
		return 0, false, nil
	}
	ceramic, fitted, err := sensor.Ceramic(ctx)
	if err != nil || !fitted {
		return 0, false, err
	}
	load, loadErr := r.job.Part.HeatLoad(*r.station.Light) // checkLight reports this error
	return r.job.Part.ArrayTemperature(ceramic.Celsius, load), loadErr == nil, nil
}
