// Package spectrumfile reads a lamp's spectrum from the text that a spectrometer saves. It converts
// other units to power per nm where that is unambiguous, and refuses the rest.
package spectrumfile

import (
	"bytes"
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/dmdbench/dmdbench/internal/textfile"
)

// MaxSize is the largest file, in bytes.
const MaxSize = 16 << 20

// The wavelengths that a file may hold, in nm. A number outside them is in another unit.
const minWavelength, maxWavelength = 100, 30_000

// ErrColumn is wrapped by the error for a file in which the user must choose the column of the power.
var ErrColumn = errors.New("choose the lamp's power by its heading or number")

// Spectrum is what a file says.
type Spectrum struct {
	// Points are a wavelength in nm and a power per nm, by rising wavelength. Noise may be below zero.
	Points [][2]float64
	// Doubts are reasons why the numbers may not show all of the lamp's light.
	Doubts []string
}

// Parse reads a file's content. Column is the heading of the power's column, its number from 1, or empty.
// The name appears in errors.
func Parse(name string, data []byte, column string) (Spectrum, error) {
	text, err := decode(name, data)
	if err != nil {
		return Spectrum{}, err
	}
	t, err := readTable(name, text)
	if err != nil {
		return Spectrum{}, err
	}
	x, y, err := t.chooseColumns(column)
	if err != nil {
		return Spectrum{}, err
	}
	convert, doubts, err := t.units(x, y)
	if err != nil {
		return Spectrum{}, err
	}
	sweeps, err := t.sweeps(x, y, convert)
	if err != nil {
		return Spectrum{}, err
	}
	points, err := finest(name, sweeps)
	if err != nil {
		return Spectrum{}, err
	}
	points = mergeRepeats(points)
	zeroLoneNegative(points)
	err = cmp.Or(checkBaseline(name, points), checkPower(name, points))
	if err == nil && !t.uneven {
		err = checkGaps(name, points)
	}
	if err != nil {
		return Spectrum{}, err
	}
	return Spectrum{points, append(doubts, doubtsFromSteps(points)...)}, nil
}

// decode allows the NUL bytes with which some instruments pad a line of text.
func decode(name string, data []byte) (string, error) {
	text, err := textfile.DecodeLoosely(name, data)
	if err == nil || bytes.HasPrefix(data, []byte("PK")) {
		return text, err
	}
	if bytes.ContainsAny(data, "\x01\x02\x03\x04\x05\x06\x07\x08") {
		return "", textfile.Errorf(name, 0,
			"this is not a text file; export it as text or CSV from the spectrometer's program")
	}
	return textfile.DecodeLoosely(name, bytes.ReplaceAll(data, []byte{0}, []byte(" ")))
}

// A sweep is the rows of one spectrum. A file may hold several.
type sweep struct {
	line   int // of its first row
	points [][2]float64
}

// sweeps converts the rows. A wavelength that appears again, after others, starts another sweep.
func (t *table) sweeps(x, y int, convert converter) ([]sweep, error) {
	if err := t.checkThousands(y); err != nil {
		return nil, err
	}
	sweeps := []sweep{{line: t.rows[0].line}}
	seen := map[float64]bool{}
	last := 0.0
	for _, r := range t.rows {
		wavelength, isWavelength := number(r.cell(x))
		power, isPower := number(r.cell(y))
		if !isWavelength || !isPower {
			return nil, t.badRow(r.line)
		}
		wavelength, power = convert(wavelength, power)
		if wavelength < minWavelength || wavelength > maxWavelength {
			return nil, textfile.Errorf(t.name, r.line,
				"a wavelength of %g is not possible; give it in nm, in the first column, with no mark between thousands",
				wavelength)
		}
		if seen[wavelength] && wavelength != last {
			sweeps = append(sweeps, sweep{line: r.line})
			seen = map[float64]bool{}
		} else if r.strayLine > 0 {
			return nil, t.badRow(r.strayLine)
		}
		seen[wavelength] = true
		last = wavelength
		current := &sweeps[len(sweeps)-1]
		current.points = append(current.points, [2]float64{wavelength, power})
	}
	for _, r := range sweeps {
		slices.SortStableFunc(r.points, byWavelength)
	}
	return sweeps, nil
}

func byWavelength(a, b [2]float64) int { return cmp.Compare(a[0], b[0]) }

// finest returns the file's one spectrum. Sekonic's meters save it twice, in steps of 5 nm and of 1 nm.
func finest(name string, sweeps []sweep) ([][2]float64, error) {
	best := slices.MaxFunc(sweeps, func(a, b sweep) int { return len(a.points) - len(b.points) })
	for _, r := range sweeps {
		if r.line != best.line && (len(sweeps) > 2 || !coarseCopy(r.points, best.points)) {
			return nil, textfile.Errorf(name, sweeps[1].line, "a second spectrum starts here; keep only the lamp's")
		}
	}
	return best.points, nil
}

// coarseCopy reports whether coarse is the same spectrum as fine, at some of its wavelengths.
func coarseCopy(coarse, fine [][2]float64) bool {
	tolerance := 0.1 * peak(fine) // a coarse reading is a mean over its step
	for _, p := range coarse {
		i, found := slices.BinarySearchFunc(fine, p, byWavelength)
		if !found || math.Abs(fine[i][1]-p[1]) > tolerance {
			return false
		}
	}
	return 2*len(coarse) <= len(fine)
}

// mergeRepeats keeps the highest reading of each wavelength. A short file was typed in, and is left alone,
// since a repeat there is the edge of a step.
func mergeRepeats(points [][2]float64) [][2]float64 {
	if len(points) < 2*minMeasured {
		return points
	}
	merged := points[:1]
	for _, p := range points[1:] {
		if last := &merged[len(merged)-1]; last[0] == p[0] {
			last[1] = max(last[1], p[1])
		} else {
			merged = append(merged, p)
		}
	}
	return merged
}
