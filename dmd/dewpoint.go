package dmd

import (
	"fmt"
	"math"
)

// DewPointOf returns the dew point of air at a relative humidity from 0 to 1. It uses the Magnus
// formula with the constants of Alduchov and Eskridge (1996), which are for -40 to 50 °C.
func DewPointOf(air Celsius, humidity float64) Celsius {
	const a, b = 17.625, 243.04
	g := math.Log(humidity) + a*float64(air)/(b+float64(air))
	return Celsius(b * g / (a - g))
}

// CheckDewPoint fails a dew point above the elevated range, and warns of one within it, which
// is allowed for so many months of the part's life.
func (p *Part) CheckDewPoint(dew Celsius) (Check, error) {
	limits := p.DewPoint
	if limits.Elevated == 0 {
		return Check{}, fmt.Errorf("the profile of %s gives no dew point; add [dew_point]", p.Name)
	}
	c := Check{
		Name: "dew_point", Value: round(float64(dew), 9), Unit: "°C",
		Max: new(float64(limits.Elevated)), Source: p.Cite(limits.Section),
	}.Judge(Fail)
	if c.Outcome == Pass && Celsius(c.Value) > limits.Average {
		c.Outcome = Warn
	}
	return c, nil
}
