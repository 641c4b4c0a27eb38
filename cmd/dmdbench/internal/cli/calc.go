package cli

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/dmdbench/dmdbench/dmd"
	"github.com/dmdbench/dmdbench/internal/plain"
)

func (a *app) calcCommand() *cobra.Command {
	return group(&cobra.Command{
		Use:   "calc",
		Short: "Work out the datasheets' thermal and optical figures",
		Long: "Work out a figure and judge it against the part's limits. The exit code is 0 within them, 1 beyond\n" +
			"them, and 3 if a limit could not be checked. A share is written 0.163 or 16.3%.",
		Example: "  dmdbench calc thermal --part DLP780NE --ceramic 55 --incident 40",
	}, a.thermalCommand(), a.densityCommand(), a.overfillCommand(), a.dutyCommand(), a.dewPointCommand())
}

// sum is a calculation's result.
type sum struct {
	figures map[string]float64 // by their names in JSON
	lines   []string           // the same in words
	checks  []dmd.Check
	notes   []string
}

// calculator finishes a command that works a sum out for a part.
func (a *app) calculator(cmd *cobra.Command, work func(*dmd.Part) (sum, error)) *cobra.Command {
	loadPart := partFlag(cmd)
	cmd.Args = cobra.NoArgs
	cmd.RunE = func(*cobra.Command, []string) error {
		part, err := loadPart()
		if err != nil {
			return err
		}
		if part.CheckRails() != nil { // such a profile has no limits at all
			return fmt.Errorf("the limits of %s on heat and light are not known. Work from TI's datasheet", part.Name)
		}
		s, err := work(part)
		if err != nil {
			return err
		}
		verdict := dmd.Pass
		for _, worse := range []dmd.Verdict{dmd.Inconclusive, dmd.Fail} {
			if slices.ContainsFunc(s.checks, func(c dmd.Check) bool { return c.Outcome == worse }) {
				verdict = worse
			}
		}
		a.exit = exitCode(verdict)
		result := map[string]any{
			"part": part.Name, "verdict": verdict, "checks": append([]dmd.Check{}, s.checks...),
			"notes": append([]string{}, s.notes...),
		}
		for name, value := range s.figures {
			result[name] = math.Round(value*1e6) / 1e6
		}
		return a.print(result, func(p *page) {
			p.paragraphs("", s.lines)
			if len(s.checks) > 0 {
				p.blank()
				p.checks(s.checks)
				p.linef("%s  %s", headline(string(verdict), false), part.Name)
			}
			p.paragraphs("  ", s.notes)
		})
	}
	return cmd
}

// figure is a flag for a number within bounds. A share also takes a percentage.
type figure struct {
	value     float64
	given     bool
	low, high float64
	kind      string
}

func (f *figure) String() string { return "" }
func (f *figure) Type() string   { return f.kind }

func (f *figure) Set(text string) error {
	digits, percent := strings.CutSuffix(strings.TrimSpace(text), "%")
	value, err := strconv.ParseFloat(strings.TrimSpace(digits), 64)
	if percent && f.kind == shareKind {
		value /= 100
	}
	if err != nil || !(value >= f.low && value <= f.high) || percent && f.kind != shareKind && f.kind != "PERCENT" {
		return fmt.Errorf("write a number from %g to %g%s", f.low, f.high,
			map[string]string{shareKind: ", or a percentage with its %"}[f.kind])
	}
	f.value, f.given = value, true
	return nil
}

const shareKind = "SHARE"

func figureFlag(cmd *cobra.Command, name, kind string, low, high float64, usage string) *figure {
	f := &figure{low: low, high: high, kind: kind}
	cmd.Flags().Var(f, name, usage)
	return f
}

func shareFlag(cmd *cobra.Command, name, usage string) *figure {
	return figureFlag(cmd, name, shareKind, 0, 1, usage)
}

func celsiusFlag(cmd *cobra.Command, name, usage string) *figure {
	return figureFlag(cmd, name, "DEGC", -100, 300, usage)
}

func incidentFlag(cmd *cobra.Command) *figure {
	return figureFlag(cmd, "incident", "WATTS", 0, 1e5, "optical power on the part")
}

// need refuses flags that were not given.
func need(flags map[string]*figure) error {
	var errs []error
	for _, name := range slices.Sorted(maps.Keys(flags)) {
		if !flags[name].given {
			errs = append(errs, fmt.Errorf("--%s is missing; see the command's --help", name))
		}
	}
	return errors.Join(errs...)
}

func temperatureNote(part *dmd.Part, c dmd.Check) []string {
	limits := part.Thermal.LongTerm
	switch {
	case c.Outcome != dmd.Warn:
		return nil
	case dmd.Celsius(c.Value) < limits.Min:
		return []string{fmt.Sprintf("Below %v is allowed for a short time only (%s).", limits.Min, part.Cite(limits.Section))}
	}
	return []string{
		fmt.Sprintf("Above %v the limit depends on the landed duty cycle: see the derating curve in %s.",
			limits.Max, part.Cite(limits.Section)),
	}
}

func (a *app) thermalCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "thermal", Short: "The array's temperature, from the ceramic's and the light",
		Example: "  dmdbench calc thermal --part DLP780NE --ceramic 55 --incident 40\n" +
			"  dmdbench calc thermal --part DLP650NE --ceramic 55 --lumens 4200",
	}
	ceramic := celsiusFlag(cmd, "ceramic", "temperature at test point TP1, not that of the die's diode")
	incident := incidentFlag(cmd)
	lumens := figureFlag(cmd, "lumens", "LM", 0, 1e7, "ANSI screen lumens, for DLP650NE")
	return a.calculator(cmd, func(part *dmd.Part) (sum, error) {
		if !ceramic.given || incident.given == lumens.given {
			return sum{}, errors.New("give --ceramic, and either --incident or --lumens")
		}
		light := dmd.Light{Incident: dmd.Watts(incident.value), Lumens: dmd.Lumens(lumens.value)}
		load, err := part.HeatLoad(light)
		array := part.ArrayTemperature(dmd.Celsius(ceramic.value), load)
		c := part.CheckTemperature("array_temperature", array)
		return sum{
			figures: map[string]float64{"array_c": float64(array), "load_w": float64(load)},
			lines: []string{
				fmt.Sprintf("The array takes %.2f W and is at %.1f °C (%s).",
					float64(load), c.Value, part.Cite(part.Thermal.Section)),
			},
			checks: append([]dmd.Check{c}, part.CheckLight(dmd.Light{Lumens: light.Lumens})...),
			notes: append(temperatureNote(part, c),
				"The limits on power density were not checked: use `dmdbench calc density`."),
		}, err
	})
}

func (a *app) densityCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "density", Short: "The optical power density in each band",
		Example: "  dmdbench calc density --part DLP780NE --incident 40 --overfill 16.3% \\\n" +
			"      --ratio uv=0.00017,visible=0.99977,ir=0.00006,blue=0.281,blue1=0.032\n" +
			"  dmdbench calc density --part DLP471NE --incident 25 --source solid-state --spectrum led.csv",
	}
	incident := incidentFlag(cmd)
	overfill := shareFlag(cmd, "overfill", "share of the light that falls outside the array (default 0)")
	ratios := cmd.Flags().StringToString("ratio", nil, "each band's share of the power, as `BAND=SHARE`,...")
	spectrum := cmd.Flags().String("spectrum", "", "a spectrometer's text or CSV `file`, in place of --ratio")
	column := cmd.Flags().String("column", "", "the `heading` or number of the spectrum's column that holds the power")
	source := cmd.Flags().String("source", "", "lamp or solid-state, where the limits differ (default: both)")
	return a.calculator(cmd, func(part *dmd.Part) (s sum, err error) {
		if !incident.given || (len(*ratios) == 0) == (*spectrum == "") {
			return s, errors.New("give --incident, and either --ratio or --spectrum")
		}
		if *column != "" && *spectrum == "" {
			return s, errors.New("--column chooses a column of --spectrum; give that too, or leave it out")
		}
		light := dmd.Light{
			Incident: dmd.Watts(incident.value), Overfill: overfill.value,
			Source: strings.ToLower(*source), Ratios: map[string]float64{},
		}
		for name, text := range *ratios {
			share := figure{high: 1, kind: shareKind}
			if err := share.Set(text); err != nil {
				return s, fmt.Errorf("--ratio %s: %w", name, err)
			}
			light.Ratios[strings.ToLower(name)] = share.value
		}
		if key, err := light.Validate(); err != nil {
			return s, fmt.Errorf("--%s: %w", key, err)
		}
		if *spectrum != "" {
			if err := light.LoadSpectrum(*spectrum, *column); err != nil {
				return s, err
			}
			s.notes = append(s.notes, fmt.Sprintf("Light outside the spectrum's %g to %g nm is not counted.",
				light.Spectrum[0][0], light.Spectrum[len(light.Spectrum)-1][0]))
		}
		area := part.WholeArray().Area() / (1 - light.Overfill)
		s.figures, s.lines = map[string]float64{"area_cm2": area}, []string{fmt.Sprintf("The light covers %.4f cm².", area)}
		s.checks, err = part.CheckDensity(light)
		for _, c := range s.checks {
			if c.Outcome == dmd.Inconclusive {
				s.notes = append(s.notes, "The share for "+c.Name+" is not known, so it is shown as the most that it could be.")
			}
		}
		for _, note := range part.UncheckedLight(light) {
			s.notes = append(s.notes, plain.Sentence(note))
		}
		return s, err
	})
}

func (a *app) overfillCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "overfill", Short: "The power density on the window's aperture",
		Example: "  dmdbench calc overfill --part DLP780NE --incident 40 --ratio 0.312% --lit 25%",
	}
	incident := incidentFlag(cmd)
	ratio := shareFlag(cmd, "ratio", "share of the power on the aperture's critical area")
	lit := figureFlag(cmd, "lit", shareKind, 1e-6, 1, "share of that area which is lit")
	return a.calculator(cmd, func(part *dmd.Part) (sum, error) {
		c, err := part.CheckAperture(dmd.Light{
			Incident: dmd.Watts(incident.value), ApertureRatio: ratio.value, ApertureLit: lit.value,
		})
		return sum{
				figures: map[string]float64{"overfill_w_cm2": c.Value},
				lines:   []string{"The aperture takes " + plain.Value(c) + "."}, checks: []dmd.Check{c},
			},
			errors.Join(need(map[string]*figure{"incident": incident, "ratio": ratio, "lit": lit}), err)
	})
}

func (a *app) dewPointCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "dewpoint", Short: "The dew point, from the air's temperature and humidity",
		Example: "  dmdbench calc dewpoint --part DLP780NE --air 30 --humidity 70 --surface 26",
	}
	air := figureFlag(cmd, "air", "DEGC", -40, 100, "the air's temperature")
	humidity := figureFlag(cmd, "humidity", "PERCENT", 1, 100, "its relative humidity")
	surface := celsiusFlag(cmd, "surface", "the part's temperature, to check for condensation")
	return a.calculator(cmd, func(part *dmd.Part) (sum, error) {
		dew := dmd.DewPointOf(dmd.Celsius(air.value), humidity.value/100)
		c, err := part.CheckDewPoint(dew)
		s := sum{
			figures: map[string]float64{"dew_point_c": float64(dew)},
			lines:   []string{fmt.Sprintf("The dew point is %.1f °C.", float64(dew))}, checks: []dmd.Check{c},
		}
		if limits := part.DewPoint; c.Outcome == dmd.Warn {
			s.notes = []string{
				fmt.Sprintf("Above %v is allowed for %d months of the part's life.", limits.Average, limits.ElevatedMonths),
			}
		}
		if surface.given {
			s.checks = append(s.checks,
				dmd.Check{Name: "above_dew_point", Value: surface.value - float64(dew), Min: new(0.0), Unit: "°C"}.Judge(dmd.Fail))
		}
		return s, errors.Join(need(map[string]*figure{"air": air, "humidity": humidity}), err)
	})
}
