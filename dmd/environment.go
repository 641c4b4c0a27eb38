package dmd

// Thermal holds the temperature limits and the figures for the array's heat load.
type Thermal struct {
	Absolute Range[Celsius] `json:"absolute"`
	// Operating is the range outside which the part is not powered.
	Operating Range[Celsius] `json:"operating"`
	// LongTerm is the range that suits any duty cycle for the part's whole life.
	LongTerm Range[Celsius] `json:"long_term"`
	// Derating is the curve of highest temperature against landed duty cycle. The
	// datasheets give it only as a figure, so the built-in parts have no points.
	Derating []DeratingPoint `json:"derating,omitempty"`

	Diode           bool              `json:"diode" limit:"fixed"`                // whether the die's diode has pins
	Resistance      ThermalResistance `json:"resistance" limit:"min"`             // array to test point TP1
	ElectricalPower Watts             `json:"electrical_power" limit:"min"`       // nominal, for the heat load
	Absorptivity    float64           `json:"absorptivity,omitempty" limit:"min"` // share of incident light
	WattsPerLumen   float64           `json:"watts_per_lumen,omitempty" limit:"min"`
	Section         string            `json:"section"`
}

// DeratingPoint is one point of the derating curve.
type DeratingPoint struct {
	Duty float64 `json:"duty"` // share of time in the more used state, 0.5 to 1
	Max  Celsius `json:"max"`
}

// DewPoint holds the limits on humidity, in storage and in use.
type DewPoint struct {
	Average        Celsius `json:"average" limit:"max"`
	Elevated       Celsius `json:"elevated" limit:"max"`
	ElevatedMonths int     `json:"elevated_months" limit:"max"` // over the part's life
	Absolute       Celsius `json:"absolute" limit:"max"`
	Section        string  `json:"section"`
}

// Illumination holds the limits on the light that falls on the part.
type Illumination struct {
	// Source is "lamp" or "solid-state" if the datasheet gives limits for that kind of light only.
	Source    string          `json:"source,omitempty" limit:"fixed"`
	Bands     map[string]Band `json:"bands"`
	MaxLumens Lumens          `json:"max_lumens,omitempty" limit:"max"`
	Aperture  Aperture        `json:"aperture,omitzero"`
	Section   string          `json:"section"`
}

// Band limits the power density between two wavelengths. A zero wavelength is an open end.
type Band struct {
	// Source is "lamp" or "solid-state" where the limit holds for that source only.
	Source string     `json:"source,omitempty" limit:"fixed"`
	From   Metres     `json:"from,omitempty" limit:"fixed"`
	To     Metres     `json:"to,omitempty" limit:"fixed"`
	Max    Irradiance `json:"max" limit:"max"`
}

// Aperture limits the light that overfills the critical area of the window aperture.
type Aperture struct {
	Max     Irradiance `json:"max" limit:"max"`
	Length  Metres     `json:"length" limit:"fixed"`
	Width   Metres     `json:"width" limit:"fixed"`
	Section string     `json:"section"`
}
