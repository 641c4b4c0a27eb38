package vector

import "golang.org/x/sys/cpu"

// lanes is how many 32-bit values an AVX2 register holds.
const lanes = 8

// wideCount returns how many of n values the assembly can take.
func wideCount(n int) int {
	if !cpu.X86.HasAVX2 {
		return 0
	}
	return n &^ (lanes - 1)
}

func sampleWide(out []float32, pix []uint16, path *Path) (runs int) {
	runs = wideCount(len(out)) / RunLength
	if runs == 0 {
		return 0
	}
	// The assembly checks no bounds. Every sample lies in the box about the places.
	least, most := path.Places[0], path.Places[0]
	for _, p := range path.Places[:runs+1] {
		least = Place{min(least.U, p.U), min(least.V, p.V)}
		most = Place{max(most.U, p.U), max(most.V, p.V)}
	}
	_, _ = pix[least.pixel(path.Width)], pix[most.pixel(path.Width)+path.Width+1]
	sampleAVX2(&out[0], runs, &pix[0], path)
	return runs
}

func subtractWide(samples, flat, black, expected []float32, l *Levels) (done int) {
	done = wideCount(len(samples))
	if done > 0 {
		subtractAVX2(&samples[0], &flat[0], &black[0], &expected[0], done, l)
	}
	return done
}

func anyOutsideWide(values []float32, low, high float32) (done int, found bool) {
	done = wideCount(len(values))
	return done, done > 0 && anyOutsideAVX2(&values[0], done, low, high)
}

//go:noescape
func sampleAVX2(out *float32, runs int, pix *uint16, path *Path)

//go:noescape
func subtractAVX2(samples, flat, black, expected *float32, n int, l *Levels)

//go:noescape
func anyOutsideAVX2(values *float32, n int, low, high float32) bool
