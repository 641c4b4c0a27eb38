package spectrumfile

import (
	"fmt"
	"math"
	"slices"

	"github.com/dmdbench/dmdbench/internal/textfile"
)

// These are our assumptions.
const (
	// minMeasured is the least number of readings that an instrument saves. Fewer were typed in, as an outline.
	minMeasured = 20
	// maxOffset is how far below zero the baseline may lie, as a share of the peak.
	maxOffset = 0.01
	// A stretch is long enough that noise, even if smoothed, does not stay on one side of zero throughout.
	stretchPoints, stretchWidth = 10, 20 // readings, nm
	// gapSteps is how many usual steps make a gap, so that one missing row does not.
	gapSteps = 2.5
	// A step of up to narrowGap is never a gap. An LED's peak could hide in a step of more than wideStep.
	narrowGap, wideStep = 3, 20 // nm
)

func peak(points [][2]float64) float64 {
	highest := math.Inf(-1)
	for _, p := range points {
		highest = max(highest, p[1])
	}
	return highest
}

// Baseline returns how far below zero the readings lie over a stretch of wavelengths. Light cannot be negative,
// so that is an offset. Every reading of some stretch is at least sure below zero. Likely is the same for the
// mean of a stretch.
func Baseline(points [][2]float64) (sure, likely float64) {
	// Stretches overlap by half, so that the work grows only with the number of points.
	for start := 0; start < len(points); {
		end := start + stretchPoints
		for end < len(points) && points[end-1][0]-points[start][0] < stretchWidth {
			end++
		}
		stretch := points[max(0, min(start, len(points)-stretchPoints)):min(end, len(points))]
		sum := 0.0
		for _, p := range stretch {
			sum += p[1]
		}
		likely = max(likely, -sum/float64(len(stretch)))
		if len(stretch) >= stretchPoints {
			sure = max(sure, -peak(stretch))
		}
		if end >= len(points) {
			break
		}
		start = (start + end) / 2
	}
	return sure, likely
}

// zeroLoneNegative clears a file's only reading below zero if it is small: one reading shows no baseline.
func zeroLoneNegative(points [][2]float64) {
	negative := func(p [2]float64) bool { return p[1] < 0 }
	i := slices.IndexFunc(points, negative)
	if i >= 0 && !slices.ContainsFunc(points[i+1:], negative) && -points[i][1] < maxOffset*peak(points) {
		points[i][1] = 0
	}
}

func checkBaseline(name string, points [][2]float64) error {
	sure, _ := Baseline(points)
	if highest := peak(points); highest < 0 || sure > maxOffset*highest {
		return textfile.Errorf(name, 0, "the readings stay below zero, which can hide UV and IR. If they are in dB, "+
			`write "dB" in the column's heading. If not, take a new dark frame and measure again`)
	}
	return nil
}

func checkPower(name string, points [][2]float64) error {
	var total, size float64
	for i := 1; i < len(points); i++ {
		a, b := points[i-1], points[i]
		total += (b[0] - a[0]) * (a[1] + b[1]) / 2
		size += maxWavelength * (math.Abs(a[1]) + math.Abs(b[1]))
	}
	if total < 0 {
		return textfile.Errorf(name, 0, "most of the power is below zero; take a new dark frame and measure again")
	}
	if !(total > 0) || math.IsInf(size*size, 0) { // no light, or numbers so large that later arithmetic would overflow
		return noSpectrum(name)
	}
	return nil
}

// steps returns the distance from each wavelength to the next.
func steps(points [][2]float64) []float64 {
	var widths []float64
	for i := 1; i < len(points); i++ {
		widths = append(widths, points[i][0]-points[i-1][0])
	}
	return widths
}

// checkGaps refuses a spectrum with rows missing, since a peak may have been among them.
func checkGaps(name string, points [][2]float64) error {
	if len(points) < minMeasured {
		return nil
	}
	widths := steps(points)
	usual := slices.Sorted(slices.Values(widths))[len(widths)/2]
	for i, width := range widths {
		var neighbour float64
		if i > 0 {
			neighbour = widths[i-1]
		}
		if i+1 < len(widths) {
			neighbour = max(neighbour, widths[i+1])
		}
		if width > max(narrowGap, gapSteps*neighbour) || width > max(wideStep, gapSteps*usual) {
			return textfile.Errorf(name, 0,
				"there is a gap from %g to %g nm, which can hide a peak; export every reading",
				points[i][0], points[i+1][0])
		}
	}
	return nil
}

func doubtsFromSteps(points [][2]float64) []string {
	widest := slices.Max(steps(points))
	if widest <= wideStep {
		return nil
	}
	return []string{fmt.Sprintf("the spectrum has steps of up to %.4g nm, so a narrower peak would not be seen", widest)}
}
