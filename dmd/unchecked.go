package dmd

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/dmdbench/dmdbench/internal/spectrumfile"
)

// lightLimits returns the part's limits on light, made no looser than those of its adapter's chip.
func (p *Part) lightLimits() Illumination {
	own, limits := p.Illumination, p.chip().Illumination
	bands := map[string]Band{}
	maps.Copy(bands, limits.Bands)
	for name, b := range own.Bands {
		if old, known := bands[name]; known { // its wavelengths stay the chip's
			old.Max = min(old.Max, cmp.Or(b.Max, old.Max))
			b = old
		}
		bands[name] = b
	}
	limits.Bands = bands
	if own.MaxLumens > 0 && (limits.MaxLumens == 0 || own.MaxLumens < limits.MaxLumens) {
		limits.MaxLumens = own.MaxLumens
	}
	if limits.Aperture.Max == 0 {
		limits.Aperture = own.Aperture
	} else if own.Aperture.Max > 0 && own.Aperture.Max < limits.Aperture.Max {
		limits.Aperture.Max, limits.Aperture.Section = own.Aperture.Max, own.Aperture.Section
	}
	if own.Section != "" {
		limits.Section = own.Section
	}
	return limits
}

// UncheckedLight says which of the part's limits [Part.CheckLight] cannot hold a light to, and why.
func (p *Part) UncheckedLight(l Light) (notes []string) {
	limits := p.lightLimits()
	source := p.Cite(limits.Section)
	notef := func(format string, args ...any) { notes = append(notes, fmt.Sprintf(format, args...)) }
	if limits.Source != "" && l.Source != "" && l.Source != limits.Source {
		notef("the light's source is %q, and the limits of %s are for %s light only. "+
			"They were used, but may not protect the part: ask TI", l.Source, source, limits.Source)
	}
	if limits.MaxLumens > 0 && l.Lumens == 0 {
		notef("the limit of %v (%s) was not checked, since no lumens are given", limits.MaxLumens, source)
	}
	switch {
	case len(limits.Bands) == 0 || p.WholeArray().Pitch <= 0:
		notef("the light's power density was not checked, "+
			"since the profile of %s lacks the mirror pitch or the wavelength bands", p.Name)
	case l.Incident == 0:
		notef("the limits on power density (%s) were not checked, since no incident power is given",
			strings.Join(limits.bandsFor(l.Source), ", "))
	}
	if limits.Aperture.Max > 0 && (l.Incident == 0 || l.ApertureRatio == 0) {
		notef("the limit on aperture overfill (%s) was not checked, since no aperture ratio is given",
			p.Cite(limits.Aperture.Section))
	}
	if l.Incident == 0 {
		return notes
	}
	return slices.Concat(notes, l.spectrumDoubts, p.doubtfulBands(l, limits))
}

// doubtfulBands names the bands that could be on either side of their limits, by cause.
func (p *Part) doubtfulBands(l Light, limits Illumination) (notes []string) {
	checks, _ := p.CheckDensity(l.forBands(limits.Bands)) // a part with no bands has a note of its own
	byCause := map[string][]string{}
	for _, c := range checks {
		if c.Outcome != Inconclusive {
			continue
		}
		b := limits.Bands[strings.TrimSuffix(c.Name, "_density")]
		cause := "the spectrum ends while there is still light, so %s may be over the limit. Measure a wider range"
		if _, measured := l.Spectrum.Share(b.From, b.To); !measured {
			cause = "there is no ratio for %s, so those limits were not checked. Give ratios, or a spectrum that covers them"
		} else if l.Spectrum.noise() > 0 {
			cause = "the spectrum has too much noise to judge %s. Average more scans, with a new dark frame"
		}
		byCause[cause] = append(byCause[cause], c.Name)
	}
	for _, cause := range slices.Sorted(maps.Keys(byCause)) {
		notes = append(notes, fmt.Sprintf(cause, strings.Join(byCause[cause], ", ")))
	}
	if sure, _ := spectrumfile.Baseline(l.Spectrum); sure > 0 {
		notes = append(notes, "the spectrum's baseline is below zero, and was raised. Take a new dark frame")
	}
	return notes
}

// forBands leaves out the ratios for bands that only other parts have.
func (l Light) forBands(bands map[string]Band) Light {
	l.Ratios = maps.Clone(l.Ratios)
	maps.DeleteFunc(l.Ratios, func(name string, _ float64) bool { return bands[name].Max == 0 })
	return l
}
