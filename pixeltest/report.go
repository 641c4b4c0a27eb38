package pixeltest

import (
	"cmp"
	"fmt"
	"image"
	"slices"
	"strings"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/pixeltest/internal/detection"
	"github.com/dmdbench/dmdbench/pixeltest/internal/fit"
	"github.com/dmdbench/dmdbench/pixeltest/internal/photometry"
	"github.com/dmdbench/dmdbench/pixeltest/internal/quality"
)

var markKinds = map[detection.Mark]Kind{detection.Dark: Dark, detection.Bright: Bright, detection.Unstable: Unstable}

// requireUsable returns why the mirrors cannot be judged, if they cannot.
func (a *Analyzer) requireUsable(checks *quality.Checks) *quality.CaptureError {
	if cerr := a.unfinished(); cerr != nil {
		return cerr
	}
	if a.aimOnly {
		return quality.Errorf("Only the camera's aim was checked.")
	}
	return a.requireDecoys(checks)
}

// requireDecoys names noise on the gray screens as the cause of missed decoys, if there is too much of it.
func (a *Analyzer) requireDecoys(checks *quality.Checks) *quality.CaptureError {
	missed := checks.Decoys(a.grid, a.series.decoys, func(mirror int) bool {
		return a.series.isSuspect(mirror) || a.judgement().Marks[mirror] == detection.Unstable
	})
	if missed == nil {
		return nil
	}
	return cmp.Or(a.requireGraySeen(checks), missed)
}

// cachedJudgement is a judgement, and how many shots and settled mirrors it took in.
type cachedJudgement struct {
	detection.Judgement
	shots, settled int
}

// judgement is cached until a shot is added or a mirror is settled. Callers must not change it.
func (a *Analyzer) judgement() detection.Judgement {
	if a.judged == nil || a.judged.shots != a.added || a.judged.settled != len(a.settled) {
		a.judged = &cachedJudgement{a.classify(), a.added, len(a.settled)}
	}
	return a.judged.Judgement
}

func (a *Analyzer) classify() detection.Judgement {
	defer a.times.start(stageDetection)()
	evidence := a.series.evidence
	evidence.Blemishes = a.blemishes()
	evidence.LastMesh = a.series.mesh
	judgement := detection.Judge(evidence)
	for _, s := range a.settled {
		i := a.grid.Index(s.X, s.Y)
		delete(judgement.Marks, i)
		for mark, kind := range markKinds {
			if kind == s.Kind {
				judgement.Marks[i] = mark
			}
		}
	}
	return judgement
}

func (a *Analyzer) defects(judgement detection.Judgement) []Defect {
	var defects []Defect
	for _, i := range judgement.With(detection.Dark, detection.Bright, detection.Unstable) {
		x, y := a.grid.Place(i)
		defects = append(defects, Defect{x, y, markKinds[judgement.Marks[i]]})
	}
	return defects
}

// Report returns the verdict on the photographs added. It is inconclusive if the capture
// has a fault, or if any shot is missing.
func (a *Analyzer) Report() Report {
	checks := a.checks.Clone()
	report := NewReport(dmd.Inconclusive)
	captureErr := a.requireUsable(checks)
	if captureErr == nil {
		report, captureErr = a.conclude(checks)
		report.Catch = a.plan.Catch()
		report.Warnings = append(report.Warnings, a.noteMethod(checks)...)
		report.Settled = slices.Clone(a.settled)
	}
	if captureErr != nil {
		report.Verdict = dmd.Inconclusive
		report.Reasons = append(report.Reasons, captureErr.Reason)
		for i := range report.Checks {
			report.Checks[i].Outcome = dmd.Inconclusive
		}
	}
	report.Checks = append(report.Checks, checks.List...)
	return report
}

// conclude scores the series. A part that fails on its certain defects fails, whatever
// else is in doubt; any other part passes only if nothing is.
func (a *Analyzer) conclude(checks *quality.Checks) (Report, *quality.CaptureError) {
	s := a.series
	judgement := a.judgement()
	defects := a.defects(judgement)
	var misfit *quality.CaptureError
	if a.calibration != nil {
		misfit = checks.Calibration(a.calibrationFits(), judgement.BlemishMask)
	}
	// Blemishes that have moved look like dark mirrors. So dark mirrors are then not certain, unless there are
	// far more of them than the blemishes could explain.
	dark := len(judgement.With(detection.Dark))
	if misfit != nil && float64(dark) < maxBlemishes+2*judgement.BlemishMask.Mass {
		defects = slices.DeleteFunc(defects, func(d Defect) bool { return d.Kind == Dark })
	}
	report := score(a.part, slices.Clone(defects), judgement.WrongData)
	calibrated := a.calibration != nil && a.calibration.Findings != nil && misfit == nil
	uneven := a.addBlemishes(&report, a.findingsOfPart(judgement), calibrated)
	if report.Verdict != dmd.Fail {
		captureErr := cmp.Or(misfit, a.requireGraySeen(checks),
			checks.AllSeen(a.bench.registration, s.weakened, s.noise),
			checks.NoneUnclear(a.grid, judgement, s.evidence.DarkResponse.Texture))
		return report, cmp.Or(captureErr, a.requireHarmless(checks, judgement, defects), uneven)
	}
	if unclear := a.grid.Tally(judgement.With(detection.UnclearMarks...)); unclear.Count > 0 {
		report.Warnings = append(report.Warnings,
			"Mirrors that were neither clearly good nor clearly faulty are not counted: near "+unclear.Where()+".")
	}
	if misfit != nil {
		report.Warnings = append(report.Warnings, misfit.Reason)
	}
	report.Warnings = append(report.Warnings, a.caveats(judgement)...)
	return report, nil
}

// caveats name what else could have given the mirrors that a failure depends on.
func (a *Analyzer) caveats(judgement detection.Judgement) (warnings []string) {
	evidence := &a.series.evidence
	seenOnce := slices.DeleteFunc(judgement.With(detection.Unstable), func(i int) bool {
		return evidence.Errors(i) != 1
	})
	neverLit := slices.DeleteFunc(judgement.With(detection.Dark), func(i int) bool {
		_, looked := evidence.LookLevels[i]
		return looked || a.calibration != nil
	})
	for _, caveat := range []struct {
		mirrors []int
		format  string
	}{
		{judgement.Unproven, "The lens was never covered, " +
			"so a small spot of light from the room would look like the bright mirrors near %s. " +
			"Cover it, and check that they go out."},
		{seenOnce, "The unstable mirrors near %s were wrong in only one shot. An insect, or a cosmic ray in the camera, " +
			"can look the same. Test again with more repeats before you return the part."},
		{neverLit, "A sharp speck on the screen would look like the dark mirrors near %s. " +
			"Check that the screen is clean there, or run `dmdbench camera calibrate`."},
	} {
		if len(caveat.mirrors) <= maxSuspects && a.verdictDependsOn(judgement, caveat.mirrors) {
			warnings = append(warnings, fmt.Sprintf(caveat.format, a.grid.Tally(caveat.mirrors).Where()))
		}
	}
	return warnings
}

// grayNoise10 is the light that could be hidden on Gray 10, in multiples of it, or 0 if no gray could be measured.
func (s *series) grayNoise10() float64 {
	return fit.MedianOr(slices.Clone(s.grayNoise), 0) / photometry.Gray10
}

func (a *Analyzer) requireGraySeen(checks *quality.Checks) *quality.CaptureError {
	if !a.bench.hasRamps { // such a plan has no long exposures, so this is only a warning
		return nil
	}
	return checks.GrayNoise(a.series.grayNoise10())
}

// noteMethod records how the mirrors were watched, and returns warnings for what that leaves unchecked.
func (a *Analyzer) noteMethod(checks *quality.Checks) (warnings []string) {
	s := a.series
	checks.Note("shots_watched", float64(watched(a.steps)), "shots")
	if a.bench.hasRamps {
		first := slices.IndexFunc(a.steps, func(s step) bool { return s.role == roleGray })
		pattern, _ := a.plan.Pattern(a.plan.Shots[first]) // the plan has been checked
		code := pattern.Level(0, 0)
		checks.Note("gray_code", float64(code), "")
		checks.Note("gray_level", 100*a.bench.projector[code], "% of white")
	} else {
		warnings = append(warnings, "This series follows a plan of format 1, which has no decoys and few address patterns. "+
			"A camera that corrects pixels could hide a faulty mirror. Export a new plan for the next part.")
	}
	if s.blackGray {
		warnings = append(warnings, "Gray 10 came out black, as it does through a projector's gamma or limited-range video. "+
			"Bright mirrors still show on it, but this is not the gray that the datasheet specifies.")
	}
	const warnAbove = 1.25 // times Gray 10
	if noise := s.grayNoise10(); noise > warnAbove {
		warnings = append(warnings, fmt.Sprintf(
			"On Gray 10, noise could hide a mirror that gives up to %.1f times its neighbours' light. "+
				"Expose the dark shots longer to find mirrors that are twice as bright.",
			1+noise))
	}
	if len(a.settled) > 0 {
		warnings = append(warnings, "The camera left mirrors in doubt, "+
			"and a person settled them by eye: "+describeSettled(a.settled)+".")
	}
	return warnings
}

// Settled is a mirror that the camera left in doubt and a person judged.
type Settled struct {
	X int `json:"x"`
	Y int `json:"y"`
	// Kind is empty for a good mirror.
	Kind Kind `json:"kind,omitempty"`
}

func describeSettled(settled []Settled) string {
	var words []string
	for _, s := range settled {
		words = append(words, fmt.Sprintf("(%d, %d) %s", s.X, s.Y, cmp.Or(s.Kind, "good")))
	}
	return strings.Join(words, ", ")
}

// maxUnclear is how many mirrors a person is asked about. With more, the bench must be fixed.
const maxUnclear = 20

// Unclear returns the mirrors in doubt, if nothing else prevents a verdict and there are few
// enough for a person to look at. Each has the kind of defect that it may be.
func (a *Analyzer) Unclear() []Defect {
	if a.requireUsable(a.checks.Clone()) != nil || a.Report().Verdict != dmd.Inconclusive {
		return nil
	}
	suspected := map[detection.Mark]Kind{
		detection.Dim: Dark, detection.Marginal: Unstable, detection.Stray: Bright, detection.EdgeDrift: Unstable,
	}
	judgement := a.judgement()
	trial := *a
	mirrors := judgement.With(detection.UnclearMarks...)
	if len(mirrors) > maxUnclear || judgement.DisturbedShot != "" {
		return nil
	}
	var unclear []Defect
	trial.settled = slices.Clone(a.settled)
	for _, i := range mirrors {
		x, y := a.grid.Place(i)
		unclear = append(unclear, Defect{x, y, suspected[judgement.Marks[i]]})
		trial.settled = append(trial.settled, Settled{X: x, Y: y})
	}
	if trial.Report().Verdict != dmd.Pass {
		return nil
	}
	return unclear
}

// Settle records a person's judgement of one of [Analyzer.Unclear]. It refuses any other mirror, so
// that no defect which the camera is sure of can be cleared by hand.
func (a *Analyzer) Settle(s Settled) error {
	isJudged := a.requireUsable(a.checks.Clone()) == nil && a.grid.Contains(s.X, s.Y)
	if !isJudged || !slices.Contains(detection.UnclearMarks, a.judgement().Marks[a.grid.Index(s.X, s.Y)]) {
		return fmt.Errorf("the mirror at %v is not in doubt", image.Pt(s.X, s.Y))
	}
	if s.Kind != "" {
		if err := Defect(s).validate(a.part.Array); err != nil {
			return err
		}
	}
	a.settled = append(a.settled, s)
	return nil
}
