package pixeltest

import (
	"cmp"
	"math"
	"slices"
)

// sigmas is how far a change must stand above the noise. An inspection makes 40 million
// such tests, and noise alone passes one in 10,000 inspections.
const sigmas = 7

// noiseModel gives a pixel's noise from shot to shot: its variance is linear in the level.
type noiseModel struct{ floor, slope float64 }

func (n noiseModel) at(level float64) float64 { return math.Sqrt(n.floor + n.slope*max(level, 0)) }

// eachSampled visits some thousands of mirrors spread over the lit array.
func (s *series) eachSampled(visit func(x, y, i int)) {
	const about = 8000
	columns, rows := s.Columns-2*(reach+2), s.Rows-2*(reach+2)
	for n := 0; n < columns*rows; n += columns*rows/about | 1 {
		x, y := n%columns+reach+2, n/columns+reach+2
		if i := s.index(x, y); s.white.mean[i] > s.shade.floor {
			visit(x, y, i)
		}
	}
}

// measureNoise takes the change in a white shot from the mean of the earlier ones.
func (s *series) measureNoise(by shift, earlier int) noiseModel {
	type reading struct{ level, change float64 }
	var readings []reading
	s.eachSampled(func(x, y, i int) {
		var squares float64
		for _, t := range s.bilinear(s.spot(x, y, by)) {
			squares += t.weight * t.weight
		}
		readings = append(readings, reading{float64(s.white.mean[i]), float64(s.change[i]) / math.Sqrt(squares*(1+1/float64(earlier)))})
	})
	slices.SortFunc(readings, func(a, b reading) int { return cmp.Compare(a.level, b.level) })
	summary := func(part []reading) (level, variance float64) {
		changes := make([]float64, len(part))
		for i, r := range part {
			level, changes[i] = level+r.level/float64(len(part)), r.change
		}
		return level, math.Pow(spread(changes), 2)
	}
	dim, dimVariance := summary(readings[:len(readings)/4])
	bright, brightVariance := summary(readings[len(readings)/4:])
	if bright < 1.15*dim { // too even a picture to tell how noise follows the level
		return noiseModel{floor: max(dimVariance, brightVariance)}
	}
	slope := min(max((brightVariance-dimVariance)/(bright-dim), 0), brightVariance/bright)
	return noiseModel{max(brightVariance-slope*bright, dimVariance-slope*dim), slope}
}

// leverage is the most that a unit of pixel noise can seem to change a mirror at a place.
func (s *series) leverage(x, y int) float64 {
	best, worst := s.response(x, y)
	return max(1/best, 0.5/worst) / s.contrast
}

// requireQuiet checks that noise hides no more than a small change in any mirror.
func (s *series) requireQuiet(p *proof) *trouble {
	worst := 0.0
	try := func(x, y int) {
		level := s.shade.at(x, y)
		worst = max(worst, 100*sigmas*s.noise.at(level)/level*s.leverage(x, y))
	}
	try(s.shade.dimmest.X, s.shade.dimmest.Y)
	for _, pr := range s.probes {
		try(pr.x, pr.y)
	}
	return p.require(gateNoise, worst, "The photographs are too noisy: a mirror could change by %.0f%% unseen. "+
		"Give the camera more light or a longer exposure, lower its gain, darken the room, and check the focus.", worst)
}

// requireSmooth checks the fixed grain of the white screen, which could pass for a dim mirror.
func (s *series) requireSmooth(p *proof) *trouble {
	const sampleNoise = 0.67 // of a bilinear sample on average, relative to one pixel's
	var grain []float64
	w := s.white.mean
	s.eachSampled(func(x, y, i int) {
		// A dark mirror nearby is not grain.
		least := min(slices.Min(w[i-s.width-3:][:7]), slices.Min(w[i-3:][:7]), slices.Min(w[i+s.width-3:][:7]))
		if around := (w[i-2] + w[i+2]) / 2; float64(least) > 0.55*s.shade.at(x, y) {
			grain = append(grain, float64((w[i]-around)/around)/math.Sqrt(1.5)/sampleNoise*s.leverage(x, y))
		}
	})
	for i, g := range grain {
		grain[i] = math.Abs(g)
	}
	const medianToSigma = 1.4826
	s.texture = 6 * medianToSigma * median(grain)
	texture := 100 * s.texture
	return p.require(gateTexture, texture, "The white screen is too grainy: its texture could dim a mirror by %.0f%%. "+
		"Use a smooth matt screen, turn on the camera's flat-field correction, and check the focus.", texture)
}
