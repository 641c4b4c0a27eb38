package detection

import "slices"

// line is a row (axis 1) or a column (axis 0).
type line struct{ axis, number int }

// crowdedLines returns the lines in which some mirrors make up at least a third, with those mirrors.
func (j *judge) crowdedLines(mirrors []int) map[line][]int {
	const share = 3
	lines := map[line][]int{}
	for _, i := range mirrors {
		x, y := j.Place(i)
		lines[line{0, x}] = append(lines[line{0, x}], i)
		lines[line{1, y}] = append(lines[line{1, y}], i)
	}
	lengths := [2]int{j.Rows, j.Columns}
	for l, members := range lines {
		if share*len(members) < lengths[l.axis] {
			delete(lines, l)
		}
	}
	return lines
}

// withoutLines takes mirrors that were seldom wrong, and leaves out those of miswired rows and columns. Such a line
// may be wrong in only one shot, but wholly, and from end to end. Many in one shot are a torn or shaken frame.
func (j *judge) withoutLines(transient []int) []int {
	const maxPerShot = 8
	wrong := slices.DeleteFunc(j.With(Unstable, Bright), func(i int) bool {
		r := j.records[i]
		return r.fullErrors == 0 && max(r.grayGlows, r.missing) < 3
	})
	lines := j.crowdedLines(wrong)
	shotOf := func(members []int) int32 { return j.records[members[len(members)/2]].shot }
	perShot := map[int32]int{}
	for _, members := range lines {
		perShot[shotOf(members)]++
	}
	miswired := map[line]bool{}
	for l, members := range lines {
		twice := countIf(members, func(i int) bool { return j.records[i].fullErrors >= 2 })
		shot := shotOf(members)
		isRare := perShot[shot] <= maxPerShot && !j.isTorn(l, int(shot), lines)
		// A mesh that lags behind a zoom misplaces whole lines too.
		miswired[l] = !j.Drifted && (isRare || 2*twice > len(members))
	}
	var rest []int
	for _, i := range transient {
		x, y := j.Place(i)
		isBeside := miswired[line{0, x - 1}] || miswired[line{0, x + 1}] ||
			miswired[line{1, y - 1}] || miswired[line{1, y + 1}]
		switch {
		case miswired[line{0, x}] || miswired[line{1, y}]:
		case isBeside && j.records[i].fullErrors == 0:
			delete(j.Marks, i) // the line's own light, a little misplaced
		default:
			rest = append(rest, i)
		}
	}
	return rest
}

// isTorn reports whether a wrong line could be left over from the frame before a shot. For that, its data must
// have changed at the shot, and every other line that changed, from it to one edge of the array, must be wrong too.
func (j *judge) isTorn(l line, shot int, wrong map[line][]int) bool {
	counts := [2]int{j.Columns, j.Rows}
	changed := func(number int) bool {
		var place [2]int
		place[l.axis] = number
		length := counts[1-l.axis]
		changes := 0
		for place[1-l.axis] = range length {
			rise, known := j.change(j.Index(place[0], place[1]), shot)
			if rise != 0 || !known {
				changes++
			}
		}
		return 5*changes >= 2*length // a little over the third that makes a line crowded
	}
	for _, step := range [2]int{-1, 1} {
		n := l.number
		for n >= 0 && n < counts[l.axis] && (wrong[line{l.axis, n}] != nil || !changed(n)) {
			n += step
		}
		if n < 0 || n >= counts[l.axis] {
			return changed(l.number)
		}
	}
	return false
}

// markDarkLines settles rows and columns that lack most of their light. No speck has that shape, and many
// such lines lower the white that they are measured against, so each mirror reads short of dark.
func (j *judge) markDarkLines() {
	// Our choice. With every 16th column dark, the simulator's read about 0.8.
	const minLoss = 0.72
	lacking := slices.DeleteFunc(j.With(Dim, Dark), func(i int) bool { return j.losses[i] < minLoss })
	for _, members := range j.crowdedLines(lacking) {
		switched := countIf(members, func(i int) bool { return j.LookLevels[i] >= stuckLevel })
		if switched <= len(members)/20 {
			j.setMarks(members, Dark)
		}
	}
}

// withoutThinLines leaves out the mirrors of a row or column that has few others near it. Noise may
// break a leaking line into pieces, but no light from the room is so thin and so straight.
func (j *judge) withoutThinLines(mirrors []int) []int {
	const apart = 3
	lines := j.crowdedLines(mirrors)
	isThin := func(l line) bool {
		return lines[l] != nil && lines[line{l.axis, l.number - apart}] == nil && lines[line{l.axis, l.number + apart}] == nil
	}
	return slices.DeleteFunc(slices.Clone(mirrors), func(i int) bool {
		x, y := j.Place(i)
		return j.Active(x, y) && (isThin(line{0, x}) || isThin(line{1, y}))
	})
}
