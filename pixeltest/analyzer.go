package pixeltest

import (
	"fmt"
	"image"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/imagefile"
)

type frame = imagefile.Gray

// leastSide is that of the smallest photograph worth looking at.
const leastSide = 32

// Analyzer judges a part from the photographs of a plan. It holds four photographs while
// it learns the bench and two after, so its memory does not grow with the plan.
type Analyzer struct {
	part  *dmd.Part
	plan  Plan
	added int
	proof
	trouble *trouble

	calibration *Survey
	aiming      *aiming // nil unless only the view is being checked

	size image.Point
	seen map[uint32]string // shot names by the fingerprint of their photograph

	// Held until the bench is learnt.
	unlit, white, coarse *frame
	lines                *scanlines

	view   *view
	series *series
}

// NewAnalyzer returns an analyzer for a plan, or an error if the plan does not suit the part.
func NewAnalyzer(part *dmd.Part, plan Plan) (*Analyzer, error) {
	if err := plan.validate(part); err != nil {
		return nil, err
	}
	return (&Analyzer{part: part, plan: plan}).fresh(), nil
}

func (a *Analyzer) fresh() *Analyzer {
	b := &Analyzer{part: a.part, plan: a.plan, calibration: a.calibration, seen: map[uint32]string{}, view: &view{grid: newGrid(a.part.Array)}}
	if a.aiming != nil {
		b.aiming = &aiming{}
	}
	return b
}

// Plan returns the shots that the analyzer wants.
func (a *Analyzer) Plan() Plan { return a.plan }

// Add takes the photograph of the plan's next shot, and reports whether more are wanted.
// None are after the last shot, or once the capture is known to be unusable.
func (a *Analyzer) Add(photo image.Image) (more bool) {
	if a.trouble != nil || a.added == len(a.plan.Shots) {
		return false
	}
	f, shot := imagefile.FromImage(photo), a.plan.Shots[a.added]
	a.added++
	if a.trouble = a.add(shot, f); a.trouble != nil {
		a.release()
	}
	if f != a.unlit && f != a.white && f != a.coarse && !a.series.holds(f) {
		f.Release()
	}
	return a.trouble == nil && a.added < len(a.plan.Shots)
}

func (a *Analyzer) release() {
	for _, f := range []*frame{a.unlit, a.white, a.coarse} {
		if !a.series.holds(f) {
			f.Release()
		}
	}
	a.unlit, a.white, a.coarse, a.lines = nil, nil, nil, nil
}

func (a *Analyzer) add(shot Shot, f *frame) *trouble {
	if t := a.admit(shot, f); t != nil {
		return t
	}
	v := a.view
	switch {
	case !shot.Light:
		a.unlit = f
		return nil
	case a.series != nil:
		v.tone.apply(f)
		v.bad.repair(f)
		return a.series.add(&a.proof, shot, f)
	case shot.Spec == specWhite:
		a.white = f
		return a.expose(shot)
	case shot.Spec == specCoarse:
		a.coarse = f
		return a.register(shot)
	case shot.Spec == specFine:
		return a.learn(shot, f)
	}
	a.lines.addCode(shot.Name, f)
	return nil
}

// admit checks what can be checked of a photograph without knowing the bench.
func (a *Analyzer) admit(shot Shot, f *frame) *trouble {
	size := f.Bounds().Size()
	if a.added == 1 {
		a.size = size
	}
	if min(size.X, size.Y) < leastSide {
		return a.require(gateSampling, 0, "Photograph %s has only %dx%d pixels. Set the camera to its full resolution.", shot.Name, size.X, size.Y)
	}
	if size != a.size {
		return a.require(gateWrong, 1, "Photograph %s is %dx%d but the first is %dx%d. Keep the camera's resolution and orientation the same throughout.",
			shot.Name, size.X, size.Y, a.size.X, a.size.Y)
	}
	// Two exposures never match to the last bit. The first two are left to the check
	// for light, which has the better remedy for a camera that sees nothing.
	sum := fingerprint(f)
	if twin, repeated := a.seen[sum]; repeated && a.added > 2 {
		return a.wrongFrame(shot.Name, "it is identical to "+twin)
	}
	a.seen[sum] = shot.Name
	if shot.Spec == specWhite && a.series != nil {
		return a.requireUnclipped(shot.Name, f, a.view.exposure)
	}
	return nil
}

func (a *Analyzer) expose(shot Shot) *trouble {
	e := measureExposure(a.unlit, a.white)
	if a.noteExposure(a.white, e); a.aiming != nil {
		a.aiming.sketch = newSketch(shot.Name, a.white, e)
	}
	if t := a.requireLight(shot.Name, e); t != nil {
		return t
	}
	a.view.exposure = e
	a.lines = newScanlines(a.unlit, a.white, e.signal)
	return a.tolerate(a.requireUnclipped(shot.Name, a.white, e))
}

// register finds the mirrors in the picture: roughly from the Gray code, which cannot
// mistake one cell for another, then finely from the checkerboard.
func (a *Analyzer) register(shot Shot) *trouble {
	v := a.view
	rough, t := a.lines.locate(&a.proof, v.Array)
	if t != nil {
		return t
	}
	v.tone = newTone(v.exposure, 1)
	for _, f := range []*frame{a.unlit, a.white, a.coarse} {
		v.tone.apply(f)
	}
	if t := v.register(&a.proof, shot.Name, rough, a.coarse, a.unlit); t != nil {
		return t
	}
	if t := a.tolerate(v.requireGeometry(&a.proof)...); t != nil {
		return t
	}
	if gamma := v.measureGamma(a.coarse); gamma != 1 {
		for _, f := range []*frame{a.unlit, a.white, a.coarse} {
			v.tone.regamma(gamma).apply(f)
		}
		v.tone = newTone(v.exposure, gamma)
	}
	return nil
}

// learn completes the view from the one-mirror checkerboard, and starts the series.
func (a *Analyzer) learn(shot Shot, fine *frame) *trouble {
	defer a.release()
	v := a.view
	v.tone.apply(fine)
	if t := v.measureFocus(&a.proof, shot.Name, a.coarse, fine, a.unlit); t != nil || a.aiming != nil {
		return t
	}
	if t := v.findBadPixels(&a.proof, a.unlit, a.white); t != nil {
		return t
	}
	for _, f := range []*frame{a.unlit, a.white, fine} {
		v.bad.repair(f)
	}
	var t *trouble
	if a.series, t = newSeries(&a.proof, v, a.plan.Shots[1].Name, a.unlit, a.white); t != nil {
		return t
	}
	a.series.veil = newVeil(v, a.calibration)
	return a.series.add(&a.proof, shot, fine)
}

// unfinished returns the trouble that ended the capture early, if any.
func (a *Analyzer) unfinished() *trouble {
	if a.trouble == nil && a.added < len(a.plan.Shots) {
		return troublef("Only %d of the %d shots were taken. Test again.", a.added, len(a.plan.Shots))
	}
	return a.trouble
}

// examine makes the last checks of the capture, and reads the mirrors once.
func (a *Analyzer) examine() *trouble {
	if t := a.unfinished(); t != nil {
		return t
	}
	if a.aiming != nil {
		return troublef("Only the camera's aim was checked.")
	}
	if s := a.series; s.finder == nil {
		a.passes(gateWrong, 0)
		if a.trouble = first(s.requireSmooth(&a.proof), s.requireDark(&a.proof)); a.trouble == nil {
			s.readMirrors()
		}
	}
	return a.trouble
}

// Report returns the verdict on the photographs added. It is inconclusive if the capture
// has a fault, or if any shot is missing.
func (a *Analyzer) Report() Report {
	r, t := NewReport(dmd.Inconclusive), a.examine()
	if t == nil {
		r, t = a.series.conclude(&a.proof, a.part)
		r.Catch = a.plan.Catch()
		a.note("shots_watched", float64(a.plan.watched()), "shots")
	}
	if t != nil {
		r.Reasons = append(r.Reasons, t.reason)
	}
	r.Checks = append(r.Checks, a.checks...)
	return r
}

func near(p image.Point) string { return fmt.Sprintf(" near mirror (%d, %d)", p.X, p.Y) }
