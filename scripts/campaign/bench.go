package main

import (
	"math/rand/v2"

	"github.com/dmdbench/dmdbench/fixture/sim"
)

// poorBench ranges past the documented limits, so it may be inconclusive. The others lie within them.
const poorBench = "Poor"

// benches are drawn from evenly, so one that is listed twice is twice as common.
var benches = []struct {
	name   string
	optics func(rng *rand.Rand) sim.Optics
}{{"Sound", sound}, {"Sound", sound}, {"Ordinary", ordinary}, {"Ordinary", ordinary}, {poorBench, poor}}

func between(rng *rand.Rand, low, high float64) float64 { return low + (high-low)*rng.Float64() }

// sound is a linear display and a monochrome camera, at any angle.
func sound(rng *rand.Rand) sim.Optics {
	return sim.Optics{
		Sampling: between(rng, 1.5, 2.6), Roll: between(rng, -4, 4) + float64(90*rng.IntN(4)), Mirrored: rng.IntN(2) == 0,
		Keystone: between(rng, -0.06, 0.06), Barrel: between(rng, -0.03, 0.03), Blur: between(rng, 0.2, 0.42),
		Shading: between(rng, 0, 0.4), White: between(rng, 0.4, 0.85), Noise: between(rng, 0.005, 0.015), Flicker: 0.5,
	}
}

// ordinary is a projector as sold, a wall, and a camera that develops its pictures.
func ordinary(rng *rand.Rand) sim.Optics {
	o := sound(rng)
	o.Sampling = between(rng, 1.8, 2.6)
	o.White = sim.OfficeOptics().White
	o.Shutter = true
	o.Grain = between(rng, 0, 0.04)
	o.Ambient = between(rng, 0, 0.02)
	o.Projector = sim.Projector{
		Gamma: between(rng, 1.8, 2.4), LimitedRange: rng.IntN(2) == 0, Dither: between(rng, 0, 2),
		Dimming: between(rng, 0, 0.5), Creep: between(rng, 0, 0.01),
	}
	if rng.IntN(3) > 0 {
		o.Processing = sim.Processing{Gamma: 2.2, Contrast: between(rng, 0, 0.5)}
	}
	return o
}

func poor(rng *rand.Rand) sim.Optics {
	o := sound(rng)
	o.Sampling = between(rng, 1, 2.5)
	o.Blur = between(rng, 0.1, 1.2)
	o.Shading = between(rng, 0, 0.9)
	o.White = between(rng, 0.05, 1.1)
	o.Noise = between(rng, 0.005, 0.04)
	o.Grain = between(rng, 0, 0.06)
	if rng.IntN(10) == 0 {
		o.Processing.PixelCorrection = between(rng, 0.02, 0.3)
	}
	return o
}
