package pixeltest

import "math"

// checkerShot is a one-mirror checkerboard. It catches a mirror that works on a flat
// screen but follows its neighbours instead of its own memory cell.
type checkerShot struct {
	levels  []float32 // scaled to average half of white
	by      shift
	inverse bool
}

func (c *checkerShot) on(x, y int) bool { return ((x+y)&1 == 0) != c.inverse }

func (s *series) addChecker(p *proof, shot Shot, f *frame, by shift, gain float64) *trouble {
	inverse := shot.Spec == specFineInverse
	by, inPhase, amplitude := s.checkerWaves(fineWave, f, by, inverse)
	blur := s.blur.at(s.Columns/2, s.Rows/2)
	if !(inPhase > 0.2 && amplitude > 0.1*math.Exp(-math.Pi*math.Pi*blur*blur)) {
		return p.wrongFrame(shot.Name, "the fine checkerboard is missing or inverted")
	}
	s.checkers = append(s.checkers, checkerShot{s.plane(f, by, gain), by, inverse})
	return nil
}

// followers returns the mirrors that are plainly in the wrong state in a checkerboard,
// apart from those near a mirror that is already marked.
func (f *stuckFinder) followers(marks []mark) (mirrors []int) {
	for _, c := range f.checkers {
		// departure is how far a mirror seems to be toward the wrong state, from 0 to 1.
		departure := func(x, y int) (share, sample float32) {
			i, k := f.index(x, y), f.kernel(x, y, c.by)
			lit := k.sum(func(dx, dy int) float32 { return one(f.Active(x+dx, y+dy) && c.on(x+dx, y+dy)) })
			white := f.white.mean[i] / f.ideal(i)
			off := c.levels[i]/white - 0.5 - float32(f.contrast)*(lit-0.5)
			sample = off * (1 - 2*one(c.on(x, y)))
			// A bad pixel's stand-ins see the neighbours, which are in the other state.
			if f.isWeak(x, y, &k) || float64(sample*white) < sigmas*f.noise.at(float64(white))*float64(k.noise) {
				return 0, 0
			}
			return sample / float32(k.own()*f.contrast), sample
		}
		suspects := f.scan(func(x0, y, count int, response float32, pick func(int)) {
			if y < 0 || y >= f.Rows {
				return
			}
			// A good mirror is on its own side of a half. A wrong one crosses over.
			from, to := max(x0, 0), min(x0+count, f.Columns)
			start, sign := f.index(from, y), 1-2*one(c.on(from, y))
			for n := range to - from {
				if white := f.white.mean[start+n]; sign*(c.levels[start+n]-white/2) > 0.2*response*white && white > f.shade.floor {
					pick(start + n)
				}
				sign = -sign
			}
		})
		for _, i := range suspects {
			x, y := f.place(i)
			alone := true
			f.around(x, y, reach, func(_, _, i int) { alone = alone && marks[i] == unmarked })
			if !alone {
				continue
			}
			share, sample := departure(x, y)
			f.around(x, y, 1, func(nx, ny, _ int) {
				if share > 0.7 && f.Active(nx, ny) {
					_, other := departure(nx, ny)
					alone = alone && other < 1.5*sample
				}
			})
			if share > 0.7 && alone {
				mirrors = append(mirrors, i)
			}
		}
	}
	return mirrors
}
