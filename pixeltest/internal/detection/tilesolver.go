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
	p, _ := tileSolvers.Get().(*tileSolver)
	p.Grid = g
	p.kernelAt = kernelAt
	p.left, p.top = t.x-solverHalo, t.y-solverHalo
	clear(p.sampled[:])
	clear(p.taken[:])
	clear(p.slots[:])
	clear(p.departure[:])
	clear(p.misfit[:])
	p.samples = p.samples[:0]
	p.unknowns = p.unknowns[:0]
	p.settled = p.settled[:0]
	return p
}

func (p *tileSolver) release() {
	p.Grid, p.kernelAt = nil, nil
	tileSolvers.Put(p)
}

func (p *tileSolver) local(x, y int) int       { return (y-p.top)*solverSide + x - p.left }
func (p *tileSolver) mirror(at int) (x, y int) { return p.left + at%solverSide, p.top + at/solverSide }

// settle fixes the departure of a mirror deep inside a faulty block. Call it before suspect.
func (p *tileSolver) settle(x, y int, departure float32) {
	at := p.local(x, y)
	if !p.taken[at] {
		p.taken[at] = true
		p.departure[at] = departure
		p.settled = append(p.settled, at)
	}
}

// suspect makes unknowns of a mirror and its neighbours, unless they are settled.
func (p *tileSolver) suspect(x, y int, bounds func(x, y int) (low, high float32)) {
	p.Around(x, y, 1, func(x, y, _ int) {
		u := unknown{at: p.local(x, y)}
		if p.taken[u.at] {
			return
		}
		p.taken[u.at] = true
		u.low, u.high = bounds(x, y)
		p.Around(x, y, reach, func(sampleX, sampleY, _ int) {
			k := p.sample(sampleX, sampleY)
			effect := k.X[x-sampleX+reach] * k.Y[y-sampleY+reach]
			u.effect[(sampleY-y+reach)*taps+sampleX-x+reach] = effect
			u.power += effect * effect
		})
		if u.power > 1e-6 {
			p.unknowns = append(p.unknowns, u)
			p.slots[u.at] = int16(len(p.unknowns))
		}
	})
}

func (p *tileSolver) sample(x, y int) *signals.Kernel {
	at := p.local(x, y)
	if !p.sampled[at] {
		p.sampled[at] = true
		p.kernels[at] = p.kernelAt(x, y)
		p.samples = append(p.samples, at)
	}
	return &p.kernels[at]
}

// predict returns how the departures so far move a sample.
func (p *tileSolver) predict(at int) float32 {
	var total float32
	k := &p.kernels[at]
	for j, shareY := range k.Y {
		for i, departure := range p.departure[at+(j-reach)*solverSide-reach:][:taps] {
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
func (p *tileSolver) solve(problem problem) {
	for _, at := range p.samples {
		p.misfit[at] = problem.residual(p.mirror(at)) - p.predict(at)
	}
	least := problem.least
	closeEnough := problem.least / 100
	p.descend(least/4, closeEnough)
	p.drop(func(u *unknown) bool { return fit.Abs32(p.departure[u.at]) < least/4 })
	p.descend(0, closeEnough)
	for range 4 {
		dropped := p.drop(func(u *unknown) bool {
			return p.isGhost(u.at, problem.clipped) || p.isSpare(u, &problem)
		})
		if !dropped {
			break
		}
		p.relocate()
		p.descend(0, closeEnough)
	}
}

// relocate moves each departure to the neighbour that fits best, since the one that survived may not be it.
func (p *tileSolver) relocate() {
	for i := range p.unknowns {
		from := &p.unknowns[i]
		was := p.departure[from.at]
		if was == 0 {
			continue
		}
		p.move(from, 0)
		best, bestBy, bestGain := from, was, float32(0)
		for _, step := range [...]int{0, -1, 1, -solverSide, solverSide, -solverSide - 1, -solverSide + 1, solverSide - 1, solverSide + 1} {
			slot := p.slots[from.at+step]
			if slot == 0 || p.departure[from.at+step] != 0 {
				continue
			}
			u := &p.unknowns[slot-1]
			pull := p.pull(u)
			by := min(max(pull/u.power, u.low), u.high)
			if gain := by * (2*pull - by*u.power); gain > bestGain && by*was > 0 {
				best, bestBy, bestGain = u, by, gain
			}
		}
		p.move(best, bestBy)
	}
}

// isSpare reports whether a greater neighbour could take over a departure and fit about as well. In a soft
// picture, noise often splits one mirror's departure between two.
func (p *tileSolver) isSpare(u *unknown, problem *problem) bool {
	const spareSigmas, alike = 4, 0.5
	own := p.departure[u.at]
	noise := problem.noise
	x, y := p.mirror(u.at)
	onLine := problem.onLine(x, y, own)
	for dy := -1; dy <= 1; dy++ {
		for dx := -1; dx <= 1; dx++ {
			other := p.departure[u.at+dy*solverSide+dx]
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
			if own*own*(u.power-overlap*overlap/u.power) < spareSigmas*spareSigmas*noise*noise && fit.Abs32(own) < 0.8 {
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
func (p *tileSolver) isGhost(at int, clipped func(x, y int) bool) bool {
	const furthest = len(ghostShares) - 1
	size := func(at int) float32 {
		if p.departure[at] > 0 && clipped(p.mirror(at)) {
			return max(p.departure[at], 1)
		}
		return fit.Abs32(p.departure[at])
	}
	own := size(at)
	for dy := -furthest; dy <= furthest; dy++ {
		for dx := -furthest; dx <= furthest; dx++ {
			other := at + dy*solverSide + dx
			if p.departure[other] != 0 && own < ghostShares[max(dx, -dx, dy, -dy)]*min(size(other), 1.3) {
				return true
			}
		}
	}
	return false
}

// drop sets the departures that picks chooses to zero, all at once.
func (p *tileSolver) drop(picks func(*unknown) bool) (dropped bool) {
	var picked []*unknown
	for i := range p.unknowns {
		if u := &p.unknowns[i]; p.departure[u.at] != 0 && picks(u) {
			picked = append(picked, u)
		}
	}
	for _, u := range picked {
		p.move(u, 0)
	}
	return picked != nil
}

// descend is coordinate descent. Mirrors at zero are woken only under a penalty, and then
// only now and again, since most stay there.
func (p *tileSolver) descend(penalty, closeEnough float32) {
	const sweeps = 80
	wake := penalty > 0
	all := wake
	for sweep := 1; sweep <= sweeps; sweep++ {
		var largest float32
		for i := range p.unknowns {
			if u := &p.unknowns[i]; all || p.departure[u.at] != 0 {
				largest = max(largest, p.improve(u, penalty))
			}
		}
		if largest < closeEnough && all == wake {
			return
		}
		all = wake && (largest < closeEnough || sweep%4 == 0)
	}
}

// pull is how much of the misfit lies along an unknown's effect.
func (p *tileSolver) pull(u *unknown) float32 {
	var pull float32
	for j := range taps {
		effect := u.effect[j*taps:][:taps]
		for i, misfit := range p.misfit[u.at+(j-reach)*solverSide-reach:][:taps] {
			pull += effect[i] * misfit
		}
	}
	return pull
}

func (p *tileSolver) improve(u *unknown, penalty float32) (step float32) {
	was := p.departure[u.at]
	best := was + p.pull(u)/u.power
	switch {
	case best > penalty:
		best = min(best-penalty, u.high)
	case best < -penalty:
		best = max(best+penalty, u.low)
	default:
		best = 0
	}
	p.move(u, best)
	return fit.Abs32(best - was)
}

func (p *tileSolver) move(u *unknown, to float32) {
	step := to - p.departure[u.at]
	if step == 0 {
		return
	}
	p.departure[u.at] = to
	for j := range taps {
		misfit := p.misfit[u.at+(j-reach)*solverSide-reach:][:taps]
		for i, effect := range u.effect[j*taps:][:taps] {
			misfit[i] -= effect * step
		}
	}
}

// eachDeparture visits those that are not zero. Norm is the root of a mirror's power, or 0 if it was settled.
func (p *tileSolver) eachDeparture(visit func(x, y int, by, norm float32)) {
	for _, at := range p.settled {
		x, y := p.mirror(at)
		visit(x, y, p.departure[at], 0)
	}
	for i := range p.unknowns {
		if u := &p.unknowns[i]; p.departure[u.at] != 0 {
			x, y := p.mirror(u.at)
			visit(x, y, p.departure[u.at], float32(math.Sqrt(float64(u.power))))
		}
	}
}
