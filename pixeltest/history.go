package pixeltest

import "slices"

// strength is how far a change stands above what the bench can do.
type strength uint8

const (
	slight strength = iota // noise does this somewhere in every inspection, but not thrice in one place
	marginal
	plain
)

// change is a mirror that differs from its earlier self, by a share of its light.
type change struct {
	mirror   int
	by       float32
	strength strength
}

// flicker is the history of a mirror that has changed between shots.
type flicker struct {
	strength  strength // the greatest so far
	firstShot int      // with more than a slight change
	changes   int
	low, high float32
	// lapses counts changes, more than slight, away from the pattern. A change back, or the
	// echo of an earlier lapse in the running mean, is not one.
	lapses int

	largest float32
	worst   exhibit // the lapse of that size, which no other has outdone by half
}

// certain is false for a mirror that only just changed, once or twice. Noise with a long
// tail, such as that of strong JPEG compression, looks the same.
func (f flicker) certain() bool {
	return f.strength == plain || f.lapses >= 3 || f.changes >= 3 && f.high-f.low > 2.5*leastFlicker
}

func (w *watcher) remember(c change) {
	fl, shot := w.flickers[c.mirror], len(w.shots)-1
	if fl.strength == slight {
		fl.firstShot = shot
	}
	fl.strength, fl.changes, fl.low, fl.high = max(fl.strength, c.strength), fl.changes+1, min(fl.low, c.by), max(fl.high, c.by)
	if x, y := w.place(c.mirror); c.strength > slight && (c.by < 0) == (w.screen == &w.white && w.Active(x, y)) {
		fl.lapses++
		if abs32(c.by) > 1.5*fl.largest && w.crops < 4*maxCrops {
			fl.largest, fl.worst = abs32(c.by), exhibit{shot: w.shots[shot], crop: w.cut(exhibit{frame: w.frame, by: w.motion.shift}, x, y)}
			w.crops++
		}
	}
	w.flickers[c.mirror] = fl
}

// unstable returns the mirrors that flickered, and those that may have. When many did so in
// one shot and never again, something passed through that shot: they are left out, and it is named.
func (s *series) unstable() (mirrors, doubtful []int, disturbed string) {
	once, total := make([]int, len(s.shots)), 0
	for _, fl := range s.flickers {
		if fl.strength > slight && fl.lapses <= 1 {
			once[fl.firstShot]++
			total++
		}
	}
	odd := slices.Index(once, slices.Max(once))
	if once[odd] > 3 && 2*once[odd] > total {
		disturbed = s.shots[odd]
	}
	for i, fl := range s.flickers {
		switch {
		case disturbed != "" && fl.lapses <= 1:
		case fl.certain():
			mirrors = append(mirrors, i)
		case fl.strength > slight:
			doubtful = append(doubtful, i)
		}
	}
	return mirrors, doubtful, disturbed
}
