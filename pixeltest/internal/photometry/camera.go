package photometry

import (
	"cmp"
	"math"
	"slices"

	"github.com/dmdbench/dmdbench/pixeltest/internal/fit"
	"github.com/dmdbench/dmdbench/pixeltest/internal/geometry"
)

// Camera is the camera's response curve.
type Camera struct {
	// Light returns the light that gave a count, as a share of white.
	Light func(count float64) float64
	// Linearizer makes a photograph's counts proportional to light. No light then gives Zero, and white gives White.
	Linearizer  Linearizer
	Zero, White float64
	// LongExposure is how many times more light a long exposure really gathers.
	LongExposure float64
}

// Gamma returns the power that the curve comes to at half of white's count.
func (c Camera) Gamma(e Exposure) float64 { return -math.Log2(c.Light(e.White() / 2)) }

// pair is one patch of the ramp, in counts at the usual exposure and at the long one.
type pair struct{ short, long float64 }

// MeasureCamera finds the curve from two exposures of a ramp, which may be nil, and from the checkerboard.
// The ramps give its shape, if their ratio is the one asked for. The checkerboard's edges check that.
func MeasureCamera(e Exposure, r geometry.Registration, checker *frame, short, long Patches, asked float64) Camera {
	// Fitted on the outside models: sharpening and the gaps between mirrors move the edges' power this far.
	const minPower, maxPower, linearUpTo = 0.7, 1.45, 1.3
	white := e.White()
	pairs := usablePairs(short, long, white)
	edges := readEdges(r, checker)
	power := edges.power(func(count float64) float64 { return count / white })
	slope, intercept, straight := fitLine(pairs, white)
	if long != nil && len(pairs) == 0 { // all of the long ramp is brighter than white
		slope = asked
	}
	var rises []float64
	for _, p := range pairs {
		rises = append(rises, (p.long-p.short)/e.Signal)
	}
	lengthened := len(pairs) > 0 && fit.Quantile(rises, 0.9) > 0.1

	switch {
	case power < linearUpTo && straight:
		camera := Camera{White: white, LongExposure: slope}
		if lengthened {
			camera.Zero = min(max(intercept/(1-slope), 0), e.Black)
		}
		camera.Light = func(count float64) float64 { return (count - camera.Zero) / (white - camera.Zero) }
		return camera
	case lengthened:
		if curve := fitCurve(pairs, white, asked); curve != nil {
			power := edges.power(curve)
			if power > minPower && power < maxPower {
				return curved(curve, asked)
			}
			return curved(raised(curve, power), math.Pow(asked, power))
		}
	}
	if power < linearUpTo {
		power = 1
	}
	return curved(raised(func(count float64) float64 { return count / white }, power), math.Pow(slope, power))
}

func raised(curve func(float64) float64, power float64) func(float64) float64 {
	return func(count float64) float64 { return math.Pow(max(curve(count), 0), power) }
}

func curved(light func(float64) float64, longExposure float64) Camera {
	table := newTable(func(count float64) float64 { return linearZero + linearWhite*light(count) })
	return Camera{
		Light: light, Linearizer: Linearizer{[4]*[1 << 16]uint16{table, table, table, table}},
		Zero: linearZero, White: linearZero + linearWhite, LongExposure: longExposure,
	}
}

// usablePairs are those no brighter than white, which is known not to be clipped. They come darkest first.
func usablePairs(short, long Patches, white float64) []pair {
	var pairs []pair
	for step := range long {
		for row, count := range long[step] {
			if count <= 0.98*white && short[step][row] <= white {
				pairs = append(pairs, pair{short[step][row], count})
			}
		}
	}
	slices.SortFunc(pairs, func(a, b pair) int { return cmp.Compare(a.short, b.short) })
	return pairs
}

// fitLine relates the two exposures. With no pairs it takes them to be alike.
func fitLine(pairs []pair, white float64) (slope, intercept float64, straight bool) {
	const straightWithin = 0.015 // of white
	system := fit.NewLeastSquares(2)
	for _, p := range pairs {
		system.Add([]float64{p.short / white, 1}, p.long/white)
	}
	line := system.Solve()
	if line == nil {
		return 1, 0, true
	}
	errors := make([]float64, len(pairs))
	for i, p := range pairs {
		errors[i] = math.Abs(line[0]*p.short/white + line[1] - p.long/white)
	}
	return line[0], line[1] * white, fit.Quantile(errors, 0.8) < straightWithin
}

// fitCurve finds the smoothest curve under which each pair differs by the ratio of the exposures
// (Debevec and Malik, 1997). It is straight between knots when both axes are logarithmic.
func fitCurve(pairs []pair, white, ratio float64) func(count float64) float64 {
	const knots, stiffness, minPairs = 16, 2, 20
	pairs = slices.DeleteFunc(slices.Clone(pairs), func(p pair) bool { return p.long-p.short < white/100 })
	if len(pairs) < minPairs {
		return nil
	}
	// The dark end of a curve is nearly a power law, so there the pairs lie on a line. It crosses the line
	// of no change at the count that no light gives.
	darkEnd := pairs[0].short + (pairs[len(pairs)-1].short-pairs[0].short)/3
	darkPairs := slices.DeleteFunc(slices.Clone(pairs), func(p pair) bool { return p.short > darkEnd })
	slope, intercept, _ := fitLine(darkPairs, white)
	zero := min(max(intercept/(1-max(slope, 1.2)), -white/4), pairs[0].short-white/100)
	first := math.Log(pairs[0].short - zero)
	spacing := (math.Log(white-zero) - first) / (knots - 1)
	locate := func(count float64) (knot int, along float64) {
		at := (math.Log(count-zero) - first) / spacing
		knot = min(max(int(at), 0), knots-2)
		return knot, at - float64(knot)
	}

	system := fit.NewLeastSquares(knots)
	for _, p := range pairs {
		var terms [knots]float64
		knot, along := locate(p.long)
		terms[knot] += 1 - along
		terms[knot+1] += along
		knot, along = locate(p.short)
		terms[knot] -= 1 - along
		terms[knot+1] -= along
		system.Add(terms[:], math.Log(ratio))
	}
	for knot := range knots - 2 {
		var terms [knots]float64
		copy(terms[knot:], []float64{stiffness, -2 * stiffness, stiffness})
		system.Add(terms[:], 0)
	}
	system.Damp(knots-1, 1) // white gives 1
	logLight := system.Solve()
	if logLight == nil || !slices.IsSorted(logLight) {
		return nil
	}
	return func(count float64) float64 {
		if count <= zero {
			return 0
		}
		knot, along := locate(count)
		return math.Exp(fit.Lerp(logLight[knot], logLight[knot+1], along))
	}
}

// cellEdges holds, for some nodes of the checkerboard, the pixels of the bright cells, the dark cells and their edges.
type cellEdges [][3][]weighted

type weighted struct{ count, weight float64 }

func readEdges(r geometry.Registration, checker *frame) cellEdges {
	const maxNodes, middle = 100, geometry.CheckerCell / 2
	offsets := [3][][2]float64{
		{{middle, middle}, {-middle, -middle}},
		{{middle, -middle}, {-middle, middle}},
		{{middle, 0}, {-middle, 0}, {0, middle}, {0, -middle}},
	}
	var edges cellEdges
	for i, n := range r.Nodes {
		if !n.Found || i%(len(r.Nodes)/maxNodes+1) != 0 {
			continue
		}
		var node [3][]weighted
		for group, places := range offsets {
			for _, d := range places {
				for _, tap := range geometry.Bilinear(r.Mesh.Picture, r.Mesh.At(n.X+d[0], n.Y+d[1])) {
					node[group] = append(node[group], weighted{float64(checker.Pix[tap.Pixel]), tap.Weight / float64(len(places))})
				}
			}
		}
		edges = append(edges, node)
	}
	return edges
}

// power finds the power of a curve that puts the edges half-way between the bright and dark cells.
// Flare, contrast and the lamp's level do not disturb that.
func (edges cellEdges) power(curve func(float64) float64) float64 {
	const rounds = 7
	excess := func(power float64) float64 {
		light := raised(curve, power)
		shares := make([]float64, len(edges))
		for i, node := range edges {
			var levels [3]float64
			for group, pixels := range node {
				for _, p := range pixels {
					levels[group] += p.weight * light(p.count)
				}
			}
			shares[i] = (levels[2]-levels[1])/(levels[0]-levels[1]) - 0.5
		}
		return fit.Median(shares)
	}
	low, high := 0.3, 3.3
	for range rounds {
		middle := (low + high) / 2
		if excess(middle) > 0 {
			low = middle
		} else {
			high = middle
		}
	}
	return (low + high) / 2
}
