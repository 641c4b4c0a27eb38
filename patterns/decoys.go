package patterns

import "image"

// decoyLines returns the pulses of a lattice that includes the first line and the last.
func decoyLines(lines int) [2]Pulse {
	// The pitch gives about 20 decoys to a side, far enough apart that their light does not mix.
	const closest, perSide = 11, 20
	pitch := max(lines/perSide, closest)
	// The last line must fall on the lattice, or well clear of the decoy before it.
	last := lines - 1
	for last%pitch != 0 && last%pitch < closest-2 && pitch < last {
		pitch++
	}
	return [2]Pulse{wave(pitch, 1, 0), span(last, 1)}
}

func decoys(a *args) Generator {
	level, ground := 255, 0
	if len(a.words) > 0 {
		level = a.number("LEVEL", 0, 255)
		ground = a.number("GROUND", 0, 255)
	}
	return Generator{
		X:     decoyLines(a.array.Columns),
		Y:     decoyLines(a.array.Rows),
		Truth: (x0 | x1) & (y0 | y1),
		On:    uint8(level),
		Off:   uint8(ground),
	}
}

func mirrors(a *args) Generator {
	a.picture = image.NewGray(image.Rect(0, 0, a.array.Columns, a.array.Rows))
	for more := true; more; more = len(a.words) > 0 {
		x := a.number("X", 0, a.array.Columns-1)
		y := a.number("Y", 0, a.array.Rows-1)
		a.picture.Pix[y*a.array.Columns+x] = 255
	}
	return Generator{}
}
