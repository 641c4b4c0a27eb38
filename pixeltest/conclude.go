package pixeltest

import (
	"image"
	"math"

	"github.com/dmdbench/dmdbench/dmd"
)

// A stuck mirror reads about 1 and a good one about 0. Readings between are not rounded
// to either: something else is in the way, and the verdict says so.
const (
	faintLoss   = 0.25 // counts only beside a darker mirror, as the rim of a speck
	unclearLoss = 0.38
	darkLoss    = 0.7
	faintGain   = 0.22
	brightGain  = 0.45
)

// mark is what has been decided about a mirror.
type mark uint8

const (
	unmarked mark = iota
	markFaint
	markUnclear
	markDark
	markBright
	markUnstable
	markGlint // too bright on gray, yet not a whole mirror's light
)

func (r reading) mark() mark {
	switch {
	case r.gain > brightGain && r.loss > darkLoss: // it does the opposite of what it is told
		return markUnstable
	case r.gain > brightGain:
		return markBright
	case r.gain > faintGain:
		return markGlint
	case r.loss > darkLoss:
		return markDark
	case r.loss > unclearLoss:
		return markUnclear
	}
	return markFaint
}

// shadow is a group of touching mirrors that lack light.
type shadow struct {
	mirrors              []int
	dark, unclear, faint int
}

// speck reports whether the shadow has a soft rim. Stuck mirrors end sharply on the mirror
// grid, whereas a round speck of any size has a rim whose square outnumbers its inside.
func (s *shadow) speck() bool {
	rim := s.unclear + s.faint
	return s.dark+s.unclear > 0 && 2*rim*rim > s.dark
}

func (g *grid) shadows(readings []reading, marks []mark) (shadows []shadow) {
	visited := make([]bool, len(marks))
	for _, r := range readings {
		var s shadow
		join := func(_, _, i int) {
			if m := marks[i]; !visited[i] && m >= markFaint && m <= markDark {
				visited[i] = true
				s.mirrors = append(s.mirrors, i)
				*[...]*int{&s.faint, &s.unclear, &s.dark}[m-markFaint]++
			}
		}
		join(0, 0, r.mirror)
		for n := 0; n < len(s.mirrors); n++ {
			x, y := g.place(s.mirrors[n])
			g.around(x, y, 1, join)
		}
		if len(s.mirrors) > 0 {
			shadows = append(shadows, s)
		}
	}
	return shadows
}

// conclude scores the series. A part that fails on its certain defects fails, whatever
// else is in doubt; any other part passes only if nothing is.
func (s *series) conclude(p *proof, part *dmd.Part) (Report, *trouble) {
	weak := s.weakened()
	if t := first(s.requireSmooth(p), s.requireDark(p)); t != nil {
		return NewReport(dmd.Inconclusive), t
	}
	finder, readings := s.readMirrors(weak)
	marks := make([]mark, s.size())
	for _, r := range readings {
		marks[r.mirror] = r.mark()
	}
	unstable, disturbed := s.unstable()
	for _, i := range unstable {
		marks[i] = markUnstable
	}
	for _, i := range finder.followers(marks) {
		marks[i] = markUnstable
	}
	var unclear tally
	for _, sh := range s.shadows(readings, marks) {
		if sh.speck() {
			unclear.add(s.point(sh.mirrors[0]))
			for _, i := range sh.mirrors {
				marks[i] = markUnclear
			}
		}
	}
	var defects []Defect
	for i, m := range marks {
		switch m {
		case markDark, markBright, markUnstable:
			x, y := s.place(i)
			defects = append(defects, Defect{x, y, [...]Kind{Dark, Bright, Unstable}[m-markDark]})
		case markGlint:
			unclear.add(s.point(i))
		default:
		}
	}
	r := score(part, defects)
	if r.Verdict == dmd.Fail {
		if unclear.count > 0 {
			r.Warnings = append(r.Warnings, "Mirrors that were neither clearly good nor clearly stuck are not counted: near "+unclear.where()+".")
		}
		return r, nil
	}
	t := first(s.requireAllSeen(p, weak), p.require(gateUnclear, float64(unclear.count),
		"Mirrors near %s are neither clearly good nor clearly stuck, as under a speck of dust. Clean the screen and the part's window there, and test again.", unclear.where()))
	if disturbed != "" {
		t = p.require(gateWrong, 1, "Something disturbed photograph %s, or the one before it: many mirrors changed once and never again. "+
			"Keep hands and insects out of the beam, and test again.", disturbed)
	}
	if t != nil {
		r.Verdict = dmd.Inconclusive
		for i := range r.Checks {
			r.Checks[i].Outcome = dmd.Inconclusive
		}
	}
	return r, t
}

// requireDark looks for a mirror's light in the unlit shot. Subtracting that shot would
// hide a bright mirror, or turn it into a dark one that the limits allow.
func (s *series) requireDark(p *proof) *trouble {
	dimmest := float32(s.shade.at(s.shade.dimmest.X, s.shade.dimmest.Y))
	f := stuckFinder{series: s}
	spots := f.scan(func(x0, y, count int, response float32, pick func(int)) {
		start := s.index(x0, y)
		row := s.unlit[start-(x0+s.POM):][:s.width]
		for n := range count {
			col := x0 + s.POM + n
			if rise := row[col] - row[max(col-2, 2-col)]; rise > response*dimmest/2 {
				if white := max(s.shade.at(x0+n, y), s.shade.peak/2); float64(rise) > 0.7*float64(response)*white {
					pick(start + n)
				}
			}
		}
	})
	if len(spots) == 0 {
		return nil
	}
	return p.require(gateWrong, 1, "The unlit photograph has a spot of light%s, which could hide a bright mirror. "+
		"Check that the lamp goes fully out, and shield the screen from other lights.", near(s.point(spots[0])))
}

// requireAllSeen finds places where the capture could have missed a defect.
func (s *series) requireAllSeen(p *proof, weak []int) *trouble {
	for _, n := range s.nodes {
		if !n.valid || n.residual > 2.5**gateResidual.max {
			return p.require(gateUnclear, 4*windowHalf*windowHalf, "The checkerboard is blurred or out of place%s. "+
				"Check the focus there, and that the screen is flat and clean.", near(image.Pt(int(n.x), int(n.y))))
		}
	}
	for _, i := range weak {
		x, y := s.place(i)
		k, level := s.kernel(x, y, shift{}), s.shade.at(x, y)
		if hidden := sigmas * s.noise.at(level) / level * float64(k.noise) / k.own(); hidden > 0.6 || math.IsNaN(hidden) {
			return p.require(gateUnclear, 1, "Bad camera pixels hide the array%s. Move the camera slightly, or zoom in so that each mirror has more pixels.", near(s.point(i)))
		}
	}
	return nil
}
