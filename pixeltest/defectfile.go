package pixeltest

import (
	"errors"
	"fmt"
	"image"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/textfile"
)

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
	text, err := textfile.DecodeLoosely(name, data)
	if err != nil {
		return nil, err
	}
	list := &defectList{array: array, places: usualPlaces, seen: map[image.Point]listing{}, parts: map[string]string{}}
	if err := textfile.ReadTable(name, text, strings.Join(defectColumns[:], ","), list); err != nil {
		return nil, err
	}
	for _, at := range partComments.FindAllStringSubmatchIndex(text, -1) {
		if err := list.samePart("# "+strings.ToLower(text[at[2]:at[3]]), text[at[4]:at[5]]); err != nil {
			return nil, textfile.Errorf(name, 1+strings.Count(text[:at[0]], "\n"), "%w", err)
		}
	}
	return list.defects, nil
}

// partComments are those such as "# serial: GH12", which head each part's rows.
var partComments = regexp.MustCompile(
	`(?im)^#\s*(serial|s/n|sn|part|dmd)(?: number| no\.?)?[ :=#]+(\S*[0-9]\S*|\S)[ ,;]*$`)

// defectList is a [textfile.Table].
type defectList struct {
	array  dmd.Array
	places places
	width  int // how many columns have a heading. It is 0 with no header
	// partColumns are the headings, by place, of those that tell one part from another.
	partColumns map[int]string
	parts       map[string]string // the first value under each such heading or comment
	seen        map[image.Point]listing
	defects     []Defect
}

type listing struct {
	kind Kind
	line int
}

func (l *defectList) Header(cells []string) (bool, error) {
	at, found, err := findHeadings(cells)
	if !found || err != nil {
		return false, err
	}
	l.places = at
	l.partColumns = map[int]string{}
	for i, cell := range cells {
		if cell != "" {
			l.width = i + 1
		}
		if namesAPart(cell) {
			l.partColumns[i] = cell
		}
	}
	return true, nil
}

func (l *defectList) IsRow(cells []string) bool {
	return looksLikeDefect(l.places.pick(cells)) || looksLikeDefect(usualPlaces.pick(cells))
}

// looksLikeDefect takes any word for the kind, so that a row with a misspelt one is still noticed.
func looksLikeDefect(cells []string) bool {
	_, err := parseDefect(cells)
	return err == nil && cells[2] != "" && cells[2][0] != '#' && !isCoordinate(cells[2])
}

func isCoordinate(cell string) bool {
	_, err := coordinate("", cell)
	return err == nil
}

func isKind(cell string) bool {
	return slices.Contains([]Kind{Bright, Dark, Unstable}, Kind(strings.ToLower(cell)))
}

func (l *defectList) Row(line int, cells []string) error {
	picked := l.places.pick(cells)
	d, err := parseDefect(picked)
	if err != nil && l.isHeading(cells) {
		return nil
	}
	if i := slices.Index(picked, ""); i >= 0 {
		return fmt.Errorf("no value for %q; fill it in or delete the row", defectColumns[i])
	}
	if err != nil {
		return err
	}
	if err := d.validate(l.array); err != nil {
		return err
	}
	if err := l.checkOtherCells(cells); err != nil {
		return err
	}
	switch first, twice := l.seen[d.at()]; {
	case !twice:
		l.seen[d.at()] = listing{d.Kind, line}
		l.defects = append(l.defects, d)
	case first.kind != d.Kind:
		return fmt.Errorf("(%d, %d) is %s here and %s on line %d; keep one", d.X, d.Y, d.Kind, first.kind, first.line)
	}
	return nil
}

// isHeading reports whether a line is the header again, as on each page of a printed list, or a row of units.
func (l *defectList) isHeading(cells []string) bool {
	picked := l.places.pick(cells)
	if isMirrorUnit(picked[0]) && isMirrorUnit(picked[1]) && !isKind(picked[2]) {
		return true
	}
	at, found, _ := findHeadings(cells)
	return found && at == l.places
}

// defectInText finds a defect that stands within one cell, as after a row that has another separator.
var defectInText = regexp.MustCompile(`(?i)[0-9] *[,;\t|] *-?[0-9]+ *[,;\t|] *(bright|dark|unstable)\b`)

var errLongRow = errors.New("this row has more values than there are headings; " +
	"give each defect a line of its own, and each column a heading")

// checkOtherCells refuses a row whose other cells may hold a second defect, or belong to another part.
func (l *defectList) checkOtherCells(cells []string) error {
	for i, cell := range cells {
		if cell == "" || slices.Contains(l.places[:], i) {
			continue
		}
		// With no header a further number is taken for a remark, as text always is.
		if i >= l.width && (isKind(cell) || l.width > 0 && isCoordinate(cell) || defectInText.MatchString(cell)) {
			return errLongRow
		}
		if heading, ofPart := l.partColumns[i]; ofPart {
			if err := l.samePart(heading, cell); err != nil {
				return err
			}
		}
	}
	return nil
}

func (l *defectList) samePart(heading, value string) error {
	if l.parts[heading] == "" {
		l.parts[heading] = value
	}
	squeeze := func(text string) string { return strings.Join(strings.Fields(text), "") }
	if !strings.EqualFold(squeeze(l.parts[heading]), squeeze(value)) {
		return fmt.Errorf("the list is of more than one part (%.40q and %.40q); give each part a file of its own, "+
			"or delete what is not a part's name", l.parts[heading], value)
	}
	return nil
}

func parseDefect(cells []string) (d Defect, err error) {
	d.X, err = coordinate("x", cells[0])
	if err != nil {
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
	exponent     = regexp.MustCompile(`[Ee]\+`)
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
	if x, err := strconv.ParseFloat(text, 64); err == nil && exponent.MatchString(text) && x == float64(int16(x)) {
		return int(x), nil
	}
	n, err := strconv.Atoi(text)
	if err != nil {
		return 0, fmt.Errorf("%s is %.40q; write a whole number of mirrors, with no separator or decimals", name, cell)
	}
	return n, nil
}
