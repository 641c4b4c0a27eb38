package pixeltest

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/pixeltest/internal/detection"
	"github.com/dmdbench/dmdbench/pixeltest/internal/photometry"
	"github.com/dmdbench/dmdbench/pixeltest/internal/signals"
)

// Unlit says what it takes to photograph the screen with no light from the projector.
type Unlit int

const (
	// UnlitNever means that it cannot be done.
	UnlitNever Unlit = iota
	// UnlitByHand means that a person must cover the lens, so it is asked for only if it could change the verdict.
	UnlitByHand
	// UnlitBySwitch means that the lamp can be switched off.
	UnlitBySwitch
)

// maxSuspects is how many mirrors get a second look. With more, the screen or the part is too bad for that to help.
const maxSuspects = 300

// Next returns the shots to take now, for a caller who controls the display. Add all of their photographs
// before calling it again. It returns none when the series is complete, or is known to be unusable.
//
// It adapts the plan to the photographs. The gray shots get the code that this projector needs for a true
// Gray 10, and suspects get a second look. [Analyzer.Plan] then has the series as it was taken.
func (a *Analyzer) Next(unlit Unlit) []Shot {
	opening := slices.IndexFunc(a.steps, func(s step) bool { return s.role == roleAddress })
	switch {
	case a.captureErr != nil:
		return nil
	case a.aimOnly || opening < 0:
	case a.added < opening:
		return slices.Clone(a.plan.Shots[a.added:opening])
	case a.added == opening:
		a.tuneGrays()
	case a.added == len(a.steps):
		for _, s := range a.furtherSteps(unlit) {
			a.plan.Shots = append(a.plan.Shots, s.shot(len(a.steps)))
			a.steps = append(a.steps, s)
			a.wanted++
		}
	}
	return slices.Clone(a.plan.Shots[a.added:a.wanted])
}

func (a *Analyzer) tuneGrays() {
	// Faint decoys give six times the gray's light, which stands clear of the noise that a bench may have.
	gray, decoy := a.bench.projector.Code(photometry.Gray10), a.bench.projector.Code(6*photometry.Gray10)
	for i, s := range a.steps {
		switch {
		case !s.tuned:
			continue
		case s.role == roleDecoys:
			s.spec = fmt.Sprintf("decoys:%d:%d", max(decoy, gray+1), gray)
		case gray == 10:
			s.spec = "gray10"
		default:
			s.spec = fmt.Sprint("gray:", gray)
		}
		if a.steps[i].allows(s.spec, a.part.Array) {
			a.plan.Shots[i] = s.shot(i)
		}
	}
}

// furtherSteps returns the second looks, and after them the unlit shot.
func (a *Analyzer) furtherSteps(unlit Unlit) []step {
	taken := func(r role) bool { return slices.ContainsFunc(a.steps, func(s step) bool { return s.role == r }) }
	if taken(roleUnlit) {
		return nil
	}
	judgement := a.judgement()
	if !taken(roleLook) {
		if looks := a.looks(judgement); looks != nil {
			return looks
		}
	}
	if len(judgement.Unproven) == 0 || unlit == UnlitNever {
		return nil
	}
	if unlit == UnlitByHand && !a.verdictDependsOn(judgement, judgement.Unproven) {
		return nil
	}
	return []step{unlitStep}
}

func (a *Analyzer) looks(judgement detection.Judgement) []step {
	suspects := judgement.Suspects[:min(len(judgement.Suspects), maxSuspects)]
	var steps []step
	for _, mirrors := range detection.PlanLooks(a.grid, suspects, a.series.isSuspect) {
		spec := []string{"mirrors"}
		for _, p := range mirrors {
			spec = append(spec, fmt.Sprintf("%d,%d", p.X, p.Y))
		}
		steps = append(steps, step{role: roleLook, spec: strings.Join(spec, ":")})
	}
	return steps
}

// isSuspect reports whether a mirror has departed more than once, or lies under a bad pixel.
func (s *series) isSuspect(mirror int) bool {
	_, weak := s.weakened[mirror]
	return weak || s.evidence.Errors(mirror) > 1
}

// verdictDependsOn reports whether the part fails, and would not without some of its faulty mirrors.
func (a *Analyzer) verdictDependsOn(judgement detection.Judgement, mirrors []int) bool {
	if len(mirrors) == 0 {
		return false
	}
	all := a.defects(judgement)
	judgement.Marks = maps.Clone(judgement.Marks)
	for _, i := range mirrors {
		delete(judgement.Marks, i)
	}
	fails := func(defects []Defect) bool { return score(a.part, defects, judgement.WrongData).Verdict == dmd.Fail }
	return fails(all) && !fails(a.defects(judgement))
}

// recordLook ignores a look whose controls are not there. Its suspects are then judged as from a folder.
func (a *Analyzer) recordLook(p photo, res *signals.Residuals) {
	numbers := strings.FieldsFunc(p.Spec, func(r rune) bool { return r == ':' || r == ',' || r == ' ' })[1:]
	var lit []int
	for pair := range slices.Chunk(numbers, 2) {
		x, _ := strconv.Atoi(pair[0]) // the spec has been parsed as a pattern
		y, _ := strconv.Atoi(pair[len(pair)-1])
		lit = append(lit, a.grid.Index(x, y))
	}
	maps.Copy(a.series.evidence.LookLevels, detection.ReadLook(lit, detection.FindLit(res, lit)))
}
