package patterns

import (
	"image"
	"slices"
)

// Pattern is a picture for an array of one size, with a gray level from 0 to 255 for
// each mirror. Levels are linear: a mirror at 10 is on for 10/255 of a frame.
type Pattern struct {
	spec          string
	columns, rows int
	generator     Generator
	picture       *image.Gray // nil if the generator draws the pattern
}

// String returns the spec in its usual spelling.
func (p Pattern) String() string { return p.spec }

// Size returns the size of the array that the pattern is for.
func (p Pattern) Size() (columns, rows int) { return p.columns, p.rows }

// Generator returns the pattern as a fixture generates it, or false if it has to be uploaded.
func (p Pattern) Generator() (Generator, bool) { return p.generator, p.picture == nil }

// Level returns the gray level of a mirror. Mirrors outside the array are off.
func (p Pattern) Level(x, y int) uint8 {
	switch {
	case x < 0 || y < 0 || x >= p.columns || y >= p.rows:
		return 0
	case p.picture != nil:
		return p.picture.Pix[y*p.columns+x]
	}
	return p.generator.level(x, y)
}

// Render draws the pattern, one pixel for each mirror.
func (p Pattern) Render() *image.Gray {
	img := image.NewGray(image.Rect(0, 0, p.columns, p.rows))
	if p.picture != nil {
		copy(img.Pix, p.picture.Pix)
		return img
	}
	drawn := map[int][]uint8{}
	for y := range p.rows {
		row := img.Pix[y*p.columns:][:p.columns]
		key := p.generator.rowKey(y)
		if twin, ok := drawn[key]; ok {
			copy(row, twin)
			continue
		}
		for x := range row {
			row[x] = p.generator.level(x, y)
		}
		drawn[key] = row
	}
	return img
}

// Depth returns the number of bit planes: 1 for a black and white pattern, or else 8.
func (p Pattern) Depth() int {
	gray := func(level uint8) bool { return level != 0 && level != 255 }
	if g := p.generator; p.picture == nil && (g.Ramp != NoRamp || gray(g.On) || gray(g.Off)) {
		return 8
	}
	if p.picture != nil && slices.ContainsFunc(p.picture.Pix, gray) {
		return 8
	}
	return 1
}
