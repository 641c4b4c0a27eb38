package detection

import (
	"image"
	"maps"
	"math"
	"slices"
)

// Faults of the array lie on the mirror grid: single mirrors, lines and blocks, with sharp edges. What the
// bench does has soft rims and any shape. These rules keep the second from failing a part.

func (j *judge) setMarks(mirrors []int, mark Mark) {
	for _, i := range mirrors {
		j.Marks[i] = mark
	}
}

func countIf(mirrors []int, test func(i int) bool) int {
	n := 0
	for _, i := range mirrors {
		if test(i) {
			n++
		}
	}
	return n
}

// isBand is true of a few rows or columns side by side, and of many that fill a rectangle within the active array.
func (j *judge) isBand(mirrors []int) bool {
	const widest, filled = 8, 0.85
	bounds := j.Bounds(mirrors)
	size := bounds.Size()
	isLine := size.Y <= widest && size.X >= j.Columns/2 || size.X <= widest && size.Y >= j.Rows/2
	isLong := size.X >= j.Columns/2 || size.Y >= j.Rows/2
	isInside := bounds.In(image.Rect(0, 0, j.Columns, j.Rows).Inset(-1))
	return isLine || isLong && isInside && float64(len(mirrors)) >= filled*float64(size.X*size.Y)
}

// markSpecks finds dark spots that have a rim of partly shaded mirrors along much of their edge.
func (j *judge) markSpecks() {
	for _, mirrors := range j.Clusters(slices.Sorted(maps.Keys(j.losses))) {
		rim := countIf(mirrors, func(i int) bool { return j.Marks[i] != Dark })
		edge := countIf(mirrors, func(i int) bool {
			x, y := j.Place(i)
			outer := false
			j.Around(x, y, 1, func(x, y, n int) { outer = outer || j.Marks[n] != Dark && j.Active(x, y) })
			return outer && j.Marks[i] == Dark
		})
		if 5*rim > edge {
			j.setMarks(slices.DeleteFunc(mirrors, func(i int) bool { return j.Marks[i] != Dark }), Dim)
		}
	}
}

// markAmongDim leaves in doubt a mirror that never flashed, and is dim or lies in a dim area. Where the loss is
// near the limit, it gets into the flat field for some mirrors and not for others, which gives false errors.
func (j *judge) markAmongDim() {
	for _, i := range j.With(Unstable, Bright) {
		r := j.records[i]
		isDim := r.inFirstWhite && r.largest < fullDeparture && r.glows+r.missing == 0
		if r.flashes == 0 && (isDim || slices.ContainsFunc(j.DimAreas, j.Point(i).In)) {
			j.Marks[i] = Marginal
		}
	}
}

// markEdgeDrift finds edge mirrors that a drift has moved beyond the first white picture. Dead pixels are found
// only where that had light, so one out there looks like a mirror that went dark part-way through.
func (j *judge) markEdgeDrift() {
	const beyond = 0.3 // mirrors past an edge mirror's centre; its sample then reaches unlit pixels
	for _, i := range j.With(Unstable, Dark, Marginal, Dim) {
		r := j.records[i]
		if r.inFirstWhite || r.excesses() > 0 || !j.isAlone(i) {
			continue
		}
		now := j.LastMesh.Centre(j.Place(i))
		x, y := j.FirstWhite.Mesh.MirrorAt(now.U, now.V)
		if max(-x, -y, x-float64(j.Columns-1), y-float64(j.Rows-1)) > beyond {
			j.Marks[i] = EdgeDrift
		}
	}
}

// markStrayLight finds light that does not come from a mirror: a reflection, or a lamp in the room.
func (j *judge) markStrayLight() {
	j.markGlows()
	j.markRoomChange()
	j.markAroundStray()
	j.markStrayPoints()
}

// markGlows finds clusters that are too soft, or too bright, to be mirrors.
func (j *judge) markGlows() {
	// A shadow on the array's edge can make a mirror of the POM seem brighter than white, but not by this much.
	const brightestMirror = 1.9
	glowing := slices.DeleteFunc(j.With(Bright, Unstable, Marginal), func(i int) bool { return j.records[i].glows == 0 })
	for _, mirrors := range j.Clusters(j.withoutThinLines(glowing)) {
		faint := countIf(mirrors, func(i int) bool { return j.records[i].bright == 0 })
		tooBright := countIf(mirrors, func(i int) bool { return j.records[i].largest > brightestMirror })
		// Undoing a wide blur gathers an even haze into a few faint points.
		hazy := countIf(mirrors, func(i int) bool {
			r := j.records[i]
			return r.largest < minFlicker && 2*r.inCrowd > r.errors
		})
		isSoft := faint >= 3 && 2*faint >= len(mirrors) || 2*hazy > len(mirrors)
		if (isSoft || 10*tooBright > len(mirrors)) && !j.isBand(mirrors) {
			j.setMarks(mirrors, Stray)
		}
	}
}

// markRoomChange finds faint departures that a change in the room's light explains.
func (j *judge) markRoomChange() {
	for _, i := range j.With(Bright, Unstable, Marginal) {
		// A shadow's edge may lie along the rows, and then only the POM tells it from a band of leaking mirrors.
		r := j.records[i]
		if j.RoomChanged && r.fullErrors == 0 && r.glows+r.missing > 0 && !j.isAlone(i) {
			j.Marks[i] = Stray
		}
	}
}

// markAroundStray finds weak departures beside stray light.
func (j *judge) markAroundStray() {
	for _, stray := range j.With(Stray) {
		x, y := j.Place(stray)
		j.Around(x, y, 3, func(_, _, i int) {
			if (j.Marks[i] == Bright || j.Marks[i] == Unstable) && j.records[i].fullErrors == 0 {
				j.Marks[i] = Stray
			}
		})
	}
}

// markStrayPoints finds single points of stray light, and lists those that need an unlit shot to decide.
func (j *judge) markStrayPoints() {
	for _, i := range j.With(Bright, Unstable) {
		r := j.records[i]
		active := j.Active(j.Place(i))
		switch {
		case r.glows == 0:
		case j.litWithNoLamp(i), j.Unlit == nil && j.smearsPixels && r.largest < minDip && j.isAlone(i):
			j.Marks[i] = Stray
		case j.Marks[i] == Unstable:
		case active && Reading(j.FirstWhite, i) > max(fullDeparture, j.DarkResponse.Texture):
			j.Marks[i] = Stray // a mirror that is stuck on adds nothing to white
		case j.Unlit == nil && (!active || r.bright == 0):
			j.Unproven = append(j.Unproven, i)
		}
	}
}

func (j *judge) litWithNoLamp(i int) bool {
	if j.Unlit == nil {
		return false
	}
	x, y := j.Place(i)
	lit := false
	j.Around(x, y, 1, func(_, _, n int) { lit = lit || j.Unlit.Reading(n) > float64(j.records[i].largest)/4 })
	return lit
}

// isRepeatable reports whether a mirror's errors are too large and too many for a passing shadow or a band.
func (j *judge) isRepeatable(r *record) bool {
	inMostGrays := func(count int32) bool { return count >= 2 && 5*int(count) >= 3*j.grays }
	return r.fullErrors >= 3 || inMostGrays(r.missing) && r.glows == 0 || inMostGrays(r.grayGlows) && r.missing == 0
}

// markDisturbances finds groups of mirrors that were wrong together, once or slightly: a hand or an insect
// in the beam, the bands of a rolling shutter, or a shaken camera.
func (j *judge) markDisturbances() {
	const smallGroup, maxPerShot = 4, 3
	transient := slices.DeleteFunc(j.With(Unstable, Marginal), func(i int) bool { return j.isRepeatable(j.records[i]) })
	singles := map[int32][]int{}
	scattered := j.withoutLines(transient)
	for _, mirrors := range j.Clusters(scattered) {
		switch first := j.records[mirrors[len(mirrors)/2]]; {
		case len(mirrors) > smallGroup:
			j.setMarks(mirrors, Disturbed)
		case first.errors <= 2 && first.fullErrors < 2:
			singles[first.shot] = append(singles[first.shot], mirrors...)
		}
	}
	for _, mirrors := range singles {
		if len(mirrors) > maxPerShot {
			j.setMarks(mirrors, Disturbed)
		}
	}
	perShot := make([]int, len(j.shots))
	for _, i := range j.With(Disturbed) {
		perShot[j.records[i].shot]++
	}
	if most := slices.Max(perShot); most > 0 {
		worst := slices.Index(perShot, most)
		j.DisturbedShot = j.shots[worst]
		// The same disturbance may also have changed single mirrors elsewhere.
		const persistent = 5 // shots
		j.setMarks(slices.DeleteFunc(transient, func(i int) bool {
			_, isScattered := slices.BinarySearch(scattered, i)
			onLineElsewhere := !isScattered && perShot[j.records[i].shot] == 0
			return onLineElsewhere || j.Marks[i] == Good || j.records[i].fullErrors >= 2 || j.records[i].errors >= persistent
		}), Disturbed)
	}
}

func nearest(x, y float64) image.Point { return image.Pt(int(math.Round(x)), int(math.Round(y))) }
