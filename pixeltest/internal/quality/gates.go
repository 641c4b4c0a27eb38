// Package quality is the last optical stage. It holds the other stages' measurements to their limits,
// and names the cause and the remedy when a capture proves nothing.
package quality

import (
	"fmt"
	"image"
	"math"
	"slices"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/pixeltest/internal/geometry"
)

// A gate is a measurement of the capture, with the limits that it must meet.
type gate struct {
	name, unit string
	min, max   *float64
}

// MaxBlur is in mirrors.
const MaxBlur = 1.15

// These limits are fitted, so that a verdict on the simulator and the outside models is exact just inside them.
// They name a cause early. The decoys, not these, prove that a faulty mirror would have been found.
var (
	gateLight     = gate{name: "light", unit: "× noise", min: new(10.0)}
	gateClipping  = gate{name: "saturation", unit: "%", max: new(0.5)}
	gateCoverage  = gate{name: "coverage", unit: "%", min: new(100.0)}
	gateSampling  = gate{name: "sampling", unit: "pixels/mirror", min: new(1.15)}
	gateResidual  = gate{name: "residual", unit: "mirrors", max: new(geometry.MaxResidual)}
	gateBlur      = gate{name: "blur", unit: "mirrors", max: new(MaxBlur)}
	gateContrast  = gate{name: "contrast", unit: "%", min: new(70.0)}
	gateAmbient   = gate{name: "ambient", unit: "% of white", max: new(20.0)}
	gateEvenness  = gate{name: "evenness", unit: "%", min: new(15.0)}
	gateNoise     = gate{name: "noise", unit: "% of a mirror", max: new(70.0)}
	gateGrayNoise = gate{name: "gray_noise", unit: "× Gray 10", max: new(2.0)}
	gateTexture   = gate{name: "texture", unit: "% of a mirror", max: new(130.0)}
	gateBad       = gate{name: "bad_pixels", unit: "%", max: new(1.0)}
	gateMovement  = gate{name: "movement", unit: "mirrors", max: new(1.5)}
	gateDrift     = gate{name: "lamp_drift", unit: "%", max: new(30.0)}
	gateBanding   = gate{name: "banding", unit: "%", max: new(4.0)}
	gateWrong     = gate{name: "wrong_frames", unit: "shots", max: new(0.0)}
	gateDecoys    = gate{name: "decoys_missed", unit: "decoys", max: new(0.0)}
	gateMisfit    = gate{name: "calibration_misfit", unit: "blemishes", max: new(0.0)}
	gateUnclear   = gate{name: "unclear", unit: "mirrors", max: new(0.0)}
)

// unmeasured stands for a value that could not be measured, beyond any gate's maximum.
const unmeasured = 9999

// Checks collects the capture's measurements, keeping the worst value of each.
type Checks struct{ List []dmd.Check }

// Clone returns a copy that later measurements do not change.
func (q *Checks) Clone() *Checks { return &Checks{slices.Clone(q.List)} }

// passes records a measurement and reports whether it is within its gate.
func (q *Checks) passes(g gate, value float64) bool {
	if math.IsNaN(value) || math.IsInf(value, 0) { // nothing could be measured, and JSON has no NaN
		value = 0
		if g.max != nil {
			value = unmeasured
		}
	}
	c := dmd.Check{Name: g.name, Value: math.Round(value*1000) / 1000, Min: g.min, Max: g.max, Unit: g.unit}
	c = c.Judge(dmd.Inconclusive)
	i := slices.IndexFunc(q.List, func(c dmd.Check) bool { return c.Name == g.name })
	if i < 0 {
		q.List = append(q.List, c)
	} else if (c.Value > q.List[i].Value) == (g.max != nil) {
		q.List[i] = c
	}
	return c.Outcome == dmd.Pass
}

// Note records a measurement that has no limit.
func (q *Checks) Note(name string, value float64, unit string) {
	q.passes(gate{name: name, unit: unit}, value)
}

// Value returns a measurement, or 0 if there is none.
func (q *Checks) Value(name string) float64 {
	i := slices.IndexFunc(q.List, func(c dmd.Check) bool { return c.Name == name })
	if i < 0 || q.List[i].Value == unmeasured {
		return 0
	}
	return q.List[i].Value
}

// CaptureError is why a capture proves nothing: the cause and the remedy, for a technician.
type CaptureError struct{ Reason string }

// Errorf returns an error that belongs to no gate.
func Errorf(format string, args ...any) *CaptureError {
	return &CaptureError{fmt.Sprintf(format, args...)}
}

// orThePart adds that a faulty part can cause an error too, as miswired rows and columns do. It passes nil on.
func orThePart(cerr *CaptureError) *CaptureError {
	if cerr == nil {
		return nil
	}
	return Errorf("%s Faulty rows or columns in the part can also cause this. To find out, test a good part.", cerr.Reason)
}

// require returns an error unless the measurement is within its gate.
func (q *Checks) require(g gate, value float64, format string, args ...any) *CaptureError {
	if q.passes(g, value) {
		return nil
	}
	return Errorf(format, args...)
}

func near(p image.Point) string { return fmt.Sprintf(" near mirror (%d, %d)", p.X, p.Y) }
