package pixeltest

import (
	"errors"
	"fmt"
	"image"
	"math"
	"slices"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/pixeltest/internal/detection"
	"github.com/dmdbench/dmdbench/pixeltest/internal/quality"
)

// maxBlemishes is the most that a survey holds. A screen with more needs cleaning.
const maxBlemishes = 500

// Survey lists the places where a white screen lacks light. That of one part includes the
// part's own dark mirrors. What two good parts have in [Common] belongs to the bench.
type Survey struct {
	Width     int       `json:"width"` // of the photographs
	Height    int       `json:"height"`
	Blemishes []Blemish `json:"blemishes"`
	// Findings are the spots, streaks and dim areas that are too soft or too faint to look like dark mirrors.
	// It is nil in a survey that did not look for them.
	Findings []Finding `json:"findings,omitzero"`
}

// Blemish is one such place. Its sizes are in mirrors.
type Blemish struct {
	U      float64 `json:"u"` // in the photograph
	V      float64 `json:"v"`
	X      float64 `json:"x"` // on the array
	Y      float64 `json:"y"`
	Radius float64 `json:"radius"` // to the centre of its outermost mirror
	// Mass is the light lost, which does not depend on how the blemish lies on the mirror grid.
	Mass float64 `json:"mass"`
	// Depth is the greatest share of one mirror's light that it could take.
	Depth float64 `json:"depth"`
}

// Survey returns the blemishes in the photographs added, or why the capture cannot be trusted.
func (a *Analyzer) Survey() (Survey, error) {
	if cerr := a.requireUsable(a.checks.Clone()); cerr != nil {
		return Survey{}, errors.New(cerr.Reason)
	}
	survey := Survey{Width: a.size.X, Height: a.size.Y, Blemishes: []Blemish{}}
	for _, b := range detection.Survey(a.series.evidence.FirstWhite) {
		survey.Blemishes = append(survey.Blemishes, Blemish(b))
	}
	if n := len(survey.Blemishes); n > maxBlemishes {
		return Survey{}, fmt.Errorf("the white screen has %d dark spots and the limit is %d. "+
			"Clean the screen, and use a good part", n, maxBlemishes)
	}
	findings := a.unevenness(a.judgement())
	survey.Findings = append([]Finding{}, findings[:min(len(findings), maxBlemishes)]...)
	return survey, nil
}

// Common returns the blemishes that two surveys share. The surveys must be of different
// parts, or that part's dark mirrors would be taken for blemishes.
func Common(a, b Survey) (Survey, error) {
	if a.Width != b.Width || a.Height != b.Height {
		return Survey{}, fmt.Errorf("one part was photographed at %dx%d and the other at %dx%d. "+
			"Use the same camera settings for both", a.Width, a.Height, b.Width, b.Height)
	}
	// Parts sit a little differently in the socket, which moves the mirrors under a blemish.
	// A camera that drifts moves the pixels instead. One or the other must have held still.
	const pixelsPerMirror = 2 // near enough for a tolerance
	best := Survey{Width: a.Width, Height: a.Height, Blemishes: []Blemish{}}
	for _, apart := range []func(p, q Blemish) float64{
		func(p, q Blemish) float64 { return math.Hypot(p.U-q.U, p.V-q.V) / pixelsPerMirror },
		func(p, q Blemish) float64 { return math.Hypot(p.X-q.X, p.Y-q.Y) },
	} {
		var shared []Blemish
		for _, q := range b.Blemishes {
			isSame := func(p Blemish) bool {
				return apart(p, q) < 0.7+0.3*min(p.Radius, q.Radius) && max(p.Mass, q.Mass) < 3*min(p.Mass, q.Mass)
			}
			if i := slices.IndexFunc(a.Blemishes, isSame); i >= 0 {
				p := a.Blemishes[i]
				q.Radius = max(p.Radius, q.Radius)
				q.Mass = min(p.Mass, q.Mass)
				q.Depth = max(p.Depth, q.Depth)
				shared = append(shared, q)
			}
		}
		if len(shared) > len(best.Blemishes) {
			best.Blemishes = shared
		}
	}
	if a.Findings != nil && b.Findings != nil {
		best.Findings = []Finding{}
	}
	for _, q := range b.Findings {
		if slices.ContainsFunc(a.Findings, func(p Finding) bool { return p.explains(q) && q.explains(p) }) {
			best.Findings = append(best.Findings, q)
		}
	}
	return best, nil
}

// Discount has the analyzer allow for the bench's blemishes. Call it before adding photographs.
func (a *Analyzer) Discount(bench Survey) error {
	const widest = 200
	impossible := func(b Blemish) bool { return !(b.Radius >= 0 && b.Radius < widest && b.Mass > 0) }
	if len(bench.Blemishes) > maxBlemishes || slices.ContainsFunc(bench.Blemishes, impossible) {
		return errors.New("the calibration is damaged. Run `dmdbench camera calibrate` again")
	}
	a.calibration = &bench
	a.judged = nil
	return nil
}

func (a *Analyzer) calibrationFits() bool {
	return a.size == image.Pt(a.calibration.Width, a.calibration.Height)
}

// blemishes returns the calibration's blemishes in two placings: as if the camera has not moved since then,
// and as if the array has not.
func (a *Analyzer) blemishes() [][]detection.Blemish {
	if a.calibration == nil || !a.calibrationFits() {
		return nil
	}
	var byCamera, byArray []detection.Blemish
	for _, b := range a.calibration.Blemishes {
		byArray = append(byArray, detection.Blemish(b))
		b.X, b.Y = a.series.evidence.FirstWhite.Mesh.MirrorAt(b.U, b.V)
		byCamera = append(byCamera, detection.Blemish(b))
	}
	return [][]detection.Blemish{byCamera, byArray}
}

// requireHarmless scores the part as if the mirrors that blemishes hide were as bad as they could be.
func (a *Analyzer) requireHarmless(
	checks *quality.Checks, judgement detection.Judgement, defects []Defect,
) *quality.CaptureError {
	if a.calibration == nil {
		return nil
	}
	mask := judgement.BlemishMask
	hidden := slices.Compact(slices.Sorted(slices.Values(slices.Concat(mask.Blind, mask.Dim))))
	checks.Note("hidden", float64(len(hidden)), "mirrors")
	for _, worst := range []Kind{Dark, Bright, Unstable} {
		all := slices.Clone(defects)
		for _, i := range hidden {
			x, y := a.grid.Place(i)
			kind := Dark
			if slices.Contains(mask.Blind, i) {
				kind = worst
			}
			all = append(all, Defect{x, y, kind})
		}
		if len(hidden) > 0 && score(a.part, all, judgement.WrongData).Verdict == dmd.Fail {
			return checks.Hidden(a.grid.Tally(hidden))
		}
	}
	return nil
}
