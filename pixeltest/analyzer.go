package pixeltest

import (
	"image"
	"slices"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/imagefile"
	"github.com/dmdbench/dmdbench/pixeltest/internal/grid"
	"github.com/dmdbench/dmdbench/pixeltest/internal/photometry"
	"github.com/dmdbench/dmdbench/pixeltest/internal/quality"
)

type frame = imagefile.Gray

// photo is a shot that has been taken.
type photo struct {
	Shot
	step
	number int // in the plan
	frame  *frame
	// reread, if set, reads the frame from its file again, so that it need not stay in memory.
	reread func() (*frame, error)
}

// Analyzer judges a part from the photographs of a plan. It passes each to the optical stages in turn and
// keeps what they return. It holds the opening photographs until it has measured the bench, and two
// after that, so its memory does not grow with the plan.
type Analyzer struct {
	part  *dmd.Part
	grid  grid.Grid
	plan  Plan
	steps []step
	// wanted is how many of the plan's shots are to be taken, and added is how many have been.
	wanted, added int

	calibration *Survey
	aimOnly     bool
	// tolerated are the errors that were passed over while aiming.
	tolerated []*quality.CaptureError
	// settled are the mirrors that a person has judged.
	settled []Settled
	judged  *cachedJudgement

	checks     *quality.Checks
	captureErr *quality.CaptureError
	times      stageTimes
	size       image.Point
	seen       map[uint32]string // shot names by the fingerprint of their photograph

	opening opening
	bench   bench
	series  *series // nil until the bench is measured
}

// NewAnalyzer returns an analyzer for a plan, or an error if the plan does not suit the part.
func NewAnalyzer(part *dmd.Part, plan Plan) (*Analyzer, error) {
	steps, err := plan.validate(part)
	if err != nil {
		return nil, err
	}
	plan.Shots = slices.Clone(plan.Shots)
	return (&Analyzer{part: part, plan: plan, steps: steps, wanted: len(steps)}).withoutPhotos(), nil
}

// withoutPhotos returns an analyzer with the same settings and no photographs.
func (a *Analyzer) withoutPhotos() *Analyzer {
	return &Analyzer{
		part: a.part, grid: grid.New(a.part.Array), plan: a.plan, steps: a.steps, wanted: a.wanted,
		calibration: a.calibration, aimOnly: a.aimOnly,
		checks: &quality.Checks{}, seen: map[uint32]string{},
	}
}

// Plan returns the shots that the analyzer wants. [Analyzer.Next] may change those not yet taken, and add more.
func (a *Analyzer) Plan() Plan {
	plan := a.plan
	plan.Shots = slices.Clone(plan.Shots[:a.wanted])
	return plan
}

// Add takes the photograph of the plan's next shot, and reports whether more are wanted.
// None are after the last shot, or once the capture is known to be unusable.
func (a *Analyzer) Add(picture image.Image) (more bool) {
	return a.add(imagefile.FromImage(picture), nil)
}

func (a *Analyzer) add(f *frame, reread func() (*frame, error)) (more bool) {
	if a.captureErr != nil || a.added == a.wanted {
		return false
	}
	p := photo{Shot: a.plan.Shots[a.added], step: a.steps[a.added], number: a.added, frame: f, reread: reread}
	a.added++
	a.captureErr = a.checkPhoto(p)
	switch {
	case a.captureErr != nil:
	case a.series == nil:
		a.captureErr = a.addOpening(p)
	default:
		a.captureErr = a.addToSeries(p)
	}
	if a.captureErr != nil {
		a.opening = opening{}
	}
	return a.captureErr == nil && a.added < a.wanted
}

// checkPhoto checks what can be checked of a photograph without knowing the bench.
func (a *Analyzer) checkPhoto(p photo) *quality.CaptureError {
	defer a.times.start(stageQuality)()
	if a.added == 1 {
		a.size = p.frame.Bounds().Size()
	}
	if cerr := a.checks.Size(p.Name, p.frame.Bounds().Size(), a.size); cerr != nil {
		return cerr
	}
	// Two real photographs never match to the last bit. The first two are left to the check
	// for light, which has the better remedy for a camera that sees nothing.
	sum := photometry.Fingerprint(p.frame)
	if twin, repeated := a.seen[sum]; repeated && sum != 0 && a.added > 2 {
		return a.checks.WrongFrame(p.Name, "it is identical to "+twin)
	}
	a.seen[sum] = p.Name
	if p.role == roleWhite && a.series != nil {
		return a.checks.Unclipped(p.Name, photometry.Clipped(p.frame, a.bench.rawExposure))
	}
	return nil
}

// unfinished returns the error that ended the capture early, if any.
func (a *Analyzer) unfinished() *quality.CaptureError {
	if a.captureErr == nil && a.added < a.wanted {
		return quality.Errorf("Only %d of the %d shots were taken. Test again.", a.added, a.wanted)
	}
	return a.captureErr
}
