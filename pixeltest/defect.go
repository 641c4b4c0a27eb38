package pixeltest

import (
	"cmp"
	"fmt"
	"image"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/suggest"
	"github.com/dmdbench/dmdbench/internal/textfile"
)

// Kind is what is wrong with a mirror.
type Kind string

// The kinds of defect. Bright and dark mirrors are stuck; an unstable one is not.
const (
	Bright   Kind = "bright"
	Dark     Kind = "dark"
	Unstable Kind = "unstable"
)

// Defect is one faulty mirror.
type Defect struct {
	X    int  `json:"x"`
	Y    int  `json:"y"`
	Kind Kind `json:"kind"`
}

func (d Defect) at() image.Point { return image.Pt(d.X, d.Y) }

func (d Defect) validate(a dmd.Array) error {
	kinds := []string{string(Bright), string(Dark), string(Unstable)}
	if !slices.Contains(kinds, string(d.Kind)) {
		return fmt.Errorf("unknown kind %.40q; %s", d.Kind, suggest.Hint(string(d.Kind), kinds))
	}
	if !a.Contains(d.X, d.Y) {
		return fmt.Errorf("(%d, %d) is outside the array and its POM; x runs from %d to %d and y from %d to %d",
			d.X, d.Y, -a.POM, a.Columns+a.POM-1, -a.POM, a.Rows+a.POM-1)
	}
	return nil
}

func byPlace(a, b Defect) int { return cmp.Or(a.Y-b.Y, a.X-b.X) }

// maxDefectFile has room for every mirror of an array.
const maxDefectFile = 64 << 20

// ReadDefects reads a CSV file with the columns x, y and kind. A mirror listed twice is
// returned once. Errors name the file and the line.
func ReadDefects(path string, array dmd.Array) ([]Defect, error) {
	data, err := textfile.Read(path, maxDefectFile)
	if err != nil {
		return nil, err
	}
	return parseDefects(path, data, array)
}

func parseDefects(name string, data []byte, array dmd.Array) ([]Defect, error) {
	type listing struct {
		kind Kind
		line int
	}
	var defects []Defect
	seen := map[image.Point]listing{}
	isData := func(cells []string) bool {
		_, err := parseDefect(cells)
		return err == nil
	}
	err := textfile.Table(name, data, []string{"x", "y", "kind"}, isData, func(row textfile.Row) error {
		d, err := parseDefect(row.Cells)
		if err != nil {
			return err
		}
		if err := d.validate(array); err != nil {
			return err
		}
		switch first, twice := seen[d.at()]; {
		case !twice:
			seen[d.at()] = listing{d.Kind, row.Line}
			defects = append(defects, d)
		case first.kind != d.Kind:
			return fmt.Errorf("(%d, %d) is %s here and %s on line %d; keep one", d.X, d.Y, d.Kind, first.kind, first.line)
		}
		return nil
	})
	return defects, err
}

func parseDefect(cells []string) (d Defect, err error) {
	if d.X, err = coordinate("x", cells[0]); err != nil {
		return d, err
	}
	d.Y, err = coordinate("y", cells[1])
	d.Kind = Kind(strings.ToLower(cells[2]))
	return d, err
}

var (
	minusSigns = strings.NewReplacer("−", "-", "–", "-")
	// A spreadsheet may show 12 as 12.0 or 12,00, and 1919 as 1,919 or 1 919. Either
	// reading of 1.000 is a whole number, so that one is refused.
	zeroDecimals = regexp.MustCompile(`[.,](0|00|0{4,})$`)
	thousands    = regexp.MustCompile(`^[1-9][ ,'’\x{a0}\x{202f}][0-9]{3}$`)
)

func coordinate(name, cell string) (int, error) {
	if n, err := strconv.Atoi(cell); err == nil {
		return n, nil
	}
	text := zeroDecimals.ReplaceAllString(minusSigns.Replace(strings.TrimPrefix(cell, "'")), "")
	if thousands.MatchString(text) && !strings.HasSuffix(text, ",000") {
		text = text[:1] + text[len(text)-3:]
	}
	if x, err := strconv.ParseFloat(text, 32); err == nil && strings.Contains(text, "E+") && x == float64(int16(x)) {
		return int(x), nil
	}
	n, err := strconv.Atoi(text)
	if err != nil {
		return 0, fmt.Errorf("%s is %.40q; write a whole number of mirrors, with no separator or decimals", name, cell)
	}
	return n, nil
}
