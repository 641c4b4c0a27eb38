package main

import (
	"fmt"
	"image"
	"math/rand/v2"
	"slices"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/pixeltest"
)

// planting is what is wrong with a part.
type planting struct {
	rng   *rand.Rand
	array dmd.Array

	defects []pixeltest.Defect
	flaws   []string
	// odd are single flawed mirrors, which may be reported as any kind of defect.
	odd []image.Point
	// area is where a finding is expected, if anywhere. fails is set if it is a line or block of defects.
	area    image.Rectangle
	fails   bool
	verdict dmd.Verdict
}

// plant keeps most parts near a limit, where one mirror decides the verdict, and favours edges.
func plant(rng *rand.Rand, part *dmd.Part) (*planting, error) {
	p := &planting{rng: rng, array: part.Array}
	p.scatter(rng.IntN(5), pixeltest.Dark)
	extras := []func(){
		func() {}, func() {}, func() {},
		func() { p.scatter(1, pixeltest.Bright) },
		func() { p.scatter(1, pixeltest.Unstable) },
		func() { p.scatter(1+rng.IntN(10), pixeltest.Dark) },
		func() { p.inPOM(1 + rng.IntN(2)) },
		p.pair, p.oddMirror, p.oddMirror, p.addressing, p.addressing, p.grayFault, p.blemish, p.blemish,
	}
	extras[rng.IntN(len(extras))]()
	scored := slices.Clone(p.defects)
	for _, at := range p.odd {
		scored = append(scored, pixeltest.Defect{X: at.X, Y: at.Y, Kind: pixeltest.Unstable})
	}
	truth, err := pixeltest.Score(part, scored)
	p.verdict = truth.Verdict
	if p.fails {
		p.verdict = dmd.Fail
	}
	return p, err
}

// pickLine returns a row or a column. One in three is at an edge.
func (p *planting) pickLine(lines int) int {
	if p.rng.IntN(3) == 0 {
		return p.rng.IntN(2) * (lines - 1)
	}
	return p.rng.IntN(lines)
}

func (p *planting) add(x, y int, kind pixeltest.Kind) {
	if !slices.ContainsFunc(p.defects, func(d pixeltest.Defect) bool { return d.X == x && d.Y == y }) {
		p.defects = append(p.defects, pixeltest.Defect{X: x, Y: y, Kind: kind})
	}
}

func (p *planting) scatter(count int, kind pixeltest.Kind) {
	for range count {
		p.add(p.pickLine(p.array.Columns), p.pickLine(p.array.Rows), kind)
	}
}

func (p *planting) inPOM(count int) {
	a := p.array
	for range count {
		y := -1 - p.rng.IntN(a.POM)
		if p.rng.IntN(2) == 0 {
			y = a.Rows + p.rng.IntN(a.POM)
		}
		p.add(p.rng.IntN(a.Columns+2*a.POM)-a.POM, y, pixeltest.Bright)
	}
}

func (p *planting) pair() {
	x, y := p.pickLine(p.array.Columns-1), p.pickLine(p.array.Rows-1)
	p.add(x, y, pixeltest.Dark)
	p.add(x+p.rng.IntN(2), y+1, pixeltest.Dark)
}

func (p *planting) pick(choices ...string) string { return choices[p.rng.IntN(len(choices))] }

func (p *planting) flaw(format string, args ...any) {
	p.flaws = append(p.flaws, fmt.Sprintf(format, args...))
}

// oddMirror touches no dark mirror, since whether it would then be adjacent depends on its kind.
func (p *planting) oddMirror() {
	at := image.Pt(p.pickLine(p.array.Columns), p.pickLine(p.array.Rows))
	p.defects = slices.DeleteFunc(p.defects, func(d pixeltest.Defect) bool {
		return max(d.X-at.X, at.X-d.X, d.Y-at.Y, at.Y-d.Y) <= 1
	})
	p.odd = append(p.odd, at)
	kind := p.pick("invert:", "late:", "buzz:", "twinkle:", "leak:level=0.1", "stuck:level=0.2")
	p.flaw("%s,x=%d,y=%d", kind, at.X, at.Y)
}

// addressing wires a row or a column to any other.
func (p *planting) addressing() {
	axis, lines := "x", p.array.Columns
	if p.rng.IntN(2) == 0 {
		axis, lines = "y", p.array.Rows
	}
	target := p.pickLine(lines)
	source := (target + 1 + p.rng.IntN(lines-1)) % lines
	p.area = image.Rect(target, 0, target+1, p.array.Rows)
	if axis == "y" {
		p.area = image.Rect(0, target, p.array.Columns, target+1)
	}
	p.fails = true
	p.flaw("%s:%s=%d,d%s=%d", p.pick("copy", "swap", "or", "and", "invert"), axis, target, axis, source-target)
}

func (p *planting) grayFault() {
	y := p.rng.IntN(p.array.Rows - 12)
	height := 1 + p.rng.IntN(2)*p.rng.IntN(12)
	p.area = image.Rect(0, y, p.array.Columns, y+height)
	p.fails = true
	p.flaw("%s:y=%d,height=%d", p.pick("leak", "no-gray"), y, height)
}

func (p *planting) blemish() {
	const side = 32
	x, y := 4+p.rng.IntN(p.array.Columns-side-8), 4+p.rng.IntN(p.array.Rows-side-8)
	p.area = image.Rect(x, y, x+side, y+side)
	switch kind := p.pick("shadow", "haze", "dim", "dim row"); kind {
	case "dim row":
		p.area = image.Rect(0, y, p.array.Columns, y+1)
		p.flaw("dim:y=%d,level=%.2f", y, between(p.rng, 0.15, 0.4))
	case "haze":
		p.flaw("haze:x=%d,y=%d,width=%d,height=%d", x, y, side, side)
	default:
		p.flaw("%s:x=%d,y=%d,width=%d,height=%d,level=%.2f", kind, x, y, side, side, between(p.rng, 0.15, 0.4))
	}
}
