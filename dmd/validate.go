package dmd

import (
	"maps"
	"math"
	"slices"
	"strings"
	"unicode"

	"github.com/dmdbench/dmdbench/internal/suggest"
	"github.com/dmdbench/dmdbench/internal/tomlfile"
)

// Bounds on a profile, all well beyond TI's parts.
const (
	minSide      = 32
	maxSide      = 4096
	maxPOM       = 64
	maxAdapterID = 254 // straps that read all ones or all zeros mean no adapter
	maxDelay     = Seconds(0.5)
	maxRail      = Volts(36) // the INA226's range
	maxName      = 64
	maxTraySide  = 26

	maxSwitchingTime = Seconds(50e-6)
	maxReadLines     = 4
)

func (p *Part) validate(f *tomlfile.File) error {
	v := &tomlfile.Validator{File: f}
	if !p.hasNoAdapter() {
		v.Need(len(p.Rails) > 0, "base",
			`missing; extend a part, as in base = "DLP780NE", or define a new one with its own [rails]`)
		v.Need(p.AdapterID >= 1 && p.AdapterID <= maxAdapterID, "adapter_id",
			"write the adapter's strap code, 1 to %d", maxAdapterID)
	}
	v.Need(validName(p.Name), "name", "write a name of 1 to %d printable characters", maxName)
	within := func(key string, n, low, high int) {
		v.Need(n >= low && n <= high, key, "write a number from %d to %d", low, high)
	}
	within("array.columns", p.Array.Columns, minSide, maxSide)
	within("array.rows", p.Array.Rows, minSide, maxSide)
	within("array.pom", p.Array.POM, 0, maxPOM)
	v.Need(min(p.Tray.Rows, p.Tray.Columns) >= 0 && max(p.Tray.Rows, p.Tray.Columns) <= maxTraySide, "tray",
		"write rows and columns from 1 to %d", maxTraySide)
	for _, l := range p.Limits() {
		v.Need(l.Max >= 0, "acceptance."+l.Name, "write 0 or more")
	}
	if p.hasNoAdapter() {
		return v.Err
	}
	v.Need(len(p.Limits()) > 0, "acceptance", "no limit is given, so any part would pass; add one such as dark_active = 4")
	p.validateRails(v)
	p.validateOrder(v)
	p.validateDeltas(v)
	p.validateBuses(v)
	p.validateThermal(v)
	p.validateIllumination(v)
	return v.Err
}

func validName(name string) bool {
	unprintable := func(r rune) bool { return !unicode.IsPrint(r) }
	return name != "" && len(name) <= maxName && !strings.ContainsFunc(name, unprintable)
}

func (p *Part) validateRails(v *tomlfile.Validator) {
	taken := map[Role]string{}
	for _, r := range p.RailList() {
		key := "rails." + r.Name
		v.Need(validName(r.Name) && !strings.Contains(r.Name, "-"), key, "name the rail with letters and digits")
		v.Need(r.Role.Channel() >= 0, key+".role", "write one of %v", roles)
		v.Need(taken[r.Role] == "", key+".role", "%s has this role too; the fixture has one channel for each", taken[r.Role])
		taken[r.Role] = r.Name
		rightSign := r.Nominal != 0 && (r.Nominal < 0) == (r.Role == Reset)
		v.Need(rightSign && r.Nominal >= -maxRail && r.Nominal <= maxRail, key+".nominal",
			"write a voltage within %v of ground, negative for the reset rail only", maxRail)
		v.Need(r.Recommended.Min < r.Recommended.Max && r.Recommended.Min*r.Recommended.Max > 0, key+".recommended",
			"write a min below the max, both of the rail's sign")
		v.Need(r.Recommended.Contains(r.Nominal), key+".recommended",
			"%v to %v must include the nominal %v", r.Recommended.Min, r.Recommended.Max, r.Nominal)
		v.Need(r.Absolute.covers(r.Recommended) && r.Absolute.Contains(0), key+".absolute",
			"must include 0 V and the recommended range")
		v.Need(r.Current.Max >= 0 && r.Current.Typical >= 0, key+".current", "write currents as magnitudes, without a sign")
		v.Need(!r.Role.HighVoltage() || r.Discharged.Below > 0, key+".discharged",
			"write the magnitude below which the rail counts as off")
	}
	v.Need(taken[Core] != "", "rails", `one rail needs role = "core"`)
	v.Need(taken[Bias] == "" || taken[Offset] != "", "rails", `a bias rail needs a rail with role = "offset"`)
}

// validateOrder holds a new part to the order that all five datasheets share.
func (p *Part) validateOrder(v *tomlfile.Validator) {
	const key = "power.order"
	stage := map[Role]int{}
	for i, names := range p.Power.Order {
		v.Need(len(names) > 0, key, "stage %d is empty; remove it", i+1)
		for _, name := range names {
			r, known := p.Rails[name]
			v.Need(known, key, "no rail is named %q; %s", name, suggest.Hint(name, slices.Sorted(maps.Keys(p.Rails))))
			v.Need(stage[r.Role] == 0, key, "%s is listed twice; keep one", name)
			v.Need(r.Role.HighVoltage() == (i > 0), key,
				"%s is out of place; the first stage holds the core and interface rails and no other", name)
			stage[r.Role] = i + 1
		}
	}
	for _, r := range p.RailList() {
		v.Need(stage[r.Role] > 0, key, "%s is missing; list every rail once", r.Name)
		v.Need(r.Role != Bias && r.Role != Reset || stage[r.Role] > stage[Offset], key,
			"%s must come in a stage after the offset rail", r.Name)
	}
	delay := func(key string, d Seconds) {
		v.Need(d >= 0 && d <= maxDelay, key, "write a delay from 0 to %v", maxDelay)
	}
	delay("power.bias_delay", p.Power.BiasDelay)
	delay("power.release_delay", p.Power.ReleaseDelay)
	delay("power.core_hold", p.Power.CoreHold)
}

// DeltaRails returns the two rails of a key of Deltas.
func (p *Part) DeltaRails(key string) (a, b Rail) {
	first, second, _ := strings.Cut(key, "-")
	return p.Rails[first], p.Rails[second]
}

func (p *Part) validateDeltas(v *tomlfile.Validator) {
	for _, name := range slices.Sorted(maps.Keys(p.Deltas)) {
		d := p.Deltas[name]
		key := "deltas." + name
		a, b := p.DeltaRails(name)
		v.Need(a.Name != "" && b.Name != "", key, "name two of the part's rails, as in [deltas.VBIAS-VOFFSET]")
		v.Need(d.Recommended > 0 && d.Recommended <= d.Absolute, key,
			"write a recommended limit above 0 and no higher than the absolute one")
		v.Need(math.Abs(float64(a.Nominal-b.Nominal)) <= float64(d.Recommended), key,
			"the nominal voltages differ by more than %v", d.Recommended)
	}
}

func (p *Part) validateBuses(v *tomlfile.Validator) {
	v.Need(p.SCP == nil || p.LSIF == nil, "lsif", "a part has [scp] or [lsif], not both; remove one")
	v.Need(p.Data.SwitchingTime > 0 && p.Data.SwitchingTime <= maxSwitchingTime, "data.switching_time",
		"write the shortest time between mirror moves, up to %v", maxSwitchingTime)
	duty := func(key string, r Range[float64]) {
		v.Need(r.Min > 0 && r.Max < 1 && r.Contains(0.5), key,
			"write a min from above 0 to 0.5, and a max from 0.5 to below 1")
	}
	if s := p.SCP; s != nil {
		v.Need(s.MinClock >= 0 && s.MinClock < s.MaxClock, "scp.max_clock", "write a frequency above min_clock")
		duty("scp.duty", s.Duty)
	}
	if l := p.LSIF; l != nil {
		v.Need(l.Clock.Min > 0 && l.Clock.Min < l.Clock.Max, "lsif.clock", "write a min above 0 and below the max")
		v.Need(l.ReadLines >= 1 && l.ReadLines <= maxReadLines, "lsif.read_lines", "write 1 to %d", maxReadLines)
		duty("lsif.duty", l.Duty)
	}
}

func (p *Part) validateThermal(v *tomlfile.Validator) {
	t := &p.Thermal
	v.Need(t.Operating.Min < t.Operating.Max, "thermal.operating", "write a min below the max")
	v.Need(t.Absolute.covers(t.Operating), "thermal.absolute", "must include the operating range")
	v.Need(t.LongTerm.Min < t.LongTerm.Max, "thermal.long_term", "write a min below the max")
	last := 0.0
	for _, point := range t.Derating {
		v.Need(point.Duty > last && point.Duty >= 0.5 && point.Duty <= 1, "thermal.derating",
			"list duties from 0.5 to 1 in rising order")
		v.Need(t.Operating.Contains(point.Max), "thermal.derating", "%v is outside the operating range", point.Max)
		last = point.Duty
	}
}

func (p *Part) validateIllumination(v *tomlfile.Validator) {
	v.Need(validSource(p.Illumination.Source), "illumination.source", sourceRemedy)
	for _, name := range slices.Sorted(maps.Keys(p.Illumination.Bands)) {
		b := p.Illumination.Bands[name]
		v.Need(b.Max > 0 && b.From >= 0 && (b.To == 0 || b.To > b.From), "illumination.bands."+name,
			"write a max above 0, and a 'from' wavelength below the 'to' wavelength")
		v.Need(validSource(b.Source), "illumination.bands."+name+".source", sourceRemedy)
	}
}
