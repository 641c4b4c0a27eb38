package detection

import (
	"cmp"

	"github.com/dmdbench/dmdbench/pixeltest/internal/fit"
	"github.com/dmdbench/dmdbench/pixeltest/internal/grid"
	"github.com/dmdbench/dmdbench/pixeltest/internal/signals"
)

// fullDeparture is the departure above which a mirror was in the wrong state, and not merely off its level.
const fullDeparture = 0.6

// minFlash is the least gain that counts as a flash. A stuck neighbour leaves less than this on a dark screen.
const minFlash = 0.15

// History follows every mirror that has departed from its data. Its memory does not grow with the shots.
type History struct {
	grid.Grid
	records map[int]*record
	shots   []string
	// pictures are those of the shots that are not faint.
	pictures []signals.Picture
	// sequence has the picture of every shot, and numbers has its place in the plan.
	sequence []signals.Picture
	numbers  []int
	// How many shots were white, were faint, and were faint with a gray that could be measured.
	whites, faints, grays int
}

// record sums up one mirror's departures. Its counts are of shots.
type record struct {
	errors int32 // of any kind, unless they may be aliasing
	// In the shots that are not faint: too little light, and too much.
	losses, gains int32
	// dark and bright are those losses and gains that were over fullDeparture.
	dark, bright int32
	// aliasedLosses and aliasedGains are those that may be aliasing.
	aliasedLosses, aliasedGains int32
	// On white: too little light, and the sum of those losses.
	whites    int32
	whiteLoss float32
	// The counts of [ShotResult.Hints]: on, off, and off on white.
	brightHints, darkHints, whiteHints int32
	// flashes are the shots in which it clearly gave light that it was not told to.
	flashes int32
	// inFirstWhite is set if it was dim against the smooth shading, as a speck would make it.
	inFirstWhite bool
	// glows are the faint shots with too much light, and grayGlows are those of them whose gray was measured.
	glows, grayGlows int32
	// missing are the shots in which it was black in place of gray.
	missing          int32
	minGlow, maxGlow float32 // on a measured gray

	evidence     float32 // the sum of the sizes of its departures
	largest      float32
	significance float32 // the greatest
	shot         int32   // the one with the greatest significance
	// inStripes counts the departures in striped shots that are too large for aliasing.
	inStripes int32
	// stale counts the departures toward what it was told in the shot before.
	stale int32
	// unprompted counts the large departures in shots where its data had not changed.
	unprompted int32
	// inCrowd counts the departures that the mirrors around it shared.
	inCrowd int32
	// levels is the light that it gave when it departed.
	levels moments
	// fullErrors counts the departures, in shots that are not faint, that are beyond any aliasing.
	fullErrors int32
	// sharpness is the sum of [Change.Sharpness] where that was measured, and sharpSize is the sum of those
	// departures' sizes.
	sharpness, sharpSize float32
}

// excesses counts the shots in which it gave too much light, unless that may be aliasing.
func (r *record) excesses() int32 { return r.gains - r.aliasedGains + r.glows }

func (r *record) meanWhiteLoss() float32 { return r.whiteLoss / float32(r.whites) }

// moments sum up some values.
type moments struct{ count, sum, squares float32 }

func (m *moments) add(value float32) {
	m.count++
	m.sum += value
	m.squares += value * value
}

func (m *moments) variance() float32 {
	mean := m.sum / m.count
	return m.squares/m.count - mean*mean
}

// NewHistory returns a history with no shots.
func NewHistory(g grid.Grid) *History { return &History{Grid: g, records: map[int]*record{}} }

// Add takes what a shot showed.
func (h *History) Add(shot string, number int, s ShotResult) {
	h.shots = append(h.shots, shot)
	h.sequence = append(h.sequence, s.Picture)
	h.numbers = append(h.numbers, number)
	switch s.ShotKind {
	case Faint:
		h.faints++
		if s.Measured {
			h.grays++
		}
	case Unflattened, White:
		h.whites++
		h.pictures = append(h.pictures, s.Picture)
	case Pattern:
		h.pictures = append(h.pictures, s.Picture)
	}
	for _, c := range s.Changes {
		h.addChange(c, &s)
	}
	for _, hint := range s.Hints {
		r := h.records[hint.Mirror]
		if r != nil && (hint.By < 0 && r.dark > 0 || hint.By > 0 && r.bright+r.glows > 0) {
			r.addHint(hint.By, s.ShotKind)
		}
	}
}

// addChange records how one mirror departed in the latest shot.
func (h *History) addChange(c Change, s *ShotResult) {
	r := h.records[c.Mirror]
	if r == nil {
		r = &record{}
		h.records[c.Mirror] = r
	}
	size := fit.Abs32(c.By)
	if !c.Aliased {
		r.errors++
	}
	r.evidence += size
	r.largest = max(r.largest, size)
	if c.Significance > r.significance && !c.Aliased {
		r.significance = c.Significance
		r.shot = int32(len(h.shots) - 1)
	}
	if c.Sharpness > 0 && !c.Clipped {
		r.sharpness += c.Sharpness
		r.sharpSize += size
	}
	if c.By > minFlash && c.Significance >= certainSignificance && !c.Aliased && s.ShotKind != White {
		r.flashes++
	}
	if s.ShotKind == Pattern && size >= maxAliasing {
		r.inStripes++
	}
	switch rise, known := h.change(c.Mirror, len(h.sequence)-1); {
	case !known || c.Aliased:
	case rise*c.By < 0 && (size > fullDeparture || c.Clipped):
		r.stale++
	case rise == 0 && size > minDip:
		r.unprompted++
	}
	if c.norm == 0 {
		r.inCrowd++
	}
	if !c.Aliased && !c.Clipped {
		r.levels.add(s.Picture.Told(h.Place(c.Mirror)) + c.By)
	}
	if s.ShotKind == Faint {
		r.addFaint(c, s.Measured)
	} else {
		r.addLit(c, s.ShotKind)
	}
}

func (r *record) addHint(by float32, kind ShotKind) {
	if by > 0 {
		r.brightHints++
		return
	}
	r.darkHints++
	if kind != Pattern {
		r.whiteHints++
	}
}

func (r *record) addFaint(c Change, measured bool) {
	if c.By < 0 {
		r.missing++
		return
	}
	r.glows++
	if !measured {
		return
	}
	r.grayGlows++
	if !c.Clipped {
		r.minGlow = min(cmp.Or(r.minGlow, c.By), c.By)
	}
	r.maxGlow = max(r.maxGlow, c.By)
}

func (r *record) addLit(c Change, kind ShotKind) {
	if fit.Abs32(c.By) >= maxAliasing {
		r.fullErrors++
	}
	if c.By > 0 {
		r.gains++
		if c.Aliased {
			r.aliasedGains++
		}
		if c.By > fullDeparture {
			r.bright++
		}
		return
	}
	r.losses++
	if c.Aliased {
		r.aliasedLosses++
	}
	if c.By < -fullDeparture {
		r.dark++
	}
	if kind != Pattern {
		r.whites++
		r.whiteLoss -= c.By
		r.inFirstWhite = r.inFirstWhite || kind == Unflattened
	}
}

// told returns in how many of the shots that are not faint a mirror was on, and was off.
func (h *History) told(mirror int) (on, off int32) {
	x, y := h.Place(mirror)
	for i := range h.pictures {
		if duty := h.pictures[i].Told(x, y); duty > fullDeparture {
			on++
		} else if duty < 1-fullDeparture {
			off++
		}
	}
	return on, off
}

// change returns how much a mirror's duty rose at a shot, or 0 if it stayed on or stayed off.
// It is not known after a shot that was not judged.
func (h *History) change(mirror, shot int) (rise float32, known bool) {
	if shot == 0 || h.numbers[shot] != h.numbers[shot-1]+1 {
		return 0, false
	}
	x, y := h.Place(mirror)
	if rise := h.sequence[shot].Told(x, y) - h.sequence[shot-1].Told(x, y); fit.Abs32(rise) > fullDeparture {
		return rise, true
	}
	return 0, true
}

// Errors returns in how many shots a mirror has departed so far.
func (h *History) Errors(mirror int) int {
	if r := h.records[mirror]; r != nil {
		return int(r.errors)
	}
	return 0
}
