package dmd

import "math"

// RGB holds a share from 0 to 1 for red, green and blue.
type RGB [3]float64

// LandedDuty returns the share of time that a mirror is on while it shows a colour. Cycle is
// each primary's share of the frame, and gamma is the controller's: 1 for none.
func LandedDuty(colour, cycle RGB, gamma float64) (on float64) {
	for i, level := range colour {
		on += cycle[i] * math.Pow(level, gamma)
	}
	return on
}

// CheckDuty holds an array temperature to the limit for a landed duty cycle. Without a
// derating curve in the profile, it can only warn above the long-term range.
func (p *Part) CheckDuty(on float64, array Celsius) Check {
	c := p.CheckTemperature("array_temperature", array)
	curve := p.Thermal.Derating
	if len(curve) == 0 || c.Outcome == Fail {
		return c
	}
	// Past the curve's last point nothing is known, so the long-term limit holds.
	duty := max(on, 1-on)
	most := min(p.Thermal.LongTerm.Max, curve[len(curve)-1].Max)
	for i, point := range curve {
		if duty <= point.Duty {
			most = point.Max
			if i > 0 {
				most += (curve[i-1].Max - point.Max) * Celsius((point.Duty-duty)/(point.Duty-curve[i-1].Duty))
			}
			break
		}
	}
	c.Max = new(round(float64(most), 9))
	c.Source = "the derating curve of " + p.Name
	c = c.Judge(Fail)
	if c.Outcome == Pass && array < p.Thermal.LongTerm.Min {
		c.Outcome = Warn
	}
	return c
}
