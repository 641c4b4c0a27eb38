package dmd

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// Quantities are written with their unit in a profile, as in "800 mA", and as plain
// numbers in the unit named here in JSON.
type (
	// Volts is a voltage.
	Volts float64
	// Amps is a current.
	Amps float64
	// Watts is an electrical or optical power.
	Watts float64
	// Seconds is a time. Unlike [time.Duration] it resolves parts of a nanosecond.
	Seconds float64
	// Hertz is a frequency.
	Hertz float64
	// Celsius is a temperature.
	Celsius float64
	// Metres is a length.
	Metres float64
	// Lumens is a luminous flux.
	Lumens float64
	// Irradiance is an optical power density in W/cm².
	Irradiance float64
	// ThermalResistance is in °C/W.
	ThermalResistance float64
)

// unit lists the accepted symbols of a quantity, with the size of each. Error messages use the first as their example.
type unit []struct {
	symbol string
	size   float64
}

var (
	volts      = unit{{"V", 1}, {"mV", 1e-3}}
	amps       = unit{{"A", 1}, {"mA", 1e-3}, {"µA", 1e-6}}
	watts      = unit{{"W", 1}, {"mW", 1e-3}}
	seconds    = unit{{"s", 1}, {"ms", 1e-3}, {"µs", 1e-6}, {"ns", 1e-9}}
	hertz      = unit{{"GHz", 1e9}, {"MHz", 1e6}, {"kHz", 1e3}, {"Hz", 1}}
	celsius    = unit{{"°C", 1}}
	metres     = unit{{"m", 1}, {"mm", 1e-3}, {"µm", 1e-6}, {"nm", 1e-9}, {"cm", 1e-2}, {"in", 0.0254}, {"ft", 0.3048}}
	lumens     = unit{{"lm", 1}}
	irradiance = unit{{"W/cm²", 1}, {"mW/cm²", 1e-3}}
	resistance = unit{{"°C/W", 1}}
)

var (
	numberAndUnit = regexp.MustCompile(`^([-+]?[0-9]*\.?[0-9]+(?:[eE][-+]?[0-9]{1,2})?) *(.*)$`)
	toASCII       = strings.NewReplacer(
		"µ", "u", "μ", "u", "°", "", "deg", "", "²", "2", "^", "", "−", "-", "–", "-", "\u00a0", " ")
)

// parse is strict about letter case, since mA and MA differ by 10⁹.
func parse[T ~float64](to *T, text []byte, u unit) error {
	m := numberAndUnit.FindStringSubmatch(strings.TrimSpace(toASCII.Replace(string(text))))
	var symbols []string
	for _, s := range u {
		symbols = append(symbols, s.symbol)
		if m == nil || m[2] != toASCII.Replace(s.symbol) {
			continue
		}
		if x, err := strconv.ParseFloat(m[1], 64); err == nil {
			*to = T(round(x*s.size, 12))
			return nil
		}
	}
	return fmt.Errorf(`%.40q needs a number, with no comma, and a unit (%s), as in "1.5 %s"`,
		text, strings.Join(symbols, ", "), u[0].symbol)
}

// round keeps the given significant digits, so that "1800 mV" equals "1.8 V".
func round(x float64, digits int) float64 {
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'g', digits, 64), 64)
	return x
}

// format writes a value with the largest symbol that keeps the number at 1 or more.
func format[T ~float64](x T, u unit) string {
	s := u[0]
	for _, next := range u[1:] {
		if x != 0 && math.Abs(float64(x)) < s.size && next.size < s.size {
			s = next
		}
	}
	return strconv.FormatFloat(round(float64(x)/s.size, 5), 'f', -1, 64) + " " + s.symbol
}

// Duration rounds up to a whole nanosecond.
func (s Seconds) Duration() time.Duration { return time.Duration(math.Ceil(round(float64(s)*1e9, 12))) }

func (v Volts) String() string             { return format(v, volts) }
func (a Amps) String() string              { return format(a, amps) }
func (w Watts) String() string             { return format(w, watts) }
func (s Seconds) String() string           { return format(s, seconds) }
func (h Hertz) String() string             { return format(h, hertz) }
func (c Celsius) String() string           { return format(c, celsius) }
func (m Metres) String() string            { return format(m, metres) }
func (l Lumens) String() string            { return format(l, lumens) }
func (i Irradiance) String() string        { return format(i, irradiance) }
func (r ThermalResistance) String() string { return format(r, resistance) }

// UnmarshalText reads a form such as "1.8 V".
func (v *Volts) UnmarshalText(text []byte) error { return parse(v, text, volts) }

// UnmarshalText reads a form such as "800 mA".
func (a *Amps) UnmarshalText(text []byte) error { return parse(a, text, amps) }

// UnmarshalText reads a form such as "2.9 W".
func (w *Watts) UnmarshalText(text []byte) error { return parse(w, text, watts) }

// UnmarshalText reads a form such as "50 us".
func (s *Seconds) UnmarshalText(text []byte) error { return parse(s, text, seconds) }

// UnmarshalText reads a form such as "500 kHz".
func (h *Hertz) UnmarshalText(text []byte) error { return parse(h, text, hertz) }

// UnmarshalText reads a form such as "70 C".
func (c *Celsius) UnmarshalText(text []byte) error { return parse(c, text, celsius) }

// UnmarshalText reads a form such as "5.4 um" or "8 ft".
func (m *Metres) UnmarshalText(text []byte) error { return parse(m, text, metres) }

// UnmarshalText reads a form such as "4200 lm".
func (l *Lumens) UnmarshalText(text []byte) error { return parse(l, text, lumens) }

// UnmarshalText reads a form such as "10 mW/cm2".
func (i *Irradiance) UnmarshalText(text []byte) error { return parse(i, text, irradiance) }

// UnmarshalText reads a form such as "0.55 C/W".
func (r *ThermalResistance) UnmarshalText(text []byte) error { return parse(r, text, resistance) }
