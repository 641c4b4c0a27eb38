package dmd

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/dmdbench/dmdbench/internal/spectrumfile"
	"github.com/dmdbench/dmdbench/internal/textfile"
)

// Spectrum is spectral power, in any unit per nanometre, by rising wavelength in nanometres.
// Readings below zero show the noise and the baseline, and the checks allow for both.
type Spectrum [][2]float64

// ReadSpectrum reads a spectrometer's export of wavelength and power, with any lines of text above
// or below. It converts µm, Å, dB and photons, and refuses other quantities and a spectrum with a gap.
func ReadSpectrum(path string) (Spectrum, error) {
	var l Light
	err := l.LoadSpectrum(path, "")
	return l.Spectrum, err
}

// ParseSpectrum is ReadSpectrum for a file's content. The name appears in errors.
func ParseSpectrum(name string, data []byte) (Spectrum, error) {
	s, err := spectrumfile.Parse(name, data, "")
	return s.Points, err
}

// LoadSpectrum sets the light's spectrum as [ReadSpectrum] reads it. Column is the heading of the power's
// column, or its number from 1, or empty. [Part.UncheckedLight] then gives any doubts about the file.
func (l *Light) LoadSpectrum(path, column string) error {
	data, err := textfile.Read(path, spectrumfile.MaxSize)
	if err != nil {
		return err
	}
	s, err := spectrumfile.Parse(path, data, column)
	if errors.Is(err, spectrumfile.ErrColumn) {
		return fmt.Errorf("%w, with --column, or with spectrum_column in the settings", err)
	}
	l.Spectrum = s.Points
	l.spectrumDoubts = s.Doubts
	return err
}

// power integrates between two wavelengths in nm, by trapezoids.
func (s Spectrum) power(from, to float64) (total float64) {
	for i := 1; i < len(s); i++ {
		a, b := s[i-1], s[i]
		if low, high := max(a[0], from), min(b[0], to); high > low {
			total += (high - low) * (a[1] + (b[1]-a[1])*((low+high)/2-a[0])/(b[0]-a[0]))
		}
	}
	return total
}

func (s Spectrum) total() float64 { return s.power(0, math.Inf(1)) }

// nanometres returns a band's ends, with infinity for an open top.
func nanometres(from, to Metres) (low, high float64) {
	return round(float64(from)*1e9, 9), cmp.Or(round(float64(to)*1e9, 9), math.Inf(1))
}

// Share returns the share of the power between two wavelengths, where 0 is an open end. It
// reports false if the spectrum stops short of a closed end, or reaches under 15 nm into an open band.
func (s Spectrum) Share(from, to Metres) (share float64, measured bool) {
	if len(s) == 0 {
		return 0, false
	}
	low, high := nanometres(from, to)
	first, last := low, high
	if from == 0 {
		first = high - minReach
	} else if to == 0 {
		last = low + minReach
	}
	return asShare(s.power(low, high), s.total()), s[0][0] <= first && s[len(s)-1][0] >= last
}

func asShare(part, whole float64) float64 {
	if part <= 0 {
		return 0
	}
	return part / max(part, whole)
}

// A shareRange is what is known of a band's share of the power.
type shareRange struct{ least, likely, most float64 }

// These are our assumptions.
const (
	// noiseSigmas is how many standard deviations of noise a band's power is allowed either way.
	noiseSigmas = 3
	// minReach is how far, in nm, a spectrum must reach into an open-ended band to measure it.
	minReach = 15
	// tailWidth is how far, in nm, the light at the end of a spectrum is taken to go on.
	tailWidth = 30
)

// shareRange allows for the noise and baseline that readings below zero show, and for a tail that was cut off.
// Noise is summed with its sign, since cutting it off at zero would add light that is not there.
func (s Spectrum) shareRange(from, to Metres) shareRange {
	if len(s) == 0 {
		return shareRange{most: 1}
	}
	low, high := nanometres(from, to)
	inBand := slices.DeleteFunc(slices.Clone(s), func(p [2]float64) bool { return p[0] < low || p[0] > high })
	bandOffset, _ := spectrumfile.Baseline(inBand)
	sureOffset, worstOffset := spectrumfile.Baseline(s)
	spread := noiseSigmas * inBand.rootSumSquareStep()
	noise := spread * inBand.raised(bandOffset).noise()

	// The least share has the band's own baseline corrected, and its noise subtracted.
	level := s.raised(bandOffset)
	power, total := level.power(low, high), level.total()
	belowZero := level.clipped().power(low, high) - power
	r := shareRange{least: asShare(power-max(noise, belowZero), total), most: 1}

	// The likely share also uses the baseline outside the band, since a peak may fill the band and hide its own.
	level = s.raised(max(bandOffset, sureOffset))
	r.likely = max(r.least, asShare(level.power(low, high), level.total()))
	if _, measured := s.Share(from, to); !measured {
		return r
	}

	// The largest share takes the worst baseline, and adds the noise and the tail.
	raised := s.raised(max(worstOffset, bandOffset))
	noise = max(noise, spread*s.raised(sureOffset).noise()) // light in the band may keep its own noise above zero
	most := max(raised.power(low, high)+noise, raised.clipped().power(low, high))
	if from == 0 {
		most += tailWidth * max(0, raised[0][1])
	}
	if to == 0 {
		most += tailWidth * max(0, raised[len(s)-1][1])
	}
	r.most = max(r.likely, asShare(most, most+s.total()-s.power(low, high)))
	return r
}

func (s Spectrum) raised(by float64) Spectrum {
	s = slices.Clone(s)
	for i := range s {
		s[i][1] += by
	}
	return s
}

func (s Spectrum) clipped() Spectrum {
	s = slices.Clone(s)
	for i := range s {
		s[i][1] = max(0, s[i][1])
	}
	return s
}

// noise returns the standard deviation of a reading. Where it is dark, half of the readings are below zero.
func (s Spectrum) noise() float64 {
	var squares, n float64
	for _, p := range s {
		if p[1] < 0 {
			squares += p[1] * p[1]
			n++
		}
	}
	return math.Sqrt(squares / max(n, 1))
}

// rootSumSquareStep is the factor from the noise of a reading to that of the integral.
func (s Spectrum) rootSumSquareStep() (width float64) {
	for i := 1; i < len(s); i++ {
		width = math.Hypot(width, s[i][0]-s[i-1][0])
	}
	return width
}
