package detection

import (
	"math"
	"sync"

	"github.com/dmdbench/dmdbench/pixeltest/internal/fit"
	"github.com/dmdbench/dmdbench/pixeltest/internal/grid"
	"github.com/dmdbench/dmdbench/pixeltest/internal/signals"
)

const (
	reach, taps = signals.Reach, signals.Taps
	solverHalo  = tileOverlap + 1 + 2*reach
	solverSide  = tileSide + 2*solverHalo
)

// tileSolver undoes the blur in one tile. It finds how far each mirror departs from what it
// should show, given how far the samples do. Light spills between neighbours, so this is
// what tells one bad mirror from two that touch.
type tileSolver struct {
	*grid.Grid
	left, top int
	kernelAt  func(x, y int) signals.Kernel

	sampled, taken [solverSide * solverSide]bool
	kernels        [solverSide * solverSide]signals.Kernel
	departure      [solverSide * solverSide]float32 // in whole mirrors
	misfit         [solverSide * solverSide]float32
	slots          [solverSide * solverSide]int16 // in unknowns, counted from 1
	samples        []int
	unknowns       []unknown
	settled        []int
}

// unknown is a mirror whose departure is sought.
type unknown struct {
	at        int
	low, high float32
	effect    [taps * taps]float32 // on the samples around it
	power     float32              // sum of the squared effects
}

var tileSolvers = sync.Pool{New: func() any { return new(tileSolver) }}

func newTileSolver(g *grid.Grid, t *tile, kernelAt func(x, y int) signals.Kernel) *tileSolver {
	s, _ := tileSolvers.Get().(*tileSolver)
	s.Grid = g
	s.kernelAt = kernelAt
	s.left, s.top = t.x-solverHalo, t.y-solverHalo
	clear(s.sampled[:])
	clear(s.taken[:])
	clear(s.slots[:])
	clear(s.departure[:])
	clear(s.misfit[:])
	s.samples = s.samples[:0]
	s.unknowns = s.unknowns[:0]
	s.settled = s.settled[:0]
	return s
}

func (s *tileSolver) release() {
	s.Grid, s.kernelAt = nil, nil
	tileSolvers.Put(s)
}

func (s *tileSolver) local(x, y int) int       { return (y-s.top)*solverSide + x - s.left }
func (s *tileSolver) mirror(at int) (x, y int) { return s.left + at%solverSide, s.top + at/solverSide }

// settle fixes the departure of a mirror deep inside a faulty block. Call it before suspect.
func (s *tileSolver) settle(x, y int, departure float32) {
	at := s.local(x, y)
	if !s.taken[at] {
		s.taken[at] = true
		s.departure[at] = departure
		s.settled = append(s.settled, at)
	}
}

// suspect makes unknowns of a mirror and its neighbours, unless they are settled.
func (s *tileSolver) suspect(x, y int, bounds func(x, y int) (low, high float32)) {
	s.Around(x, y, 1, func(x, y, _ int) {
		u := unknown{at: s.local(x, y)}
		if s.taken[u.at] {
			return
		}
		s.taken[u.at] = true
		u.low, u.high = bounds(x, y)
		s.Around(x, y, reach, func(sampleX, sampleY, _ int) {
			k := s.sample(sampleX, sampleY)
			effect := k.X[x-sampleX+reach] * k.Y[y-sampleY+reach]
			u.effect[(sampleY-y+reach)*taps+sampleX-x+reach] = effect
			u.power += effect * effect
		})
		if u.power > 1e-6 {
			s.unknowns = append(s.unknowns, u)
			s.slots[u.at] = int16(len(s.unknowns))
		}
	})
}

func (s *tileSolver) sample(x, y int) *signals.Kernel {
	at := s.local(x, y)
	if !s.sampled[at] {
		s.sampled[at] = true
		s.kernels[at] = s.kernelAt(x, y)
		s.samples = append(s.samples, at)
	}
	return &s.kernels[at]
}

// predict returns how the departures so far move a sample.
func (s *tileSolver) predict(at int) float32 {
	var total float32
	k := &s.kernels[at]
	for j, shareY := range k.Y {
		for i, departure := range s.departure[at+(j-reach)*solverSide-reach:][:taps] {
			total += shareY * k.X[i] * departure
		}
	}
	return total
}

// problem is what a tile is fitted to.
type problem struct {
	residual func(x, y int) float32
	clipped  func(x, y int) bool
	// onLine reports whether a departure is shared along a row or a column.
	onLine func(x, y int, by float32) bool
	// least is the smallest departure that counts, and noise is the sigma of a sample.
	least, noise float32
}

// solve fits the unknowns to the samples' residuals. A first pass charges a penalty for each departure,
// which keeps noise from being explained by many small ones (a lasso). Those that survive it, and that
// the samples really call for, are fitted again so that their sizes are true.
func (s *tileSolver) solve(problem problem) {
	for _, at := range s.samples {
		s.misfit[at] = problem.residual(s.mirror(at)) - s.predict(at)
	}
	penalty, closeEnough := problem.least/4, problem.least/100
	s.descend(penalty, closeEnough)
	s.drop(func(u *unknown) bool { return fit.Abs32(s.departure[u.at]) < penalty })
	s.descend(0, closeEnough)
	for range 4 {
		dropped := s.drop(func(u *unknown) bool {
			return s.isGhost(u.at, problem.clipped) || s.isRedundant(u, &problem)
		})
		if !dropped {
			break
		}
		s.relocate()
		s.descend(0, closeEnough)
	}
}

// relocate moves each departure to the neighbour that fits best, since the one that survived may not be it.
func (s *tileSolver) relocate() {
	for i := range s.unknowns {
		from := &s.unknowns[i]
		was := s.departure[from.at]
		if was == 0 {
			continue
		}
		s.move(from, 0)
		best, bestBy, bestGain := from, was, float32(0)
		const row = solverSide
		for _, step := range [...]int{0, -1, 1, -row, row, -row - 1, -row + 1, row - 1, row + 1} {
			slot := s.slots[from.at+step]
			if slot == 0 || s.departure[from.at+step] != 0 {
				continue
			}
			u := &s.unknowns[slot-1]
			pull := s.pull(u)
			by := min(max(pull/u.power, u.low), u.high)
			if gain := by * (2*pull - by*u.power); gain > bestGain && by*was > 0 {
				best, bestBy, bestGain = u, by, gain
			}
		}
		s.move(best, bestBy)
	}
}

// isRedundant reports whether a greater neighbour could take over a departure and fit about as well. In a soft
// picture, noise often splits one mirror's departure between two.
func (s *tileSolver) isRedundant(u *unknown, problem *problem) bool {
	const neededSigmas, alike = 4, 0.5
	own := s.departure[u.at]
	noise := problem.noise
	x, y := s.mirror(u.at)
	onLine := problem.onLine(x, y, own)
	for dy := -1; dy <= 1; dy++ {
		for dx := -1; dx <= 1; dx++ {
			other := s.departure[u.at+dy*solverSide+dx]
			// In a faulty line, every mirror has a neighbour that is a little greater.
			if other*own <= own*own || onLine && own/other > alike {
				continue
			}
			// The neighbour's effect is taken to be this one's, moved over.
			var overlap float32
			for j := max(dy, 0); j < min(taps+dy, taps); j++ {
				for i := max(dx, 0); i < min(taps+dx, taps); i++ {
					overlap += u.effect[j*taps+i] * u.effect[(j-dy)*taps+i-dx]
				}
			}
			if own*own*(u.power-overlap*overlap/u.power) < neededSigmas*neededSigmas*noise*noise && fit.Abs32(own) < 0.8 {
				return true
			}
		}
	}
	return false
}

// ghostShares are fitted on the outside models: the most that colour fringes, sharpening and JPEG make
// of a departure in a mirror that is 1, 2 or 3 away from it.
var ghostShares = [...]float32{0, 0.42, 0.15, 0.06}

// isGhost reports whether a departure is too small to tell from the errors of a greater one nearby.
func (s *tileSolver) isGhost(at int, clipped func(x, y int) bool) bool {
	const furthest = len(ghostShares) - 1
	size := func(at int) float32 {
		if s.departure[at] > 0 && clipped(s.mirror(at)) {
			return max(s.departure[at], 1)
		}
		return fit.Abs32(s.departure[at])
	}
	own := size(at)
	for dy := -furthest; dy <= furthest; dy++ {
		for dx := -furthest; dx <= furthest; dx++ {
			other := at + dy*solverSide + dx
			if s.departure[other] != 0 && own < ghostShares[max(dx, -dx, dy, -dy)]*min(size(other), 1.3) {
				return true
			}
		}
	}
	return false
}

// drop sets the departures that picks chooses to zero, all at once.
func (s *tileSolver) drop(picks func(*unknown) bool) (dropped bool) {
	var picked []*unknown
	for i := range s.unknowns {
		if u := &s.unknowns[i]; s.departure[u.at] != 0 && picks(u) {
			picked = append(picked, u)
		}
	}
	for _, u := range picked {
		s.move(u, 0)
	}
	return picked != nil
}

// descend is coordinate descent. Mirrors at zero are tried only under a penalty, and then
// only in some sweeps, since most stay at zero.
func (s *tileSolver) descend(penalty, closeEnough float32) {
	const sweeps = 80
	wake := penalty > 0
	all := wake
	for sweep := 1; sweep <= sweeps; sweep++ {
		var largest float32
		for i := range s.unknowns {
			if u := &s.unknowns[i]; all || s.departure[u.at] != 0 {
				largest = max(largest, s.improve(u, penalty))
			}
		}
		if largest < closeEnough && all == wake {
			return
		}
		all = wake && (largest < closeEnough || sweep%4 == 0)
	}
}

// pull is how much of the misfit lies along an unknown's effect.
func (s *tileSolver) pull(u *unknown) float32 {
	var pull float32
	for j := range taps {
		effect := u.effect[j*taps:][:taps]
		for i, misfit := range s.misfit[u.at+(j-reach)*solverSide-reach:][:taps] {
			pull += effect[i] * misfit
		}
	}
	return pull
}

func (s *tileSolver) improve(u *unknown, penalty float32) (step float32) {
	was := s.departure[u.at]
	best := was + s.pull(u)/u.power
	switch {
	case best > penalty:
		best = min(best-penalty, u.high)
	case best < -penalty:
		best = max(best+penalty, u.low)
	default:
		best = 0
	}
	s.move(u, best)
	return fit.Abs32(best - was)
}

func (s *tileSolver) move(u *unknown, to float32) {
	step := to - s.departure[u.at]
	if step == 0 {
		return
	}
	s.departure[u.at] = to
	for j := range taps {
		misfit := s.misfit[u.at+(j-reach)*solverSide-reach:][:taps]
		for i, effect := range u.effect[j*taps:][:taps] {
			misfit[i] -= effect * step
		}
	}
}

// eachDeparture visits those that are not zero. Norm is the root of a mirror's power, or 0 if it was settled.
func (s *tileSolver) eachDeparture(visit func(x, y int, by, norm float32)) {
	for _, at := range s.settled {
		x, y := s.mirror(at)
		visit(x, y, s.departure[at], 0)
	}
	for i := range s.unknowns {
		if u := &s.unknowns[i]; s.departure[u.at] != 0 {
			x, y := s.mirror(u.at)
			visit(x, y, s.departure[u.at], float32(math.Sqrt(float64(u.power))))
		}
	}
}
