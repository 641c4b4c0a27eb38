package spectrumfile

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/dmdbench/dmdbench/internal/textfile"
)

// A table is a file's rows of numbers, and the text around them.
type table struct {
	name   string
	header []row // the text above the first row of numbers
	footer []row // the text anywhere below that row
	rows   []row
	uneven bool // the format may leave out readings where the spectrum is straight, so gaps are allowed
	width  int  // in cells, of the longest row
}

type row struct {
	line      int
	text      string
	cells     []string
	strayLine int // the first line of any text between this row of numbers and the one before
}

func (r row) cell(i int) string {
	if i >= len(r.cells) {
		return ""
	}
	return r.cells[i]
}

var (
	// xmlReading is a reading of an IES TM-27-14 file.
	xmlReading = regexp.MustCompile(`<SpectralData wavelength="([^"]*)">([^<]*)</SpectralData>`)
	// inNanometres is a wavelength with its unit: "380nm" from UPRtek, "Spectral Data 380[nm]" from Sekonic.
	inNanometres = regexp.MustCompile(`(?i)^(["']?)(?:Spectral Data )?(\d+(?:[.,]\d+)?) ?(?:nm\b|\[nm\])`)
	firstNumber  = regexp.MustCompile(`^\W*(\d+)`)
	quoted       = regexp.MustCompile(`"[^"]*"`)
)

func readTable(name, text string) (*table, error) {
	t := &table{name: name}
	stray := 0 // the first line of text since the last row of numbers
	n := 0
	for line := range strings.SplitSeq(strings.ReplaceAll(norm.NFKC.String(text), "−", "-"), "\n") {
		n++
		if m := xmlReading.FindStringSubmatch(line); m != nil {
			line = m[1] + ";" + m[2]
			t.uneven = true
		}
		r := row{line: n, text: strings.TrimSpace(line), cells: split(line)}
		filled := slices.DeleteFunc(slices.Clone(r.cells), func(c string) bool { return c == "" })
		if len(filled) == 0 {
			continue
		}
		switch {
		case len(t.rows) == 0 && !startsNumbers(filled):
			t.header = append(t.header, r)
		case !isNumber(filled[0]), stray > 0 && len(filled) == 1: // Ocean's Jaz lists its calibration below
			stray = cmp.Or(stray, n)
			t.footer = append(t.footer, r)
		default:
			r.strayLine = stray
			stray = 0
			t.rows = append(t.rows, r)
			t.width = max(t.width, len(r.cells))
		}
	}
	if len(t.rows) == 0 {
		return nil, noSpectrum(name)
	}
	return t, cmp.Or(t.checkFirstRow(), t.checkFooter())
}

// startsNumbers tells the first row of numbers from a title that starts with a number.
func startsNumbers(cells []string) bool {
	return len(cells) >= 2 && allNumbers(cells[:2])
}

// checkFirstRow refuses a first row with a bad cell, which would be lost as a title. It is known by its
// first number, which is near the next row's wavelength.
func (t *table) checkFirstRow() error {
	const near = 25 // nm
	if len(t.header) == 0 {
		return nil
	}
	above := t.header[len(t.header)-1]
	match := firstNumber.FindStringSubmatch(above.text)
	next, _ := number(t.rows[0].cell(0))
	if match == nil || next < minWavelength {
		return nil
	}
	n, _ := strconv.ParseFloat(match[1], 64) // too many digits give infinity, which is not near
	if math.Abs(n-next) <= near {
		return t.badRow(above.line)
	}
	return nil
}

// checkFooter refuses last rows with malformed wavelengths, which would be lost as text.
func (t *table) checkFooter() error {
	for _, r := range t.footer {
		if len(r.cells) == t.width && firstNumber.MatchString(r.cell(0)) && isNumber(r.cell(t.width-1)) {
			return t.badRow(r.line)
		}
	}
	return nil
}

func (t *table) badRow(line int) error {
	return textfile.Errorf(t.name, line, "this is not a wavelength and a power; correct or delete the line")
}

func noSpectrum(name string) error {
	return textfile.Errorf(name, 0, "no spectrum was found; give rows of a wavelength in nm and a power")
}

// split cuts at commas only if nothing else separates the cells, since they may be decimal commas.
// It keeps the empty cells before the last full one, so that each column stays in its place.
func split(line string) []string {
	line = inNanometres.ReplaceAllString(strings.Trim(line, " "), "$1$2")
	if strings.Contains(line, `"`) && !strings.ContainsAny(line, ";\t|") {
		hideCommas := func(cell string) string { return strings.ReplaceAll(cell, ",", "\x00") }
		line = quoted.ReplaceAllStringFunc(line, hideCommas)
		line = strings.NewReplacer(",", ";", "\x00", ",").Replace(line)
	}
	cells := strings.Fields(line)
	pairs := strings.Split(line, ", ")
	switch i := strings.IndexAny(line, ";\t|"); {
	case i >= 0:
		cells = strings.Split(line, line[i:i+1])
	case len(pairs) > 1 && !strings.Contains(line, ".") && allNumbers(pairs): // "176,36, 32822,795" in JCAMP-DX
		cells = pairs
	case len(pairs) > 1, strings.Contains(line, " ,"),
		strings.Contains(line, ",") && (len(cells) < 2 || !allNumbers(cells)):
		cells = strings.Split(line, ",")
	}
	for i, c := range cells {
		cells[i] = strings.Trim(c, " \t\"'")
	}
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}

func allNumbers(cells []string) bool {
	return !slices.ContainsFunc(cells, func(c string) bool { return !isNumber(c) })
}

func isNumber(cell string) bool {
	_, ok := number(cell)
	return ok
}

// grouped is a number that has both a mark between its thousands and a decimal mark.
var grouped = regexp.MustCompile(`^-?\d{1,3}(?:(?:,\d{3})+\.|(?:\.\d{3})+,)\d+$`)

// spaced is a number with spaces between its thousands.
var spaced = regexp.MustCompile(`^-?\d{1,3}(?: \d{3})+(?:[.,]\d+)?$`)

// number reads a number with a decimal point or a decimal comma.
func number(cell string) (float64, bool) {
	if i := strings.IndexAny(cell, ".,"); strings.Contains(cell, ",") && grouped.MatchString(cell) {
		cell = strings.ReplaceAll(cell, cell[i:i+1], "")
	}
	if strings.Contains(cell, " ") && spaced.MatchString(cell) {
		cell = strings.ReplaceAll(cell, " ", "")
	}
	n, err := strconv.ParseFloat(strings.ReplaceAll(cell, ",", "."), 64)
	return n, err == nil && !math.IsNaN(n) && !math.IsInf(n, 0)
}

// thousands is a number such as 1,234, whose mark may be a decimal mark or may group its digits.
var thousands = regexp.MustCompile(`^-?[1-9]\d{0,2}([.,])\d{3}$`)

// checkThousands refuses 1,234 beside 987 unless another number shows that the mark is a decimal one.
// Read wrongly, it would cut the tops off the spectrum's peaks.
func (t *table) checkThousands(y int) error {
	var unclear row
	mark := ""
	hundreds := false
	for _, r := range t.rows {
		if m := thousands.FindStringSubmatch(r.cell(y)); m != nil {
			unclear = r
			mark = m[1]
		} else if n, _ := number(r.cell(y)); n >= 100 {
			hundreds = true
		}
	}
	isDecimal := func(c string) bool {
		i := strings.LastIndexAny(c, ".,")
		return i >= 0 && c[i:i+1] == mark && !thousands.MatchString(c)
	}
	proves := func(r row) bool { return slices.ContainsFunc(r.cells, isDecimal) }
	if mark == "" || !hundreds || slices.ContainsFunc(t.rows, proves) {
		return nil
	}
	return textfile.Errorf(t.name, unclear.line,
		"%q may be a decimal fraction or thousands; save the numbers with no mark between thousands", unclear.cell(y))
}
