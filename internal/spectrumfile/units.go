package spectrumfile

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/dmdbench/dmdbench/internal/textfile"
)

// A converter turns a row's numbers into a wavelength in nm and a power per nm.
type converter func(x, y float64) (nm, power float64)

// A quantity is something that a file may hold in place of power per nanometre.
type quantity struct {
	// stated finds it in a column's heading or a line that gives the unit, and hinted in any other text.
	stated, hinted *regexp.Regexp
	// convert is nil if the file is refused, for the reason given.
	convert func(nm, y float64) float64
	reason  string
}

// anyWord matches a pattern as a whole word, in any letter case.
func anyWord(pattern string) *regexp.Regexp {
	return regexp.MustCompile(`(?i)(?:^|[^\pL])(?:` + pattern + `)(?:$|[^\pL\d])`)
}

const (
	ratios    = `transmi(?:ttance|ssion)|reflect(?:ance|ion|ivity)|absor(?:bance|ption)`
	frequency = `wave ?numbers?|cm\^?-1|1/cm|[tgp]?hz|m?ev|frequency|raman`
)

// quantities are applied in order, so a count of photons in dB is made linear first.
var quantities = []quantity{
	{stated: anyWord(ratios + `|% ?[tr]|[tr] ?%|od|optical density`), hinted: anyWord(ratios),
		reason: "a ratio to another light, which does not give a lamp's power"},
	{stated: inFrequency, hinted: anyWord(`(?:per|/) ?\(?(?:` + frequency + `)`),
		reason: "per unit of frequency or photon energy, and not per nm"},
	{stated: anyWord(`lux|lx|lm|lumens?|cd|luminous|(?:il)?luminance|photopic`),
		reason: "weighted for the eye, which hides UV and IR"},
	{stated: anyWord(`log(?:10|2)?|ln|lg|logarithm\pL*`), hinted: anyWord(`log10|log[ -]scale|logarithm\pL*`),
		reason: "on a logarithmic scale"},
	{stated: anyWord(`dark|background`), reason: "those of the dark frame"},
	{stated: anyWord(`db(?:m|w|μw|uw|r|c)?`), hinted: regexp.MustCompile(`(?i)(?:^|[^\pL\d. ]|\pL) *\bdb[mw]?\b`),
		convert: func(_, y float64) float64 { return math.Pow(10, y/10) }},
	// A photon's energy is hc/λ, and the constant cancels in a share.
	{stated: anyWord(`photons?|quanta|[μum]?mol(?:es?)?(?:m-2)?|p?pfd`), hinted: anyWord(`photons|photon flux|quanta`),
		convert: func(nm, y float64) float64 { return y / nm }},
}

// lengths give the nanometres in each other unit of wavelength.
var lengths = []struct {
	unit *regexp.Regexp
	nm   float64
}{
	{anyWord(`[μu]m|microns?|micromet(?:er|re)s?`), 1e3},
	{anyWord(`å|[aå]ngstr[oö]ms?`), 0.1},
	{regexp.MustCompile(`[(\[]m[)\]]`), 1e9},
}

var (
	xUnitLine = regexp.MustCompile(`(?i)^\W*x[ _-]?(?:axis|units?|label)`)
	yUnitLine = regexp.MustCompile(
		`(?i)^\W*(?:y[ _-]?(?:axis|units?|label|scale)|units?\b|scale\b|(?:spectral ?)?quantity)`)
	inFrequency   = anyWord(frequency)
	notWavelength = anyWord(frequency + `|energy|pixels?|channel`)
	watts         = regexp.MustCompile(`(?:^|[^\pL])[mμunp]?W(?:$|[^\pL])|(?i:watt|linear)`)
	rawCounts     = anyWord(`counts?|cts|adu|scope|sample|raw`)
	corrected     = anyWord(`(?:dark|background)[ -](?:corrected|subtracted)`)
	// packedRows is JCAMP-DX's form with several readings to a row, which may be compressed.
	packedRows = regexp.MustCompile(`X\+\+\(Y\.\.Y\)`)
)

const exportPower = "export the lamp's spectral irradiance against wavelength"

// units works out from the file's words what its numbers are.
func (t *table) units(x, y int) (converter, []string, error) {
	xUnit := t.heading(x)
	yUnit := t.heading(y)
	var remarks []row
	headings := t.headingRows()
	text := t.header
	if len(headings) > 0 && headings[0].hasNames() { // any other line may fit the columns by chance
		text = text[:len(text)-len(headings)]
	}
	for _, r := range slices.Concat(text, t.footer) {
		switch {
		case packedRows.MatchString(r.text):
			return nil, nil, textfile.Errorf(t.name, r.line,
				"each row holds several readings; export the spectrum as CSV")
		case xUnitLine.MatchString(r.text):
			xUnit += " " + r.text
		case yUnitLine.MatchString(r.text):
			yUnit += " " + r.text
		default:
			remarks = append(remarks, r)
		}
	}
	// The last line above the numbers is a heading even if its cells do not line up with the columns.
	var loose string
	if len(headings) == 0 && len(t.header) > 0 && wavelengthOrUnit(t.header[len(t.header)-1].text) {
		loose = t.header[len(t.header)-1].text
	}
	if notWavelength.MatchString(xUnit) && !wavelengthHeading.MatchString(xUnit) || inFrequency.MatchString(xUnit) {
		return nil, nil, textfile.Errorf(t.name, 0,
			"%.60q is not a wavelength; %s", strings.TrimSpace(xUnit), exportPower)
	}
	yUnit = strings.TrimSpace(corrected.ReplaceAllString(yUnit+" "+loose, " "))
	steps, err := t.conversions(yUnit, remarks)
	if err != nil {
		return nil, nil, err
	}
	scale := t.nanometres(xUnit+" "+loose, x)
	convert := func(x, y float64) (float64, float64) {
		const picometres = 1e3 // so that 0.41 µm is 410 nm exactly
		if scale != 1 {
			x = math.Round(x*scale*picometres) / picometres
		}
		for _, step := range steps {
			y = step(x, y)
		}
		return x, y
	}
	var doubts []string
	if rawCounts.MatchString(yUnit) && !watts.MatchString(yUnit) {
		doubts = append(doubts, "the spectrum is in raw counts. A detector is less sensitive to UV and IR, "+
			"so there may be more of them than it shows: "+exportPower)
	}
	return convert, doubts, nil
}

// wavelengthOrUnit reports whether a line starts as a row of headings does.
func wavelengthOrUnit(line string) bool {
	named := wavelengthHeading.MatchString(strings.TrimLeft(line, `"'`)) || inFrequency.MatchString(line)
	return named && !endsInNumber.MatchString(line)
}

// endsInNumber is a line that gives a setting or a summary, such as "PPFD [umol/m2/s],0.4", and not the unit.
var endsInNumber = regexp.MustCompile(`[\t,;:=] *-?\d[\d.,]*\W*$`)

// conversions returns the steps from a unit to power. A hint of another quantity is refused unless the unit is plain.
func (t *table) conversions(unit string, remarks []row) (steps []func(nm, y float64) float64, err error) {
	for _, q := range quantities {
		stated := q.stated.MatchString(unit)
		switch {
		case stated && q.convert == nil:
			word := strings.Trim(q.stated.FindString(unit), " \t()[]/;,=:")
			return nil, textfile.Errorf(t.name, 0, "the numbers (%.60q) are %s; %s", word, q.reason, exportPower)
		case stated:
			steps = append(steps, q.convert)
		case q.hinted != nil && !watts.MatchString(unit):
			hints := func(r row) bool { return q.hinted.MatchString(r.text) && !endsInNumber.MatchString(r.text) }
			if i := slices.IndexFunc(remarks, hints); i >= 0 {
				return nil, textfile.Errorf(t.name, remarks[i].line,
					"%.60q suggests that the numbers are not plain power. If they are a lamp's, "+
						`give their unit in the column's heading, as in "mW/nm" or "dBm"`, remarks[i].text)
			}
		}
	}
	return steps, nil
}

// nanometres returns how many are in the wavelength's unit. A unit that would put the first row out of
// range is that of something else, as in "W/m2/um".
func (t *table) nanometres(unit string, x int) float64 {
	first, _ := number(t.rows[0].cell(x))
	for _, l := range lengths {
		if nm := first * l.nm; l.unit.MatchString(unit) && nm >= minWavelength && nm <= maxWavelength {
			return l.nm
		}
	}
	return 1
}
