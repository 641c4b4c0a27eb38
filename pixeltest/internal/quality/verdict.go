package quality

import (
	"cmp"
	"image"
	"maps"
	"slices"

	"github.com/dmdbench/dmdbench/pixeltest/internal/detection"
	"github.com/dmdbench/dmdbench/pixeltest/internal/geometry"
	"github.com/dmdbench/dmdbench/pixeltest/internal/grid"
)

// Decoys checks that every decoy was found, unless a faulty or shaded mirror is in its way.
func (q *Checks) Decoys(g grid.Grid, sets []detection.Decoys, isSuspect func(mirror int) bool) *CaptureError {
	var unexcused []int
	shown, absent := 0, 0
	for _, decoys := range sets {
		shown += len(decoys.Mirrors)
		lost := decoys.Missed()
		if len(lost) == len(decoys.Mirrors) {
			absent++
		}
		for _, i := range lost {
			x, y := g.Place(i)
			excused := false
			g.Around(x, y, 2, func(_, _, n int) { excused = excused || isSuspect(n) })
			if !excused || 4*len(lost) > 3*len(decoys.Mirrors) {
				unexcused = append(unexcused, i)
			}
		}
	}
	if shown == 0 {
		return nil
	}
	hint := ""
	if absent > 0 && absent < len(sets) {
		hint = " One photograph had none of its decoys, so check the order of the files too."
	}
	slices.Sort(unexcused)
	missed := g.Tally(slices.Compact(unexcused))
	q.Note("decoys", float64(shown), "decoys")
	return orThePart(q.require(gateDecoys, float64(missed.Count),
		"The bench hides single mirrors: %d of %d decoys were missed, at %s. "+
			"Switch off the camera's defective-pixel correction and noise reduction, "+
			"and the projector's scaling and keystone correction. "+
			"If they are off, improve the focus, or use a smoother screen.%s",
		missed.Count, shown, missed.Where(), hint))
}

// GrayNoise checks the light that noise could hide on the best gray, in multiples of Gray 10.
func (q *Checks) GrayNoise(grays float64) *CaptureError {
	return q.require(gateGrayNoise, grays, "The gray screens are too noisy: "+
		"a mirror could give %.1f times its neighbours' light unseen. Expose the dark shots longer, darken the room, "+
		"and switch off the projector's dithering if you can.", 1+grays)
}

// Calibration checks that the bench is still as it was calibrated.
func (q *Checks) Calibration(sameSize bool, mask detection.BlemishMask) *CaptureError {
	const remedy = "Run `dmdbench camera calibrate` again, or clean the screen and run it with --clear."
	if !sameSize {
		return q.require(gateMisfit, 1, "The calibration no longer fits: it was made with photographs of another size. %s",
			remedy)
	}
	return q.require(gateMisfit, float64(mask.Missing.Count),
		"The calibration no longer fits: its blemishes near %s have gone or moved. %s", mask.Missing.Where(), remedy)
}

// Hidden is the error of mirrors under calibrated blemishes that could break a limit.
func (q *Checks) Hidden(mirrors *grid.Tally) *CaptureError {
	return q.require(gateUnclear, float64(mirrors.Count),
		"Blemishes on the bench hide mirrors that could break a limit, at %s. "+
			"Clean the screen there, and run `dmdbench camera calibrate` again.",
		mirrors.Where())
}

// AllSeen finds places where the capture could have missed a defect. Weakened are the mirrors under bad
// pixels, with the share of their light that is left, and noise is what could be hidden in a whole one.
func (q *Checks) AllSeen(r geometry.Registration, weakened map[int]float32, noise float64) *CaptureError {
	for _, n := range r.Nodes {
		if !n.Found || n.Residual > geometry.MaxNodeResidual {
			return orThePart(q.require(gateUnclear, 4*geometry.WindowHalf*geometry.WindowHalf,
				"The checkerboard is blurred or out of place%s. Check the focus there, and that the screen is flat and clean.",
				near(image.Pt(int(n.X), int(n.Y)))))
		}
	}
	for _, i := range slices.Sorted(maps.Keys(weakened)) {
		if !(noise/float64(weakened[i]) < 1) {
			return q.require(gateUnclear, 1, "Bad camera pixels hide the array%s. "+
				"Move the camera slightly, or zoom in so that each mirror has more pixels.", near(r.Mesh.Point(i)))
		}
	}
	return nil
}

// NoneUnclear checks that no mirror is left in doubt. Texture is the loss that the screen's grain could fake.
func (q *Checks) NoneUnclear(g grid.Grid, j detection.Judgement, texture float64) *CaptureError {
	const grainy = 0.55
	q.passes(gateWrong, 0)
	count := float64(len(j.With(detection.UnclearMarks...)))
	q.passes(gateUnclear, count)
	about := func(mark detection.Mark, format string, args ...any) *CaptureError {
		mirrors := g.Tally(j.With(mark))
		if mirrors.Count == 0 {
			return nil
		}
		return Errorf(format, append([]any{mirrors.Where()}, args...)...)
	}
	if j.DisturbedShot != "" {
		q.passes(gateWrong, 1)
	}
	dim := "Mirrors near %s are neither clearly good nor clearly faulty, as under a speck of dust. " +
		"Clean the screen and the part's window there, and test again. If the speck stays, run `dmdbench camera calibrate`."
	if texture > grainy {
		dim = "The screen is too grainy to tell whether the mirrors near %s are dark. Use a smooth matte screen, " +
			"or let dmdbench drive the display, so that it can take a second look."
	}
	return cmp.Or(
		orThePart(about(detection.Disturbed,
			"Something disturbed photograph %[2]s, or the one before it: many mirrors near %[1]s changed together. "+
				"Keep hands and insects out of the beam, steady the camera, expose for whole frames, and test again.",
			j.DisturbedShot)),
		about(detection.Stray,
			"Light from another source falls near %s. "+
				"Darken the room, shield the screen from other lamps and reflections, and test again. "+
				"A colour camera's hot pixels can look the same, and so can an area of mirrors that do not turn fully off."),
		about(detection.EdgeDrift,
			"The picture has drifted, and the edge mirrors near %s lost light as it did. "+
				"A dead camera pixel there looks the same. Let the projector warm up for 15 minutes, and test again."),
		about(detection.Dim, dim),
		about(detection.Marginal, "Mirrors near %s changed slightly in a shot or two, which may be flicker or noise. "+
			"Test again, with more repeats."))
}
