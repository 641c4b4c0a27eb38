package quality

import (
	"image"
	"math"

	"github.com/dmdbench/dmdbench/pixeltest/internal/detection"
	"github.com/dmdbench/dmdbench/pixeltest/internal/signals"
)

// probeShare returns the share of the selected probes that are wrong, or 0 if too few are selected.
func probeShare(res *signals.Residuals, selected, wrong func(signals.Probe) bool) float64 {
	const fewest = 8
	var counted, found float64
	for _, probe := range res.Probes {
		if selected(probe) {
			counted++
			if wrong(probe) {
				found++
			}
		}
	}
	if counted < fewest {
		return 0
	}
	return found / counted
}

func anyProbe(signals.Probe) bool { return true }

// isGross is true of a residual that only a wrong mirror or a wrong picture gives.
func isGross(probe signals.Probe) bool {
	const gross = 0.35
	return max(probe.Residual, -probe.Residual) > gross
}

// WhiteShot checks a later white shot against the first. Some stripes are white nearly all over.
func (q *Checks) WhiteShot(shot string, res, first *signals.Residuals) *CaptureError {
	// Fitted: the stripes of a plan darken at least twice this share of the array.
	const maxNew = 0.1
	if probeShare(res, anyProbe, isGross)-probeShare(first, anyProbe, isGross) > maxNew {
		return q.WrongFrame(shot, "much of it is darker than the first white screen")
	}
	return nil
}

// ExplainAutoExposure returns a shot's error, or its likelier cause if the camera seems to set its own exposure.
// StripesGain is the gain of the series' first stripes, or 0 before them.
func (q *Checks) ExplainAutoExposure(cerr *CaptureError, stripesGain float64) *CaptureError {
	// More than a lamp changes in a second or two.
	const lengthened = 1.15
	if cerr == nil || stripesGain < lengthened {
		return cerr
	}
	return q.require(gateDrift, unmeasured, "The camera's automatic exposure seems to be on: "+
		"the stripes are %.0f%% brighter than the white screen. Lock the exposure and the gain, and test again. "+
		"If they are locked, the light is unsteady: expose for whole turns of the colour wheel.", 100*(stripesGain-1))
}

// ExplainRoom returns a shot's error, or its likelier cause if the POM shows that the room's light has changed.
func (q *Checks) ExplainRoom(cerr *CaptureError, shot string, res *signals.Residuals) *CaptureError {
	const changed = 0.05 // of white; fitted: the outside models' flare from a white screen stays under it
	change := max(-res.Room[0], res.Room[1])
	if cerr == nil || !(change > changed) {
		return cerr
	}
	return Errorf(
		"The light beside the array changed by %.0f%% of white at photograph %s. "+
			"Keep the room's light low and steady, and test again. %s",
		100*change, shot, cerr.Reason)
}

// LitShot checks that a shot with much light in it shows its own picture, evenly and as brightly as the first.
func (q *Checks) LitShot(shot string, res *signals.Residuals) *CaptureError {
	// Two patterns of a plan differ in about half of the mirrors. A part that is as wrong as this proves nothing.
	const maxWrong, uneven = 0.3, 0.26
	duty := res.Picture.Duty
	wrong := max(
		probeShare(res, anyProbe, isGross),
		probeShare(res, func(probe signals.Probe) bool { return probe.Expected < 0.2*duty }, isGross)-0.1,
		probeShare(res, func(probe signals.Probe) bool { return probe.Expected > 0.8*duty }, isGross)-0.1)
	gain := res.Gain / res.Exposure
	if duty < 1 { // a gray that may have been given any exposure, and be dimmed by the projector
		if res.Gain < 0.2 || gain > 2 || wrong > maxWrong {
			return q.WrongFrame(shot, "it is not an even gray")
		}
		return nil
	}
	if wrong > maxWrong || !(gain > 0.4 && gain < 4) {
		return orThePart(q.WrongFrame(shot, "much of it is light where it should be dark, or dark where it should be light, "+
			"unless the camera is shaking or the lamp is failing"))
	}
	if cerr := q.lampDrift(shot, gain); cerr != nil {
		return cerr
	}
	// No mirror can give more than white. Several in a line that seem to do so lie in a band of the light.
	isUneven := func(x, y int) bool {
		return res.Active(x, y) && res.Plane[res.Index(x, y)] > uneven
	}
	onPlateau := func(probe signals.Probe) bool {
		return probe.Expected > 0.97 && !res.Picture.NearEdge(probe.X, probe.Y, 2)
	}
	banded := 100 * probeShare(res, onPlateau, func(probe signals.Probe) bool {
		x, y := probe.X, probe.Y
		return isUneven(x, y) && (isUneven(x-3, y) && isUneven(x+3, y) || isUneven(x, y-3) && isUneven(x, y+3))
	})
	return q.banding(shot, banded)
}

func (q *Checks) lampDrift(shot string, gain float64) *CaptureError {
	drift := 100 * math.Abs(gain-1)
	return q.require(gateDrift, drift,
		"The light is unsteady: it changed by %.0f%% at photograph %s. "+
			"Let the lamp warm up, expose for whole frames (turns of a colour wheel), "+
			"and switch off the camera's automatic exposure and the projector's dynamic contrast.",
		drift, shot)
}

func (q *Checks) banding(shot string, percent float64) *CaptureError {
	return q.require(gateBanding, percent,
		"Photograph %s has bands of light and dark, "+
			"as a rolling shutter makes when the exposure is shorter than the projector's frame or the lamp flickers. "+
			"Lengthen the exposure to a whole number of frames, and check the frame rate.",
		shot)
}

// FaintShot checks that a shot of black or a dark gray shows that.
func (q *Checks) FaintShot(shot string, res *signals.Residuals) *CaptureError {
	// Gains from a short exposure on a projector that dims dark pictures, to a camera that lengthens it by itself.
	const minGain, maxGain, maxGround = 0.15, 2.5, 0.1
	duty := res.Picture.Duty
	bright := probeShare(res, anyProbe, func(probe signals.Probe) bool { return probe.Residual > 0.15 })
	if !res.GainKnown {
		if res.Ground > maxGround*res.Exposure || bright > 0.3 {
			return q.WrongFrame(shot, "it is not dark")
		}
		return nil
	}
	if res.Gain > maxGain*max(res.Exposure, 2) || bright > 0.3 {
		return q.WrongFrame(shot, "it is not an even dark gray")
	}
	// Bands take light from some rows and give it to others. Faulty mirrors seldom do both in such numbers.
	isAbove := func(probe signals.Probe) bool { return probe.Residual > 0.6*duty && probe.Residual < 0.5 }
	above := probeShare(res, anyProbe, isAbove)
	below := probeShare(res, anyProbe, func(probe signals.Probe) bool { return probe.Residual < -0.6*duty })
	if res.Gain < minGain {
		if above > 0.05 {
			return q.banding(shot, 100*above)
		}
		return q.WrongFrame(shot, "it is black where it should be gray")
	}
	return q.require(gateBanding, 100*min(above, below),
		"The gray of photograph %s is in bands or speckles. "+
			"Lengthen the exposure to a whole number of frames, check the frame rate, "+
			"and switch off the projector's dithering if you can.",
		shot)
}

// Noise checks that noise hides no more than part of a mirror in a shot.
func (q *Checks) Noise(shot string, res *signals.Residuals, s detection.ShotResult) *CaptureError {
	percent := 100 * s.NoiseLimit
	if s.ShotKind == detection.Unflattened {
		return q.require(gateTexture, percent,
			"The white screen is too grainy: its texture or speckle could dim a mirror by %.0f%%. "+
				"Use a smooth matte screen, and check the focus.",
			percent)
	}
	if percent > *gateNoise.max && isStreaked(res) {
		return q.banding(shot, 100)
	}
	return q.require(gateNoise, percent, "The photographs are too noisy: a mirror could change by %.0f%% unseen. "+
		"Give the camera more light, lower its gain, save with less compression, and check the focus. "+
		"A laser's speckle, coarse dithering and a shaking camera do this too.", percent)
}

// isStreaked reports whether residuals keep their value along some direction, as bands do and noise does not.
func isStreaked(res *signals.Residuals) bool {
	const apart, alike = 3, 0.7
	for _, d := range []image.Point{{apart, 0}, {0, apart}, {apart, apart}, {apart, -apart}} {
		var shared, power float64
		for _, probe := range res.Probes {
			shared += float64(probe.Residual * res.Plane[res.Index(probe.X+d.X, probe.Y+d.Y)])
			power += float64(probe.Residual * probe.Residual)
		}
		if shared > alike*power {
			return true
		}
	}
	return false
}
