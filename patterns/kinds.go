package patterns

func solid(level int) Generator { return Generator{On: uint8(level), Off: uint8(level)} }

// both lays one pulse along x and along y, and draws white where the truth table says so.
func both(p Pulse, truth uint16) Generator {
	return Generator{X: [2]Pulse{p}, Y: [2]Pulse{p}, Truth: truth, On: 255}
}

func oneAxis(alongY bool, p Pulse) Generator {
	if alongY {
		return both(p, y0)
	}
	return both(p, x0)
}

func checker(a *args) Generator {
	cell := a.size("CELL", 1, maxSize)
	return both(wave(2*cell, cell, 0), ^(x0 ^ y0))
}

func stripes(a *args) Generator {
	alongY := a.alongY()
	width := a.size("WIDTH", 1, maxSize)
	return oneAxis(alongY, wave(2*width, width, 0))
}

func grid(a *args) Generator { return both(wave(a.size("PITCH", 32, maxSize), 1, 0), x0|y0) }

func ramp(a *args) Generator {
	g := Generator{Ramp: RampX}
	last := a.array.Columns - 1
	if len(a.words) > 0 && a.alongY() {
		g.Ramp = RampY
		last = a.array.Rows - 1
	}
	last = max(last, 1)
	g.Step = uint32((255<<16 + last - 1) / last) // rounded up, so that the last mirror reaches 255
	return g
}

func border(a *args) Generator {
	width := a.size("WIDTH", 1, max(1, min(a.array.Columns, a.array.Rows)/2))
	return Generator{
		X:     [2]Pulse{span(0, width), span(a.array.Columns-width, width)},
		Y:     [2]Pulse{span(0, width), span(a.array.Rows-width, width)},
		Truth: x0 | x1 | y0 | y1, On: 255,
	}
}

func dots(a *args) Generator {
	pitch := a.size("PITCH", 32, maxSize)
	size := a.size("SIZE", 1, pitch)
	return both(wave(pitch, size, (pitch-size+1)/2), x0&y0)
}

// grayCode uses the fact that bit b of a reflected Gray code is a square wave: it rises
// after 2^b cells and turns over every 2^(b+1).
func grayCode(a *args) Generator {
	alongY := a.alongY()
	bit := a.number("BIT", 0, 12)
	quarter := a.size("CELL", 1, maxSize>>bit) << bit
	return oneAxis(alongY, wave(4*quarter, 2*quarter, quarter))
}

// crosshairGap is how many mirrors stay open on each side of a crosshair's centre.
const crosshairGap = 4

// crosshair cannot draw in the POM. For a mirror there, one line points at it; in a
// corner of the POM, where neither line crosses the array, the nearest corner lights up.
func crosshair(a *args) Generator {
	r := a.array
	x, y := a.number("X", -r.POM, r.Columns+r.POM-1), a.number("Y", -r.POM, r.Rows+r.POM-1)
	ground := 0
	if len(a.words) > 0 {
		ground = a.number("GROUND", 0, 255)
	}
	lines := uint8(255)
	if ground > 128 {
		lines = 0
	}
	near := func(i int) Pulse { return span(i-crosshairGap, 2*crosshairGap+1) }
	truth := x0&^y1 | y0&^x1
	nearestX, nearestY := min(max(x, 0), r.Columns-1), min(max(y, 0), r.Rows-1)
	if nearestX != x && nearestY != y {
		x, y = nearestX, nearestY
		truth = x1 & y1
	}
	return Generator{
		X: [2]Pulse{span(x, 1), near(x)}, Y: [2]Pulse{span(y, 1), near(y)},
		Truth: truth, On: lines, Off: uint8(ground),
	}
}
