package pixeltest

import (
	"math"
	"slices"
	"sync"

	"github.com/dmdbench/dmdbench/internal/parallel"
)

// The array is solved in tiles, so that memory stays the same however many mirrors are bad.
const (
	tileSide = 64
	// A suspect this far outside a tile can still affect the mirrors inside.
	tileOverlap = 5
	patchHalo   = tileOverlap + 1 + 2*reach
	patchSide   = tileSide + 2*patchHalo
)

// tile is a square of mirrors with the suspects in and near it, in as many lists as the
// caller has kinds of suspect.
type tile struct {
	x, y     int
	suspects [][]int
}

func (t *tile) owns(x, y int) bool {
	return x >= t.x && y >= t.y && x < t.x+tileSide && y < t.y+tileSide
}

// solveTiles runs solve on each tile that has a suspect, and joins the results.
func solveTiles[T any](g *grid, solve func(*tile) []T, suspects ...[]int) []T {
	across, down := g.width/tileSide+1, g.height/tileSide+1
	tiles := make([]tile, across*down)
	for kind, list := range suspects {
		for _, i := range list {
			col, row := i%g.width, i/g.width
			for ty := max(row-tileOverlap, 0) / tileSide; ty <= min((row+tileOverlap)/tileSide, down-1); ty++ {
				for tx := max(col-tileOverlap, 0) / tileSide; tx <= min((col+tileOverlap)/tileSide, across-1); tx++ {
					t := &tiles[ty*across+tx]
					if t.suspects == nil {
						*t = tile{tx*tileSide - g.POM, ty*tileSide - g.POM, make([][]int, len(suspects))}
					}
					t.suspects[kind] = append(t.suspects[kind], i)
				}
			}
		}
	}
	results := make([][]T, len(tiles))
	parallel.For(len(tiles), func(i int) {
		if tiles[i].suspects != nil {
			results[i] = solve(&tiles[i])
		}
	})
	return slices.Concat(results...)
}

// patch undoes the blur in one tile. It finds how far each mirror departs from what it
// should show, given how far the samples do. Light spills between neighbours, so this is
// what tells one bad mirror from two that touch.
type patch struct {
	*grid
	x0, y0   int
	kernelAt func(x, y int) kernel

	roles     [patchSide * patchSide]uint8
	kernels   [patchSide * patchSide]kernel
	departure [patchSide * patchSide]float32 // in whole mirrors
	misfit    [patchSide * patchSide]float32
	samples   []int
	unknowns  []unknown
	settled   []int
}

const (
	roleSampled = 1 << iota
	roleTaken
)

// unknown is a mirror whose departure is sought.
type unknown struct {
	at        int
	low, high float32
	effect    [taps * taps]float32 // on the samples around it
	power     float32              // sum of the squared effects
}

var patches = sync.Pool{New: func() any { return new(patch) }}

func newPatch(g *grid, t *tile, kernelAt func(x, y int) kernel) *patch {
	p, _ := patches.Get().(*patch)
	p.grid, p.x0, p.y0, p.kernelAt = g, t.x-patchHalo, t.y-patchHalo, kernelAt
	clear(p.roles[:])
	clear(p.departure[:])
	clear(p.misfit[:])
	p.samples, p.unknowns, p.settled = p.samples[:0], p.unknowns[:0], p.settled[:0]
	return p
}

func (p *patch) release() {
	p.grid, p.kernelAt = nil, nil
	patches.Put(p)
}

func (p *patch) local(x, y int) int       { return (y-p.y0)*patchSide + x - p.x0 }
func (p *patch) mirror(at int) (x, y int) { return p.x0 + at%patchSide, p.y0 + at/patchSide }

// settle fixes the departure of a mirror deep inside a stuck block. Call it before suspect.
func (p *patch) settle(x, y int, departure float32) {
	at := p.local(x, y)
	p.roles[at] |= roleTaken
	p.departure[at] = departure
	p.settled = append(p.settled, at)
}

// suspect makes unknowns of a mirror and its neighbours, unless it is settled.
func (p *patch) suspect(x, y int, bounds func(x, y int) (low, high float32)) {
	p.around(x, y, 1, func(x, y, _ int) {
		u := unknown{at: p.local(x, y)}
		if p.roles[u.at]&roleTaken != 0 {
			return
		}
		p.roles[u.at] |= roleTaken
		u.low, u.high = bounds(x, y)
		p.around(x, y, reach, func(sx, sy, _ int) {
			at := p.local(sx, sy)
			if p.roles[at]&roleSampled == 0 {
				p.roles[at] |= roleSampled
				p.kernels[at] = p.kernelAt(sx, sy)
				p.samples = append(p.samples, at)
			}
			e := p.kernels[at].x[x-sx+reach] * p.kernels[at].y[y-sy+reach]
			u.effect[(sy-y+reach)*taps+sx-x+reach] = e
			u.power += e * e
		})
		if u.power > 1e-6 {
			p.unknowns = append(p.unknowns, u)
		}
	})
}

// predict returns how a sample departs, counting only mirrors that depart by more than least.
func (p *patch) predict(at int, least float32) (total float32) {
	k := &p.kernels[at]
	for j, wy := range k.y {
		for i, d := range p.departure[at+(j-reach)*patchSide-reach:][:taps] {
			if d > least || d < -least {
				total += wy * k.x[i] * d
			}
		}
	}
	return total
}

// solve fits the unknowns to the samples' departures. A first pass charges a penalty for
// each departure, which keeps noise from being explained by many small ones; a second
// refits those that survive without it, so that their sizes are true.
func (p *patch) solve(departure func(x, y, at int) float32, penalty float32) {
	for _, at := range p.samples {
		x, y := p.mirror(at)
		p.misfit[at] = departure(x, y, at) - p.predict(at, 0)
	}
	p.descend(penalty, true)
	for i := range p.unknowns {
		if u := &p.unknowns[i]; abs32(p.departure[u.at]) < 0.08 {
			p.move(u, 0)
		}
	}
	p.descend(0, false)
}

// descend is coordinate descent. Mirrors at zero are woken only if wake is set, and then
// only now and again, since most stay there.
func (p *patch) descend(penalty float32, wake bool) {
	const sweeps, closeEnough = 60, 0.002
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

func (p *patch) improve(u *unknown, penalty float32) (step float32) {
	var pull float32
	for j := range taps {
		effect := u.effect[j*taps:][:taps]
		for i, m := range p.misfit[u.at+(j-reach)*patchSide-reach:][:taps] {
			pull += effect[i] * m
		}
	}
	was := p.departure[u.at]
	best, shrink := was+pull/u.power, penalty/float32(math.Sqrt(float64(u.power)))
	switch {
	case best > shrink:
		best = min(best-shrink, u.high)
	case best < -shrink:
		best = max(best+shrink, u.low)
	default:
		best = 0
	}
	p.move(u, best)
	return abs32(best - was)
}

func (p *patch) move(u *unknown, to float32) {
	step := to - p.departure[u.at]
	if step == 0 {
		return
	}
	p.departure[u.at] = to
	for j := range taps {
		misfit := p.misfit[u.at+(j-reach)*patchSide-reach:][:taps]
		for i, e := range u.effect[j*taps:][:taps] {
			misfit[i] -= e * step
		}
	}
}

func abs32(x float32) float32 { return math.Float32frombits(math.Float32bits(x) &^ (1 << 31)) }
