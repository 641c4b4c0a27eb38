package pixeltest

import (
	"slices"

	"github.com/dmdbench/dmdbench/dmd"
)

// A stuck mirror reads about 1 and a good one about 0. Readings between are not rounded
// to either: something else is in the way, and the verdict says so.
const (
	traceLoss   = 0.15 // the least that is read at all
	unclearLoss = 0.38
	leakGain    = 0.1
	spillGain   = 0.22 // in place of that beside a bright mirror, whose spill is never quite undone
	brightGain  = 0.45
)

// darkLoss is the least that a dark mirror loses. The smoother the screen, the closer to 1
// it is, and the fewer specks can pass for one.
func (s *series) darkLoss() float32 { return float32(1 - min(max(s.texture+0.02, 0.16), 0.3)) }

// faintLoss is the least that counts as the rim of a speck, beside a darker mirror.
func (s *series) faintLoss() float32 { return float32(min(max(s.texture+0.04, traceLoss), 0.25)) }

// mark is what has been decided about a mirror.
type mark uint8

const (
	unmarked mark = iota
	markFaint
	markUnclear
	markDark
	markBright
	markUnstable
	markGlint // too bright on gray, yet not a whole mirror's light; or barely unsteady
)

func (s *series) mark(r reading) mark {
	darkLoss := s.darkLoss()
	switch {
	case r.gain > brightGain && r.loss > darkLoss: // it does the opposite of what it is told
		return markUnstable
	case r.gain > brightGain:
		return markBright
	case r.gain > spillGain:
		return markGlint
	case r.loss > darkLoss:
		return markDark
	case r.loss > unclearLoss:
		return markUnclear
	case r.loss > s.faintLoss():
		return markFaint
	}
	return unmarked
}

// isSpeck reports whether a group of touching mirrors that lack light has a soft rim. Stuck
// mirrors end sharply on the mirror grid, whereas a speck has a rim along much of its edge.
func (g *grid) isSpeck(mirrors []int, marks []mark) bool {
	var count [markDark + 1]int
	edge := 0
	for _, i := range mirrors {
		count[marks[i]]++
		x, y := g.place(i)
		outer := false
		g.around(x, y, 1, func(x, y, i int) { outer = outer || marks[i] != markDark && g.Active(x, y) })
		if outer && marks[i] == markDark {
			edge++
		}
	}
	return count[markDark]+count[markUnclear] > 0 && 5*(count[markUnclear]+count[markFaint]) > edge
}

// isGlare does the same for a group with too much light, as a reflection of the lamp makes.
func isGlare(mirrors []int, gains map[int]float32) bool {
	rim, whole := 0, 0
	for _, i := range mirrors {
		if gains[i] <= brightGain {
			rim++
		} else if abs32(gains[i]-1) < 0.2 {
			whole++
		}
	}
	return rim >= 3 && 2*whole < len(mirrors)
}

// markMirrors decides what it can of each mirror. It names a shot that was disturbed.
func (s *series) markMirrors() (marks []mark, disturbed string) {
	marks = make([]mark, s.size())
	for _, r := range s.readings {
		marks[r.mirror] = s.mark(r)
	}
	unstable, doubtful, disturbed := s.unstable()
	for _, i := range doubtful {
		if marks[i] < markDark {
			marks[i] = markGlint
		}
	}
	for _, i := range unstable {
		marks[i] = markUnstable
	}
	s.markGlints(marks)
	for _, i := range s.finder.followers(marks) {
		marks[i] = markUnstable
	}
	return marks, disturbed
}

// markGlints finds light on Gray 10 that is too faint or too soft to be that of stuck mirrors.
func (s *series) markGlints(marks []mark) {
	gains := map[int]float32{}
	for _, r := range s.readings {
		if r.gain > leakGain {
			gains[r.mirror] = r.gain
		}
	}
	for _, mirrors := range s.clusters(s.readings, func(i int) bool { return gains[i] > 0 }) {
		lit := slices.ContainsFunc(mirrors, func(i int) bool { return gains[i] > brightGain })
		glare := lit && isGlare(slices.DeleteFunc(slices.Clone(mirrors), func(i int) bool { return marks[i] < markBright || marks[i] == markUnstable }), gains)
		for _, i := range mirrors {
			if glare && marks[i] != markUnstable || !lit && marks[i] < markDark {
				marks[i] = markGlint
			}
		}
	}
}

// collect returns the certain defects, and the places that are neither those nor clearly good.
func (s *series) collect(marks []mark) (defects []Defect, unclear tally) {
	for _, mirrors := range s.clusters(s.readings, func(i int) bool { return marks[i] >= markFaint && marks[i] <= markDark }) {
		if s.isSpeck(mirrors, marks) {
			unclear.add(s.point(mirrors[0]))
			for _, i := range mirrors {
				marks[i] = markUnclear
			}
		}
	}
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
	return defects, unclear
}

// conclude scores the series. A part that fails on its certain defects fails, whatever
// else is in doubt; any other part passes only if nothing is.
func (s *series) conclude(p *proof, part *dmd.Part) (Report, *trouble) {
	marks, disturbed := s.markMirrors()
	var c cover
	var misfit *trouble
	if s.veil != nil {
		c = s.veil.lift(s.finder, s.readings, marks)
		misfit = s.veil.requireFit(p, c)
	}
	defects, unclear := s.collect(marks)
	// Blemishes that have moved look like dark mirrors, so then those are not certain, unless there are far more.
	if certain := slices.DeleteFunc(slices.Clone(defects), func(d Defect) bool { return d.Kind == Dark }); misfit != nil && float64(len(defects)-len(certain)) < maxBlemishes+2*c.mass {
		defects = certain
	}
	r := score(part, defects)
	if r.Verdict == dmd.Fail {
		if unclear.count > 0 {
			r.Warnings = append(r.Warnings, "Mirrors that were neither clearly good nor clearly faulty are not counted: near "+unclear.where()+".")
		}
		if misfit != nil {
			r.Warnings = append(r.Warnings, misfit.reason)
		}
		return r, nil
	}
	t := first(misfit, s.requireAllSeen(p), p.require(gateUnclear, float64(unclear.count),
		"Mirrors near %s are neither clearly good nor clearly faulty, as under a speck of dust. "+
			"Clean the screen and the part's window there, and test again. If the speck stays, run `dmdbench camera calibrate`.", unclear.where()))
	if t == nil && s.veil != nil {
		t = c.requireHarmless(p, &s.grid, part, defects)
	}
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
