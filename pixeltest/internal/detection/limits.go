// Package detection is the fourth optical stage. It finds the mirrors that departed from their data in
// each shot, keeps their history, and decides from that what each one is.
package detection

import (
	"math"
	"slices"

	"github.com/dmdbench/dmdbench/pixeltest/internal/fit"
	"github.com/dmdbench/dmdbench/pixeltest/internal/signals"
)

// ShotKind is how a shot is judged.
type ShotKind uint8

const (
	// Unflattened is a white shot compared with the smooth shading, so that the screen's grain is in it.
	Unflattened ShotKind = iota
	// White is a later white shot, compared with the one before it.
	White
	// Pattern is any other shot with much light in it.
	Pattern
	// Faint is black or a dark gray, on which a little light shows.
	Faint
)

// The least departures that count, as shares of a mirror's light.
const (
	// minDip is fitted: a good mirror on a sound bench stays under it, and a dark one reads about 1.
	minDip = 0.38
	// minFlicker is our choice of a visible flicker.
	minFlicker = 0.2
	// minGlow and maxGlow bound the light that counts on a faint screen. Between them it is the
	// screen's own level, since a mirror at twice its neighbours' Gray 10 is a defect.
	minGlow, maxGlow = 0.03, 0.05
	// blackGlow stands in for Gray 10 on a screen that has no light of its own.
	blackGlow = 0.04
	// missingGray is the share of a gray that a mirror must lose to count as black.
	missingGray = 0.55
	// edgeAllowance and pomAllowance are fitted: the error of the Gaussian blur beside an edge, as a share of its step.
	edgeAllowance, pomAllowance = 0.15, 0.3
	// maxAliasing is fitted: a Bayer sensor at 1.5 pixels a mirror fakes up to 0.6 in fine stripes.
	maxAliasing = 0.75
)

const (
	// sigmas is derived: an inspection makes 10⁸ tests, and Gaussian noise passes this in one inspection of 100.
	// So one such reading does not make a defect.
	sigmas = 6.5
	// highestLimit and highestFaintLimit keep stuck mirrors in sight when they are so many that they pass for noise.
	highestLimit, highestFaintLimit = 0.6, 0.1
	// highestDip does the same on a grainy screen. What it lets through needs a second look.
	highestDip = 0.5
)

// limits are the departures that count in one shot.
type limits struct {
	// gain and loss are the least that count, however low the noise.
	gain, loss float32
	// highest is the most that noise may raise them to.
	highest float32
	// noise and edgeNoise are the sigma of a sample at the brightest place, away from any edge and beside one.
	noise, edgeNoise float32
}

func floors(kind ShotKind, duty float32) limits {
	switch {
	case kind == Unflattened:
		return limits{gain: minDip, loss: minDip, highest: highestDip}
	case kind != Faint:
		return limits{gain: minFlicker, loss: minFlicker, highest: highestLimit}
	case duty < signals.FaintestGray:
		return limits{gain: blackGlow, loss: 1, highest: highestFaintLimit}
	}
	return limits{gain: min(max(duty, minGlow), maxGlow), loss: missingGray * duty, highest: highestFaintLimit}
}

// floor returns the least departure in one direction that counts at a mirror, however quiet the shot is.
func (f *finder) floor(x, y int, brighter bool) float32 {
	floor := f.loss
	if brighter {
		floor = f.gain
	}
	switch {
	case !f.Picture.NearEdge(x, y, f.edgeReach):
		return floor
	case !f.Active(x, y):
		return floor + pomAllowance*f.Picture.Duty
	}
	return min(floor+edgeAllowance*f.Picture.Duty, max(floor, f.highest))
}

// noiseGain is how much noisier a place is than the brightest, by the photon count.
func (f *finder) noiseGain(x, y int) float32 {
	return float32(math.Sqrt(f.Shading.Peak * float64(f.Smooth[f.Index(x, y)])))
}

// noiseReach is the departure that noise can reach at a mirror. Norm is that of its kernel.
func (f *finder) noiseReach(x, y int, norm float32) float32 {
	noise := f.noise
	if f.Picture.NearEdge(x, y, f.edgeReach) {
		noise = f.edgeNoise
	}
	return sigmas * noise * f.noiseGain(x, y) / norm
}

// measureNoise reads the probes as a mirror would be read, leaving out those that skip picks.
func (f *finder) measureNoise(skip func(x, y int) bool) (smooth, edge float32, measured bool) {
	const fewest, clearOfOutline = 20, 6
	var onFlat, atEdge []float64
	for i, p := range f.Probes {
		if skip(p.X, p.Y) || !f.Inner(p.X, p.Y, clearOfOutline) {
			continue
		}
		k := f.MeanKernel(p.X, p.Y)
		direction := f.directions[i%len(f.directions)]
		reading := math.Abs(float64(f.contrast(p.X, p.Y, &k, direction) * k.Norm() / f.noiseGain(p.X, p.Y)))
		if f.Picture.NearEdge(p.X, p.Y, f.edgeReach) {
			atEdge = append(atEdge, reading)
		} else if f.Picture.Told(p.X, p.Y) == f.Picture.Duty {
			onFlat = append(onFlat, reading)
		}
	}
	switch {
	case len(onFlat) >= fewest && len(atEdge) >= 5*fewest:
		smooth = sigma(onFlat)
		return smooth, max(smooth, sigma(atEdge)), true
	case len(onFlat) >= fewest:
		return sigma(onFlat), 1.3 * sigma(onFlat), true
	}
	all := slices.Concat(onFlat, atEdge)
	return sigma(all), sigma(all), len(all) >= fewest
}

// sigma estimates a standard deviation from absolute values. It goes by their 99th percentile, since real noise
// has long tails, but stays between one and two times what their median gives.
func sigma(sizes []float64) float32 {
	const tail, tailToSigma = 0.99, 1 / 2.576
	if len(sizes) == 0 {
		return 0
	}
	byMedian := fit.MedianToSigma * fit.Median(sizes)
	return float32(min(max(tailToSigma*fit.Quantile(sizes, tail), byMedian), 2*byMedian))
}

// noiseLimit returns the departure that noise could hide, where one place in ten is worse.
func (f *finder) noiseLimit() float64 {
	const enough = 200
	var limits []float64
	for _, p := range f.Probes[:min(len(f.Probes), enough)] {
		k := f.MeanKernel(p.X, p.Y)
		limits = append(limits, float64(sigmas*f.noise*f.noiseGain(p.X, p.Y)/k.Norm()))
	}
	return fit.Quantile(limits, 0.9)
}
