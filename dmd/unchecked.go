package dmd

import (
	"fmt"
	"maps"
	"strings"
)

// lightLimits returns the part's limits on light, made no looser than those of its adapter's chip.
func (p *Part) lightLimits() Illumination {
	own, limits := p.Illumination, p.physical().Illumination
	bands := map[string]Band{}
	maps.Copy(bands, limits.Bands)
	for name, b := range own.Bands {
		if old, known := bands[name]; !known || b.Max < old.Max {
			bands[name] = b
		}
	}
	limits.Bands = bands
	if own.MaxLumens > 0 && (limits.MaxLumens == 0 || own.MaxLumens < limits.MaxLumens) {
		limits.MaxLumens = own.MaxLumens
	}
	if own.Aperture.Max > 0 && (limits.Aperture.Max == 0 || own.Aperture.Max < limits.Aperture.Max) {
		limits.Aperture = own.Aperture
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
		notef("the light's source is %q, and the limits of %s are for %s light only. They were used, but may not "+
			"protect the part: ask TI", l.Source, source, limits.Source)
	}
	if limits.MaxLumens > 0 && l.Lumens == 0 {
		notef("the limit of %v (%s) was not checked, since no lumens are given", limits.MaxLumens, source)
	}
	switch {
	case len(limits.Bands) == 0 || p.WholeArray().Pitch <= 0:
		notef("the light's power density was not checked, since the profile of %s gives no pitch or no bands", p.Name)
	case l.Incident == 0:
		notef("the limits on power density (%s) were not checked, since no incident power is given",
			strings.Join(limits.bandsFor(l.Source), ", "))
	}
	if limits.Aperture.Max > 0 && (l.Incident == 0 || l.ApertureRatio == 0) {
		notef("the limit on aperture overfill (%s) was not checked, since no aperture ratio is given",
			p.Cite(limits.Aperture.Section))
	}
	var unknown []string
	for _, c := range p.CheckLight(l) {
		if c.Outcome == Inconclusive {
			unknown = append(unknown, c.Name)
		}
	}
	if len(unknown) > 0 {
		notef("there is no ratio for %s, so those limits were not checked", strings.Join(unknown, ", "))
	}
	return notes
}
