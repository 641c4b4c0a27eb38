package detection

import (
	"image"
	"slices"

	"github.com/dmdbench/dmdbench/pixeltest/internal/fit"
	"github.com/dmdbench/dmdbench/pixeltest/internal/grid"
	"github.com/dmdbench/dmdbench/pixeltest/internal/signals"
)

// A second look lights suspects alone on black. Grain, speckle and dust leave a mirror able to switch,
// and a stuck mirror cannot. Good mirrors are lit with them as controls, which set the scale and
// prove that the photograph is of this very pattern.
const (
	// maxLooks is lookApart squared: so many shots can keep any set of mirrors that far from one another.
	maxLooks  = 9
	lookApart = 3
	// maxPerLook keeps a pattern within what the FPGA fixture can be sent.
	maxPerLook = 300
	// controlsPerLook is how many good mirrors each look has. They come first in its list.
	controlsPerLook = 12
)

// PlanLooks shares suspects out among shots, and returns the mirrors to light in each.
func PlanLooks(g grid.Grid, suspects []int, avoid func(mirror int) bool) [][]image.Point {
	const controlsApart = 6
	var looks [][]image.Point
	for _, i := range suspects {
		p := g.Point(i)
		n := slices.IndexFunc(looks, func(look []image.Point) bool {
			return len(look) < maxPerLook && isClear(look, p, lookApart)
		})
		if n >= 0 {
			looks[n] = append(looks[n], p)
		} else if len(looks) < maxLooks {
			looks = append(looks, []image.Point{p})
		}
	}
	spare := g.Scatter(100*controlsPerLook, 2)
	for n, look := range looks {
		var controls []image.Point
		for ; len(controls) < controlsPerLook && len(spare) > 0; spare = spare[1:] {
			p := spare[0]
			isSuspect := false
			g.Around(p.X, p.Y, 2, func(_, _, i int) { isSuspect = isSuspect || avoid(i) })
			if !isSuspect && isClear(look, p, controlsApart) && isClear(controls, p, lookApart) {
				controls = append(controls, p)
			}
		}
		if len(controls) < controlsPerLook {
			return looks[:n]
		}
		looks[n] = append(controls, look...)
	}
	return looks
}

func isClear(others []image.Point, p image.Point, distance int) bool {
	return !slices.ContainsFunc(others, func(q image.Point) bool {
		return max(p.X-q.X, q.X-p.X, p.Y-q.Y, q.Y-p.Y) < distance
	})
}

// FindLit is [Find] for a second look, where a mirror that gives only a little light must still be read.
func FindLit(res *signals.Residuals, lit []int) ShotResult {
	const faintest = 0.012
	return newFinder(res, Faint, limits{gain: faintest, loss: 1, highest: highestFaintLimit}).find(lit)
}

// ReadLook returns the light that each suspect gave, as a share of the controls'. It returns nil
// if the controls are not there.
func ReadLook(lit []int, s ShotResult) map[int]float64 {
	var controls []float64
	for _, i := range lit[:min(controlsPerLook, len(lit))] {
		controls = append(controls, s.Reading(i))
	}
	usual := fit.Median(controls)
	if len(lit) <= controlsPerLook || !(fit.Quantile(controls, 0.2) > max(usual/2, 4*s.Floor, 4*s.NoiseLimit)) {
		return nil
	}
	levels := map[int]float64{}
	for _, i := range lit[controlsPerLook:] {
		levels[i] = s.Reading(i) / usual
	}
	return levels
}
