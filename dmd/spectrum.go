package dmd

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/width"

	"github.com/dmdbench/dmdbench/internal/textfile"
)

const maxSpectrumFile = 16 << 20

// Spectrum is spectral power, in any unit per nanometre, by rising wavelength in nanometres.
type Spectrum [][2]float64

// ReadSpectrum reads a spectrometer's export: two columns, of wavelength in nm and power,
// with any lines of text above or below them.
func ReadSpectrum(path string) (Spectrum, error) {
	data, err := textfile.Read(path, maxSpectrumFile)
	if err != nil {
		return nil, err
	}
	return ParseSpectrum(path, data)
}

// ParseSpectrum is ReadSpectrum for a file's content. The name appears in errors.
func ParseSpectrum(name string, data []byte) (Spectrum, error) {
	text, err := textfile.DecodeLoosely(name, data)
	if err != nil {
		return nil, err
	}
	var s Spectrum
	stray := 0 // the first line of text below the figures
	lines := strings.Split(text, "\n")
	for i, line := range lines {
		cells := spectrumCells(line)
		numbers := leadingNumbers(cells)
		switch {
		case len(cells) == 0, len(numbers) == 0 && len(s) == 0:
		case len(numbers) == 0:
			stray = cmp.Or(stray, i+1)
		case stray > 0:
			return nil, textfile.Errorf(name, stray, "this is not a wavelength and a power; correct or delete the line")
		case len(numbers) == 1 && len(s) == 0 && len(cells) != 2: // a title that starts with a number
		case len(numbers) != 2:
			return nil, textfile.Errorf(name, i+1, "this is not a wavelength and a power; keep just those two columns, with a decimal point")
		case len(s) == 0 && i > 0 && spoiledRow(lines[i-1], numbers[0]):
			return nil, textfile.Errorf(name, i, "this is not a wavelength and a power; correct or delete the line")
		case numbers[0] < 100 || numbers[0] > 30_000:
			return nil, textfile.Errorf(name, i+1, "a wavelength of %g; give it in nm, in the first column", numbers[0])
		default: // a reading below zero is the noise of the dark frame
			s = append(s, [2]float64{numbers[0], max(numbers[1], 0)})
		}
	}
	slices.SortStableFunc(s, func(a, b [2]float64) int { return cmp.Compare(a[0], b[0]) })
	if total := s.power(0, math.Inf(1)); !(total > 0) || math.IsInf(total, 0) {
		return nil, textfile.Errorf(name, 0, "no spectrum was found; give rows of a wavelength in nm and a power")
	}
	return s, nil
}

var firstFigure = regexp.MustCompile(`^\W*(\d+)`)

// spoiledRow tells a first row with a bad cell from a title, by how near it starts to the next wavelength.
func spoiledRow(line string, next float64) bool {
	figure := firstFigure.FindStringSubmatch(line)
	if figure == nil {
		return false
	}
	n, _ := strconv.ParseFloat(figure[1], 64) // too many digits give infinity, which is not near
	return math.Abs(n-next) <= 25
}

var quotedComma = regexp.MustCompile(`"\s*,\s*"?|,\s*"`)

// spectrumCells splits at commas only if nothing else separates the cells, since they may be decimal commas.
func spectrumCells(line string) (cells []string) {
	line = quotedComma.ReplaceAllString(strings.ReplaceAll(width.Fold.String(strings.TrimSpace(line)), "−", "-"), ";")
	cells = strings.Fields(line)
	if i := strings.IndexAny(line, ";\t|"); i >= 0 {
		cells = strings.Split(line, line[i:i+1])
	} else if strings.Contains(line, ", ") || len(cells) != 2 && strings.Contains(line, ",") || strings.Contains(line, " ,") {
		cells = strings.Split(line, ",")
	}
	for i, c := range cells {
		cells[i] = strings.ReplaceAll(strings.Trim(c, " \u00a0\"'"), ",", ".")
	}
	return slices.DeleteFunc(cells, func(c string) bool { return c == "" })
}

func leadingNumbers(cells []string) (numbers []float64) {
	for _, c := range cells {
		n, err := strconv.ParseFloat(c, 64)
		if err != nil || math.IsNaN(n) || math.IsInf(n, 0) {
			break
		}
		numbers = append(numbers, n)
	}
	return numbers
}

// power integrates by trapezoids.
func (s Spectrum) power(from, to float64) (total float64) {
	for i := 1; i < len(s); i++ {
		a, b := s[i-1], s[i]
		if low, high := max(a[0], from), min(b[0], to); high > low {
			total += (high - low) * (a[1] + (b[1]-a[1])*((low+high)/2-a[0])/(b[0]-a[0]))
		}
	}
	return total
}

// Share returns the share of the power between two wavelengths, where 0 is an open end. It
// reports false if the spectrum stops short of a closed end, or reaches under 15 nm into an open band.
func (s Spectrum) Share(from, to Metres) (share float64, measured bool) {
	const reach = 15
	if len(s) == 0 {
		return 0, false
	}
	low, high := round(float64(from)*1e9, 9), cmp.Or(round(float64(to)*1e9, 9), math.Inf(1))
	first, last := low, high
	if from == 0 {
		first = high - reach
	} else if to == 0 {
		last = low + reach
	}
	return s.power(low, high) / s.power(0, math.Inf(1)), s[0][0] <= first && s[len(s)-1][0] >= last
}
