package detection

// findWrongData tells the unstable mirrors that show the wrong data from those that flicker.
func (j *judge) findWrongData() {
	// Flicker is a single mirror's fault. This many side by side share a wire.
	const wired = 16
	j.WrongData = map[int]bool{}
	for _, mirrors := range j.Clusters(j.With(Unstable)) {
		for _, i := range mirrors {
			if len(mirrors) >= wired || j.isAlwaysWrong(i) {
				j.WrongData[i] = true
			}
		}
	}
	for _, members := range j.crowdedLines(j.With(Unstable, Bright)) {
		for _, i := range members {
			j.WrongData[i] = true
		}
	}
}

// isAlwaysWrong reports whether a mirror's errors are all that one steady fault would give.
func (j *judge) isAlwaysWrong(i int) bool {
	r := j.records[i]
	most := func(count, of int32) bool { return count >= 2 && 4*count >= 3*of }
	var changes int32
	for shot := range j.sequence {
		if rise, _ := j.change(i, shot); rise != 0 {
			changes++
		}
	}
	on, off := j.told(i)
	anothersData := r.inStripes > 0 && r.whites+r.glows+r.missing == 0 && r.inStripes >= r.errors
	inverse := most(r.dark, on) && most(r.bright, off)
	late := r.stale >= 4 && 5*r.stale >= 3*changes && r.unprompted <= 1
	blackForGray := r.missing >= 2 && 2*int(r.missing) > j.grays
	return anothersData || inverse || late || blackForGray
}
