package pixeltest

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

var defectColumns = [3]string{"x", "y", "kind"}

// places are the indexes of x, y and kind in a row.
type places [3]int

var usualPlaces = places{0, 1, 2}

// pick gives "" for a cell that the row lacks.
func (p places) pick(cells []string) []string {
	picked := make([]string, len(p))
	for i, at := range p {
		if at < len(cells) {
			picked[i] = cells[at]
		}
	}
	return picked
}

// The spellings of the headings, as [heading] gives them. An earlier one wins, so that in "row,x,y,kind" the row is
// only the line's number.
var (
	axisHeadings = [][2]*regexp.Regexp{
		{whole(`x`), whole(`y`)},
		{whole(about(`x`)), whole(about(`y`))},
		{whole(about(`(col|column)`)), whole(about(`row`))},
	}
	kindHeadings = []*regexp.Regexp{
		whole(`kind`), whole(`(defect|fault)(kind|type|class)`), whole(`type|class|category`), whole(`defect|fault`),
	}
	partHeadings = whole(`(part|dmd|device|chip|dut|unit|sample)?(serial|sn)(number|no|nr|num)?|` +
		`(part|dmd|device|chip|dut|unit|sample)(id|name|number|no|nr|num)?|marking`)
	mirrorUnits = whole(`px|pix|pixels?|mirrors?|micromirrors?|index|idx|int|0based`)

	bracketed   = regexp.MustCompile(`[(\[](.*?)[)\]]`)
	punctuation = regexp.MustCompile(`[\s\x{a0}_\-./:#*'"]`)
)

func whole(pattern string) *regexp.Regexp { return regexp.MustCompile(`^(` + pattern + `)$`) }

// about allows the words that go with an axis, as in "mirror x" and "x_pos".
func about(axis string) string {
	const words = `(mirrors?|pixels?|px|defect|dmd|pos|position|coord|coordinate|index|idx|number|no)*`
	return words + axis + words
}

func squeezed(text string) string { return punctuation.ReplaceAllString(strings.ToLower(text), "") }

// heading returns a cell's name with no case, spaces or punctuation, and any unit in brackets.
func heading(cell string) (name, unit string) {
	if found := bracketed.FindStringSubmatch(cell); found != nil {
		unit = found[1]
	}
	return squeezed(bracketed.ReplaceAllString(cell, "")), unit
}

func isMirrorUnit(text string) bool {
	return mirrorUnits.MatchString(squeezed(strings.Trim(text, "()[]")))
}

func namesAPart(cell string) bool {
	name, _ := heading(cell)
	return partHeadings.MatchString(name)
}

// findHeadings reports whether cells are a header, and returns the places of its columns.
func findHeadings(cells []string) (at places, found bool, err error) {
	names := make([]string, len(cells))
	for i, cell := range cells {
		name, unit := heading(cell)
		if unit != "" && !isMirrorUnit(unit) && len(name) == 1 {
			name += "?" // as in "x (mm)", which may stand beside "x (px)"
		}
		names[i] = name
	}
	has := func(spelling *regexp.Regexp) bool { return slices.ContainsFunc(names, spelling.MatchString) }
	kind := slices.IndexFunc(kindHeadings, has)
	axes := slices.IndexFunc(axisHeadings, func(pair [2]*regexp.Regexp) bool { return has(pair[0]) && has(pair[1]) })
	if i := slices.Index(names, "x?"); kind >= 0 && axes < 0 && i >= 0 {
		return at, false, wrongUnit(cells[i])
	}
	if kind < 0 || axes < 0 {
		return at, false, nil
	}
	for column, spelling := range []*regexp.Regexp{axisHeadings[axes][0], axisHeadings[axes][1], kindHeadings[kind]} {
		at[column] = slices.IndexFunc(names, spelling.MatchString)
		if _, unit := heading(cells[at[column]]); column < 2 && unit != "" && !isMirrorUnit(unit) {
			return at, false, wrongUnit(cells[at[column]])
		}
		for i, name := range names {
			// A second list beside the first has headings such as kind2, or kind.1.
			second := column == 2 && spelling.MatchString(strings.TrimRight(name, "0123456789"))
			if i != at[column] && (second || spelling.MatchString(name)) {
				return at, false, fmt.Errorf("two columns are named %q; rename or delete one, and keep to one defect a line",
					defectColumns[column])
			}
		}
	}
	return at, true, nil
}

func wrongUnit(cell string) error {
	return fmt.Errorf("the column %.40q does not count mirrors; give x and y as whole mirrors, from 0", cell)
}
