package spectrumfile

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/dmdbench/dmdbench/internal/textfile"
)

// The headings that say what a column holds.
var (
	wavelengthHeading = regexp.MustCompile(`(?i)^[\s#\[(]*(wave|wl\b|lambda|λ|nm\b|wellenl|longueur|longitud)`)
	powerHeading      = regexp.MustCompile(`(?i)radiance|power|flux`)
	// sideHeading marks a column that an instrument saves beside the power, such as its raw counts.
	sideHeading = regexp.MustCompile(
		`(?i)^(?:\W*|\w \()(sample|scope|raw|counts|dark|ref|reference|pixel|index|uncertainty)\b`)
)

// maxListed is how many columns an error names.
const maxListed = 12

// headingRows returns the lines just above the numbers that have a cell for each column: names, and perhaps units.
func (t *table) headingRows() []row {
	n := len(t.header)
	fits := func(i int) bool {
		if i < 0 {
			return false
		}
		r := t.header[i]
		lastIsUnnamed := len(r.cells) == t.width-1 && strings.TrimRight(r.text, ",;") != r.text
		return len(r.cells) == t.width || lastIsUnnamed
	}
	switch {
	case !fits(n - 1):
		return nil
	case fits(n-2) && !t.header[n-1].hasNames() && t.header[n-2].hasNames():
		return t.header[n-2:]
	}
	return t.header[n-1:]
}

// hasNames tells a row of the columns' names from a row of their units, or any other text.
func (r row) hasNames() bool {
	return slices.ContainsFunc(r.cells, func(cell string) bool {
		return wavelengthHeading.MatchString(cell) && !strings.EqualFold(strings.Trim(cell, "[]() #"), "nm")
	})
}

// jazHeadings spells out the single letters of Ocean Optics' Jaz.
var jazHeadings = map[string]string{"D": "D (dark)", "R": "R (reference counts)", "S": "S (sample counts)"}

// heading returns a column's name and unit, or "".
func (t *table) heading(column int) string {
	var words []string
	for _, r := range t.headingRows() {
		words = append(words, r.cell(column))
	}
	heading := strings.TrimSpace(strings.Join(words, " "))
	switch {
	case heading == "" || !strings.HasPrefix(t.header[0].text, "Jaz "):
		return heading
	case heading == "P" && strings.Contains(t.header[0].text, "Irradiance"):
		return "P (irradiance)"
	}
	return cmp.Or(jazHeadings[heading], heading)
}

// chooseColumns finds the wavelength and the power. It never guesses between two columns that could be the power.
func (t *table) chooseColumns(choice string) (x, y int, err error) {
	const maxColumns = 256
	width := t.width
	if width > maxColumns || width > maxListed && width > len(t.rows) {
		return 0, 0, textfile.Errorf(t.name, t.rows[0].line,
			"this row has %d cells; give each wavelength a row of its own, and keep at most %d columns", width, maxColumns)
	}
	var columns []int
	for i := range width {
		if slices.ContainsFunc(t.rows, func(r row) bool { return isNumber(r.cell(i)) }) {
			columns = append(columns, i)
		}
	}
	if i := slices.IndexFunc(columns, t.countsRows); i == 0 && len(columns) > 2 || i >= 0 && len(t.rows) >= minMeasured {
		columns = slices.Delete(columns, i, i+1)
	}
	if len(columns) < 2 {
		return 0, 0, noSpectrum(t.name)
	}
	i := max(0, slices.IndexFunc(columns, func(i int) bool { return wavelengthHeading.MatchString(t.heading(i)) }))
	x = columns[i]
	columns = slices.Delete(columns, i, i+1)
	if err := t.checkWidths(columns); err != nil {
		return 0, 0, err
	}
	chosen := t.powerColumns(columns, strings.TrimSpace(choice))
	if len(chosen) == 1 {
		return x, chosen[0], nil
	}
	problem := "several columns could be the power"
	if choice != "" {
		problem = fmt.Sprintf("%.40q does not name one column of numbers", choice)
	}
	return 0, 0, textfile.Errorf(t.name, t.rows[0].line, "%s. There are %s; %w", problem, t.list(columns), ErrColumn)
}

// checkWidths refuses a row with an extra cell. Otherwise the user would be asked to choose a column for it.
func (t *table) checkWidths(columns []int) error {
	usual := len(t.rows[len(t.rows)/2].cells)
	i := slices.IndexFunc(t.rows, func(r row) bool { return len(r.cells) > usual && isNumber(r.cell(usual)) })
	if i >= 0 && len(columns) > 1 && len(t.headingRows()) == 0 {
		return textfile.Errorf(t.name, t.rows[i].line, "this row has more cells than the others; correct it, "+
			"and use a decimal point if commas separate the cells")
	}
	return nil
}

// powerColumns returns those of the columns that fit a choice, or else could be the power.
func (t *table) powerColumns(columns []int, choice string) []int {
	matching := func(fits func(int) bool) []int {
		return slices.DeleteFunc(slices.Clone(columns), func(i int) bool { return !fits(i) })
	}
	if choice == "" {
		rest := matching(func(i int) bool { return !sideHeading.MatchString(t.heading(i)) })
		if len(rest) == 1 && powerHeading.MatchString(t.heading(rest[0])) {
			return rest
		}
		return columns
	}
	named := matching(func(i int) bool {
		name, _, _ := strings.Cut(strings.ReplaceAll(t.heading(i), "[", "("), "(")
		return strings.EqualFold(t.heading(i), choice) || strings.EqualFold(strings.TrimSpace(name), choice)
	})
	if len(named) > 0 {
		return named
	}
	return matching(func(i int) bool { return strconv.Itoa(i+1) == choice })
}

// countsRows reports whether a column numbers the rows, from 0 or 1.
func (t *table) countsRows(column int) bool {
	first, _ := number(t.rows[0].cell(column))
	for i, r := range t.rows {
		if n, _ := number(r.cell(column)); n != first+float64(i) {
			return false
		}
	}
	return first == 0 || first == 1
}

func (t *table) list(columns []int) string {
	var names []string
	for _, i := range columns[:min(len(columns), maxListed)] {
		name := fmt.Sprintf("column %d", i+1)
		if heading := t.heading(i); heading != "" {
			name += fmt.Sprintf(" %.40q", heading)
		}
		names = append(names, name)
	}
	if len(columns) > maxListed {
		names = append(names, "and more")
	}
	return strings.Join(names, ", ")
}
