//go:build !amd64

package vector

func sampleWide([]float32, []uint16, *Path) (runs int) { return 0 }

func subtractWide(_, _, _, _ []float32, _ *Levels) (done int) { return 0 }

func anyOutsideWide(_ []float32, _, _ float32) (done int, found bool) { return 0, false }
