package pixeltest

import (
	"image"
	"math"
	"slices"

	"github.com/dmdbench/dmdbench/internal/parallel"
)

// leastFlicker is the smallest change that makes a mirror unstable, as a share of its light.
const leastFlicker = 0.2

// hint is the share of that, and of the limit for noise, at which a change is worth remembering.
const hint = 0.62

// watch compares a white or gray shot with the mean of the earlier ones, and adds it to that.
// Whatever is the same in every shot cancels: shading, dust, moire and stuck mirrors.
func (s *series) watch(p *proof, sc *screen, f *frame, m motion, gain float64) *trouble {
	earlier := len(sc.shifts)
	weight := 1 / float32(earlier+1)
	s.eachRow(f, m.shift, gain, func(start int, levels []float32) {
		mean, change := sc.mean[start:][:len(levels)], s.change[start:][:len(levels)]
		for i, level := range levels {
			d := level - mean[i]
			change[i], mean[i] = d, mean[i]+d*weight
		}
	})
	if sc == &s.white {
		s.noise = s.measureNoise(m.shift, earlier)
		if t := s.requireQuiet(p); t != nil {
			return t
		}
	} else {
		s.grayNoise = max(s.grayNoise, s.measureNoise(m.shift, earlier).at(s.shade.peak))
	}
	w := &watcher{series: s, screen: sc, frame: f, motion: m, earlier: float64(earlier)}
	w.earlierKernel = s.meanKernel(s.typical(sc.shifts))
	for _, old := range sc.shifts {
		w.travel = max(w.travel, math.Hypot(m.x-old.x, m.y-old.y))
	}
	sc.shifts = append(sc.shifts, m.shift)
	for _, c := range solveTiles(&s.grid, w.solve, w.suspects()) {
		w.remember(c)
	}
	return nil
}

// watcher looks for changes in one shot.
type watcher struct {
	*series
	screen  *screen
	frame   *frame
	motion  motion
	earlier float64 // shots in the mean before this one
	travel  float64 // the farthest that any of them lay from this one, in mirrors

	earlierKernel func(x, y int) kernel
}

func (w *watcher) suspects() []int {
	found := make([][]int, w.height/rowsPerBand+1)
	parallel.Bands(w.height, rowsPerBand, func(from, to int) {
		for col := 0; col < w.width; col += tileSide {
			x, y := min(col+tileSide/2, w.width-1)-w.POM, (from+to)/2-w.POM
			level := w.shade.at(x, y)
			// The quietest sample has half a pixel's noise. Dust may make this place quieter still.
			_, worst := w.response(x, y)
			least := float32(max(0.85*hint*sigmas*w.noiseAt(level, 0)/2, 0.4*leastFlicker*worst*level))
			for row := from; row < to; row++ {
				start := row*w.width + col
				for i, d := range w.change[start:][:min(tileSide, w.width-col)] {
					if abs32(d) > least && w.changed(start+i) {
						found[from/rowsPerBand] = append(found[from/rowsPerBand], start+i)
					}
				}
			}
		}
	})
	return slices.Concat(found...)
}

// noiseAt is a pixel's noise where white has a level, and the brightest mirror nearby has
// another. Gray 10 is quieter than white, except beside a mirror that is lit.
func (w *watcher) noiseAt(white, brightest float64) float64 {
	noise := w.noise.at(white)
	if w.screen == &w.white {
		return noise
	}
	const margin = 1.3 // for few counts, whose noise has longer tails
	return max(margin*w.grayNoise, noise*math.Sqrt(min(max(brightest, 0)/white, 1)))
}

// changed reports whether a sample moved by more than the bench can account for.
func (w *watcher) changed(i int) bool {
	x, y := w.place(i)
	level, change := w.shade.at(x, y), float64(w.change[i])
	var squares float64
	spot := w.spot(x, y, w.motion.shift)
	for _, t := range w.bilinear(spot) {
		squares += t.weight * t.weight
	}
	if math.Abs(change) < 0.85*hint*sigmas*w.noiseAt(level, 0)*math.Sqrt(squares) { // spares most the full test
		return false
	}
	k := w.kernel(x, y, w.motion.shift)
	noise, slack := w.limit(x, y, &k)
	limit := hint*noise + slack
	return math.Abs(change) > limit && math.Abs(change-w.backdrop(x, y)) > limit && !w.spike(w.frame, spot, level)
}

// limit is the change in a sample that the bench cannot make: the share for noise, and the
// share for shake and the lamp.
func (w *watcher) limit(x, y int, k *kernel) (noise, slack float64) {
	level, spot := w.shade.at(x, y), w.spot(x, y, shift{})
	// Once the picture has moved, a sample is made of other pixels in other shares.
	regridded := min(1, 3*w.travel*spot.sampling())
	now := float64(k.noise * k.noise)

	// Shake and the lamp matter in proportion to the contrast nearby: at a stuck mirror or an edge.
	low, high := float32(math.Inf(1)), float32(math.Inf(-1))
	w.around(x, y, 1, func(_, _, i int) {
		before := w.screen.mean[i] - w.change[i]/float32(w.earlier+1)
		low, high = min(low, before), max(high, before)
	})
	noise = w.noiseAt(level, float64(high)) * math.Sqrt(now+lerp(now, 0.8, regridded)/w.earlier)
	slack = 0.04 + 1.2*w.screen.swing + 1.5*w.motion.scatter
	if high-low > 0.1*float32(level) {
		was := w.earlierKernel(x, y)
		slack += 0.8 * k.distance(&was) / k.own()
	}
	return max(sigmas*noise, 0.8*leastFlicker*k.own()*w.contrast*level), slack * float64(high-low)
}

// surroundings are the mirrors that a change is compared with: a ring, and a line each way.
var surroundings = [][]image.Point{
	{{-3, -3}, {0, -3}, {3, -3}, {-3, 0}, {3, 0}, {-3, 3}, {0, 3}, {3, 3}},
	{{-9, 0}, {-6, 0}, {-3, 0}, {3, 0}, {6, 0}, {9, 0}},
	{{0, -9}, {0, -6}, {0, -3}, {0, 3}, {0, 6}, {0, 9}},
}

// backdrop is the change that a mirror shares with those around it, as from flare or banding.
// It is capped, so that a whole block that flickers still stands out.
func (w *watcher) backdrop(x, y int) (shared float64) {
	shapes, most := surroundings[:1], 0.15
	if w.screen == &w.white && w.white.swing > banded {
		// Bands cannot be levelled beside an edge that runs along them, but each is even along its length.
		shapes, most = surroundings, most+2*w.white.swing
	}
	steadiest := math.Inf(1)
	for _, shape := range shapes {
		changes := make([]float64, 0, 8)
		for _, d := range shape {
			if w.Contains(x+d.X, y+d.Y) && w.Active(x+d.X, y+d.Y) == w.Active(x, y) {
				changes = append(changes, float64(w.change[w.index(x+d.X, y+d.Y)]))
			}
		}
		if width := quantile(changes, 0.8) - quantile(changes, 0.2); width < steadiest {
			steadiest, shared = width, median(changes)
		}
	}
	most *= w.shade.at(x, y)
	return min(max(shared, -most), most)
}

// solve decides which mirrors made the suspect samples change.
func (w *watcher) solve(t *tile) (changes []change) {
	p := newPatch(&w.grid, t, func(x, y int) kernel { return w.kernel(x, y, w.motion.shift) })
	defer p.release()
	for _, i := range t.suspects[0] {
		x, y := w.place(i)
		p.suspect(x, y, func(_, _ int) (low, high float32) { return -2, 2 })
	}
	level := w.shade.at(t.x+tileSide/2, t.y+tileSide/2)
	p.solve(func(x, y, _ int) float32 {
		return float32((float64(w.change[w.index(x, y)]) - w.backdrop(x, y)) / w.shade.at(x, y) / w.contrast)
	}, float32(0.02+2.5*w.noiseAt(level, 0)/level))
	for _, i := range t.suspects[0] {
		x, y := w.place(i)
		at := p.local(x, y)
		k, by := &p.kernels[at], p.departure[at]
		if !t.owns(x, y) || abs32(by) <= hint*leastFlicker {
			continue
		}
		noise, slack := w.limit(x, y, k)
		switch size := float64(abs32(by)) * k.own() * w.shade.at(x, y) * w.contrast; {
		case size > 1.35*(noise+slack) && abs32(by) > 1.6*leastFlicker:
			changes = append(changes, change{i, by, plain})
		case size > 0.9*(noise+slack) && abs32(by) > leastFlicker:
			changes = append(changes, change{i, by, marginal})
		case size > 0.9*(hint*noise+slack):
			changes = append(changes, change{i, by, slight})
		}
	}
	return changes
}
