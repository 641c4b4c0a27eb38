package detection

import (
	"cmp"
	"image"
	"maps"
	"slices"

	"github.com/dmdbench/dmdbench/pixeltest/internal/geometry"
	"github.com/dmdbench/dmdbench/pixeltest/internal/signals"
)

// Mark is what has been decided about a mirror.
type Mark uint8

// The marks. Dark, Bright and Unstable are defects. The others leave the mirror in doubt.
const (
	Good Mark = iota
	Dark
	Bright
	Unstable
	// Dim lacks too much light to be good and too little to be dark, as under a speck.
	Dim
	// Marginal departed by little, and seldom.
	Marginal
	// Stray has light on it that is not a mirror's.
	Stray
	// Disturbed is one of many that departed together in a way that no fault of the array does.
	Disturbed
	// EdgeDrift lost light only after the picture had carried it onto camera pixels that were never checked.
	EdgeDrift
)

// UnclearMarks are the marks that leave a mirror in doubt.
var UnclearMarks = []Mark{Dim, Marginal, Stray, Disturbed, EdgeDrift}

// Evidence is all that the mirrors are judged by.
type Evidence struct {
	*History
	DarkResponse DarkResponse
	// FirstWhite is the first white shot against the smooth shading.
	FirstWhite *signals.Residuals
	// Sharpest is the most that a mirror can make one pixel differ from its neighbours, as a share of its departure.
	// Anything sharper comes from the camera.
	Sharpest float64
	// NearBadPixels are the mirrors that a camera may have smeared a bad pixel over.
	NearBadPixels map[int]bool
	// LookLevels are the light that suspects gave in a second look, as shares of a good mirror's.
	LookLevels map[int]float64
	// Drifted is set if the picture moved so fast that the mesh may have lagged in some shot.
	Drifted bool
	// RoomChanged is set if the light on the POM changed unevenly during the series.
	RoomChanged bool
	// LastMesh is that of the latest shot.
	LastMesh *geometry.Mesh
	// DimAreas lack about as much light as a dark mirror must, or a little less.
	DimAreas []image.Rectangle
	// LitPOM are the mirrors of areas of the POM that are not dark on black.
	LitPOM []int
	// Unlit is a shot with no light from the projector, or nil.
	Unlit *ShotResult
	// Blemishes are those of a calibration, in each place that they may lie.
	Blemishes [][]Blemish
}

// Judgement is what each mirror is.
type Judgement struct {
	// Marks has every mirror that is not good.
	Marks map[int]Mark
	// WrongData are the unstable mirrors that were wrong in every shot that could show it.
	WrongData map[int]bool
	// Suspects lack light on white, and a second look could change their marks. The most doubtful come first.
	Suspects []int
	// Unproven are marked bright, but a spot of light from the room would look the same.
	Unproven []int
	// DisturbedShot names the shot with the most disturbed mirrors, if there are any.
	DisturbedShot string
	BlemishMask   BlemishMask
}

// With returns the mirrors that have any of some marks, in order.
func (j *Judgement) With(marks ...Mark) []int {
	var mirrors []int
	for i, mark := range j.Marks {
		if slices.Contains(marks, mark) {
			mirrors = append(mirrors, i)
		}
	}
	slices.Sort(mirrors)
	return mirrors
}

type judge struct {
	Evidence
	Judgement
	// losses are those of the mirrors that are steadily short of light, as shares of a dark mirror's.
	losses map[int]float64
	// smearsPixels is set once the camera has been seen to make a hot pixel look like a faint mirror.
	smearsPixels bool
}

// Judge decides what each mirror is.
func Judge(e Evidence) Judgement {
	j := judge{Evidence: e, Judgement: Judgement{Marks: map[int]Mark{}}, losses: map[int]float64{}}
	for _, i := range slices.Sorted(maps.Keys(j.records)) {
		if mark := j.mark(i, j.records[i]); mark != Good {
			j.Marks[i] = mark
		}
	}
	j.dropCrosstalk()
	j.Suspects = slices.SortedFunc(maps.Keys(j.losses), func(a, b int) int {
		return cmp.Or(cmp.Compare(min(j.losses[a], j.DarkResponse.least), min(j.losses[b], j.DarkResponse.least)), a-b)
	})
	j.markSpecks()
	j.markDarkLines()
	j.markAmongDim()
	j.markEdgeDrift()
	j.excuseBlemishes()
	j.markStrayLight()
	j.markDisturbances()
	j.markLitPOM()
	j.findWrongData()
	return j.Judgement
}

// The significance at which one reading makes a defect, and at which it makes the mirror unclear. Both are fitted
// on the outside models, where JPEG and dither have longer tails than Gaussian noise.
const certainSignificance, unclearSignificance = 1.6, 1.3

// mark decides about one mirror from its own record. The rules that look at groups of mirrors come later.
func (j *judge) mark(i int, r *record) Mark {
	on, off := j.told(i)
	x, y := j.Place(i)
	worstLoss := j.DarkResponse.loss(x, y, r.largest)
	switch {
	case j.isInCamera(i, r):
		j.smearsPixels = j.smearsPixels || r.glows >= 3
		return Good
	case j.isStuckOn(r, on, off), j.glowsSteadily(r, on), j.isFrozen(r, on+off):
		return Bright
	case j.lacksLightSteadily(r, on, off, worstLoss) && (r.flashes < 2 || j.isAmongDark(x, y)):
		j.losses[i] = j.DarkResponse.loss(x, y, r.meanWhiteLoss())
		return j.markLoss(i)
	case r.errors >= 3 || r.significance >= certainSignificance && (r.errors == 2 || r.largest >= minFlash):
		return Unstable
	case r.errors == 2 || r.significance >= unclearSignificance:
		return Marginal
	}
	return Good
}

// isInCamera reports whether a good mirror's departures come from a cosmic ray, or from a smeared bad pixel.
func (j *judge) isInCamera(i int, r *record) bool {
	// A faint departure is measured with more noise than a decoy, which this allows for.
	const margin, noise = 1.3, 0.15
	if r.dark+r.bright > 1 || r.inFirstWhite {
		return false
	}
	if j.NearBadPixels[i] && r.largest < minDip && j.isAlone(i) {
		return true
	}
	// A pixel that is hot only in the light spoils the flat field, and makes the gray there seem black.
	if r.missing == r.errors && Reading(j.FirstWhite, i) > max(minDip, j.DarkResponse.Texture) {
		return true
	}
	return r.sharpSize > r.evidence/4 && float64(r.sharpness/r.sharpSize) > margin*j.Sharpest+noise && j.isAlone(i)
}

// isAlone reports whether a mirror is no part of a line or a block, whose edges are sharp too.
func (j *judge) isAlone(mirror int) bool {
	x, y := j.Place(mirror)
	others := 0
	j.Around(x, y, 1, func(_, _, i int) {
		if i != mirror && j.records[i] != nil {
			others++
		}
	})
	return others < 2
}

// isAmongDark reports whether a mirror lies in a dark block, where undoing the blur can fake a flash.
func (j *judge) isAmongDark(x, y int) bool {
	const crowd = 4
	dark := 0
	j.Around(x, y, 1, func(_, _, i int) {
		if r := j.records[i]; r != nil && r.inFirstWhite {
			dark++
		}
	})
	return dark >= crowd
}

// isStuckOn is true of a mirror that was fully on in most of the shots that could show it.
func (j *judge) isStuckOn(r *record, on, off int32) bool {
	seenOn := int(r.glows + r.bright + r.brightHints)
	chances := j.faints + int(off)
	mostlyOn := r.glows > 0 && 2*seenOn > chances && 3*(r.bright+r.brightHints) > off
	seldomDim := 6*(r.losses-r.aliasedLosses) <= on
	// Aliasing makes some of its readings seem partial, but not on a gray.
	partial := r.gains - r.bright
	whollyOn := 6*partial <= r.gains || 3*partial <= r.gains && r.glowsEvenly()
	// A stuck mirror may sometimes work, but its errors are all of one kind. Any other error makes it unstable.
	nearlyAlways := 4*seenOn > 3*chances
	onOrRight := r.losses == r.aliasedLosses && r.glowsEvenly()
	return mostlyOn && seldomDim && whollyOn && (nearlyAlways || onOrRight)
}

// isFrozen is true of a mirror that gives the same part of its light whatever it is told. Lit is how many
// shots were not faint.
func (j *judge) isFrozen(r *record, lit int32) bool {
	const fewest, steady = 6, 0.15 // the sigma of its level
	// Beside a decoy, a mirror is not judged in three of the faint shots.
	always := 5*int(r.glows) >= 3*j.faints && 2*(r.gains+r.losses) >= lit
	// One that gives little light lacks it on white too.
	const little = 0.4
	fitsWhite := r.levels.sum > little*r.levels.count || r.whites > 0
	return always && fitsWhite && r.levels.count >= fewest && r.levels.variance() < steady*steady
}

// glowsEvenly is true if the light that a mirror added to each gray was about the same.
func (r *record) glowsEvenly() bool {
	const steady = 0.55 // the least glow over the most
	return r.minGlow == 0 || r.minGlow > steady*r.maxGlow
}

// glowsSteadily is true of a mirror that gives about the same small light on every gray. When it is
// told to be on, it lacks light either always or never.
func (j *judge) glowsSteadily(r *record, on int32) bool {
	sometimesDim := r.losses-r.aliasedLosses > 1 && 6*r.losses < 5*on
	if r.bright > 0 || r.glows < 3 || sometimesDim {
		return false
	}
	if j.grays == 0 {
		return int(r.glows) >= j.faints-1
	}
	return 4*int(r.grayGlows) >= 3*j.grays && r.glowsEvenly()
}

// lacksLightSteadily is true of a dark mirror, and of one under a speck. Worst is its greatest loss.
func (j *judge) lacksLightSteadily(r *record, on, off int32, worst float64) bool {
	if r.whites == 0 || 6*int(r.excesses()) > int(off)+j.faints {
		return false
	}
	// A slight loss is near the limit, so only some shots see it.
	even := r.largest < 1.4*r.whiteLoss/float32(r.whites) && r.largest < 0.8
	slight := r.inFirstWhite && r.errors >= 2 && r.excesses() == 0 && (worst < j.DarkResponse.least || even)
	// There are few white shots, and a mirror that is wholly dark in most others may have worked in those.
	onWhite := 2*int(r.whites+r.whiteHints) >= j.whites || 10*r.dark >= 9*r.losses
	return slight || onWhite && 2*(r.losses+r.darkHints) > on
}

// Lit alone, a mirror under stuckLevel did not switch. One over workingLevel is dimmed by less than half,
// for which no datasheet has a limit.
const stuckLevel, workingLevel = 0.12, 0.5

// markLoss decides about a mirror that steadily lacks light, by its second look if it had one.
func (j *judge) markLoss(i int) Mark {
	// The texture is measured with margins of its own. This share of it is about six sigma.
	const grainReach = 0.7
	x, y := j.Place(i)
	loss, dark := j.losses[i], &j.DarkResponse
	looksDark := loss >= max(dark.least, grainReach*dark.Texture/dark.gainAt(x, y))
	level, looked := j.LookLevels[i]
	k := j.FirstWhite.MeanKernel(x, y)
	// Whatever is in the way takes the same share in every shot.
	const uneven = 0.45
	r := j.records[i]
	isSteady := r.flashes == 0 && r.largest < r.meanWhiteLoss()+uneven
	switch {
	case !looked && looksDark:
		return Dark
	case !looked && isSteady && loss < 1-workingLevel && loss+dark.Texture/2 < dark.least:
		return Good // no grain could make a dark mirror lose so little
	case !looked:
		return Dim
	case level < stuckLevel:
		return Dark
	case looksDark && level > 1-float64(k.Own())/3:
		return Dark // nothing in the way explains its loss: it is stuck in most shots, though it worked in this one
	case level < workingLevel, !isSteady:
		return Dim
	}
	return Good
}

// dropCrosstalk clears mirrors whose few small departures are only the spill from a far worse mirror nearby.
func (j *judge) dropCrosstalk() {
	const weaker = 3
	const near, far = 2, 4 // mirrors
	var crosstalk []int
	for i := range j.Marks {
		r := j.records[i]
		if _, steady := j.losses[i]; steady || r.dark+r.bright > 1 {
			continue
		}
		x, y := j.Place(i)
		isCrosstalk := false
		j.Around(x, y, far, func(otherX, otherY, n int) {
			other := j.records[n]
			if other == nil || other.evidence <= weaker*r.evidence || other.largest <= fullDeparture/2 {
				return
			}
			// A mirror that never gives light cannot put any on its neighbours.
			plausible := r.glows == 0 || other.glows > 0
			// One that does can raise the background further out, which reads as a small loss.
			shaded := other.glows > 0 && r.gains+r.glows+r.dark == 0
			isNear := max(otherX-x, x-otherX, otherY-y, y-otherY) <= near
			isCrosstalk = isCrosstalk || plausible && (isNear || shaded || r.largest < minFlicker)
		})
		if isCrosstalk {
			crosstalk = append(crosstalk, i)
		}
	}
	for _, i := range crosstalk {
		delete(j.Marks, i)
	}
}
