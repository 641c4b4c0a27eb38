package dmd

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/dmdbench/dmdbench/internal/suggest"
)

// Light is the illumination of a bench. Shares run from 0 to 1.
type Light struct {
	Incident Watts  `json:"incident"` // on the part, overfill included
	Lumens   Lumens `json:"lumens"`   // ANSI, on the screen
	// Source is "lamp" or "solid-state". If it is empty, the limits of both apply.
	Source   string  `json:"source"`
	Overfill float64 `json:"overfill"` // share that falls outside the array
	// Ratios are the shares in the part's bands, by name. Spectrum, if set, gives them instead.
	Ratios   map[string]float64 `json:"ratios"`
	Spectrum Spectrum           `json:"-" toml:"-"`
	// ApertureRatio is the share that falls on the critical area of the window's aperture, and
	// ApertureLit the share of that area which it covers.
	ApertureRatio float64 `json:"aperture_ratio"`
	ApertureLit   float64 `json:"aperture_lit"`

	spectrumDoubts []string
}

const (
	// minRatioSum is the least that the ratios of UV, visible and IR light may add up to. It is our assumption.
	minRatioSum = 0.95
	// maxLight is in watts or lumens. It only keeps absurd figures out of the arithmetic.
	maxLight = 1e9
	cm2PerM2 = 1e4
	// Below milliwattsBelow, a band's limit and density are given in mW/cm², as in the datasheets.
	milliwattsBelow = Irradiance(0.1)

	sourceRemedy = `write "lamp" or "solid-state"`
)

func validSource(source string) bool {
	return source == "" || source == "lamp" || source == "solid-state"
}

// Validate reports the first figure that is impossible, and its key.
func (l Light) Validate() (key string, err error) {
	shares := map[string]float64{"overfill": l.Overfill, "aperture_ratio": l.ApertureRatio, "aperture_lit": l.ApertureLit}
	for name, ratio := range l.Ratios {
		shares["ratios."+name] = ratio
	}
	for _, key := range slices.Sorted(maps.Keys(shares)) {
		if share := shares[key]; !(share >= 0 && share <= 1) {
			return key, fmt.Errorf("%g is not a share; write one from 0 to 1, such as 0.163 for 16.3%%", share)
		}
	}
	for _, prefix := range []string{"", "lamp_"} { // DLP471NE has other bands for a lamp
		visible, given := l.Ratios[prefix+"visible"]
		if sum := visible + l.Ratios[prefix+"uv"] + l.Ratios["ir"]; given && sum < minRatioSum {
			return "ratios", fmt.Errorf("uv, visible and ir add up to %.3g; give shares that add up to 1", sum)
		}
	}
	switch {
	case !(l.Incident >= 0 && l.Lumens >= 0 && l.Incident+Watts(l.Lumens) < maxLight):
		return "incident", errors.New("write a power of 0 or more")
	case l.Overfill == 1:
		return "overfill", errors.New("1 would leave no light on the array; write a share below 1")
	case !validSource(l.Source):
		return "source", errors.New(sourceRemedy)
	case l.ApertureRatio > 0 && l.ApertureLit == 0:
		return "aperture_lit", errors.New("give the share of the critical area that is lit")
	}
	return "", nil
}

// HeatLoad returns the electrical and absorbed power in the array. DLP650NE's comes from
// screen lumens, and the other parts' from incident watts. A profile can only add to it.
func (p *Part) HeatLoad(l Light) (Watts, error) {
	own, chip := p.Thermal, p.chip().Thermal
	dark := l.Incident == 0 && l.Lumens == 0
	switch {
	case chip.WattsPerLumen > 0 && (l.Lumens > 0 || dark), chip.Absorptivity > 0 && (l.Incident > 0 || dark):
		return max(own.load(l), chip.load(l)), nil
	case chip.WattsPerLumen > 0:
		return 0, fmt.Errorf("the heat load of %s comes from screen lumens (%s); give the lumens",
			p.Name, p.Cite(chip.Section))
	case chip.Absorptivity > 0:
		return 0, fmt.Errorf("the heat load of %s comes from incident watts (%s); give the watts",
			p.Name, p.Cite(chip.Section))
	}
	return 0, fmt.Errorf("the profile of %s gives no absorptivity; add one under [thermal]", p.Name)
}

func (t Thermal) load(l Light) Watts {
	return t.ElectricalPower + Watts(max(t.WattsPerLumen*float64(l.Lumens), t.Absorptivity*float64(l.Incident)))
}

// ArrayTemperature returns the array's temperature from that of the ceramic at test point
// TP1. The die's diode is no stand-in for TP1.
func (p *Part) ArrayTemperature(ceramic Celsius, load Watts) Celsius {
	return ceramic + Celsius(float64(load)*float64(max(p.Thermal.Resistance, p.chip().Thermal.Resistance)))
}

// CheckTemperature fails a temperature outside the operating range, and warns of one outside
// the long-term range.
func (p *Part) CheckTemperature(name string, t Celsius) Check {
	limits := p.Thermal.Operating
	c := Check{
		Name: name, Value: round(float64(t), 9), Unit: "°C",
		Min: new(float64(limits.Min)), Max: new(float64(limits.Max)), Source: p.Cite(limits.Section),
	}.Judge(Fail)
	if c.Outcome == Pass && !p.Thermal.LongTerm.Contains(t) {
		c.Outcome = Warn
	}
	return c
}

// Area returns the active array's area in cm².
func (a Array) Area() float64 { return float64(a.Columns*a.Rows) * float64(a.Pitch*a.Pitch) * cm2PerM2 }

// bandsFor returns the names of the bands that hold for a source, or for any if it is empty, by wavelength.
func (i Illumination) bandsFor(source string) []string {
	bands := i.Bands
	names := slices.SortedFunc(maps.Keys(bands), func(a, b string) int {
		return cmp.Or(cmp.Compare(bands[a].From, bands[b].From), cmp.Compare(bands[b].Max, bands[a].Max), cmp.Compare(a, b))
	})
	return slices.DeleteFunc(names, func(name string) bool {
		return bands[name].Source != "" && source != "" && bands[name].Source != source
	})
}

// CheckDensity holds the power density in each band to its limit. A band whose share is not
// known is inconclusive, unless all of the light would be within its limit. So is one that
// a spectrum's noise could put on either side of its limit.
func (p *Part) CheckDensity(l Light) ([]Check, error) { return p.checkDensity(l, false) }

// share returns what is known of the light's share in a band. A ratio cannot hide what the spectrum shows.
func (l Light) share(name string, b Band) shareRange {
	r := l.Spectrum.shareRange(b.From, b.To)
	if ratio, given := l.Ratios[name]; given {
		ratio = max(ratio, r.least)
		return shareRange{ratio, ratio, ratio}
	}
	// If nothing is known, all of the light counts as visible, as nearly all of a projector's is.
	if r.most == 1 && strings.HasSuffix(name, "visible") {
		return shareRange{1, 1, 1}
	}
	return r
}

// checkDensity fails a band that is surely over its limit. With failLikely, it also fails one that is probably over it.
func (p *Part) checkDensity(l Light, failLikely bool) ([]Check, error) {
	limits := p.lightLimits()
	bands := limits.Bands
	names := limits.bandsFor("")
	if len(names) == 0 || p.WholeArray().Pitch <= 0 {
		return nil, fmt.Errorf("the profile of %s lacks the mirror pitch or the wavelength bands; add them", p.Name)
	}
	for name := range l.Ratios {
		if _, known := bands[name]; !known {
			return nil, fmt.Errorf("%s has no band %.40q; %s", p.Name, name, suggest.Hint(name, names))
		}
	}
	whole := float64(l.Incident) * (1 - l.Overfill) / p.WholeArray().Area() // W/cm² over all wavelengths
	var checks []Check
	for _, name := range limits.bandsFor(l.Source) {
		b := bands[name]
		share := l.share(name, b)
		limit := float64(b.Max)
		ratio := share.likely
		beyond := Fail
		over := share.least*whole > limit || failLikely && share.likely*whole > limit
		if !over && (share.most == 1 || share.most*whole > limit) {
			ratio = share.most
			beyond = Inconclusive
		}
		c := Check{
			Name: name + "_density", Value: ratio * whole, Unit: "W/cm²",
			Max: new(float64(b.Max)), Source: p.Cite(limits.Section),
		}
		if b.Max < milliwattsBelow {
			c.Value *= 1000
			c.Max = new(round(*c.Max*1000, 12))
			c.Unit = "mW/cm²"
		}
		checks = append(checks, c.Judge(beyond))
	}
	return checks, nil
}

// CheckAperture holds the overfill on the window's aperture to its limit. It divides by the
// lit share of the critical area as the datasheets' examples do, though their formula omits it.
func (p *Part) CheckAperture(l Light) (Check, error) {
	a := p.lightLimits().Aperture
	if a.Max == 0 || a.Length*a.Width <= 0 {
		return Check{}, fmt.Errorf("the datasheet of %s gives no limit on aperture overfill", p.Name)
	}
	c := Check{Name: "aperture_overfill", Max: new(float64(a.Max)), Unit: "W/cm²", Source: p.Cite(a.Section)}
	if l.ApertureRatio > 0 {
		c.Value = float64(l.Incident) * l.ApertureRatio / (float64(a.Length*a.Width) * cm2PerM2 * l.ApertureLit)
	}
	return c.Judge(Fail), nil
}

// CheckLight makes each check of a bench's light that both the part and the light have
// figures for. It passes over ratios for bands that only other parts have.
// It guards a part, so it fails a band that a noisy spectrum shows to be probably over its limit.
// [Part.UncheckedLight] says what it leaves out.
func (p *Part) CheckLight(l Light) (checks []Check) {
	limits := p.lightLimits()
	if most := limits.MaxLumens; most > 0 && l.Lumens > 0 {
		lumens := Check{
			Name: "screen_lumens", Value: float64(l.Lumens), Unit: "lm",
			Max: new(float64(most)), Source: p.Cite(limits.Section),
		}
		checks = append(checks, lumens.Judge(Fail))
	}
	if l.Incident == 0 {
		return checks
	}
	densities, _ := p.checkDensity(l.forBands(limits.Bands), true) // a part with no bands has nothing to check
	checks = append(checks, densities...)
	if c, err := p.CheckAperture(l); err == nil && l.ApertureRatio > 0 {
		checks = append(checks, c)
	}
	return checks
}
