package signals

import (
	"math"
	"slices"

	"github.com/dmdbench/dmdbench/patterns"
	"github.com/dmdbench/dmdbench/pixeltest/internal/geometry"
	"github.com/dmdbench/dmdbench/pixeltest/internal/grid"
)

// Picture is what the mirrors were told in one shot.
type Picture struct {
	// Lit says which columns and which rows are lit, from the POM's first. A mirror needs both.
	Lit [2][]bool
	// Duty is the share of the time for which a lit mirror is on.
	Duty float32
	// Checker is 1 if only the mirrors whose coordinates have an even sum are on, and -1 for an odd sum.
	Checker int
	// Varies says whether the picture has stripes along x, and along y.
	Varies [2]bool
	pom    int
}

// Flat returns the picture of one gray level.
func Flat(g grid.Grid, duty float64) Picture {
	p := Picture{Duty: float32(duty), pom: g.POM}
	for axis, lines := range [2]int{g.Columns, g.Rows} {
		p.Lit[axis] = make([]bool, lines+2*g.POM)
		for i := range lines {
			p.Lit[axis][g.POM+i] = true
		}
	}
	return p
}

// Striped returns the picture of a black and white pattern that varies only along one axis.
func Striped(g grid.Grid, pattern patterns.Pattern, axis int) Picture {
	p := Flat(g, 1)
	p.Varies[axis] = true
	for i := range p.Lit[axis] {
		var place [2]int
		place[axis] = i - g.POM
		p.Lit[axis][i] = pattern.Level(place[0], place[1]) != 0
	}
	return p
}

// Checkered returns the picture of a checkerboard of single mirrors.
func Checkered(g grid.Grid, pattern patterns.Pattern) Picture {
	p := Flat(g, 1)
	p.Checker = 1
	p.Varies = [2]bool{true, true}
	if pattern.Level(0, 0) == 0 {
		p.Checker = -1
	}
	return p
}

// Told returns a mirror's duty.
func (p *Picture) Told(x, y int) float32 {
	if !p.Lit[0][x+p.pom] || !p.Lit[1][y+p.pom] || p.Checker == 2*((x+y)&1)-1 {
		return 0
	}
	return p.Duty
}

// NearEdge reports whether a mirror within reach was told something else.
func (p *Picture) NearEdge(x, y, reach int) bool {
	return p.Checker != 0 || p.changes(0, x, reach) || p.changes(1, y, reach)
}

func (p *Picture) changes(axis, line, reach int) bool {
	lit := p.Lit[axis]
	at := line + p.pom
	if lit[at] && (at < reach || at+reach >= len(lit)) {
		return true
	}
	return slices.Contains(lit[max(at-reach, 0):min(at+reach+1, len(lit))], !lit[at])
}

// blurSteps rounds the blur to 1/50 of a mirror, so that a few profiles serve the whole array.
const blurSteps = 50

func blurBin(blur float64) int { return int(math.Round(blur * blurSteps)) }

// profile is the light that each line of a picture gets once it is blurred. Alternate is the same
// with every other line negative, from which a checkerboard is made.
type profile struct{ plain, alternate []float32 }

// expectation is the light that a good array would give each sample.
type expectation struct {
	optics   *Optics
	picture  *Picture
	profiles [2]map[int]profile
}

func newExpectation(o *Optics, p *Picture) expectation {
	e := expectation{optics: o, picture: p}
	for axis := range e.profiles {
		e.profiles[axis] = map[int]profile{}
		blurs := o.Focus.Blur[axis].Values
		least, most := o.interpolated(slices.Min(blurs)), o.interpolated(slices.Max(blurs))
		for bin := blurBin(least) - 1; bin <= blurBin(most)+1; bin++ {
			e.profiles[axis][bin] = p.blurred(axis, float64(bin)/blurSteps)
		}
	}
	return e
}

func (p *Picture) blurred(axis int, blur float64) profile {
	lit := p.Lit[axis]
	reach := int(3*blur + 1)
	shares := make([]float32, 2*reach+1)
	for i := range shares {
		shares[i] = float32(geometry.Spill(float64(i-reach), blur))
	}
	spread := func(weight func(line int) float32) []float32 {
		out := make([]float32, len(lit)+2*reach)
		for i := range lit {
			if lit[i] {
				w := weight(i - p.pom)
				for j, share := range shares {
					out[i+j] += w * share
				}
			}
		}
		return out[reach:][:len(lit)]
	}
	blurred := profile{plain: spread(func(int) float32 { return 1 })}
	if p.Checker != 0 {
		blurred.alternate = spread(func(line int) float32 { return float32(1 - 2*(line&1)) })
	}
	return blurred
}

// near returns the profiles along x and y for the blur at a place.
func (e expectation) near(x, y int) (alongX, alongY profile) {
	blur := e.optics.blur(x, y)
	return e.profiles[0][blurBin(blur[0])], e.profiles[1][blurBin(blur[1])]
}

// run returns the expected light of a row from a column on, as weight times shares. Both are counted from
// the POM's first. The buffer gives the length, and may be written to.
func (e expectation) run(buffer []float32, alongX, alongY profile, column, row int) (shares []float32, weight float32) {
	shares = alongX.plain[column:][:len(buffer)]
	weight = e.picture.Duty * alongY.plain[row]
	if e.picture.Checker == 0 {
		return shares, weight
	}
	alternateWeight := float32(e.picture.Checker) * alongY.alternate[row]
	for i, alternate := range alongX.alternate[column:][:len(buffer)] {
		buffer[i] = weight*shares[i] + alternateWeight*alternate
	}
	return buffer, 0.5
}

func (e expectation) at(x, y int) float32 {
	var buffer [1]float32
	alongX, alongY := e.near(x, y)
	shares, weight := e.run(buffer[:], alongX, alongY, x+e.optics.POM, y+e.optics.POM)
	return weight * shares[0]
}
