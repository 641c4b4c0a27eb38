// Package vector holds the three loops that run over every mirror of every shot. Each is written in Go, and
// again for processors with AVX2, eight mirrors at a time. The two give the same bits, so a verdict does not
// depend on the computer. The float32 conversions of products keep a compiler from fusing them with a sum.
package vector

const (
	// FractionBits is how many bits of a [Place] lie below one pixel.
	FractionBits = 16
	// weightBits is how many of those weigh the four pixels of a sample.
	weightBits = 10
	// RunLength is how many samples lie from one place of a [Path] to the next.
	RunLength = 1 << runBits
	runBits   = 4
)

// Place is a point of a photograph, in fixed point.
type Place struct{ U, V int32 }

// Path is a row of mirrors in a photograph. It is straight from each place to the next.
type Path struct {
	// Places must have their four pixels inside the photograph.
	Places []Place
	// Width is the photograph's.
	Width int
	// Ahead leads from a pixel to one that a later path will need. It is only a hint for the cache, which cannot
	// foresee a path that slants across the photograph's rows.
	Ahead int
}

// Sample fills out with the bilinear samples along a path. The last run may be short.
func Sample(out []float32, pix []uint16, path Path) {
	runs := sampleWide(out, pix, &path)
	path.Places = path.Places[runs:]
	samplePlain(out[runs*RunLength:], pix, path)
}

// pixel returns the index of the top left pixel of the sample at a place.
func (p Place) pixel(width int) int { return int(p.V>>FractionBits)*width + int(p.U>>FractionBits) }

func samplePlain(out []float32, pix []uint16, path Path) {
	const one, dropped = 1 << weightBits, FractionBits - weightBits
	for run := 0; run*RunLength < len(out); run++ {
		place, next := path.Places[run], path.Places[run+1]
		step := Place{(next.U - place.U) / RunLength, (next.V - place.V) / RunLength}
		for i := run * RunLength; i < min((run+1)*RunLength, len(out)); i++ {
			at := place.pixel(path.Width)
			right, down := place.U>>dropped&(one-1), place.V>>dropped&(one-1)
			d, c, b, a := int32(pix[at+path.Width+1]), int32(pix[at+path.Width]), int32(pix[at+1]), int32(pix[at])
			top, bottom := a*one+(b-a)*right, c*one+(d-c)*right
			out[i] = (float32(top) + float32(float32(bottom-top)*(float32(down)/one))) / one
			place.U += step.U
			place.V += step.V
		}
	}
}

// Levels turn a sample's counts into a share of white.
type Levels struct {
	// Zero is the count of no light.
	Zero float32
	// Exposure weighs the black screen, and Offset is the light that falls everywhere.
	Exposure, Offset float32
	// Scale undoes the shot's gain.
	Scale float32
	// Weight weighs the expected light.
	Weight float32
}

// Subtract turns samples into residuals, in place. The other slices must be at least as long.
func Subtract(samples, flat, black, expected []float32, l Levels) {
	n := len(samples)
	done := subtractWide(samples, flat[:n], black[:n], expected[:n], &l)
	subtractPlain(samples[done:], flat[done:n], black[done:n], expected[done:n], l)
}

func subtractPlain(samples, flat, black, expected []float32, l Levels) {
	for i, counts := range samples {
		light := float32((counts-l.Zero)*flat[i]) - float32(l.Exposure*black[i]) - l.Offset
		samples[i] = float32(light*l.Scale) - float32(l.Weight*expected[i])
	}
}

// AnyOutside reports whether a value is below low or above high.
func AnyOutside(values []float32, low, high float32) bool {
	done, found := anyOutsideWide(values, low, high)
	return found || anyOutsidePlain(values[done:], low, high)
}

func anyOutsidePlain(values []float32, low, high float32) bool {
	for _, value := range values {
		if value < low || value > high {
			return true
		}
	}
	return false
}
