package pixeltest

import (
	"math"
	"slices"

	"github.com/dmdbench/dmdbench/internal/bulk"
	"github.com/dmdbench/dmdbench/internal/parallel"
)

// reading is how a mirror departs from a good one on average, in shares of its light.
type reading struct {
	mirror int
	loss   float32 // on white
	gain   float32 // on Gray 10
}

// stuckFinder reads the mean white and gray screens.
type stuckFinder struct {
	*series
	whiteShifts, grayShifts []shift
	// filled is the share of each sample that comes from the active array: 1 inside it,
	// 0 well into the POM.
	filled []float32
	// The level of good mirrors on gray, as shares of white.
	grayActive, grayPOM float32
}

func (s *series) readMirrors() {
	f := &stuckFinder{series: s, whiteShifts: s.typical(s.white.shifts), grayShifts: s.typical(s.gray.shifts)}
	f.measureEdges()
	f.measureGray()
	s.finder, s.weak = f, s.weakened()
	s.readings = solveTiles(&s.grid, f.solve, slices.Concat(f.dips(), s.weak, s.veil.mirrors()), append(f.peaks(), s.weak...))
}

// typical returns shifts whose kernels average to that of a mean screen.
func (s *series) typical(shifts []shift) []shift {
	const most = 12
	var mean shift
	for _, by := range shifts {
		mean.x, mean.y = mean.x+by.x/float64(len(shifts)), mean.y+by.y/float64(len(shifts))
	}
	best, worst := s.response(0, 0)
	if slices.ContainsFunc(shifts, func(by shift) bool { return math.Hypot(by.x-mean.x, by.y-mean.y)*(best/worst-1) > 0.04 }) {
		picked := make([]shift, min(len(shifts), most))
		for i := range picked {
			picked[i] = shifts[i*len(shifts)/len(picked)]
		}
		return picked
	}
	return []shift{mean}
}

func (v *view) meanKernel(shifts []shift) func(x, y int) kernel {
	return func(x, y int) (mean kernel) {
		for _, by := range shifts {
			k := v.kernel(x, y, by)
			for i := range taps {
				mean.x[i] += k.x[i] / float32(len(shifts))
				mean.y[i] += k.y[i] / float32(len(shifts))
			}
		}
		return mean
	}
}

// ideal is the level of a sample among good mirrors on white, as a share of the shade.
func (f *stuckFinder) ideal(i int) float32 { return 1 - float32(f.contrast)*(1-f.filled[i]) }

func (f *stuckFinder) inner(x, y, margin int) bool {
	return x >= margin && y >= margin && x < f.Columns-margin && y < f.Rows-margin
}

func (f *stuckFinder) measureEdges() {
	f.filled = bulk.Make[float32](f.size())
	kernelAt := f.meanKernel(f.whiteShifts)
	parallel.Bands(f.height, rowsPerBand, func(from, to int) {
		for y := from - f.POM; y < to-f.POM; y++ {
			row := f.filled[f.index(-f.POM, y):][:f.width]
			for col := range row {
				switch x := col - f.POM; {
				case f.inner(x, y, reach):
					row[col] = 1
				case f.inner(x, y, -reach):
					k := kernelAt(x, y)
					row[col] = k.sum(func(dx, dy int) float32 { return one(f.Active(x+dx, y+dy)) })
				}
			}
		}
	})
}

func one(b bool) float32 {
	if b {
		return 1
	}
	return 0
}

func (f *stuckFinder) measureGray() {
	var active, pom []float64
	for _, pr := range f.probes {
		i := f.index(pr.x, pr.y)
		active = append(active, float64(f.gray.mean[i])/f.shade.at(pr.x, pr.y))
		pom = append(pom, float64(f.gray.mean[f.index(pr.x, -f.POM)])/f.shade.at(pr.x, 0), float64(f.gray.mean[f.index(-f.POM, pr.y)])/f.shade.at(0, pr.y))
	}
	f.grayActive = float32(median(active))
	if f.POM > reach {
		f.grayPOM = float32(median(pom))
	}
}

// scan collects the mirrors that test picks, from runs along each row. Response is the
// least share of a sample that a mirror in the run can make up.
func (f *stuckFinder) scan(test func(x, y, count int, response float32, pick func(i int))) []int {
	found := make([][]int, f.height/rowsPerBand+1)
	parallel.Bands(f.height, rowsPerBand, func(from, to int) {
		pick := func(i int) { found[from/rowsPerBand] = append(found[from/rowsPerBand], i) }
		for col := 0; col < f.width; col += tileSide {
			_, worst := f.response(col-f.POM+tileSide/2, (from+to)/2-f.POM)
			for y := from - f.POM; y < to-f.POM; y++ {
				test(col-f.POM, y, min(tileSide, f.width-col), float32(worst*f.contrast), pick)
			}
		}
	})
	return slices.Concat(found...)
}

// dips returns the samples on white that are dark, or darker than the pair on either side.
// Taking pairs cancels any slope in the light.
func (f *stuckFinder) dips() []int {
	w, down := f.white.mean, f.width
	level := func(x, y int) float32 { // reflected at the array's edge, and without the loss there
		x, y = max(x, -x), max(y, -y)
		i := f.index(min(x, 2*(f.Columns-1)-x), min(y, 2*(f.Rows-1)-y))
		return w[i] / f.ideal(i)
	}
	return f.scan(func(x0, y, count int, response float32, pick func(int)) {
		if y < 0 || y >= f.Rows {
			return
		}
		scale := 2 / (1 - 0.3*response)
		for x := max(x0, 0); x < min(x0+count, f.Columns); x++ {
			i := f.index(x, y)
			var dip bool
			if f.inner(x, y, 2*reach) {
				own := w[i] * scale
				dip = w[i-1]+w[i+1] > own || w[i-2]+w[i+2] > own || w[i-down]+w[i+down] > own || w[i-2*down]+w[i+2*down] > own
			} else {
				dip = max(level(x-1, y)+level(x+1, y), level(x-2, y)+level(x+2, y), level(x, y-1)+level(x, y+1), level(x, y-2)+level(x, y+2)) > level(x, y)*scale
			}
			if dip || w[i] < f.shade.floor {
				pick(i)
			}
		}
	})
}

// excess is a sample's level on gray above that of good mirrors, as a share of white.
func (f *stuckFinder) excess(i int, white float32) float32 {
	return f.gray.mean[i]/white - f.grayPOM - (f.grayActive-f.grayPOM)*f.filled[i]
}

// peaks returns the samples on gray that are too bright.
func (f *stuckFinder) peaks() []int {
	// Most samples are below what the dimmest place would allow, and need no closer look.
	dimmest := float32(f.shade.lowest)
	return f.scan(func(x0, y, count int, response float32, pick func(int)) {
		least, start := max(0.9*leakGain*response, 0.03), f.index(x0, y)
		for n, level := range f.gray.mean[start:][:count] {
			if level > least*dimmest+f.grayActive*f.white.mean[start+n]/2 && f.excess(start+n, float32(f.shade.at(x0+n, y))) > least {
				pick(start + n)
			}
		}
	})
}

// enlist adds suspects to a patch. One whose neighbours are all deep is settled at once.
func (f *stuckFinder) enlist(p *patch, suspects []int, departure float32, deep func(x, y, i int) bool, bounds func(x, y int) (low, high float32)) {
	var open []int
	for _, i := range suspects {
		x, y := f.place(i)
		all := f.inner(x, y, 1)
		f.around(x, y, 1, func(x, y, i int) { all = all && deep(x, y, i) })
		if all {
			p.settle(x, y, departure)
		} else {
			open = append(open, i)
		}
	}
	for _, i := range open {
		x, y := f.place(i)
		p.suspect(x, y, bounds)
	}
}

func (f *stuckFinder) solve(t *tile) (readings []reading) {
	const penalty = 0.03
	white, gray := newPatch(&f.grid, t, f.meanKernel(f.whiteShifts)), newPatch(&f.grid, t, f.meanKernel(f.grayShifts))
	defer white.release()
	defer gray.release()
	contrast := float32(f.contrast)

	f.enlist(white, t.suspects[0], -1, func(_, _, i int) bool { return f.white.mean[i] < f.shade.floor }, func(x, y int) (low, high float32) {
		return -1.3 * one(f.Active(x, y)), 2 * one(!f.Active(x, y))
	})
	// The shade is too coarse to follow dust. Each round takes the local level from the
	// samples nearby, allowing for the dark mirrors that the last round found.
	var dimmed [patchSide * patchSide]float32
	local := func(x, y int) float32 {
		const prior = 0.3
		total, weight := prior*float32(f.shade.at(x, y)), float32(prior)
		f.around(x, y, reach, func(x, y, i int) {
			if want := f.ideal(i) + dimmed[white.local(x, y)]; want > 0.55 && f.white.mean[i] > f.shade.floor && f.Active(x, y) {
				total, weight = total+f.white.mean[i]*want, weight+want*want
			}
		})
		return total / weight
	}
	for round := range 3 {
		white.solve(func(x, y, _ int) float32 {
			i, level := f.index(x, y), float32(f.shade.at(x, y))
			if round > 0 {
				level = local(x, y)
			}
			return (f.white.mean[i]/level - f.ideal(i)) / contrast
		}, penalty)
		for _, at := range white.samples {
			dimmed[at] = contrast * white.predict(at, 0.3)
		}
	}

	f.enlist(gray, t.suspects[1], 1, func(x, y, i int) bool { return float64(f.gray.mean[i]) > 0.8*f.shade.at(x, y) }, func(_, _ int) (low, high float32) {
		return 0, 4 // a shadow at the array's edge makes the POM beyond it seem brighter than white
	})
	gray.solve(func(x, y, _ int) float32 { return f.excess(f.index(x, y), local(x, y)) / contrast }, penalty)

	for y := t.y; y < t.y+tileSide; y++ {
		for x := t.x; x < t.x+tileSide; x++ {
			if at := white.local(x, y); white.departure[at] < -traceLoss || gray.departure[at] > leakGain {
				readings = append(readings, reading{f.index(x, y), -white.departure[at], gray.departure[at]})
			}
		}
	}
	return readings
}
