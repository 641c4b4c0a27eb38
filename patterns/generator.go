package patterns

// Pulse is a square wave along one axis: it is high at i if (i+Phase) mod Period < Width.
// The zero Pulse is always low.
type Pulse struct{ Period, Width, Phase uint16 }

func (p Pulse) high(i int) bool {
	return p.Period != 0 && (i+int(p.Phase))%int(p.Period) < int(p.Width)
}

// Ramp selects a gradient in place of the pulses.
type Ramp int

// The ramps.
const (
	NoRamp Ramp = iota
	RampX
	RampY
)

// Generator is a pattern in the form that a fixture's registers take.
type Generator struct {
	// X and Y are two pulses along each axis.
	X, Y [2]Pulse
	// Truth picks the level from the pulses: bit X[0] + 2·X[1] + 4·Y[0] + 8·Y[1] is
	// set where the mirror shows On, and clear where it shows Off.
	Truth   uint16
	On, Off uint8
	// With a ramp, mirror i along its axis has level i·Step/65536, rounded down.
	Ramp Ramp
	Step uint32
}

// The truth table of each pulse alone. Bitwise operators combine them.
const (
	x0 uint16 = 0xAAAA
	x1 uint16 = 0xCCCC
	y0 uint16 = 0xF0F0
	y1 uint16 = 0xFF00
)

// wave is high for width mirrors from start, and again every period.
func wave(period, width, start int) Pulse {
	return Pulse{uint16(period), uint16(width), uint16((-start%period + period) % period)}
}

// span is high for width mirrors from start. Its period is longer than any array, so it never repeats.
func span(start, width int) Pulse { return wave(1<<15, width, start) }

func pulseBits(p [2]Pulse, i int) (bits int) {
	for n := range p {
		if p[n].high(i) {
			bits |= 1 << n
		}
	}
	return bits
}

// rowKey is equal for rows that are drawn alike.
func (g Generator) rowKey(y int) int {
	if g.Ramp == RampY {
		return y
	}
	return pulseBits(g.Y, y)
}

func (g Generator) level(x, y int) uint8 {
	switch {
	case g.Ramp == RampX:
		return uint8(uint32(x) * g.Step >> 16)
	case g.Ramp == RampY:
		return uint8(uint32(y) * g.Step >> 16)
	case g.Truth>>(pulseBits(g.X, x)|pulseBits(g.Y, y)<<2)&1 != 0:
		return g.On
	}
	return g.Off
}
