package station

import (
	"context"
	"fmt"
	"strings"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/plain"
)

// admitLight refuses a bench whose light is beyond the part's limits, or cannot be judged by them.
func (r *Session) admitLight() error {
	part, light := r.job.Part, r.station.Light
	if light == nil {
		return nil
	}
	load, err := part.HeatLoad(*light)
	if err != nil {
		return fmt.Errorf("the part was not lit: %w in the settings", err)
	}
	var unknown []string
	for _, c := range part.CheckLight(*light) {
		switch c.Step = stepLight; c.Outcome {
		case dmd.Fail:
			c.Outcome = dmd.Error
			return &finding{dmd.Error, fmt.Sprintf("the part was not lit: the bench's %s is %s, and the limit is %s (%s). Dim or filter the light, and correct the settings",
				c.Name, plain.Value(c), plain.Limits(c), c.Source), &c}
		case dmd.Inconclusive:
			unknown = append(unknown, c.Name)
		default:
			r.measure(c)
		}
	}
	if len(unknown) > 0 {
		r.conclude(dmd.Warn, "the settings give no ratio for "+strings.Join(unknown, ", ")+", so those limits were not checked")
	}
	if identity := r.result.Fixture; identity == nil || !identity.TP1 {
		r.conclude(dmd.Warn, fmt.Sprintf("the array's temperature is not known, since the adapter has no sensor at TP1. Under this light it is %v above the ceramic's", part.ArrayTemperature(0, load)))
	}
	return nil
}

// arrayTemperature works out what the array is at, or would be at, under the bench's light.
// Only TP1 will do for that: the die's diode is another place.
func (r *Session) arrayTemperature(ctx context.Context, thermometer Thermometer) (t dmd.Celsius, known bool, err error) {
	if r.station.Light == nil {
		return 0, false, nil
	}
	ceramic, fitted, err := thermometer.Ceramic(ctx)
	load, unknown := r.job.Part.HeatLoad(*r.station.Light)
	return r.job.Part.ArrayTemperature(ceramic.Celsius, load), fitted && err == nil && unknown == nil, err
}
