package patterns

import (
	"errors"
	"fmt"
	"image"
	"slices"
	"strconv"
	"strings"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/suggest"
)

// maxSize bounds a cell, width or pitch, so that every period fits a 16-bit register.
const maxSize = 8192

// kind is one family of generated patterns.
type kind struct {
	name, usage, about string
	build              func(*args) Generator
}

var kinds = []kind{
	{"black", "black", "every mirror off", func(*args) Generator { return solid(0) }},
	{"white", "white", "every mirror on", func(*args) Generator { return solid(255) }},
	{"gray10", "gray10", "the datasheets' Gray 10 screen, on for 10/255 of a frame", func(*args) Generator {
		return solid(10)
	}},
	{"gray", "gray:LEVEL", "any level from 0 to 255", func(a *args) Generator { return solid(a.number("LEVEL", 0, 255)) }},
	{"checker", "checker[:CELL]", "checkerboard with its top left cell on", checker},
	{"stripes", "stripes:x|y[:WIDTH]", "stripes that alternate along x or y, the first on", stripes},
	{"grid", "grid[:PITCH]", "lines one mirror wide", grid},
	{"ramp", "ramp[:x|y]", "levels rising from 0 to 255", ramp},
	{"border", "border[:WIDTH]", "the array's outline", border},
	{"dots", "dots[:PITCH[:SIZE]]", "a lattice of square dots", dots},
	{"graycode", "graycode:x|y:BIT[:CELL]", "one bit of the reflected Gray code of the cell number", grayCode},
	{"address", "address:x|y:BIT", "one bit of a code that tells every column or row from every other", address},
	{"decoys", "decoys[:LEVEL,GROUND]", "single mirrors on a gray level, in a lattice that includes the corners", decoys},
	{"mirrors", "mirrors:X,Y[,X,Y...]", "only these mirrors on", mirrors},
	{"crosshair", "crosshair:X,Y[,GROUND]", "lines to one mirror on a gray level, with the centre left open", crosshair},
}

// Usage returns the form and a description of each spec.
func Usage() [][2]string {
	var usage [][2]string
	for _, k := range kinds {
		usage = append(usage, [2]string{k.usage, k.about})
	}
	return append(usage,
		[2]string{"image:FILE", "an image file of the array's size"},
		[2]string{"~SPEC", "the inverse of any pattern but a ramp; also SPEC:inv"})
}

// Parse returns the pattern that a spec describes. See [Usage] for the forms.
func Parse(spec string, array dmd.Array) (Pattern, error) {
	p, err := parse(strings.TrimSpace(spec), array)
	if err != nil {
		return Pattern{}, fmt.Errorf("pattern %.80q: %w", spec, err)
	}
	return p, nil
}

func parse(spec string, array dmd.Array) (Pattern, error) {
	spec, inverse := strings.CutPrefix(spec, "~")
	if base, ok := strings.CutSuffix(spec, ":inv"); ok {
		spec = base
		inverse = !inverse
	}
	p := Pattern{columns: array.Columns, rows: array.Rows}
	var err error
	if name, path, _ := strings.Cut(spec, ":"); strings.EqualFold(name, "image") {
		p.spec = "image:" + path
		p.picture, err = readPicture(path, array)
	} else {
		p, err = generate(strings.ToLower(spec), array)
	}
	if err != nil || !inverse {
		return p, err
	}
	if p.generator.Ramp != NoRamp {
		return p, errors.New("a ramp has no inverse")
	}
	p.spec = "~" + p.spec
	p.generator.On = ^p.generator.On
	p.generator.Off = ^p.generator.Off
	if p.picture != nil {
		for i := range p.picture.Pix {
			p.picture.Pix[i] ^= 255
		}
	}
	return p, nil
}

func generate(spec string, array dmd.Array) (Pattern, error) {
	spec = strings.Replace(strings.ReplaceAll(spec, " ", ""), "grey", "gray", 1)
	level, isGray := strings.CutPrefix(spec, "gray")
	isNumber := level != "" && strings.Trim(level, "0123456789") == ""
	if isGray && isNumber && level != "10" {
		spec = "gray:" + level
	}
	words := strings.Split(strings.ReplaceAll(spec, ",", ":"), ":")
	at := slices.IndexFunc(kinds, func(k kind) bool { return k.name == words[0] })
	if at < 0 {
		names := []string{"image"}
		for _, k := range kinds {
			names = append(names, k.name)
		}
		return Pattern{}, fmt.Errorf("unknown kind; %s", suggest.Hint(words[0], names))
	}
	a := &args{words: words[1:], array: array}
	g := kinds[at].build(a)
	if a.err == nil && len(a.words) > 0 {
		a.err = errors.New("too many values")
	}
	if a.err != nil {
		return Pattern{}, fmt.Errorf("%w; write %s", a.err, kinds[at].usage)
	}
	return Pattern{spec: spec, columns: array.Columns, rows: array.Rows, generator: g, picture: a.picture}, nil
}

// args hands out a spec's values in turn and keeps the first error. After an error it
// still returns values in range, so that builders need not check.
type args struct {
	words []string
	array dmd.Array
	err   error
	// picture is set by a builder whose pattern no generator can draw.
	picture *image.Gray
}

func (a *args) next() (word string) {
	if len(a.words) > 0 {
		word, a.words = a.words[0], a.words[1:]
	}
	return word
}

func (a *args) number(name string, least, most int) int {
	n, err := strconv.Atoi(a.next())
	if err != nil || n < least || n > most {
		if a.err == nil {
			a.err = fmt.Errorf("%s must be a whole number from %d to %d", name, least, most)
		}
		return least
	}
	return n
}

// size reads an optional length in mirrors.
func (a *args) size(name string, usual, most int) int {
	if len(a.words) == 0 {
		return min(usual, most)
	}
	return a.number(name, 1, most)
}

func (a *args) alongY() bool {
	axis := a.next()
	if axis != "x" && axis != "y" && a.err == nil {
		a.err = errors.New("the axis must be x or y")
	}
	return axis == "y"
}
