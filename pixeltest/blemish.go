package pixeltest

import (
	"cmp"
	"fmt"
	"image"
	"math"
	"slices"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/pixeltest/internal/detection"
	"github.com/dmdbench/dmdbench/pixeltest/internal/evenness"
	"github.com/dmdbench/dmdbench/pixeltest/internal/grid"
	"github.com/dmdbench/dmdbench/pixeltest/internal/quality"
	"github.com/dmdbench/dmdbench/pixeltest/internal/signals"
)

// The least contrasts that are reported. They are our choice, since the datasheets give none.
const (
	minDarkContrast  = 0.04 // on white
	minLightContrast = 0.1  // on Gray 10
)

// streakLength is how many times longer than wide a blemish must be to count as a streak.
const streakLength = 4

// blemishKinds are counted by the house limit blemishes. The other kinds with no defects are counted by dim_areas.
var blemishKinds = []FindingKind{DarkSpot, LightSpot, DarkStreak, LightStreak}

// addGray keeps the least light that each cell has had on a dark gray, which leaves out passing bands.
func (s *series) addGray(res *signals.Residuals) {
	cells := evenness.Cells(res.Grid, func(out []float32, x, y int) {
		for i, residual := range res.Plane[res.Index(x, y):][:len(out)] {
			out[i] = 1 + residual/res.Picture.Duty
		}
	})
	for i, level := range s.grayCells.Values {
		cells.Values[i] = min(cells.Values[i], level)
	}
	s.grayCells = cells
}

// addWhite takes what the first white shot shows of blemishes and dim areas.
func (s *series) addWhite(res *signals.Residuals) {
	s.whiteCells = evenness.Cells(res.Grid, func(out []float32, x, y int) {
		start := res.Index(x, y)
		for i := range out {
			out[i] = (1 + res.Plane[start+i]) / res.Smooth[start+i]
		}
	})
	s.dimLines = evenness.DimLines(res.Grid, res.Plane, minDarkContrast)
	s.dips = detection.Dips(res)
	// Areas that lack about half of their light have these contrasts, once the blur and the cells have softened them.
	const shallowest, deepest, rim = -0.22, -0.55, grid.CellSide
	for _, p := range slices.Concat(evenness.Patches(res.Grid, s.whiteCells, -minDarkContrast), s.dimLines) {
		if p.Contrast < shallowest && p.Contrast > deepest {
			s.evidence.DimAreas = append(s.evidence.DimAreas, p.Bounds.Inset(-rim))
		}
	}
}

// unevenness returns the blemishes and dim areas, of the part and of the bench alike, the strongest first.
func (a *Analyzer) unevenness(judgement detection.Judgement) (findings []Finding) {
	s := a.series
	var faulty []image.Point
	for _, i := range judgement.With(detection.Dark, detection.Bright, detection.Unstable) {
		faulty = append(faulty, a.grid.Point(i))
	}
	white := evenness.Without(s.whiteCells, faulty)
	for _, p := range evenness.Patches(a.grid, white, -minDarkContrast) {
		findings = append(findings, patchFinding(p, DarkSpot, DarkStreak))
	}
	if s.grayCells.Values != nil {
		for _, p := range evenness.Patches(a.grid, evenness.Without(s.grayCells, faulty), minLightContrast) {
			p.Sharp = false
			// Gray is measured against white, so it can seem light where white is dark.
			f := patchFinding(p, LightSpot, LightStreak)
			if !slices.ContainsFunc(findings, func(dark Finding) bool { return dark.Contrast < 0 && overlap(f, dark) > 0.5 }) {
				findings = append(findings, f)
			}
		}
	}
	findings = a.addDimLines(findings, judgement)
	findings = a.addDimMirrors(findings, judgement)
	slices.SortStableFunc(findings, func(p, q Finding) int {
		return cmp.Compare(math.Abs(q.Contrast), math.Abs(p.Contrast))
	})
	return findings
}

func patchFinding(p evenness.Patch, spot, streak FindingKind) Finding {
	f := newFinding(spot, p.Bounds)
	f.Contrast = math.Round(1000*p.Contrast) / 1000
	switch {
	case p.Sharp && f.Height == 1:
		f.Kind = DimRow
	case p.Sharp && f.Width == 1:
		f.Kind = DimColumn
	case p.Sharp:
		f.Kind = DimBlock
	case max(f.Width, f.Height) >= streakLength*min(f.Width, f.Height):
		f.Kind = streak
	}
	return f
}

// addDimLines leaves out the lines of defects and the rims of wide findings. A narrow finding along a
// dim line is that line, as the cells saw it.
func (a *Analyzer) addDimLines(findings []Finding, judgement detection.Judgement) []Finding {
	var lines []Finding
	for _, p := range a.series.dimLines {
		line := patchFinding(p, DarkSpot, DarkStreak)
		isWide := func(f Finding) bool { return min(f.Width, f.Height) > grid.CellSide }
		explained := slices.ContainsFunc(findings, func(f Finding) bool { return isWide(f) && overlap(line, f) > 0.4 })
		if explained || 2*faultyWithin(&a.grid, judgement, p.Bounds.Inset(-2)) > max(line.Width, line.Height) {
			continue
		}
		findings = slices.DeleteFunc(findings, func(f Finding) bool {
			return f.Contrast < 0 && !isWide(f) && f.Bounds().Overlaps(p.Bounds)
		})
		lines = append(lines, line)
	}
	return append(findings, lines...)
}

// addDimMirrors adds the small dips on white that are not defects, and not part of a larger finding.
func (a *Analyzer) addDimMirrors(findings []Finding, judgement detection.Judgement) []Finding {
	const rim = grid.CellSide // mirrors that a finding's bounds may fall short by
	const maxLoss = 0.55      // a half, as measured; a mirror that lacks more is dark or unclear
	larger := len(findings)
	for _, dip := range a.series.dips[:min(len(a.series.dips), maxBlemishes)] {
		near := func(f Finding) bool { return f.Bounds().Inset(-rim).Overlaps(dip.Bounds) }
		if dip.Loss > maxLoss || slices.ContainsFunc(findings[:larger], near) {
			continue
		}
		if faultyWithin(&a.grid, judgement, dip.Bounds.Inset(-2)) > 0 {
			continue
		}
		f := patchFinding(evenness.Patch{Bounds: dip.Bounds, Contrast: -dip.Loss, Sharp: true}, DarkSpot, DarkStreak)
		if f.Width*f.Height == 1 {
			f.Kind = DimMirror
		}
		findings = append(findings, f)
	}
	return findings
}

// faultyWithin counts the defects in an area.
func faultyWithin(g *grid.Grid, judgement detection.Judgement, area image.Rectangle) (count int) {
	for y := area.Min.Y; y < area.Max.Y; y++ {
		for x := area.Min.X; x < area.Max.X; x++ {
			if g.Contains(x, y) && markKinds[judgement.Marks[g.Index(x, y)]] != "" {
				count++
			}
		}
	}
	return count
}

// overlap returns the share of a finding that lies within another.
func overlap(f, other Finding) float64 {
	shared := f.Bounds().Intersect(other.Bounds()).Size()
	return float64(shared.X*shared.Y) / float64(max(f.Width*f.Height, 1))
}

// explains reports whether a finding on the bench accounts for one on a part.
func (f Finding) explains(seen Finding) bool {
	// Parts sit a little differently in the socket, and sizes are measured in cells.
	const slack, stronger = grid.CellSide, 1.5
	ratio := seen.Contrast / f.Contrast
	return ratio > 0 && ratio < stronger && overlap(seen, newFinding(f.Kind, f.Bounds().Inset(-slack))) > 0.8
}

// findingsOfPart returns the blemishes and dim areas that the calibration does not have.
func (a *Analyzer) findingsOfPart(judgement detection.Judgement) []Finding {
	findings := a.unevenness(judgement)
	if a.calibration == nil || !a.calibrationFits() {
		return findings
	}
	specks := slices.Concat(a.blemishes()...)
	return slices.DeleteFunc(findings, func(f Finding) bool {
		underSpeck := func(b detection.Blemish) bool {
			reach := int(b.Radius) + 2
			isNear := image.Pt(int(b.X), int(b.Y)).In(f.Bounds().Inset(-reach))
			return f.Contrast < 0 && isNear && max(f.Width, f.Height) <= 4*reach
		}
		onBench := func(bench Finding) bool { return bench.explains(f) }
		return slices.ContainsFunc(specks, underSpeck) || slices.ContainsFunc(a.calibration.Findings, onBench)
	})
}

// addBlemishes reports them, and scores them if house limits ask. With no calibration they may be the
// bench's, so they cannot fail a part.
func (a *Analyzer) addBlemishes(r *Report, findings []Finding, calibrated bool) *quality.CaptureError {
	r.Findings = append(r.Findings, findings[:min(len(findings), maxFindings)]...)
	counted := map[string][]Finding{}
	for _, f := range findings {
		name := "dim_areas"
		if slices.Contains(blemishKinds, f.Kind) {
			name = "blemishes"
		}
		counted[name] = append(counted[name], f)
	}
	var captureErr *quality.CaptureError
	for _, l := range a.part.Limits() {
		if !slices.Contains(findingLimits, l.Name) {
			continue
		}
		found := counted[l.Name]
		c := dmd.Check{Name: l.Name, Value: float64(len(found)), Max: new(float64(l.Max)), Unit: "findings", Source: l.Source}
		c = c.Judge(dmd.Fail)
		reason := fmt.Sprintf("The check %s counts %d: %s; the limit is %d (%s).",
			l.Name, len(found), listFindings(found), l.Max, l.Source)
		switch {
		case c.Outcome != dmd.Fail:
		case !calibrated && r.Verdict != dmd.Fail:
			captureErr = quality.Errorf("%s They may be dirt on the bench. Run `dmdbench camera calibrate`, and test again.",
				reason)
		default:
			r.Verdict = dmd.Fail
			r.Reasons = append(r.Reasons, reason)
		}
		r.Checks = append(r.Checks, c)
	}
	if len(findings) > 0 {
		warning := "The picture is uneven, for which the datasheet has no limit: " + listFindings(findings) + "."
		if !calibrated {
			warning += " Dirt on the screen or a lens looks the same; `dmdbench camera calibrate` tells them apart."
		}
		r.Warnings = append(r.Warnings, warning)
	}
	return captureErr
}
