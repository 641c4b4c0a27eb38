package dmd

import (
	"cmp"
	"maps"
	"slices"
)

// A field's limit tag says how a file that extends a part may change it: a "max" may only
// fall, a "min" may only rise, and a "fixed" value not change at all. A zero limit is one
// that the datasheet does not state, except at the "low" and "high" ends of a Range.

// Part is one type of DMD and the limits that it is held to.
type Part struct {
	Format int    `json:"format"`
	Name   string `json:"name"`
	Base   string `json:"base,omitempty"` // the built-in part that this one extends
	Title  string `json:"title"`
	// Datasheet names the one that the limits come from, with its revision.
	Datasheet string   `json:"datasheet,omitempty"`
	Orderable []string `json:"orderable,omitempty"`
	Aliases   []string `json:"aliases,omitempty"`
	// AdapterID is the strap code of the socket adapter. It is ours, not TI's.
	AdapterID int    `json:"adapter_id" limit:"fixed"`
	Handling  string `json:"handling,omitempty"` // a warning for whoever touches the part

	Array        Array            `json:"array"`
	Acceptance   Acceptance       `json:"acceptance"`
	Viewing      Viewing          `json:"viewing,omitzero"`
	Rails        map[string]Rail  `json:"rails"`
	Deltas       map[string]Delta `json:"deltas"` // keyed by two rails, as in "VBIAS-VOFFSET"
	Power        Power            `json:"power"`
	Data         DataBus          `json:"data"`
	SCP          *SCP             `json:"scp,omitempty"`
	LSIF         *LSIF            `json:"lsif,omitempty"`
	Thermal      Thermal          `json:"thermal"`
	DewPoint     DewPoint         `json:"dew_point,omitzero"`
	Illumination Illumination     `json:"illumination,omitzero"`
	Tray         Tray             `json:"tray,omitzero"`
	// Adapter holds the limits that the bench cannot measure, so that an adapter's design must keep to them.
	Adapter map[string]DesignLimit `json:"adapter,omitempty"`

	// Looser describes each way in which this profile asks less than its base's datasheet.
	Looser []string `json:"looser,omitempty" toml:"-"`

	houseLimits []string // acceptance checks that a user's file changed
}

// Array is the grid of mirrors. The pond of micromirrors (POM) is a border of
// always-off mirrors, at coordinates below 0 and past the last column and row.
type Array struct {
	Columns int    `json:"columns"`
	Rows    int    `json:"rows"`
	POM     int    `json:"pom"` // mirrors per side
	Pitch   Metres `json:"pitch,omitempty" limit:"fixed"`
	Section string `json:"section,omitempty"`
}

// Active reports whether a mirror is in the active array.
func (a Array) Active(x, y int) bool { return x >= 0 && y >= 0 && x < a.Columns && y < a.Rows }

// Contains reports whether a mirror is in the active array or its POM.
func (a Array) Contains(x, y int) bool {
	return x >= -a.POM && y >= -a.POM && x < a.Columns+a.POM && y < a.Rows+a.POM
}

// Acceptance holds the most mirrors allowed by each check. A nil limit is not scored.
type Acceptance struct {
	BrightActive *int `json:"bright_active,omitempty"`
	BrightPOM    *int `json:"bright_pom,omitempty"`
	DarkActive   *int `json:"dark_active,omitempty"`
	Unstable     *int `json:"unstable,omitempty"`
	Adjacent     *int `json:"adjacent,omitempty"`
	OutOfSpec    *int `json:"out_of_spec,omitempty"`
	// Blemishes and DimAreas count findings, for which only a house sets limits.
	Blemishes *int `json:"blemishes,omitempty"`
	DimAreas  *int `json:"dim_areas,omitempty"`

	Section string `json:"section"`
}

// Viewing is the least screen size and distance for inspection by eye.
type Viewing struct {
	Diagonal Metres `json:"diagonal"`
	Distance Metres `json:"distance"`
	Section  string `json:"section"`
}

// Role is a rail's job, which selects its channel on the fixture.
type Role string

// The roles. Offset, bias and reset are the high-voltage rails.
const (
	Core      Role = "core"
	Interface Role = "interface"
	Offset    Role = "offset"
	Bias      Role = "bias"
	Reset     Role = "reset"
)

var roles = []Role{Core, Interface, Offset, Bias, Reset}

// Channel returns the fixture's rail channel for a role, or -1 for an unknown role.
func (r Role) Channel() int { return slices.Index(roles, r) }

// HighVoltage reports whether the rail drives the mirrors' electrodes.
func (r Role) HighVoltage() bool { return r != Core && r != Interface }

// Rail is one supply.
type Rail struct {
	Name        string       `json:"-" toml:"-"`
	Role        Role         `json:"role" limit:"fixed"`
	Nominal     Volts        `json:"nominal"`
	Recommended Range[Volts] `json:"recommended"`
	Absolute    Range[Volts] `json:"absolute"`
	Current     Current      `json:"current,omitzero"`
	Discharged  Discharged   `json:"discharged,omitzero"`
}

// Range is a pair of inclusive limits.
type Range[T ~float64] struct {
	Min     T      `json:"min" limit:"low"`
	Max     T      `json:"max" limit:"high"`
	Section string `json:"section,omitempty"`
}

// Contains reports whether x is within the limits.
func (r Range[T]) Contains(x T) bool { return x >= r.Min && x <= r.Max }

func (r Range[T]) covers(inner Range[T]) bool { return r.Contains(inner.Min) && r.Contains(inner.Max) }

// Current is a rail's draw, as a magnitude. A rail with no Max is held to multiples of Typical.
type Current struct {
	Typical Amps   `json:"typical,omitempty"`
	Max     Amps   `json:"max,omitempty" limit:"max"`
	Section string `json:"section"`
}

// Discharged is the magnitude below which a high-voltage rail counts as off.
type Discharged struct {
	Below   Volts  `json:"below" limit:"max"`
	Section string `json:"section"`
}

// Delta bounds the difference between two rails, during the ramps too.
type Delta struct {
	Recommended Volts  `json:"recommended" limit:"max"`
	Absolute    Volts  `json:"absolute" limit:"max"`
	Section     string `json:"section"`
}

// Power is the power-up order and its delays. Power-down runs it backwards.
type Power struct {
	// Order lists stages of rails. Each stage settles before the next starts.
	Order [][]string `json:"order" limit:"fixed"`
	// BiasDelay runs from the offset rail settling to the bias and reset rails starting.
	BiasDelay Seconds `json:"bias_delay,omitempty" limit:"min"`
	// ReleaseDelay runs from ResetPin going high to the first data or command.
	ReleaseDelay Seconds `json:"release_delay,omitempty" limit:"min"`
	// CoreHold runs from the high-voltage rails being discharged to the core rails stopping.
	CoreHold Seconds `json:"core_hold,omitempty" limit:"min"`
	ResetPin string  `json:"reset_pin" limit:"fixed"`
	// RegulatorEnables is set if the part's own outputs enable the high-voltage regulators, and ResetPin disables
	// them. That pin then rises once the core rails have settled, and falls after the high-voltage rails.
	RegulatorEnables bool `json:"regulator_enables,omitempty" limit:"fixed"`
	// MBRST is set if the mirror reset pins need a driver outside the part, with high-voltage supplies of its own.
	MBRST bool `json:"mbrst,omitempty" limit:"fixed"`
	// TotalCurrent is the sum over the rails, above which there is a warning.
	TotalCurrent Current `json:"total_current,omitzero"`
	Section      string  `json:"section"`
}

// Tray is the shipping tray's grid of pockets.
type Tray struct {
	Rows    int    `json:"rows"`
	Columns int    `json:"columns"`
	Section string `json:"section"`
}

// DesignLimit is a limit in words, for whoever designs an adapter.
type DesignLimit struct {
	Limit   string `json:"limit" limit:"fixed"`
	Section string `json:"section"`
}

// RailList returns the rails in channel order, core first.
func (p *Part) RailList() []Rail {
	return slices.SortedFunc(maps.Values(p.Rails), func(a, b Rail) int {
		return cmp.Or(a.Role.Channel()-b.Role.Channel(), cmp.Compare(a.Name, b.Name))
	})
}

// houseLimit stands in place of the section of a limit that a user's file changed.
const houseLimit = "house limit"

// Cite names the source of a limit from its Section field, as in "DLP471NE 6.4".
func (p *Part) Cite(section string) string {
	if section == houseLimit {
		return houseLimit + " of " + p.Name
	}
	return cmp.Or(p.Base, p.Name) + " " + section
}

// Limit is one acceptance check that a part is scored on.
type Limit struct {
	Name   string
	Max    int
	Source string
}

// Limits returns the acceptance checks that apply to the part.
func (p *Part) Limits() []Limit {
	var limits []Limit
	for _, l := range p.Acceptance.all() {
		if l.max == nil {
			continue
		}
		section := p.Acceptance.Section
		if slices.Contains(p.houseLimits, l.name) {
			section = houseLimit
		}
		limits = append(limits, Limit{l.name, *l.max, p.Cite(section)})
	}
	return limits
}

type namedLimit struct {
	name string
	max  *int
}

func (a Acceptance) all() []namedLimit {
	return []namedLimit{
		{"bright_active", a.BrightActive}, {"bright_pom", a.BrightPOM}, {"dark_active", a.DarkActive},
		{"unstable", a.Unstable}, {"adjacent", a.Adjacent}, {"out_of_spec", a.OutOfSpec},
		{"blemishes", a.Blemishes}, {"dim_areas", a.DimAreas},
	}
}
