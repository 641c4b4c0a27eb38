package pixeltest

import (
	"fmt"
	"math"
	"slices"

	"github.com/dmdbench/dmdbench/dmd"
)

// A gate is one of the measurements by which a capture proves itself.
type gate struct {
	name, unit string
	min, max   *float64
}

// The limits are set so that a verdict is exact just inside them: see docs/camera.md.
var (
	gateLight    = gate{name: "light", unit: "× noise", min: new(10.0)}
	gateClipping = gate{name: "saturation", unit: "%", max: new(0.5)}
	gateCoverage = gate{name: "coverage", unit: "%", min: new(100.0)}
	gateSampling = gate{name: "sampling", unit: "pixels/mirror", min: new(1.15)}
	gateResidual = gate{name: "residual", unit: "mirrors", max: new(0.12)}
	gateBlur     = gate{name: "blur", unit: "mirrors", max: new(0.68)}
	gateContrast = gate{name: "contrast", unit: "%", min: new(80.0)}
	gateEvenness = gate{name: "evenness", unit: "%", min: new(15.0)}
	gateNoise    = gate{name: "noise", unit: "% of a mirror", max: new(45.0)}
	gateTexture  = gate{name: "texture", unit: "% of a mirror", max: new(35.0)}
	gateBad      = gate{name: "bad_pixels", unit: "%", max: new(1.0)}
	gateMovement = gate{name: "movement", unit: "mirrors", max: new(1.5)}
	gateDrift    = gate{name: "lamp_drift", unit: "%", max: new(30.0)}
	gateBanding  = gate{name: "banding", unit: "%/mirror", max: new(9.0)}
	gateWrong    = gate{name: "wrong_frames", unit: "shots", max: new(0.0)}
	gateMisfit   = gate{name: "calibration_misfit", unit: "blemishes", max: new(0.0)}
	gateUnclear  = gate{name: "unclear", unit: "mirrors", max: new(0.0)}
)

// unmeasured stands for a value that could not be measured, beyond any gate's maximum.
const unmeasured = 9999

// proof collects the capture's measurements, keeping the worst value of each.
type proof struct{ checks []dmd.Check }

// passes records a measurement and reports whether it is within its gate.
func (p *proof) passes(g gate, value float64) bool {
	if math.IsNaN(value) || math.IsInf(value, 0) { // nothing could be measured, and JSON has no NaN
		value = 0
		if g.max != nil {
			value = unmeasured
		}
	}
	c := dmd.Check{Name: g.name, Value: math.Round(value*1000) / 1000, Min: g.min, Max: g.max, Unit: g.unit}.Judge(dmd.Inconclusive)
	switch i := slices.IndexFunc(p.checks, func(c dmd.Check) bool { return c.Name == g.name }); {
	case i < 0:
		p.checks = append(p.checks, c)
	case (c.Value > p.checks[i].Value) == (g.max != nil):
		p.checks[i] = c
	}
	return c.Outcome == dmd.Pass
}

// note records a measurement that has no limit.
func (p *proof) note(name string, value float64, unit string) {
	p.passes(gate{name: name, unit: unit}, value)
}

// trouble is why a capture proves nothing: the cause and the remedy, for a technician.
type trouble struct{ reason string }

func troublef(format string, args ...any) *trouble { return &trouble{fmt.Sprintf(format, args...)} }

// require returns a trouble unless the measurement is within its gate.
func (p *proof) require(g gate, value float64, format string, args ...any) *trouble {
	if p.passes(g, value) {
		return nil
	}
	return troublef(format, args...)
}

func (p *proof) wrongFrame(shot string, sign string) *trouble {
	return p.require(gateWrong, 1, "Photograph %s does not show its own pattern: %s. It may be stale, repeated or swapped. "+
		"Take each photograph after its pattern is up, and check the file names.", shot, sign)
}

func (p *proof) requireLight(shot string, e exposure) *trouble {
	return p.require(gateLight, e.signal/e.noise, "The camera sees almost no light from the white screen (%s). "+
		"Check that the lamp is on and the lens cap off, then lengthen the exposure. A camera that gives old frames does this too.", shot)
}

func (p *proof) requireCoverage(percent float64) *trouble {
	return p.require(gateCoverage, percent, "The view is partial: the array is cropped, and only %.1f%% of it and its POM is in the picture. "+
		"Aim the camera or zoom out until there is a margin all round the white screen.", percent)
}

func (p *proof) requireSampling(sampling float64) *trouble {
	return p.require(gateSampling, sampling, "The camera's resolution is too low: its sampling is %.2f pixels per mirror and at least %.2f is needed. "+
		"Zoom in until the array fills the picture, or use a camera with more pixels.", sampling, *gateSampling.min)
}

func (p *proof) requireResidual(mirrors float64) *trouble {
	return p.require(gateResidual, mirrors, "The picture is too distorted to locate each mirror: the registration residual is %.2f mirrors. "+
		"Flatten the screen, face it more squarely, or use a longer lens.", mirrors)
}

func (p *proof) requireFocus(blur float64, where string) *trouble {
	return p.require(gateBlur, blur, "The picture is out of focus%s: the blur is %.2f mirrors and at most %.2f will do. "+
		"Focus the projection lens and the camera, and stop the lens down if only the corners are soft.", where, math.Ceil(100*blur)/100, *gateBlur.max)
}

func (p *proof) requireStill(shot string, mirrors float64) *trouble {
	return p.require(gateMovement, mirrors, "The camera or the picture moved, by %.1f mirrors or more at photograph %s. "+
		"Tighten the mounts, keep clear of the bench, and test again.", mirrors, shot)
}
