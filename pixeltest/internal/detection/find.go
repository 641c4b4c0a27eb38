package detection

import (
	"image"
	"math"
	"slices"

	"github.com/dmdbench/dmdbench/internal/parallel"
	"github.com/dmdbench/dmdbench/pixeltest/internal/fit"
	"github.com/dmdbench/dmdbench/pixeltest/internal/signals"
	"github.com/dmdbench/dmdbench/pixeltest/internal/vector"
)

// Change is a mirror that departed from its data in one shot.
type Change struct {
	signals.Departure
	// Significance is the departure over the least that counts there.
	Significance float32
	// Clipped is set if the camera may have saturated, so that the departure may be more.
	Clipped bool
	// Sharpness is how far one pixel stands out, as a share of white, or 0 if that was not measured.
	Sharpness float32
	// Aliased is set if it is a partial departure beside a stripe's edge, where a colour mosaic or a shake can fake one.
	Aliased bool
	// norm is [signals.Kernel.Norm] at the mirror. It is 0 in a faulty line or block, since noise makes neither.
	norm float32
}

// ShotResult is what one shot shows.
type ShotResult struct {
	ShotKind ShotKind
	Picture  signals.Picture
	// Measured is whether the shot's gain is known, so that its departures have their true size.
	Measured bool
	Changes  []Change // in the order of the mirrors
	// Hints are full departures that this shot's noise could have made. They count only for a mirror that
	// is known to be faulty, so that one which is stuck does not seem to have worked here.
	Hints []signals.Departure
	// Floor is the least gain that counts, and NoiseLimit is the departure that noise could hide.
	Floor, NoiseLimit float64
}

// Departures returns the changes that are errors: light where there should be none, or none where there should be.
func (s *ShotResult) Departures(res *signals.Residuals) []signals.Departure {
	var departures []signals.Departure
	for _, c := range s.Changes {
		if c.By < 0 || !res.Active(res.Place(c.Mirror)) {
			departures = append(departures, c.Departure)
		}
	}
	return departures
}

type finder struct {
	*signals.Residuals
	limits
	kind       ShotKind
	edgeReach  int
	directions []image.Point
	lines      [][]image.Point // the background's offsets in each direction
}

// Find returns the mirrors that departed from their data. Those in suspects are read whatever their samples say.
func Find(res *signals.Residuals, kind ShotKind, suspects []int) ShotResult {
	f := newFinder(res, kind, floors(kind, res.Picture.Duty))
	return f.find(suspects)
}

func newFinder(res *signals.Residuals, kind ShotKind, floors limits) *finder {
	f := &finder{Residuals: res, limits: floors, kind: kind, directions: directions(&res.Picture)}
	f.edgeReach = int(1.4 + res.Focus.Worst)
	for _, d := range f.directions {
		var offsets []image.Point
		for _, step := range lineSteps {
			offsets = append(offsets, d.Mul(step))
		}
		f.lines = append(f.lines, offsets)
	}
	f.noise, f.edgeNoise, _ = f.measureNoise(func(_, _ int) bool { return false })
	return f
}

func (f *finder) find(suspects []int) ShotResult {
	s := ShotResult{ShotKind: f.kind, Picture: f.Picture, Measured: f.GainKnown, Floor: float64(f.gain)}
	changes := solveTiles(&f.Grid, append(f.candidates(), suspects...), f.solve)
	f.remeasureNoise(changes)
	s.NoiseLimit = f.noiseLimit()
	for _, c := range changes {
		x, y := f.Place(c.Mirror)
		limit := f.floor(x, y, c.By > 0)
		if c.norm > 0 {
			limit = max(limit, f.noiseReach(x, y, c.norm))
		}
		c.Aliased = f.kind == Pattern && fit.Abs32(c.By) < maxAliasing && f.Picture.NearEdge(x, y, f.edgeReach)
		c.Significance = fit.Abs32(c.By) / limit
		if c.Significance >= 1 || f.kind == Unflattened && c.By < -f.highest {
			s.Changes = append(s.Changes, c)
		} else if f.kind != Faint && fit.Abs32(c.By) > fullDeparture {
			s.Hints = append(s.Hints, c.Departure)
		}
	}
	slices.SortFunc(s.Changes, func(a, b Change) int { return a.Mirror - b.Mirror })
	return s
}

// remeasureNoise measures the noise again without the changes, if there are enough of them to have passed for noise.
func (f *finder) remeasureNoise(changes []Change) {
	const sparse, crowded = 20_000, 100 // mirrors for each change
	if len(changes) <= f.Size()/sparse {
		return
	}
	radius := f.edgeReach + 1
	if len(changes) > f.Size()/crowded {
		radius = 1
	}
	near := make([]bool, f.Size())
	for _, c := range changes {
		x, y := f.Place(c.Mirror)
		f.Around(x, y, radius, func(_, _, i int) { near[i] = true })
	}
	isNear := func(x, y int) bool { return f.Contains(x, y) && near[f.Index(x, y)] }
	noise, edgeNoise, measured := f.measureNoise(func(x, y int) bool {
		return isNear(x, y) || slices.ContainsFunc(f.directions, func(d image.Point) bool {
			return isNear(x-4*d.X, y-4*d.Y) || isNear(x+5*d.X, y+5*d.Y)
		})
	})
	if measured {
		f.noise, f.edgeNoise = noise, edgeNoise
	}
}

// candidates returns the mirrors that are worth solving for.
func (f *finder) candidates() []int {
	found := make([][]int, f.Height/signals.BandRows+1)
	parallel.Bands(f.Height, signals.BandRows, func(from, to int) {
		band := &found[from/signals.BandRows]
		for column := 0; column < f.Width; column += signals.TileColumns {
			k := f.MeanKernel(column+signals.TileColumns/2-f.POM, (from+to)/2-f.POM)
			// Half of what the least departure that counts would give.
			noise := min(sigmas*f.noise/k.Norm(), f.highest)
			above, below := max(f.gain, noise)*k.Own()/2, -max(f.loss, noise)*k.Own()/2
			above, below = min(above, f.gain*lineShare(&k)*0.7), max(below, -f.loss*lineShare(&k)*0.7)
			for row := from; row < to; row++ {
				start := row*f.Width + column
				run := f.Plane[start:][:min(signals.TileColumns, f.Width-column)]
				if !vector.AnyOutside(run, below, above) {
					continue
				}
				for n, residual := range run {
					if (residual > above || residual < below) && f.standsOut(column+n-f.POM, row-f.POM, residual, &k) {
						*band = append(*band, start+n)
					}
				}
			}
		}
	})
	return slices.Concat(found...)
}

// lineShare is the share of a sample that its own row or column makes up.
func lineShare(k *signals.Kernel) float32 { return min(k.X[signals.Reach], k.Y[signals.Reach]) }

// standsOut is a quick test of whether a sample differs enough from those around it to be worth solving for.
func (f *finder) standsOut(x, y int, residual float32, k *signals.Kernel) bool {
	const nearly = 0.65
	brighter := residual > 0
	if !f.canErr(f.Picture.Told(x, y), brighter) {
		return false
	}
	if f.isGross(x, y, residual, lineShare(k)) {
		return true
	}
	for _, d := range f.directions {
		sides := (f.at(x-4*d.X, y-4*d.Y) + f.at(x+4*d.X, y+4*d.Y)) / 2
		alike := min(f.gain, f.loss) * k.Own() / 3
		if fit.Abs32(residual-sides) < alike && fit.Abs32(residual-f.at(x+3*d.X, y+3*d.Y)) < alike {
			return false
		}
	}
	least := nearly * max(f.floor(x, y, brighter), min(f.noiseReach(x, y, k.Norm()), f.highest))
	for _, d := range f.directions {
		if reading := f.clearContrast(x, y, k, d); reading*residual < 0 || fit.Abs32(reading) < least {
			return false
		}
	}
	return true
}

// bounds returns how far a mirror can depart. A camera's sharpening makes a dark mirror read more than
// 1, and a shadow on the array's edge makes a mirror of the POM beyond it seem brighter than white.
func (f *finder) bounds(x, y int) (low, high float32) {
	const deepest, brightest = 1.35, 4
	told := f.Picture.Told(x, y)
	if f.canErr(told, true) {
		high = brightest
	}
	return -deepest * told, high
}

// blockDeparture returns the departure of a mirror deep inside a faulty block, where there is no blur to undo.
func (f *finder) blockDeparture(x, y int, line float32) (by float32, deep bool) {
	by = f.at(x, y)
	deep = f.isGross(x, y, by, 1.5*line)
	for _, d := range [...]image.Point{{-1, -1}, {1, -1}, {-1, 1}, {1, 1}, {-1, 0}, {1, 0}, {0, -1}, {0, 1}} {
		deep = deep && fit.Abs32(f.at(x+d.X, y+d.Y)-by) < 0.2*fit.Abs32(by)
	}
	return by, deep
}

// solve returns the changes in one tile.
func (f *finder) solve(t *tile) []Change {
	x, y := f.Place(t.suspects[0])
	mean := f.MeanKernel(x, y)
	line := lineShare(&mean)
	solver := newTileSolver(&f.Grid, t, func(x, y int) signals.Kernel { return f.Kernel(f.Mesh, x, y) })
	defer solver.release()
	var open []image.Point
	for _, i := range t.suspects {
		x, y := f.Place(i)
		if by, deep := f.blockDeparture(x, y, line); deep {
			solver.settle(x, y, by)
		} else {
			open = append(open, image.Pt(x, y))
		}
	}
	for _, at := range open {
		solver.suspect(at.X, at.Y, f.bounds)
	}
	solver.solve(problem{
		residual: func(x, y int) float32 { return f.at(x, y) - f.background(x, y, line) },
		clipped:  f.isClipped,
		onLine:   func(x, y int, by float32) bool { return f.onGrossLine(x, y, by, line) },
		least:    min(f.gain, f.loss),
		noise:    f.noise * f.noiseGain(x, y),
	})

	var changes []Change
	solver.eachDeparture(func(x, y int, by, norm float32) {
		if !t.owns(x, y) || fit.Abs32(by) < f.floor(x, y, by > 0) {
			return
		}
		if f.onGrossLine(x, y, by, line) {
			norm = 0
		}
		if norm > 0 && fit.Abs32(by) < min(f.noiseReach(x, y, norm), f.highest) {
			return
		}
		changes = append(changes, Change{
			Departure: signals.Departure{Mirror: f.Index(x, y), By: by},
			Clipped:   by > 0 && f.isClipped(x, y),
			Sharpness: f.Sharpness(x, y),
			norm:      norm,
		})
	})
	return changes
}

// isClipped reports whether a long exposure took a sample past white, beyond which the camera's range is not known.
func (f *finder) isClipped(x, y int) bool {
	return f.kind == Faint && f.Gain > 1.2 && f.Level(x, y) > 0.9
}

// Reading returns one mirror's departure in a plane of residuals, as if no other were near.
func Reading(res *signals.Residuals, mirror int) float64 {
	f := finder{Residuals: res}
	x, y := res.Place(mirror)
	k := res.MeanKernel(x, y)
	return math.Round(1000*float64(f.matched(x, y, &k))) / 1000
}
